import {
  countMatches,
  defineTemplate,
  FilterableConfigurationError,
  findAll,
  findOne,
  findPage,
  hasMatches,
  InvalidValueError,
  specificationsOf,
  streamAll,
} from 'nestjs-filterable';
import { describeOnDatabases, faultsOf, idsOf } from '../support/databases.js';
import { shop, User, userTemplate } from '../support/shop.js';

const user = specificationsOf(User);
const young = user.where('age', 'lt', 30);

describe('a specification', () => {
  it('cannot be changed', () => {
    young.and(user.where('id', 'eq', 1)).not();
    expect(String(young)).toBe('age lt 30');
    expect(Object.isFrozen(young) && Object.isFrozen(young.condition)).toBe(true);
  });

  it('prints on one line', () => {
    const where = young
      .or(user.none('tags', user.where('tags.name', 'in', ["it's", 'a\nb'])))
      .and(user.raw(({ column, value }) => `${column('id')} > ${value(2)}`).not());
    expect(String(user.list(where).sortBy(user.desc(user.aggregate('count', 'tags'))))).toBe(
      "(age lt 30 or none(tags, tags.name in ('it''s', 'a\\nb'))) and not sql(id > 2) order by count(tags) desc",
    );
  });

  it.each<[string, () => unknown]>([
    ['an undefined value', () => user.where('id', 'eq', undefined as never)],
    ['a null value', () => user.where('id', 'eq', null as never)],
    ['undefined in a list', () => user.where('id', 'in', [1, undefined as never])],
    ['an undefined member', () => young.and(undefined as never)],
    ['undefined in an example', () => user.example({ id: undefined })],
    ['undefined in an instance', () => user.example(Object.assign(new User(), { age: 25, id: undefined }))],
    ['an example of a relation with no values', () => user.example({ department: {} })],
    ['a direction that is neither', () => user.sort('id', 'up' as never)],
  ])('throws on %s', (_, make) => {
    expect(make).toThrow(FilterableConfigurationError);
  });
});

