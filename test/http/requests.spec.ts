import { connect } from 'node:net';
import {
  Catch,
  ClassSerializerInterceptor,
  Controller,
  Get,
  Post,
  ValidationPipe,
  VersioningType,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import axios from 'axios';
import { Exclude } from 'class-transformer';
import { defineTemplate, Filterable, FilterableModule, findPage, ListSpec, ListSpecification } from 'nestjs-filterable';
import request from 'supertest';
import { platforms, shopModule, startApplication } from '../support/application.js';
import { idsOf } from '../support/databases.js';
import { Department, User, userTemplate } from '../support/shop.js';

Exclude()(Department.prototype, 'name');

const guarded = {
  filters: {
    name: ['contains'],
    years: { path: 'age', operators: { query: ['gte'], body: ['gte', 'lte'] } },
    role: { source: 'body' },
    isActive: { source: 'query' },
    city: { path: 'address.city', defaultOperator: 'istartsWith' },
    size: { path: 'id' },
    createdBy: true,
  },
  sorts: { id: true, joinedAt: 'desc', secret: { path: 'age', source: 'body' } },
  search: ['name'],
  include: ['tags'],
  fields: ['name'],
  facets: ['isActive'],
  paging: { defaultSize: 4, maxSize: 4 },
} as const;

const templates = {
  users: userTemplate,
  guarded: defineTemplate(User, guarded),
  strict: defineTemplate(User, { ...guarded, strict: true, ignoreParameters: ['token'] }),
  proxied: defineTemplate(User, { linkBase: '/outer/' }),
  forwarded: defineTemplate(User, { linkBase: ({ headers }: any) => headers['x-forwarded-prefix'] }),
  renamed: defineTemplate(User, {
    filters: { 'createdBy.name': true, size: { path: 'id' } },
    sorts: { 'department.name': { nulls: 'last' } },
    fieldDelimiter: '__',
    parameters: { size: 'perPage', sort: 'order' },
  }),
};

function controllerFor([path, template]) {
  @Controller(path)
  class ListController {
    constructor(@InjectRepository(User) private readonly users) {}

    @Get()
    @Filterable(template)
    find(@ListSpec() spec: ListSpecification<User>) {
      return findPage(this.users, spec);
    }

    @Filterable(template)
    @Post('list')
    list(@ListSpec() spec: ListSpecification<User>) {
      return findPage(this.users, spec);
    }
  }
  return ListController;
}

@Catch()
class CatchAll {
  catch(error, host) {
    host
      .switchToHttp()
      .getResponse()
      .status(error.getStatus?.() ?? error.statusCode ?? 500)
      .send({ caughtByApplication: true });
  }
}

const german = { notInteger: '„{value}“ ist keine ganze Zahl', invalidCursor: 'Der Cursor ist ungültig' };
const messages = ({ headers }) => (headers['accept-language'] === 'de' ? german : undefined);

function withEverythingGlobal(app) {
  app.setGlobalPrefix('api').enableVersioning({ type: VersioningType.URI, defaultVersion: '1' });
  app.useGlobalPipes(
    new ValidationPipe({
      whitelist: true,
      forbidNonWhitelisted: true,
      transform: true,
      validateCustomDecorators: true,
    }),
  );
  app.useGlobalInterceptors(new ClassSerializerInterceptor(app.get(Reflector))).useGlobalFilters(new CatchAll());
  app.set?.('query parser', 'extended');
}

const setUps = platforms.flatMap((platform) => [
  { platform, title: 'alone', base: '', configure: undefined },
  {
    platform,
    title: 'with a prefix, a version and global enhancers',
    base: '/api/v1',
    configure: withEverythingGlobal,
  },
]);

describe.each(setUps)('requests on $platform, $title', ({ platform, base, configure }) => {
  let app;
  beforeAll(async () => {
    const imports = [
      shopModule(),
      TypeOrmModule.forFeature([User]),
      FilterableModule.forRootAsync({ useFactory: async () => ({ messages }) }),
    ];
    app = await startApplication(
      platform,
      { imports, controllers: Object.entries(templates).map(controllerFor) },
      configure,
    );
  });
  afterAll(() => app.close());

  const http = () => request(app.getHttpServer());
  const get = (url) => http().get(base + url);
  const post = (url, body?) =>
    http()
      .post(base + url)
      .send(body);
  const ids = async (sent) => idsOf((await sent.expect(200)).body);
  const errors = async (sent) => (await sent.expect(400)).body.errors;
  const is = (field, operator, value?) => ({ field, operator, value });

  it('answers a GET and a POST alike', async () => {
    const { body } = await get('/users?createdBy.name.contains=John&sort=-joinedAt&size=1').expect(200);
    expect(body).toMatchObject({
      data: [{ id: 5, joinedAt: '2024-02-29T12:00:00.000Z' }],
      meta: { page: 1, total: 3, hasNext: true },
    });
    const sent = {
      filters: [is('createdBy.name', 'CONTAINS', 'John')],
      sorts: [{ field: 'joinedAt', direction: 'dEsC' }],
      size: 1,
    };
    expect((await post('/users/list', sent).expect(200)).body).toMatchObject({ data: body.data, meta: body.meta });
  });

  it('lets a serializer see real entities', async () => {
    const { body } = await get('/users?id=1&include=department');
    expect(body.data[0].department).toEqual(configure ? { id: 1 } : { id: 1, name: 'Sales' });
  });

  it('gives links that continue the same query', async () => {
    const query = new URLSearchParams({
      'name.notIn': 'a&b,#c,d+e,100%',
      filter: "name != 'x & y' and id > :n",
      params: '{"n":1}',
      size: '1',
    });
    const seen: number[] = [];
    for (let link = `${base}/users?${query}`; link && seen.length < 9;) {
      const { body } = await http().get(link).expect(200);
      seen.push(...idsOf(body));
      link = body.links.next;
    }
    expect(seen).toEqual([2, 3, 4, 5]);
  });

  it('gives a POST links that the same body can follow, or none', async () => {
    const sent = { filters: [is('id', 'gt', 1)], size: 2 };
    const { links } = (await post('/users/list', sent).expect(200)).body;
    expect(await ids(http().post(links.next).send(sent))).toEqual([4, 5]);
    for (const start of [{ page: 1 }, { offset: 0 }, { cursor: '' }])
      expect((await post('/users/list', { ...sent, ...start }).expect(200)).body.links).toEqual({});
  });

  it("reads axios's brackets, whatever the query parser would do", async () => {
    const params = { age: { gte: 25 }, id: { in: [1, 2, 3, 5] }, sort: { id: 'desc' }, page: { size: 2 } };
    const { data } = await axios.get(`${await app.getUrl()}${base}/users`, { params, proxy: false });
    expect([idsOf(data), await ids(http().get(data.links.next))]).toEqual([[5, 2], [1]]);
  });

  it('puts a base before its links', async () => {
    const first = async (sent) => (await sent.expect(200)).body.links.first;
    expect(await first(get('/proxied'))).toBe(`/outer${base}/proxied?page=1`);
    expect(await first(get('/forwarded').set('x-forwarded-prefix', '/eu'))).toBe(`/eu${base}/forwarded?page=1`);
    expect(await first(get('/forwarded'))).toBe(`${base}/forwarded?page=1`);
  });

  it('reads every repeat of a key, whatever the query parser would do', async () => {
    const repeats = (count) => Array.from({ length: count }, (_, n) => `id=${count + 1 - n}`).join('&');
    expect(await ids(get(`/users?${repeats(25)}`))).toEqual([2, 3, 4, 5]);
    expect(await ids(get(`/users?${'x=&'.repeat(1100)}id=2`))).toEqual([2]);
    expect(await errors(get(`/users?${repeats(1001)}`))).toMatchObject([{ code: 'limit_exceeded' }]);
  });

  describe('merging', () => {
    it('lets the body override the query field by field', async () => {
      expect(
        await ids(post('/users/list?age.gt=50&age.lt=70&isActive=true', { filters: [is('age', 'lt', 30)] })),
      ).toEqual([2, 4]);
      expect(
        await ids(post('/users/list?age.gt=50', { filters: [{ or: [is('age', 'lt', 30), is('id', 'eq', 5)] }] })),
      ).toEqual([5]);
    });

    it('refuses a wrong operator also in a condition that the body overrides', async () => {
      expect(await errors(post('/users/list?age.contains=1', { filters: [is('age', 'lt', 30)] }))).toMatchObject([
        { code: 'operator_not_allowed' },
      ]);
    });

    it('keeps a query condition when the body may not name its field', async () => {
      expect(await ids(post('/guarded/list?isActive=false', { filters: [is('isActive', 'eq', true)] }))).toEqual([
        3, 5,
      ]);
    });

    it("puts the body's sorts first, and takes its paging", async () => {
      expect(
        await ids(
          post('/users/list?sort=-id,isActive&offset=4&size=1', {
            sorts: [{ field: 'isActive', direction: 'DESC' }],
            page: 1,
            limit: 4,
          }),
        ),
      ).toEqual([4, 2, 1, 5]);
    });

    it('ANDs the two expressions, each with its own parameters', async () => {
      expect(
        await ids(post('/users/list?filter=id>:n&params={"n":1}', { filter: 'id < :n', params: { n: 4 } })),
      ).toEqual([2, 3]);
    });
  });

  describe('the allow-list', () => {
    it('ignores and reports what is not declared', async () => {
      const sent = { filters: [is('age', 'eq', 1)], sorts: [{ field: 'name', order: 'desc' }], extra: null };
      const { body } = await post(
        '/guarded/list?age.lte=1&role=ADMIN&sort=-secret&createdBy.password=x&groupBy=role',
        sent,
      ).expect(200);
      expect(idsOf(body)).toEqual([1, 2, 3, 4]);
      expect(body.meta.ignored.sort()).toEqual([
        'age',
        'age.lte',
        'createdBy.password',
        'extra',
        'groupBy',
        'name',
        'role',
        'secret',
        'sorts[0].order',
      ]);
    });

    it.each([
      'X=hunter2',
      'X.startsWith=h',
      'sort=X',
      'fields=X',
      'facets=X',
      'include=X',
      'groupBy=X',
      "filter=X='a'",
    ])('answers %s alike for a hidden and a missing column', async (query) => {
      for (const route of ['guarded', 'strict']) {
        const answer = async (name) => {
          const { status, text } = await get(`/${route}?${query.replace('X', name)}`);
          return [status, text.replaceAll(name, 'X').replace(/"timestamp":"[^"]+"/, '')];
        };
        expect(await answer('password')).toEqual(await answer('nonesuch'));
      }
      expect(await ids(get('/guarded?search=hunter2'))).toEqual([]);
    });

    it('refuses unknown names under strict, with a suggestion', async () => {
      expect(await errors(get('/strict?yaers.gte=1&token=t&sort=joindAt'))).toMatchObject([
        { code: 'unknown_field', parameter: 'yaers.gte', suggestion: 'years.gte' },
        { code: 'unknown_field', parameter: 'sort', suggestion: 'joinedAt' },
      ]);
    });

    it('treats __proto__ and constructor as ordinary names', async () => {
      expect((await get('/users?__proto__=1&constructor.eq=1&sort=toString').expect(200)).body.meta.ignored).toEqual([
        '__proto__',
        'constructor.eq',
        'toString',
      ]);
      const { body } = await post('/users/list', { constructor: 1, filters: [is('__proto__', 'eq', 1)] }).expect(200);
      expect(body.meta.ignored).toEqual(['constructor', '__proto__']);
      expect(await ids(get('/users?filter=id=:__proto__&params={"__proto__":2}'))).toEqual([2]);
      expect(await errors(get('/users?id.constructor=1&count=constructor'))).toMatchObject([
        { code: 'invalid_request' },
        { code: 'unknown_operator' },
      ]);
    });

    it('has operators, fields and sorts by source', async () => {
      expect(
        await ids(
          post('/guarded/list', {
            filters: [is('years', 'lte', 45), is('role', 'eq', 'USER')],
            sorts: [{ field: 'secret' }],
          }),
        ),
      ).toEqual([2, 4]);
      expect(await errors(get('/guarded?years.lte=45'))).toMatchObject([
        { code: 'operator_not_allowed', field: 'years', allowed: ['gte'] },
      ]);
    });

    it('has default operators, and reaches a field with a reserved name', async () => {
      expect(await ids(get('/guarded?city=ber&city=b&size.gt=1&size=1'))).toEqual([4]);
    });

    it('takes another delimiter and other parameter names', async () => {
      const { body } = await get(
        '/renamed?createdBy__name__not_like=Doe*&order=-department__name&perPage=2&size=2&size=3&size=4',
      ).expect(200);
      expect([idsOf(body), body.links.next]).toEqual([[3, 2], expect.stringMatching(/perPage=2&page=2$/)]);
    });

    it('reads an unknown direction as ascending, unless strict', async () => {
      const sorts = [{ field: 'id', direction: 'up' }];
      expect(await ids(post('/guarded/list', { sorts }))).toEqual([1, 2, 3, 4]);
      expect(await errors(post('/strict/list', { sorts }))).toMatchObject([
        { code: 'invalid_request', parameter: 'sorts[0].direction' },
      ]);
    });
  });

  describe('errors', () => {
    it('have the documented shape', async () => {
      const { body } = await get('/users?age.gte=abc').expect(400).expect('Content-Type', /json/);
      expect(body).toEqual({
        statusCode: 400,
        error: 'Bad Request',
        message: 'age: "abc" is not a whole number',
        path: `${base}/users`,
        timestamp: expect.stringMatching(/^\d{4}-.*Z$/),
        errors: [
          {
            code: 'invalid_value',
            source: 'query',
            parameter: 'age.gte',
            field: 'age',
            message: '"abc" is not a whole number',
          },
        ],
      });
    });

    it('are all reported at once', async () => {
      const body = {
        filters: [
          is('role', 'eq', 'nope'),
          { or: [] },
          { not: is('age', 'eq', 1) },
          { field: 'size', op: 'gt', value: 1 },
        ],
        size: 5,
      };
      const found = await errors(post('/guarded/list?name=x&name.contians=x&sort=joinedAt&page=0', body));
      expect(found.map(({ code, parameter }) => `${code} ${parameter}`).sort()).toEqual([
        'direction_not_allowed sort',
        'invalid_request filters[1]',
        'invalid_request filters[3]',
        'invalid_request page',
        'invalid_value filters[0].value',
        'limit_exceeded size',
        'operator_not_allowed name',
        'unknown_field filters[2].not.field',
        'unknown_operator name.contians',
      ]);
    });

    it.each([
      'page=1&page=2',
      'page=1&offset=0',
      'cursor=&page=2',
      'size=1&limit=2',
      'size=0',
      'page=1.5',
      'count=some',
      'params=[1]',
      'name=%E9',
      'name=100%',
    ])('refuse %s', async (query) => {
      expect(await errors(get(`/users?${query}`))).toMatchObject([{ code: 'invalid_request', source: 'query' }]);
    });

    it.each([
      [[]],
      [{ filters: {} }],
      [{ filters: [null] }],
      [{ filters: [{}] }],
      [{ sorts: ['id'] }],
      [{ page: true }],
      [{ include: [1] }],
      [{ filter: {} }],
    ])('refuse the body %j', async (body) => {
      expect(await errors(post('/users/list', body))).toMatchObject([{ code: 'invalid_request', source: 'body' }]);
    });

    it('are translated for each request', async () => {
      const messageOf = async (url, language) => (await errors(get(url).set('Accept-Language', language)))[0].message;
      expect(await messageOf('/users?age=x', 'de')).toBe('„x“ ist keine ganze Zahl');
      expect(await messageOf('/users?cursor=x', 'de')).toBe('Der Cursor ist ungültig');
      expect(await messageOf('/users?role=x', 'de')).toMatch(/is not one of/);
      expect(await messageOf('/users?age=x', 'en')).toBe('"x" is not a whole number');
    });
  });

  describe('input as people send it', () => {
    const json = JSON.stringify({ filters: [is('name', 'eq', 'Ángela')] });
    const raw = (type, bytes) =>
      http()
        .post(`${base}/users/list`)
        .set('Content-Type', type)
        .serialize((body) => body)
        .send(bytes);

    it('takes odd case and spacing, numbers as text, nulls and blank form fields', async () => {
      const body = {
        filters: [is(' age ', ' Not_In ', [' 40 ', 61])],
        sorts: [{ field: ' id ', direction: ' desc ' }],
        page: ' 1 ',
        size: '5',
        search: null,
        count: 'NONE',
      };
      expect(await ids(post('/users/list?name=&age.gte=&sort=&page=&filter=&search=+&include=', body))).toEqual([4, 2]);
    });

    it('takes a POST with no body', async () => {
      expect(await ids(post('/users/list?id=1'))).toEqual([1]);
    });

    it('takes a byte-order mark', async () => {
      expect(await ids(raw('application/json', Buffer.from(`\uFEFF${json}`)))).toEqual([2]);
    });

    it.each<[string, Buffer]>([
      ['application/json', Buffer.from(json, 'latin1')],
      ['application/json; charset=iso-8859-1', Buffer.from(json, 'latin1')],
      ['application/json; charset=utf-16le', Buffer.from(json, 'utf16le')],
    ])('reads another charset sent as %s rightly, or refuses it', async (type, bytes) => {
      const { status, body } = await raw(type, bytes);
      expect(status === 200 ? idsOf(body) : Math.floor(status / 100)).toEqual(status === 200 ? [2] : 4);
    });

    it.each(['text/plain', 'application/x-www-form-urlencoded'])('refuses a body sent as %s', async (type) => {
      expect((await errors(raw(type, json)))[0].message).toMatch(/not read as JSON/);
    });

    it('reads UTF-8 that was not percent-encoded, or refuses it', async () => {
      const socket = connect(app.getHttpServer().address().port, '127.0.0.1');
      socket.write(`GET ${base}/users?name=Ángela HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n`);
      expect(Buffer.concat(await socket.toArray()).toString()).toMatch(/^HTTP\/1.1 (400|200[^]*"data":\[\{"id":2,)/);
    });
  });
});
