import {
  Body,
  ClassSerializerInterceptor,
  Controller,
  Get,
  Injectable,
  NotFoundException,
  Param,
  Patch,
  Post,
  UseInterceptors,
} from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Validator } from '@seriousme/openapi-schema-validator';
import {
  defineTemplate,
  entityScope,
  fieldScope,
  Filterable,
  FilterableModule,
  FilterableService,
  findNeighbors,
  findOne,
  findPage,
  ListRequestPipe,
  ListSpec,
} from 'nestjs-filterable';
import { listClient } from 'nestjs-filterable/client';
import { jsonServer, nestjsPaginate, nestjsxCrud, type Protocol, simpleRest } from 'nestjs-filterable/protocols';
import request from 'supertest';
import { DataSource } from 'typeorm';
import { platforms, startApplication } from '../support/application.js';
import { idsOf, TestDatabase } from '../support/databases.js';
import { desk, Ticket, ticket } from '../support/desk.js';

const isGuest = ({ headers }: any): boolean => headers['x-role'] === 'guest';
const scopes = [
  entityScope(Ticket, (sent) => (isGuest(sent) ? ticket.where('id', 'neq', 3) : ticket.everything())),
  fieldScope(Ticket, { watchers: (sent) => !isGuest(sent) }),
];

let dynamicCalls = 0;
const options = {
  filters: { status: { default: 'open' }, cost: { required: true } },
  sorts: { cost: true },
  search: ['title'],
  facets: ['status'],
  groups: { by: ['status'] },
  returns: ['title', 'status', 'watchers.name'],
  load: [{ as: 'commentCount', aggregate: 'count', path: 'comments' }],
  include: ['watchers'],
  fields: ['title', 'status'],
  deleted: (sent) => !isGuest(sent),
  scope: ({ headers }) => (headers['x-cheap'] ? ticket.where('cost', 'lt', 15) : ticket.everything()),
  dynamic: () => {
    dynamicCalls += 1;
    return { filters: { own: { path: 'title', default: 'Printer' } } };
  },
};

/** It knows nothing of routes for one row. */
const ownProtocol: Protocol = {
  read(query) {
    query.set('include', 'expand', query.take('expand')[0]);
    for (const value of query.take('state')) query.filter('state', { field: 'status', value });
    for (const field of query.take('order')) query.sort('order', field);
    query.set('size', 'top', query.take('top')[0] ?? 5);
  },
};

const variants = {
  tickets: {},
  strict: { strict: true, ignoreParameters: ['token'] },
  renamed: { parameters: { include: 'with', direction: 'order' } },
  crud: { protocol: nestjsxCrud() },
  paginate: { protocol: nestjsPaginate() },
  rest: { protocol: simpleRest() },
  json: { protocol: jsonServer() },
  own: { protocol: ownProtocol },
};

@Injectable()
class OpenOnlyPipe extends ListRequestPipe {
  override async transform(value, metadata) {
    const list = await super.transform(value, metadata);
    return { ...list, filters: [{ field: 'status', operator: 'eq', value: 'open' }] };
  }
}

const db = new TestDatabase({ name: 'SQLite', kind: 'sqlite' });

async function ticketWith(spec, id) {
  const found = await findOne(db.repository(Ticket), spec.and(ticket.where('id', 'eq', id)));
  if (!found) throw new NotFoundException();
  return found;
}

const controllers = Object.entries(variants).map(([name, variant]) => {
  const template = defineTemplate<any, any>(Ticket, { ...options, ...variant });

  @Controller(name)
  @UseInterceptors(ClassSerializerInterceptor)
  class TicketsController {
    constructor(private readonly filterable: FilterableService) {}

    @Get() @Filterable(template, { openApi: { answer: 'page' } }) list(@ListSpec() spec) {
      return findPage(db.repository(Ticket), spec);
    }
    @Get(':id') @Filterable(template, { single: true }) one(@ListSpec() spec, @Param('id') id: string) {
      return ticketWith(spec, id);
    }
    @Post(':id') @Filterable(template, { single: true }) posted(@ListSpec() spec, @Param('id') id: string) {
      return ticketWith(spec, id);
    }
    @Patch(':id')
    @Filterable(template, { single: true })
    change(@ListSpec() spec, @Param('id') id: string, @Body() _changes: object) {
      return ticketWith(spec, id);
    }
    @Get(':id/open')
    @Filterable(template, { single: true, pipe: OpenOnlyPipe })
    open(@ListSpec() spec, @Param('id') id: string) {
      return ticketWith(spec, id);
    }
    @Get(':id/neighbors')
    @Filterable(template, { openApi: { answer: 'neighbors' } })
    neighbors(@ListSpec() spec, @Param('id') id: string) {
      return findNeighbors(db.repository(Ticket), spec, id);
    }
    @Get(':id/related') @Filterable(template, { single: true }) async related(@ListSpec() spec) {
      const list = await this.filterable.build(template, { filter: 'cost > 0' }, spec.query.request);
      return idsOf(await findPage(db.repository(Ticket), list));
    }
  }
  return Object.defineProperty(TicketsController, 'name', { value: name });
});

