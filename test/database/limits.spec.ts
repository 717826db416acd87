import { defineTemplate } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases } from '../support/databases.js';
import { shop, User, userTemplate } from '../support/shop.js';

const times = <T>(count: number, item: (n: number) => T): T[] => Array.from({ length: count }, (_, n) => item(n));
const nested = (depth, wrap, inner) => times(depth, (n) => n).reduce((entry, level) => wrap(entry, level), inner);
const positive = { field: 'id', operator: 'gt', value: 0 };

const SORTS = Object.keys(userTemplate.options.sorts);
const named = (count) => Object.fromEntries(times(count, (n) => [`f${n}`, { path: 'role' }]));
const creators = (depth) => times(depth, () => 'createdBy').join('.');
const wide = defineTemplate<any, any>(User, {
  filters: named(11),
  facets: Object.keys(named(11)),
  include: times(11, (n) => creators(n + 1)),
});

/** For each limit: its default, a request of a given size, and the users that it finds at the limit. */
const limits: [string, number, (size: number) => unknown, number, object?][] = [
  ['page size', 100, (size) => `size=${size}`, 5],
  ['offset', 1_000_000, (offset) => `offset=${offset}&sort=-spent`, 0],
  ['conditions', 100, (count) => times(count, (n) => `age.neq=${100 + n}`).join('&'), 4],
  [
    'conditions that are subqueries',
    100,
    (count) => ({
      filters: times(count, (n) => ({ some: 'tags', filters: [{ field: 'tags.id', operator: 'gt', value: -n }] })),
    }),
    4,
  ],
  [
    'conditions that are aggregates',
    100,
    (count) => ({ filter: times(count, (n) => `average > ${n}`).join(' or ') }),
    3,
  ],
  ['conditions in brackets', 100, (count) => times(count, (n) => `filter[or][${n}][id][gt]=${n}`).join('&'), 5],
  ['groups nested in brackets', 10, (depth) => `filter${'[or][0]'.repeat(depth)}[id][in][0]=1`, 1],
  ['list values in brackets', 1000, (count) => times(count, (n) => `id[in][${n}]=${n}`).join('&'), 5],
  ['values of hasAll on a relation', 100, (count) => `tags.name.hasAll=${times(count, () => 'red').join()}`, 2],
  [
    'nested groups',
    10,
    (depth) => ({
      filters: [nested(depth, (entry, level) => ({ [level % 2 ? 'and' : 'or']: [entry, positive] }), positive)],
    }),
    5,
  ],
  [
    'nested quantifiers',
    10,
    (depth) => ({ filters: [nested(depth, (entry) => ({ every: 'purchases', filters: [entry] }), positive)] }),
    5,
  ],
  ['nested brackets', 10, (depth) => ({ filter: nested(depth, (text) => `(${text})`, 'id > 0') }), 5],
  ['nested nots', 10, (depth) => ({ filter: `${'not '.repeat(depth)}id > 0` }), 5],
  ['values in a list', 1000, (count) => `id.in=${times(count, (n) => n).join()}`, 5],
  ['repeats of a key', 1000, (count) => times(count, (n) => `id=${count - n}`).join('&'), 5],
  ['spans in a list', 1000, (count) => `joinedAt.in=${times(count, (n) => 1022 + n).join()}`, 3],
  [
    'values in a request',
    5000,
    (count) => ({
      filters: [
        {
          or: times(Math.ceil(count / 1000), (list) => ({
            field: 'joinedAt',
            operator: 'in',
            value: times(Math.min(1000, count - list * 1000), (n) => `${2021 + n}`),
          })),
        },
      ],
    }),
    4,
  ],
  ['parameters in a query string', 10_000, (count) => times(count, () => 'name=').join('&'), 5],
  ['names in a list', 1000, (count) => `sort=${times(count, () => 'id').join()}`, 5],
  ['sorts in a body', 1000, (count) => ({ sorts: times(count, () => ({ field: 'id' })) }), 5],
  ['characters in a value', 4096, (length) => `name.icontains=${'ω'.repeat(length)}`, 0],
  ['wildcards in a pattern', 4096, (length) => `name.ilike=${'*k'.repeat(length).slice(0, length)}`, 0],
  ['characters in an expression', 16_384, (length) => ({ filter: 'id > 0'.padEnd(length) }), 5],
  ['sort keys', 10, (count) => `cursor=&sort=${SORTS.slice(-count).join()}`, 5],
  ['search terms', 10, (count) => `search=${times(count, () => 'john').join('+')}`, 2],
  ['includes', 10, (count) => `include=${times(count, (n) => creators(n + 1)).join()}`, 5, wide],
  ['facets', 10, (count) => `facets=${Object.keys(named(count)).join()}`, 5, wide],
];

describeOnDatabases('limits', shop, (db) => {
  describe.each(
    limits.map(([name, limit, request, found, template = userTemplate]) => ({ name, limit, request, found, template })),
  )('$name', ({ limit, request, found, template }) => {
    it(`works at ${limit}`, async () => {
      expect(await db.ids(template, request(limit))).toHaveLength(found);
    });

    it('is refused past it, before any SQL', async () => {
      expect(
        await db.record(async () => expect(await db.codes(template, request(limit + 1))).toEqual(['limit_exceeded'])),
      ).toEqual([]);
    });
  });

  it('follows cursors over as many sort keys as are allowed', async () => {
    const sort = `sort=${SORTS.slice(-10).join()}`;
    expect(await db.walkCursors(userTemplate, `${sort}&size=2`)).toEqual((await db.page(userTemplate, sort)).data);
  });

  it('refuses more joins than every database allows', async () => {
    const deep = (depth) => defineTemplate<any, any>(User, { filters: { far: { path: `${creators(depth)}.name` } } });
    expect(await db.ids(deep(60), 'far.isNull')).toHaveLength(5);
    expect(await db.codes(deep(61), 'far.isNull')).toEqual(['limit_exceeded']);
  });

  it('reads the whole request under limits that are meant as none', async () => {
    const limits = { queryParameters: Number.MAX_SAFE_INTEGER, listValues: Number.MAX_SAFE_INTEGER };
    const template = defineTemplate(User, { filters: { age: true }, sorts: { id: true }, limits });
    expect(await db.ids(template, 'age=25&sort=-id')).toEqual([4, 2]);
  });

  it("lets a template override the module's limits, one by one", async () => {
    const service = await db.service({ limits: { conditions: 1, listValues: 1 } });
    const template = defineTemplate(User, { filters: { id: true }, limits: { conditions: 2 } });
    await service.build(template, 'id.gt=1&id.lt=5');
    await expect(service.build(template, 'id.in=1,2')).rejects.toThrow('at most 1 values');
  });
});

const Narrow = new EntitySchema<any>({
  name: 'Narrow',
  columns: { id: { type: 'int', primary: true }, name: { type: 'varchar', charset: 'latin1' } },
});

describeOnDatabases(
  'a column with a narrow character set',
  { only: ['mysql'], entities: [Narrow], seed: (db) => db.save(Narrow, [{ id: 1, name: 'Émile' }]) },
  (db) => {
    const template = defineTemplate(Narrow, { filters: { name: true } });

    it('is searched like any other, and refuses what it cannot hold', async () => {
      expect(await db.ids(template, 'name.istartsWith=é&name.startsWith=É')).toEqual([1]);
      for (const query of ['name=😀', 'name.in=😀,a', 'name.between=😀,z'])
        expect(await db.codes(template, query)).toEqual(['invalid_value']);
    });
  },
);
