import { defineTemplate } from 'nestjs-filterable';
import { describeOnDatabases } from '../support/databases.js';
import { Purchase, shop, User, userTemplate } from '../support/shop.js';

const is = (field, operator, value?) => ({ field, operator, value });

describeOnDatabases('groups, expressions and search', shop, (db) => {
  it.each<[string, number[]]>([
    ['name.notIn=["John", "Doe, Johnny"]', [2, 4, 5]],
    ['age.between=[25,40]', [1, 2, 4]],
    ['age.between={"low":26,"high":70}', [1, 5]],
    ['name.in=[John],John', [1]],
    ['name.in[]=Doe, Johnny&name.in[]=John', [1, 3]],
    ['tags.name.notIn=', [1, 2, 3, 4, 5]],
    ['joinedAt=20220305T181000Z', [4]],
    ['joinedAt=2020-01-15T11%2B01:00', [1]],
  ])('reads %s', async (query, ids) => {
    expect(await db.ids(userTemplate, query)).toEqual(ids);
  });

  it.each(['name.notIn=[John,Eve]', "name.in=['John']", 'joinedAt.gte=2024-03-05T14.75Z'])(
    'refuses %s',
    async (query) => {
      expect(await db.codes(userTemplate, query)).toEqual(['invalid_value']);
    },
  );

  it('calls a distinct count by its function', async () => {
    const template = defineTemplate(User, {
      filters: { buyers: { aggregate: 'countDistinct', path: 'purchases.user.id' } },
    });
    expect(await db.ids(template, 'filter=countDistinct(purchases.user.id) = 1')).toEqual([1, 2, 4]);
  });

  it('reports unbound parameters and a cursor that is none beside other faults', async () => {
    expect((await db.codes(userTemplate, 'filter=nope=1 and age between :a and id=:b&cursor=garbage')).sort()).toEqual([
      'invalid_cursor',
      'invalid_expression',
      'invalid_expression',
      'unknown_field',
    ]);
  });

  it.each<[string, object[], number[]]>([
    ['or', [{ or: [is('age', 'gt', 50), is('role', 'eq', 'ADMIN')] }], [1, 5]],
    ['not takes in nulls', [{ not: is('age', 'eq', 25) }], [1, 3, 5]],
    ['not on to-many keeps the childless', [{ not: is('purchases.status', 'eq', 'open') }], [2, 3, 4, 5]],
    [
      'an or about one relation shares its child',
      [
        is('purchases.total', 'gt', 100),
        { or: [is('purchases.status', 'eq', 'paid'), is('purchases.status', 'isNull')] },
      ],
      [2],
    ],
    [
      'two somes are two children',
      [
        { some: 'purchases', filters: [is('purchases.status', 'eq', 'paid')] },
        { some: 'purchases', filters: [is('purchases.total', 'gt', 100)] },
      ],
      [1, 2],
    ],
    ['none', [{ none: 'tags', filters: [is('tags.name', 'eq', 'green')] }], [3, 5]],
    [
      'every holds with no children and fails on null',
      [{ every: 'purchases', filters: [is('purchases.status', 'eq', 'paid')] }],
      [2, 3, 5],
    ],
  ])('%s', async (_, filters, ids) => {
    expect(await db.ids(userTemplate, { filters })).toEqual(ids);
  });

  it.each<[string, number[]]>([
    ["age = 61 or age = 25 and name : 'bob_100%'", [4, 5]],
    ['(age = 61 || age == 25) && NOT isActive:true', [5]],
    ['age <> 25 and age != 61', [1]],
    ['age not between 26 and 70 /* young */', [2, 4]],
    ['role in (\'admin\', "EDITOR") and id not in [3]', [1]],
    ['id in ()', []],
    ["name not like '*o*'", [2, 5]],
    ['age is null or leftAt IS NOT NULL', [2, 3]],
    ['age = null', [3]],
    ['tags is empty or purchases is not empty', [1, 2, 3, 4]],
    ["`name` i_starts_with 'JO'", [1]],
    ["some(purchases, purchases.total > 100 and every(purchases.lines, purchases.lines.product = 'pen'))", [2]],
    ["some(purchases, not purchases.status = 'paid')", [1, 4]],
    ['some(purchases, lineCount = 2)', [1]],
    ['some(purchases, purchaseCount = 2 and age = 25)', [4]],
    ['every(purchases.lines, purchases.lines.quantity > 5)', [2, 3, 4, 5]],
    [
      "some(purchases.lines, purchases.lines.product = 'pen' and some(purchases, purchases.lines.product = 'desk'))",
      [1],
    ],
    ['count(purchases) = 0', [3, 5]],
    ['size(purchases.lines) >= 3', [1]],
    ['sum(purchases.total) = 210.30', [1]],
    ['spent = 0', [3, 5]],
    ['average(purchases.total) = 105.15', [1]],
    ['min(purchases.total) is null', [3, 5]],
    ['max(largest) < 10', [4]],
    ["employed = '2021-12'", [1, 2, 3]],
    ["employed between '2023-06' and '2023-12'", [1, 4]],
    ["employed between '2023' and '2021'", []],
  ])('%s', async (filter, ids) => {
    expect(await db.ids(userTemplate, { filter })).toEqual(ids);
  });

  it('takes named parameters from a body or from JSON in the query string', async () => {
    const [filter, params] = ['age between :low and :high and role in :roles', { low: 20, high: 45, roles: ['USER'] }];
    expect(await db.ids(userTemplate, { filter, params })).toEqual([2, 4]);
    expect(
      await db.ids(userTemplate, new URLSearchParams({ filter, params: JSON.stringify(params) }).toString()),
    ).toEqual([2, 4]);
  });

  it.each<[string, string, number]>([
    ['age = 1 and', 'invalid_expression', 11],
    ['age = 1 age = 2', 'invalid_expression', 8],
    ["name = 'open", 'invalid_expression', 7],
    ['age = 1 /* open', 'invalid_expression', 8],
    ['(age = 1', 'invalid_expression', 8],
    ['age # 1', 'invalid_expression', 4],
    ['joinedAt > 2024-01-01', 'invalid_expression', 15],
    ['age = :constructor', 'invalid_expression', 6],
    ["id = 1 or password = 'x'", 'unknown_field', 10],
    ['sum(purchases.lines.quantity) > 1', 'unknown_field', 0],
    ["name contians 'x'", 'unknown_operator', 0],
    ['some(name, id = 1)', 'operator_not_allowed', 0],
    ["id = 1 and age = 'old'", 'invalid_value', 11],
  ])('refuses %s', async (filter, code, position) => {
    expect(await db.errors(userTemplate, { filter, params: {} })).toMatchObject([
      { code, position, parameter: 'filter' },
    ]);
  });

  it.each<[string, number[]]>([
    ['JOHN', [1, 3]],
    ['john support', [3]],
    ['"doe, j"', [3]],
    ['"j doe"', []],
    ['red blue', [4]],
    ['adm', [1]],
    ['61', [5]],
    ['%', [4]],
  ])('searches for %s', async (search, ids) => {
    expect(await db.ids(userTemplate, { search })).toEqual(ids);
  });

  it('finds no period behind a missing relation', async () => {
    const template = defineTemplate(User, {
      filters: { creatorWasHere: { period: ['createdBy.joinedAt', 'createdBy.leftAt'] } },
    });
    expect(await db.ids(template, 'creatorWasHere=2020&creatorWasHere=2019')).toEqual([2, 3]);
  });

  it('accepts an aggregate of a public name', async () => {
    const template = defineTemplate(Purchase, {
      filters: { amount: { path: 'lines.quantity' }, most: { aggregate: 'max', path: 'lines.quantity' } },
    });
    expect(await db.ids(template, 'filter=max(amount) > 5')).toEqual([1, 3]);
  });
});
