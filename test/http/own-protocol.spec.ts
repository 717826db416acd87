import { ClassSerializerInterceptor, Controller, Get, Inject, Post, SerializeOptions } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Expose } from 'class-transformer';
import { defineTemplate, Filterable, FilterableModule, findPage, InvalidValueError, ListSpec } from 'nestjs-filterable';
import type { Protocol } from 'nestjs-filterable/protocols';
import { DataSource } from 'typeorm';
import { platforms, shopModule, startApplication } from '../support/application.js';
import { User } from '../support/shop.js';

const itemsAndTotal: Protocol = {
  write: ({ data, meta }) => ({ items: data, total: meta.total }),
  openApi: { body: (item) => ({ type: 'object', properties: { items: { type: 'array', items: item } } }) },
};

const terse: Protocol = {
  read(query) {
    for (const ids of query.take('ids')) query.filter('ids', { field: 'id', operator: 'in', value: ids.split('|') });
    for (const depth of query.take('nest')) {
      let entry: any = { field: 'id', value: 1 };
      for (let level = 0; level < Number(depth); level++) entry = { not: entry };
      query.filter('nest', entry);
    }
    if (query.take('old').length > 0)
      query.attempt('old', () => {
        throw new InvalidValueError('no longer offered');
      });
    query.sort('order', 'id', query.take('order')[0]);
    query.set('size', 'n', query.take('n')[0]);
  },
  write: ({ data }) => data,
  headers: ({ meta }) => ({ 'X-Total': meta.total! }),
  openApi: { parameters: () => [{ name: 'ids', schema: { type: 'string' } }], headers: { 'X-Total': 'All matches' } },
};

const options = { filters: { id: true }, sorts: { id: true }, defaultSort: 'id' } as const;

class NameOnly {
  @Expose() name!: string;
}

@Controller()
class UsersController {
  constructor(@Inject(DataSource) private readonly db: DataSource) {}

  @Get('shared')
  @Filterable(defineTemplate(User, options))
  shared(@ListSpec() spec) {
    return findPage(this.db.getRepository(User), spec);
  }

  @Post('shared')
  @Filterable(defineTemplate(User, options))
  posted(@ListSpec() spec) {
    return this.shared(spec);
  }

  @Get('native')
  @Filterable(defineTemplate(User, { ...options, protocol: {} }))
  native(@ListSpec() spec) {
    return this.shared(spec);
  }

  @Get('terse')
  @Filterable(defineTemplate(User, { ...options, protocol: terse, strict: true }))
  terse(@ListSpec() spec) {
    return this.shared(spec);
  }

  @Get('names')
  @SerializeOptions({ type: NameOnly, excludeExtraneousValues: true })
  @Filterable(defineTemplate(User, options))
  names(@ListSpec() spec) {
    return this.shared(spec);
  }
}

describe.each(platforms)("an application's own protocol on %s", (platform) => {
  let app, url;
  beforeAll(async () => {
    const errorBody = ({ errors }) => ({ problems: errors.map(({ parameter, code }) => `${parameter} ${code}`) });
    app = await startApplication(
      platform,
      {
        imports: [shopModule(), FilterableModule.forRoot({ protocol: itemsAndTotal, errorBody })],
        controllers: [UsersController],
      },
      (app) => {
        app.enableCors({ exposedHeaders: ['X-Request-Id'] });
        app.useGlobalInterceptors(new ClassSerializerInterceptor(app.get(Reflector)));
      },
    );
    url = await app.getUrl();
  });
  afterAll(() => app.close());

  const json = async (path, init?): Promise<any> => (await fetch(url + path, init)).json();

  it('changes only the envelope, for a query string and a body', async () => {
    const expected = { items: [expect.objectContaining({ id: 1 })], total: 2 };
    expect(await json('/shared?id.in=1,2&size=1')).toEqual(expected);
    const body = JSON.stringify({ filter: 'id <= 2', size: 1 });
    expect(await json('/shared', { method: 'POST', body, headers: { 'content-type': 'application/json' } })).toEqual(
      expected,
    );
  });

  it("gives way to a template's own", async () => {
    expect((await json('/native?id=1')).meta.total).toBe(1);
  });

  it('reads its own parameters, and exposes its headers beside those of the application', async () => {
    const response = await fetch(`${url}/terse?ids=1|2|3&order=desc&n=2`, { headers: { origin: 'http://front.test' } });
    expect(((await response.json()) as any[]).map(({ id }) => id)).toEqual([3, 2]);
    expect(response.headers.get('x-total')).toBe('3');
    expect(response.headers.get('access-control-expose-headers')).toBe('X-Request-Id, X-Total');
  });

  it.each([
    ['ids=x', 'ids invalid_value'],
    ['n=1000', 'n limit_exceeded'],
    ['nest=100', 'nest limit_exceeded'],
    ['old=1', 'old invalid_value'],
    ['page=2', 'page unknown_field'],
  ])("refuses %s in the module's error body", async (query, problem) => {
    const response = await fetch(`${url}/terse?${query}`);
    expect([response.status, await response.json()]).toEqual([400, { problems: [problem] }]);
  });

  it("has the serializer's options apply to the items, not to the envelope", async () => {
    expect(await json('/names?id=1')).toEqual({ items: [{ name: expect.any(String) }], total: 1 });
  });

  it('describes what is sent', () => {
    const { paths }: any = SwaggerModule.createDocument(app, new DocumentBuilder().build());
    const { schema } = paths['/shared'].get.responses[200].content['application/json'];
    expect(Object.keys(schema.properties)).toEqual(['items']);
    expect(paths['/terse'].get.parameters.map(({ name }) => name)).toEqual(['ids']);
    expect(Object.keys(paths['/terse'].get.responses[200].headers)).toEqual(['X-Total']);
    expect(JSON.stringify(paths['/terse'].get.responses[400])).not.toContain('timestamp');
  });
});
