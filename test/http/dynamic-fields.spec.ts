import { jest } from '@jest/globals';
import { Controller, Get, Inject, Post, Req } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { defineTemplate, Filterable, FilterableModule, FilterableService, findPage, ListSpec } from 'nestjs-filterable';
import { dynamicName, listClient } from 'nestjs-filterable/client';
import { generateClientTypes } from 'nestjs-filterable/codegen';
import { jsonServer, nestjsPaginate, nestjsxCrud, simpleRest } from 'nestjs-filterable/protocols';
import { DataSource, EntitySchema } from 'typeorm';
import { platforms, startApplication } from '../support/application.js';
import { idsOf, TestDatabase } from '../support/databases.js';

const Ticket = new EntitySchema<any>({
  name: 'Ticket',
  columns: { id: { type: 'int', primary: true }, status: { type: 'varchar' }, custom: { type: 'json' } },
});

const seats = { path: 'custom', jsonKey: 'Seat count', type: 'integer' };
const FIELDS = { filters: { seats, status_ne: seats, q: seats }, sorts: { seats }, facets: ['seats'] };
const dynamic = jest.fn(({ headers }) => (headers.tenant === 'a' ? FIELDS : undefined));
const templateWith = (protocol) =>
  defineTemplate<any, any>(Ticket, {
    filters: { status: true },
    sorts: { id: true },
    search: ['status'],
    dynamic,
    protocol,
  });

const protocols = {
  native: {},
  jsonServer: jsonServer(),
  paginate: nestjsPaginate(),
  crud: nestjsxCrud(),
  rest: simpleRest(),
};

const controllers = Object.entries(protocols).map(([name, protocol]) => {
  const template = templateWith(protocol);

  @Controller(name)
  class TicketsController {
    @Inject(DataSource) dataSource!: DataSource;
    @Inject(FilterableService) filterable!: FilterableService;

    @Get()
    @Filterable(template)
    find(@ListSpec() spec) {
      return findPage(this.dataSource.getRepository(Ticket), spec);
    }

    @Post()
    @Filterable(template)
    async asAnother(@Req() request) {
      const spec = await this.filterable.build(template, 'seats=5', { ...request, headers: { tenant: 'b' } });
      return (await findPage(this.dataSource.getRepository(Ticket), spec)).meta;
    }
  }
  return TicketsController;
});

describe.each(platforms)('dynamic fields over HTTP, on %s', (platform) => {
  const db = new TestDatabase({ name: 'SQLite', kind: 'sqlite' });
  let app;
  const send = async (path, method = 'GET'): Promise<any> =>
    (await fetch(`${await app.getUrl()}/${path}`, { method, headers: { tenant: 'a' } })).json();

  beforeAll(async () => {
    await db.open([Ticket]);
    const rows = [
      [30, 'open'],
      [5, 'done'],
      [20, 'done'],
    ];
    await db
      .repository(Ticket)
      .insert(rows.map(([count, status], index) => ({ id: index + 1, status, custom: { 'Seat count': count } })));
    app = await startApplication(platform, {
      imports: [FilterableModule.forRoot({})],
      providers: [{ provide: DataSource, useValue: db.dataSource }],
      controllers,
    });
  });
  afterAll(async () => {
    await app.close();
    await db.dataSource.destroy();
  });

  const field = dynamicName('seats');
  const client: any = listClient();

  it.each([
    `native?${client.toQueryString({ filters: [{ field, operator: 'gte', value: 20 }], sorts: [{ field }] })}`,
    'jsonServer?seats_gte=20&_sort=seats',
    'paginate?filter.seats=$gte:20&sortBy=seats:ASC',
    'crud?filter=seats||$gte||20&sort=seats,ASC',
    'rest?filter={"seats_gte":20}&sort=["seats","ASC"]',
  ])('answer %s, with one call of dynamic', async (path) => {
    dynamic.mockClear();
    expect(idsOf(await send(path))).toEqual([3, 1]);
    expect(dynamic).toHaveBeenCalledTimes(1);
  });

  it.each([
    'jsonServer?status_ne=done',
    'jsonServer?q=open',
    'rest?filter={"status_ne":"done"}',
    'rest?filter={"q":"open"}',
  ])("leave the protocol's meaning to %s", async (path) => expect(idsOf(await send(path))).toEqual([1]));

  it('are not passed on to a copy of the request', async () => {
    expect((await send('native', 'POST')).ignored).toEqual(['seats']);
  });

  it('leave the names of OpenAPI open', () => {
    const { paths }: any = SwaggerModule.createDocument(app, new DocumentBuilder().build());
    const parameter = (route, wanted) => paths[`/${route}`].get.parameters.find(({ name }) => name === wanted);
    const anyName = expect.objectContaining({
      type: 'string',
      description: expect.stringContaining('for this caller'),
    });
    for (const route of ['native', 'jsonServer', 'paginate'])
      expect(parameter(route, 'dynamicFilters').schema.additionalProperties).toEqual({ type: 'string' });
    for (const route of ['crud', 'rest'])
      expect(JSON.stringify(paths[`/${route}`].get.parameters)).toContain('for this caller');
    expect(parameter('native', 'sort').schema.items.anyOf).toEqual([{ type: 'string', enum: ['id', '-id'] }, anyName]);
    expect(parameter('paginate', 'sortBy').schema.items.anyOf).toContainEqual(anyName);
    expect(parameter('native', 'facets').schema.items).toEqual(anyName);

    const { properties } = paths['/native'].post.requestBody.content['application/json'].schema;
    for (const { items } of [properties.filters, properties.sorts])
      expect(items.anyOf.map((one) => one.properties?.field)).toContainEqual(anyName);
    const page = paths['/native'].get.responses[200].content['application/json'].schema;
    expect(page.properties.facets.additionalProperties.type).toBe('array');
  });
});

it('marks a generated type as having dynamic fields', async () => {
  const dataSource = new DataSource({ type: 'postgres', entities: [Ticket] });
  expect(await generateClientTypes({ Tickets: templateWith(undefined) }, { dataSource })).toContain('dynamic: true;');
});

it.each([{ sorts: [{ field: 'a,b' }] }, { sorts: [{ field: '-a' }] }])(
  'refuses to write %j into a query string',
  (request) => {
    expect(() => (listClient() as any).toQueryString(request)).toThrow('send a body');
  },
);
