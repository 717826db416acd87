import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { jsonServer, nestjsxCrud, simpleRest } from 'nestjs-filterable/protocols';
import { platforms } from '../support/application.js';
import { TestDatabase } from '../support/databases.js';
import { serveUsers } from '../support/protocol-routes.js';
import { shop } from '../support/shop.js';

describe.each(platforms)('nestjsxCrud, simpleRest and jsonServer on %s', (platform) => {
  let server: Awaited<ReturnType<typeof serveUsers>>;
  beforeAll(async () => {
    const db = await new TestDatabase({ name: 'SQLite', kind: 'sqlite' }).open(shop.entities);
    await shop.seed(db);
    const unusual = { firstPage: 0, search: [], paging: { defaultSize: 2, mode: 'cursor', count: 'none' } };
    const routes = {
      crud: { protocol: nestjsxCrud() },
      simple: { protocol: simpleRest() },
      json: { protocol: jsonServer(), ignoreParameters: ['locale'] },
      'odd-crud': { protocol: nestjsxCrud({ alwaysPaginate: true }), ...unusual },
      'odd-json': { protocol: jsonServer(), ...unusual },
    };
    server = await serveUsers(db, routes, platform);
  });
  afterAll(() => server.app.close());

  it.each([
    ['crud?s={"isActive":true}&filter=age||$eq||25', [2, 4]],
    ['crud?filter=name||$ne||a||b&limit=0&extra.note=1', [1, 2]],
    ['crud?filter=purchases||$isEmpty', [3, 5]],
    ['crud?sort[1]=id,DESC&sort[0]=isActive,ASC', [5, 3]],
    ['crud?or=id||$eq||1&or=id||$eq||3&or=id||$eq||5', [1, 3, 5]],
    ['simple?filter={"age":null}', [3]],
    ['simple?filter={"id":[]}', []],
    ['simple?filter={"id":[1,2,3,4,77,78]}', [1, 2, 3, 4]],
    ['simple?filter={"age_gt":25,"age_neq_any":[40]}', [5]],
    ['simple?filter={"tags.name_inc":["red","blue"]}', [4]],
    ['simple?filter={"tags.name_ninc_any":["red","blue"]}', [2, 3]],
    ['simple?filter={"q":"john support"}&sort=[null,null]', [3]],
    ['json?id[]=1&id[]=5&locale=de&_=1', [1, 5]],
    ['json?name_like=eve&name_like=bob', [4, 5]],
    ['json?age_in=40,61', [1, 5]],
    ['json?_sort=-id&_start=1&_limit=2', [4, 3]],
    ['odd-json?_page=2&_limit=2', [3, 4]],
  ])('answers %s', async (path, expected) => {
    const { body } = await server.get(path);
    expect(body).toMatchObject(expected.map((id) => ({ id })));
  });

  const deep = (open, close) => `${open.repeat(12)}{"age":1}${close.repeat(12)}`;
  it.each([
    ['crud?filter[3]=nmae||$eq||x', 'unknown_field', 'filter[3]'],
    ['crud?s={"password":"x"}', 'unknown_field', 's'],
    ['crud?filter=age||$near||1', 'unknown_operator', 'filter'],
    ['crud?filter=age||$cont||1', 'operator_not_allowed', 'filter'],
    ['crud?filter=age||$eq||1&or[0]=age||$eq||1&or[1]=age||$eq||x', 'invalid_value', 'or[1]'],
    ['crud?filter=age||$eq', 'invalid_value', 'filter'],
    ['crud?filter=age', 'invalid_request', 'filter'],
    ['crud?filter[age]=1', 'invalid_request', 'filter[age]'],
    ['crud?s={"$or":[]}', 'invalid_request', 's'],
    ['crud?sort=id,UP', 'invalid_request', 'sort'],
    ['crud?include_deleted=1', 'invalid_request', 'include_deleted'],
    ['crud?per_page=5', 'limit_exceeded', 'per_page'],
    ['crud?filter[0]=id||$in||1,2,3,4,5', 'limit_exceeded', 'filter[0]'],
    [`crud?s=${deep('{"$and":[', ']}')}`, 'limit_exceeded', 's'],
    ['simple?filter={"nmae":"x"}', 'unknown_field', 'filter'],
    ['simple?filter={"age_near":1}', 'unknown_operator', 'filter'],
    ['simple?filter={"age"', 'invalid_request', 'filter'],
    ['simple?filter[age]=1', 'invalid_request', 'filter[age]'],
    ['simple?range=[3,2]', 'invalid_request', 'range'],
    ['simple?range=[0,4]', 'limit_exceeded', 'range'],
    ['simple?filter={"department":[1,2],"id_gt":0}&range=[2000000,2000001]', 'limit_exceeded', 'range'],
    [`simple?filter=${deep('{"a":', '}')}`, 'limit_exceeded', 'filter'],
    ['json?nmae=x', 'unknown_field', 'nmae'],
    ['json?age_gte=x', 'invalid_value', 'age_gte'],
    ['json?_sort=id&_order=up', 'invalid_request', '_order'],
    ['json?_page=1&_start=0', 'invalid_request', '_page'],
    ['json?_start=0&_end=5', 'limit_exceeded', '_end'],
    ['json?id=1&id=2&id=3&id=4&id=5', 'limit_exceeded', 'id'],
    ['odd-json?q=john', 'unknown_field', 'q'],
  ])('refuses %s', async (path, code, parameter) => {
    expect(await server.get(path)).toMatchObject({ status: 400, body: { errors: [{ code, parameter }] } });
  });

  it('counts and numbers pages as the format does, whatever the template prefers', async () => {
    expect((await server.get('odd-crud')).body).toMatchObject({ count: 2, total: 5, page: 1, pageCount: 3 });
    expect((await server.get('odd-crud?page=3')).body).toMatchObject({ data: [{ id: 5 }], count: 1, page: 3 });
    expect((await server.get('odd-json?_end=1')).headers.get('x-total-count')).toBe('5');
  });

  it.each([
    ['simple?range=[3,6]', 'Content-Range', 'items 3-4/5'],
    ['simple?range=[8,9]', 'Content-Range', 'items */5'],
    ['json', 'X-Total-Count', '5'],
  ])('answers %s with an exposed %s', async (path, name, value) => {
    const { headers } = await server.get(path);
    expect([headers.get(name), headers.get('access-control-expose-headers')]).toEqual([value, name]);
  });

  it('describes each format in OpenAPI', () => {
    const { paths }: any = SwaggerModule.createDocument(server.app, new DocumentBuilder().build());
    const names = (path) => paths[path].get.parameters.map(({ name }) => name);
    const response = (path) => paths[path].get.responses[200];
    const schema = (path) => response(path).content['application/json'].schema;

    expect(names('/crud')).toEqual(['s', 'filter', 'or', 'sort', 'join', 'fields', 'limit', 'page', 'offset']);
    expect(schema('/crud').oneOf.map(({ type }) => type)).toEqual(['object', 'array']);
    expect(schema('/odd-crud').required).toEqual(['data', 'count', 'total', 'page', 'pageCount']);
    expect(names('/simple')).toEqual(['filter', 'sort', 'range', 'embed']);
    expect(names('/json')).toEqual(expect.arrayContaining(['age_gte', 'name_like', 'q', '_start', '_end']));
    expect(names('/json')).not.toContain('age_like');
    expect([schema('/simple').type, Object.keys(response('/simple').headers)]).toEqual(['array', ['Content-Range']]);
    expect([schema('/json').type, Object.keys(response('/json').headers)]).toEqual(['array', ['X-Total-Count']]);
  });
});
