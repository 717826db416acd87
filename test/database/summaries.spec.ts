import { defineTemplate, findGroups } from 'nestjs-filterable';
import { describeOnDatabases } from '../support/databases.js';
import { shop, User, userTemplate } from '../support/shop.js';

const report = defineTemplate(User, {
  filters: {
    role: true,
    age: true,
    joinedAt: true,
    department: { path: 'department.name' },
    tag: { path: 'tags.name' },
    'purchases.status': true,
  },
  groups: {
    by: ['role', 'department', 'tag'],
    measures: {
      users: { aggregate: 'count' },
      years: { aggregate: 'sum', path: 'age' },
      meanAge: { aggregate: 'avg', path: 'age' },
      newest: { aggregate: 'max', path: 'joinedAt' },
      purchases: { aggregate: 'count', path: 'purchases' },
      revenue: { aggregate: 'sum', path: 'purchases.total' },
      meanTotal: { aggregate: 'avg', path: 'purchases.total' },
      smallest: { aggregate: 'min', path: 'purchases.total' },
    },
  },
});

describeOnDatabases('facets and groups', shop, (db) => {
  const facets = async (query, template: object = userTemplate) => {
    const entries = Object.entries<any>((await db.page(template, query)).facets);
    return Object.fromEntries(
      entries.map(([name, values]) => [name, values.map(({ value, count }) => [value, count])]),
    );
  };
  const groups = async (query) => findGroups(db.repository(User), await db.spec(report, query));

  it('counts values, the most frequent first, with their own types', async () => {
    expect(await facets('facets=role,age,isActive,department.name,purchaseCount')).toEqual({
      role: [
        ['USER', 3],
        ['EDITOR', 1],
        ['ADMIN', 1],
      ],
      age: [
        [25, 2],
        [40, 1],
        [61, 1],
        [null, 1],
      ],
      isActive: [
        [true, 3],
        [false, 2],
      ],
      'department.name': [
        ['Sales', 2],
        ['Support', 2],
        [null, 1],
      ],
      purchaseCount: [
        [0, 2],
        [2, 2],
        [1, 1],
      ],
    });
  });

  it('counts parents, not children', async () => {
    expect(await facets('facets=tags.name,purchases.status')).toEqual({
      'tags.name': [
        ['green', 3],
        ['blue', 2],
        ['red', 2],
      ],
      'purchases.status': [
        ['paid', 3],
        ['open', 1],
        [null, 1],
      ],
    });
  });

  it('leaves out only the top-level conditions on its own field', async () => {
    expect(await facets('role=ADMIN&isActive=true&facets=role,isActive')).toEqual({
      role: [
        ['USER', 2],
        ['ADMIN', 1],
      ],
      isActive: [[true, 1]],
    });
    expect(await facets("filter=role='ADMIN'&facets=role")).toEqual({ role: [['ADMIN', 1]] });
  });

  it('caps the values, and takes one query for all facets', async () => {
    const template = defineTemplate(User, {
      filters: { role: true, age: true },
      facets: ['role', 'age'],
      limits: { facetValues: 1 },
    });
    const queries = await db.record(async () =>
      expect(await facets('facets=role,age', template)).toEqual({ role: [['USER', 3]], age: [[25, 2]] }),
    );
    expect(queries).toHaveLength(2);
  });

  it('gives one row of every measure with no groupBy', async () => {
    const { data, meta } = await groups('');
    expect(data).toEqual([
      {
        users: 5,
        years: 151,
        meanAge: '37.75',
        newest: new Date('2024-02-29T12:00Z'),
        purchases: 5,
        revenue: '372.80',
        meanTotal: '74.56',
        smallest: '5.00',
      },
    ]);
    expect(meta.total).toBe(1);
  });

  it('gives zero for the count and sum of nothing, and null for the rest', async () => {
    expect((await groups('age=1')).data).toEqual([
      {
        users: 0,
        years: 0,
        meanAge: null,
        newest: null,
        purchases: 0,
        revenue: '0.00',
        meanTotal: null,
        smallest: null,
      },
    ]);
  });

  it('sorts and pages groups', async () => {
    const { data, meta } = await groups('groupBy=department,role&measures=revenue&sort=-revenue&size=2');
    expect(data).toEqual([
      { department: 'Sales', role: 'ADMIN', revenue: '210.30' },
      { department: 'Sales', role: 'USER', revenue: '150.00' },
    ]);
    expect(meta).toMatchObject({ total: 5, hasNext: true });
  });

  it('does not let a to-many filter or key inflate a measure', async () => {
    expect((await groups('tag.in=red,green,blue&measures=users,years')).data).toEqual([{ users: 4, years: 151 }]);
    expect((await groups('groupBy=tag&measures=years,revenue&sort=-tag')).data).toEqual([
      { tag: 'red', years: 65, revenue: '222.80' },
      { tag: 'green', years: 90, revenue: '372.80' },
      { tag: 'blue', years: 86, revenue: '12.50' },
    ]);
  });

  it('reports a sort by what was not requested', async () => {
    expect((await groups('groupBy=role&measures=users&sort=revenue')).meta.ignored).toEqual(['revenue']);
  });
});
