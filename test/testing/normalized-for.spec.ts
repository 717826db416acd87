import { defineTemplate, fieldScope, specificationsOf } from 'nestjs-filterable';
import { listClient } from 'nestjs-filterable/client';
import { nestjsPaginate, simpleRest } from 'nestjs-filterable/protocols';
import { normalizedFor, specificationFor } from 'nestjs-filterable/testing';
import { EntitySchema } from 'typeorm';
import { faultsOf } from '../support/databases.js';

const Lot = new EntitySchema<any>({
  name: 'Lot',
  columns: {
    id: { type: 'bigint', primary: true },
    title: { type: 'varchar' },
    note: { type: 'varchar' },
    count: { type: 'int' },
    price: { type: 'decimal', precision: 30, scale: 10 },
    weight: { type: 'double precision' },
    isSold: { type: 'boolean' },
    state: { type: 'simple-enum', enum: ['Open', 'Closed'] },
    opensAt: { type: 'timestamp' },
    closesAt: { type: 'timestamp' },
    deletedAt: { type: 'timestamp', deleteDate: true },
  },
  relations: {
    parent: { type: 'many-to-one', target: 'Lot', inverseSide: 'parts' },
    parts: { type: 'one-to-many', target: 'Lot', inverseSide: 'parent' },
  },
});
const lot: any = specificationsOf(Lot);

const options = {
  filters: {
    ...Object.fromEntries(
      ['id', 'title', 'price', 'weight', 'isSold', 'opensAt', 'parts', 'parts.title'].map((name) => [name, true]),
    ),
    state: { default: 'Open' },
    amount: { path: 'count' },
    exact: { path: 'count', operators: ['eq'] },
    euros: { path: 'price', parse: (raw) => raw.replace('EUR', '') },
    running: { period: ['opensAt', 'closesAt'] },
    above: { type: 'integer', operators: ['eq', 'in'], where: ({ value }) => lot.where('count', 'gt', value) },
    mine: { type: 'boolean', where: ({ request }) => request && lot.where('id', 'eq', request.id) },
    partCount: { aggregate: 'count', path: 'parts' },
    inUrl: { path: 'title', source: 'query' },
    split: { path: 'count', operators: { query: ['gt'], body: ['lt'] } },
    ' title': { path: 'note' },
  },
  sorts: { title: true, price: true, inUrl: { path: 'title', source: 'query' } },
  defaultSort: 'title',
  search: ['title', 'note'],
  facets: ['state'],
  groups: { by: ['state'], measures: { lots: { aggregate: 'count' } } },
  deleted: true,
};
const template = defineTemplate<any, any>(Lot, options);
const under = (protocol) => defineTemplate<any, any>(Lot, { ...options, protocol });
const on = (field, operator, value) => ({ field, operator, value });