beforeAll(async () => desk.seed(await db.open(desk.entities)));
afterAll(() => db.dataSource.destroy());

const login = { id: 2, title: 'Login', status: 'done', commentCount: 1 };
const watchers = [{ id: 2, name: 'Zoe' }];

describe.each(platforms)('a route for one row, on %s', (platform) => {
  let app;
  beforeAll(async () => {
    app = await startApplication(platform, {
      imports: [FilterableModule.forRoot({ scopes })],
      providers: [{ provide: DataSource, useValue: db.dataSource }],
      controllers,
    });
  });
  afterAll(() => app.close());
  const http = () => request(app.getHttpServer());
  const get = (path: string, headers = {}) => http().get(path).set(headers);
  const guest = { 'x-role': 'guest' };

  it('answers with the item that a list would hold, whatever its default and required filters', async () => {
    const callsBefore = dynamicCalls;
    const { body, headers } = await get('/tickets/2').expect(200);
    expect([body, headers['x-ignored-parameters'], dynamicCalls]).toEqual([login, undefined, callsBefore]);
    const page = await get('/tickets?status=done&cost=10&own=Login&include=watchers');
    expect(page.body.data).toEqual([(await get('/tickets/2?include=watchers')).body]);
  });

  it('reads include, fields and deleted, as the typed client writes them', async () => {
    const query = listClient<any>().toQueryString({ include: ['watchers'], fields: ['title'] } as never);
    await get(`/tickets/2?${query}`).expect(200, { id: 2, title: 'Login', watchers, commentCount: 1 });
    await get('/renamed/2?with=watchers').expect(200, { ...login, watchers });
    await get('/tickets/4').expect(404);
    await get('/tickets/4?deleted=include').expect(200);
    await get('/tickets/2?deleted=only').expect(404);
    await get('/tickets/2?deleted=maybe').expect(400);
  });

  it('keeps every kind of scope', async () => {
    await get('/tickets/3').expect(200);
    await get('/tickets/3', guest).expect(404);
    await get('/tickets/1', { 'x-cheap': '1' }).expect(404);
    await get('/tickets/2?include=watchers', guest).expect(403);
    await get('/tickets/4?deleted=include', guest).expect(403);
  });

  it('refuses an id of the wrong type', async () => {
    for (const path of ['/tickets/abc', '/tickets/abc/neighbors?cost.gt=0'])
      expect((await get(path).expect(400)).body.errors).toMatchObject([{ code: 'invalid_value', field: 'id' }]);
  });

  const listParameters = [
    ...['status=open', 'cost.gt=abc', 'sort=nope', 'page=0', 'size=9999', 'limit=x', 'offset=5', 'cursor=junk'],
    ...['count=all', 'filter=((', 'params=1', 'search=zzz', 'facets=status', 'groupBy=status', 'having=x'],
    ...[
      'withoutDefaults=status',
      'or[0][status]=open',
      'filters[0][field]=status',
      'sorts[0][field]=cost',
      'page[size]=0',
    ],
  ];

  it("ignores a list's parameters, valid or not, and names them in a header", async () => {
    const { headers } = await get(`/tickets/2?${listParameters.join('&')}`).expect(200, login);
    expect(headers['x-ignored-parameters'].split(', ')).toEqual(listParameters.map((pair) => pair.split('=')[0]));
    await get('/renamed/2?order=up').expect(200, login).expect('X-Ignored-Parameters', 'order');
    await get('/tickets/2?include=nope').expect(200, login).expect('X-Ignored-Parameters', 'nope');
  });

  it('refuses them under strict, and suggests only what it reads', async () => {
    const { errors } = (await get(`/strict/2?${listParameters.join('&')}`).expect(400)).body;
    expect(errors.map(({ code, suggestion }) => [code, suggestion])).toEqual(
      listParameters.map(() => ['unknown_field', undefined]),
    );
    expect((await get('/strict/2?inclde=watchers')).body.errors).toMatchObject([{ suggestion: 'include' }]);
    await get('/strict/2?token=abc&include=watchers').expect(200);
  });

  it("reads the same three from a body, unless the body is the handler's own", async () => {
    const body = { include: ['watchers'], filters: [{ field: 'status', value: 'open' }], sorts: 5, page: 0 };
    await http()
      .post('/tickets/2')
      .send(body)
      .expect(200, { ...login, watchers })
      .expect('X-Ignored-Parameters', 'filters, sorts, page');
    await http()
      .patch('/strict/2?include=watchers')
      .send({ title: 'New', deleted: true })
      .expect(200, { ...login, watchers });
  });

  it('applies a filter that a pipe adds', async () => {
    await get('/tickets/1/open').expect(200);
    await get('/tickets/2/open').expect(404);
  });

  it('leaves their defaults to the lists that its handler builds', async () => {
    await get('/tickets/2/related').expect(200, [1]);
  });

  it.each([
    ['crud/2?join=watchers&cache=0&filter=junk&limit=x', { ...login, watchers }, 'filter, limit'],
    ['paginate/2?select=title&filter.status=open&cursor=x', { ...login, status: undefined }, 'filter.status, cursor'],
    ['rest/2?embed=["watchers"]&range=junk', { ...login, watchers }, 'range'],
    ['json/2?_embed=watchers&_=123&status=open&_end=x', { ...login, watchers }, 'status, _end'],
    ['own/2?expand=watchers&state=open&order=cost', { ...login, watchers }, 'state, order'],
  ])("reads a protocol's own names, and answers with no envelope: %s", async (path, item, ignored) => {
    const { body, headers } = await get(`/${path}`).expect(200);
    expect([body, headers['x-ignored-parameters']]).toEqual([item, ignored]);
    expect(headers).not.toHaveProperty('x-total-count');
    expect(headers).not.toHaveProperty('content-range');
  });

  it("reads a protocol's name for deleted rows", async () => {
    await get('/crud/4?include_deleted=1').expect(200);
    await get('/paginate/4?withDeleted=true').expect(200);
  });

  it('is described in OpenAPI with one item and its own parameters', async () => {
    const document: any = SwaggerModule.createDocument(app, new DocumentBuilder().build());
    const { paths } = document;
    const names = ({ parameters }) => parameters.map(({ name }) => name).sort();
    const answerOf = ({ responses }) => responses[200].content['application/json'].schema;

    for (const operation of Object.values<any>(paths['/tickets/{id}'])) {
      expect(names(operation)).toEqual(['deleted', 'fields', 'id', 'include']);
      expect(answerOf(operation)).toEqual(answerOf(paths['/tickets'].get).properties.data.items);
      expect(Object.keys(operation.responses[200].headers)).toEqual(['X-Ignored-Parameters']);
    }
    expect(paths['/strict/{id}'].get.responses[200].headers).toBeUndefined();
    const ofVariants = ['renamed', 'crud', 'paginate', 'rest', 'json'].map((name) => paths[`/${name}/{id}`].get);
    expect(ofVariants.map(names)).toEqual([
      ['deleted', 'fields', 'id', 'with'],
      ['fields', 'id', 'include_deleted', 'join'],
      ['id', 'select', 'withDeleted'],
      ['embed', 'id'],
      ['_embed', 'id'],
    ]);
    for (const operation of ofVariants) expect(answerOf(operation)).toHaveProperty('$ref');
    expect(await new Validator().validate(JSON.parse(JSON.stringify(document)))).toEqual({ valid: true });
  });

  it('has a route for neighbours beside it, which OpenAPI describes without paging', async () => {
    await get('/tickets/3/neighbors?cost.gt=0&sort=cost&withoutDefaults=status,own').expect({ previous: 2, next: 1 });
    const { paths }: any = SwaggerModule.createDocument(app, new DocumentBuilder().build());
    const { parameters, responses } = paths['/tickets/{id}/neighbors'].get;
    const names = parameters.map(({ name }) => name);
    expect(names).toEqual(expect.arrayContaining(['status', 'sort', 'search']));
    expect(names.filter((name) => ['page', 'size', 'cursor', 'include', 'fields', 'facets'].includes(name))).toEqual(
      [],
    );
    const id = { type: 'integer', nullable: true };
    expect(responses[200].content['application/json'].schema.properties).toMatchObject({ previous: id, next: id });
  });
});

it('refuses route options that contradict each other', () => {
  const template = defineTemplate(Ticket, {});
  expect(() => Filterable(template, { single: true, openApi: { answer: 'page' } })).toThrow('leave out openApi.answer');
  expect(() => Filterable(template, { single: 'yes' as never })).toThrow('single must be one of true, false');
});