describeOnDatabases('specifications in code', shop, (db) => {
  const ids = async (specification) => idsOf(await findAll(db.repository(User), specification));

  it.each<[string, unknown, number[]]>([
    [
      'and, or, not',
      young.or(user.where('role', 'eq', 'ADMIN')).and(user.where('address.city', 'eq', 'Berlin').not()),
      [2],
    ],
    ['all of nothing', user.allOf(), [1, 2, 3, 4, 5]],
    ['any of nothing', user.anyOf(), []],
    ['everything or more', user.everything().or(young), [1, 2, 3, 4, 5]],
    [
      'skipped options',
      user.allOf(user.optional('name', 'eq', ' '), user.optional('age', 'eq', null).not(), young),
      [2, 4],
    ],
    ['a skipped option in an or', user.anyOf(user.optional('name', 'eq', undefined), young), [2, 4]],
    ['an option that is given', user.optional('isActive', 'eq', false), [3, 5]],
    [
      'a chain on one child',
      user
        .where('purchases.status', 'eq', 'paid')
        .and(user.where('id', 'gt', 0))
        .and(user.where('purchases.total', 'gt', '100')),
      [2],
    ],
    ['a quantifier', user.every('tags', user.where('tags.name', 'neq', 'red')), [2, 3, 5]],
    ['a hidden column', user.where('password', 'eq', 'hunter2').and(young), [2, 4]],
    ['a Date and a month', user.where('joinedAt', 'between', [new Date('2021-06-30'), '2022-03']), [3, 4]],
    ['an aggregate', user.where(user.aggregate('count', 'tags'), 'gte', 2), [1, 4]],
    [
      'raw SQL',
      user
        .raw(({ column, value }) => `${column('createdBy.age')} > ${column('age')} + ${value(10)} OR 1 = 0`)
        .and(young),
      [2],
    ],
    [
      'raw SQL on a child',
      user
        .raw(({ column }) => `${column('purchases.total')} > ${column('age')}`)
        .and(user.where('purchases.status', 'eq', 'paid')),
      [2],
    ],
    ['an example', user.example({ age: 25, department: { name: 'Sales' }, tags: { name: 'green' } }), [2]],
    ['an example with matchers', user.example({ name: 'JOHN', age: null }, { matchers: { name: 'icontains' } }), [3]],
    ['any part of an example', user.example({ role: 'ADMIN', address: { city: 'Oslo' } }, { match: 'any' }), [1, 5]],
    ['an entity as an example', user.example(Object.assign(new User(), { age: 25 })), [2, 4]],
    ['an entity in place of its key', user.where('createdBy', 'in', [Object.assign(new User(), { id: 2 }), 3]), [4, 5]],
  ])('%s', async (_, specification, expected) => {
    expect(await ids(specification)).toEqual(expected);
  });

  it('throws on an undefined value in SQL', async () => {
    const broken = user.raw(({ column, value }) => `${column('id')} = ${value(undefined)}`);
    await expect(ids(broken.not())).rejects.toThrow(FilterableConfigurationError);
  });

  it('keeps a date as it was given', async () => {
    const date = new Date('2024-01-01');
    const recent = user.where('joinedAt', 'gt', date);
    date.setFullYear(1999);
    expect(await ids(recent)).toEqual([5]);
  });

  it('finds one, counts and tests for any', async () => {
    const users = db.repository(User);
    expect(await findOne(users, user.list(young).sortBy(user.desc('id')))).toMatchObject({ id: 4 });
    expect(await findOne(users, user.nothing())).toBeNull();
    expect(await countMatches(users, user.where('tags.id', 'gt', 0))).toBe(4);
    expect([await hasMatches(users, young), await hasMatches(users, user.nothing())]).toEqual([true, false]);
    expect(await findPage(users, user.list().page(2, 2))).toMatchObject({
      data: [{ id: 3 }, { id: 4 }],
      meta: { total: 5 },
    });
  });

  it("narrows a request's specification, on a child of its own", async () => {
    const spec = await db.spec(userTemplate, 'purchases.status=paid');
    expect(await ids(spec.and(user.where('purchases.total', 'gt', '200')))).toEqual([1]);
    expect(await ids(spec)).toEqual([1, 2, 4]);
  });

  it('answers a bad value with a 400, and a bad path or operator with a configuration error', async () => {
    expect(await faultsOf(ids(user.where('name', 'eq', 'a\0')))).toMatchObject([
      { code: 'invalid_value', field: 'name' },
    ]);
    await expect(ids(user.where('nmae' as 'name', 'eq', 'a'))).rejects.toThrow('did you mean "name"');
    await expect(ids(user.where('age' as 'name', 'contains', 'a'))).rejects.toThrow(FilterableConfigurationError);
  });

  it('streams in batches, and only as far as it is read', async () => {
    const list = user
      .list()
      .sortBy(user.desc('age', { nulls: 'last' }))
      .load('tags');
    const streamed: User[] = [];
    for await (const item of streamAll<User>(db.repository(User), list, { batchSize: 2 })) streamed.push(item);
    expect(streamed).toEqual(await findAll(db.repository(User), list));
    const queries = await db.record(async () => {
      for await (const item of streamAll<User>(db.repository(User), user.everything(), { batchSize: 2 }))
        if (item.id === 2) break;
    });
    expect(queries).toHaveLength(1);
  });

  it('shrinks a batch whose children are over the limit', async () => {
    const tags: number[] = [];
    for await (const item of streamAll<User>(
      db.repository(User),
      user
        .list()
        .load('tags')
        .withOptions({ limits: { loadedChildren: 3 } }),
    ))
      tags.push(item.tags.length);
    expect(tags).toEqual([2, 1, 0, 3, 1]);
  });

  describe('in a template', () => {
    const template = defineTemplate(User, {
      filters: {
        age: ['multipleOf' as 'eq'],
        months: { type: 'integer', expression: ({ column }) => `${column('age')} * 12` },
        lineWorth: {
          type: 'decimal',
          expression: ({ column }) => `${column('purchases.total')} / ${column('purchases.lines.quantity')}`,
        },
        mine: {
          type: 'boolean',
          where: ({ value, request }) => (value ? user.where('createdBy', 'eq', (request as User).id) : undefined),
        },
        joined: {
          type: 'date',
          operators: ['eq', 'lt'],
          where: ({ operator, value }) => user.where('joinedAt', operator as 'eq', value),
        },
        decade: {
          type: 'integer',
          where({ value }) {
            if (value % 10) throw new InvalidValueError('a decade ends in 0');
            return user.where('age', 'between', [value, value + 9]);
          },
        },
      },
      sorts: {
        length: { expression: ({ column }) => `length(${column('name')})` },
        standing: (direction) => [
          user.sort('isActive', direction),
          user.sort(user.aggregate('count', 'tags'), direction),
        ],
      },
      operators: { multipleOf: { types: ['integer'], sql: ({ column, values }) => `${column} % ${values[0]} = 0` } },
    });

    it.each<[string, number[]]>([
      ['age.MULTIPLE_OF=20', [1]],
      ['months.between=300,480', [1, 2, 4]],
      ['months.in=732,99999999999', [5]],
      ['lineWorth.between=16,17', [2]],
      ['mine=true', [2, 3]],
      ['mine=false', [1, 2, 3, 4, 5]],
      ['filter=mine = false or decade = 60', [5]],
      ['joined=2021-06-30', [3]],
      ['joined.lt=2021-06', [1]],
      ['decade=20&decade=60', [2, 4, 5]],
    ])('%s', async (query, expected) => {
      expect(await db.ids(template, query, { id: 1 })).toEqual(expected);
    });

    it('lets a custom filter refuse a value, and gives it only eq unless it asks', async () => {
      expect(await db.errors(template, 'decade=25&decade.neq=20')).toMatchObject([
        { code: 'invalid_value', field: 'decade', message: 'a decade ends in 0' },
        { code: 'operator_not_allowed', allowed: ['eq'] },
      ]);
    });

    it.each<[string, number[]]>([
      ['length', [1, 2, 4, 5, 3]],
      ['standing', [3, 5, 2, 1, 4]],
      ['-standing', [4, 1, 2, 5, 3]],
    ])('sorts by %s', async (sort, expected) => {
      expect(await db.ids(template, `sort=${sort}`)).toEqual(expected);
      expect(idsOf(await db.walkCursors(template, `sort=${sort}&size=2`))).toEqual(expected);
    });
  });
});