describe('a normalized request', () => {
  it.each<[string | Record<string, unknown>, object[]]>([
    ['amount.NOT_IN=1,2&isSold=no', [on('amount', 'notIn', [1, 2]), on('isSold', 'eq', false)]],
    ['id.in=7,9007199254740993', [on('id', 'in', [7, '9007199254740993'])]],
    ['price.between=12.50,1234567890.1234567891', [on('price', 'between', [12.5, '1234567890.1234567891'])]],
    [
      'weight=-0&amount[between][high]=9&amount[between][low]=1',
      [on('weight', 'eq', 0), on('amount', 'between', [1, 9])],
    ],
    ['state=closed&state=open', [on('state', 'in', ['Closed', 'Open'])]],
    ['exact=1&exact=2', [{ or: [on('exact', 'eq', 1), on('exact', 'eq', 2)] }]],
    ['above=1&above=2', [{ or: [on('above', 'eq', 1), on('above', 'eq', 2)] }]],
    [
      'title=007&title.in[0]=a,b&amount.in=',
      [on('title', 'eq', '007'), on('title', 'in', ['a,b']), on('amount', 'in', [])],
    ],
    ['title.isNull=no&parts.isEmpty', [on('title', 'isNull', false), on('parts', 'isEmpty', true)]],
    [
      'opensAt.gte=now-7d/d&running=2024-03&euros=5EUR',
      [on('opensAt', 'gte', 'now-7d/d'), on('running', 'eq', '2024-03'), on('euros', 'eq', '5EUR')],
    ],
    ['mine=1&title=', [on('mine', 'eq', true)]],
    [
      'amount.gt=1&filter=count(parts) > 2&amount.gt=3',
      [on('amount', 'gt', 1), on('partCount', 'gt', 2), on('amount', 'gt', 3)],
    ],
    ['or[0][amount]=1&or[1][title]=&isSold=1', [on('amount', 'eq', 1), on('isSold', 'eq', true)]],
    [
      { filter: "none(parts, parts.title = '') and title != null" },
      [{ none: 'parts', filters: [on('parts.title', 'eq', '')] }, on('title', 'isNotNull', true)],
    ],
    [
      {
        filters: [
          { field: 'opensAt', value: new Date(0) },
          { field: 'id', value: 5n },
        ],
      },
      [on('opensAt', 'eq', '1970-01-01T00:00:00.000Z'), on('id', 'eq', 5)],
    ],
  ])('spells case %# in one way', async (input, filters) => {
    const body = await normalizedFor(template, input);
    expect(body).toStrictEqual({ filters, sorts: [] });
    expect(await normalizedFor(template, JSON.parse(JSON.stringify(body)))).toStrictEqual(body);
  });

  it('has the sorts, the search and deleted, and nothing else', async () => {
    const query = 'sort=-price,title,price&search= "a b" c &deleted=ONLY&page=2&size=5&facets=state';
    expect(await normalizedFor(template, query)).toStrictEqual({
      filters: [],
      sorts: [
        { field: 'price', direction: 'DESC' },
        { field: 'title', direction: 'ASC' },
      ],
      search: '"a b" c',
      deleted: 'only',
    });
    expect(await normalizedFor(template, 'groupBy=state&sort=-lots&deleted=exclude')).toStrictEqual({
      filters: [],
      sorts: [],
    });
  });

  it.each(['state=', 'not[state]=', 'withoutDefaults=state,title'])(
    'keeps the default lifted that %s lifts',
    async (query) => {
      const body = await normalizedFor(template, query);
      expect(body).toStrictEqual({ filters: [], sorts: [], withoutDefaults: ['state'] });
      const client: any = listClient();
      for (const input of [query, body, client.toBody(body), client.toQueryString(body)])
        expect(String(await specificationFor(template, input))).toBe('true order by title asc');
    },
  );

  it("takes a protocol's query string", async () => {
    const paginated = await normalizedFor(
      under(nestjsPaginate()),
      'filter.amount=$btw:1,5&sortBy=price:DESC&search=red chair',
    );
    expect(paginated).toStrictEqual({
      filters: [on('amount', 'between', [1, 5])],
      sorts: [{ field: 'price', direction: 'DESC' }],
      search: '"red chair"',
    });
    const rest = await normalizedFor(under(simpleRest()), 'filter={"id":[1,2]}');
    expect(rest.filters).toStrictEqual([on('id', 'in', [1, 2])]);
  });

  it.each([
    ['titel=a', { code: 'unknown_field', suggestion: 'title' }],
    ['sort=nothing', { code: 'unknown_field' }],
    ['withoutDefaults=nothing', { code: 'unknown_field' }],
    ['amount=many', { code: 'invalid_value' }],
    ['inUrl=a', { code: 'invalid_request', field: 'inUrl' }],
    ['split.gt=1', { code: 'invalid_request', field: 'split' }],
    ['sort=inUrl', { code: 'invalid_request', field: 'inUrl' }],
    ['having=lots > 1', { code: 'invalid_request', parameter: 'having' }],
    // A body trims its names, so this one would be taken for another filter.
    ["filter=` title` = 'a'", { code: 'invalid_request' }],
    [Array.from({ length: 101 }, (_, index) => `exact=${index}`).join('&'), { code: 'invalid_request' }],
  ])('is refused in case %#', async (query, fault) => {
    expect(await faultsOf(normalizedFor(template, query))).toMatchObject([fault]);
  });

  it.each(['search=a&searchBy=note', 'search=5" nail'])("is refused for a protocol's %s", async (query) => {
    expect(await faultsOf(normalizedFor(under(nestjsPaginate()), query))).toMatchObject([{ code: 'invalid_request' }]);
  });

  it('is refused for a hidden field', async () => {
    const scopes = [fieldScope<any, 'price'>(Lot, { price: () => false })];
    await expect(normalizedFor(template, 'euros=5', { scopes })).rejects.toMatchObject({ statusCode: 403 });
  });
});
