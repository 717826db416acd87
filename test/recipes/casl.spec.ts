import { readFileSync } from 'node:fs';
import { createMongoAbility } from '@casl/ability';
import { findAll, FilterableModule, FilterableService, defineTemplate } from 'nestjs-filterable';
import { Test } from '@nestjs/testing';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import { Purchase, shop, User } from '../support/shop.js';
import { Content, Memo, town } from '../support/town.js';
import { caslScopes } from './casl-scopes.js';

const can = (conditions?, fields?) => ({ action: 'read', subject: 'User', conditions, fields });
const cannot = (conditions?, fields?) => ({ ...can(conditions, fields), inverted: true });
const manageAll = { action: 'manage', subject: 'all' };
const abilityOf = (rules) => createMongoAbility(rules, { detectSubjectType: (item: any) => item.constructor.name });

const conditions = [
  {},
  { role: 'USER', isActive: true },
  ...['$eq', '$ne', '$lt', '$lte', '$gt', '$gte'].flatMap((operator) => [
    { age: { [operator]: 25 } },
    { age: { [operator]: -1 } },
    { leftAt: { [operator]: new Date('2022-01-31T00:00:00Z') } },
    { 'createdBy.age': { [operator]: 25 } },
    { 'createdBy.age': { [operator]: -1 } },
    { 'purchases.lines.quantity': { [operator]: 9 } },
  ]),
  ...['age', 'address.city', 'department', 'createdBy.age', 'purchases.status'].flatMap((path) => [
    { [path]: null },
    { [path]: { $ne: null } },
  ]),
  ...['$in', '$nin'].flatMap((operator) => [
    ...[[], [25, 61], [40, null]].flatMap((list) => [
      { age: { [operator]: list } },
      { 'createdBy.age': { [operator]: list } },
    ]),
    { 'tags.name': { [operator]: ['red', 'blue'] } },
  ]),
  { age: { $gt: 20, $lt: 50 }, 'department.name': 'Sales' },
  { 'purchases.status': 'open', 'purchases.id': 1 },
];

it('docs/recipes/casl.md shows the recipe that is tested', () => {
  expect(readFileSync('docs/recipes/casl.md', 'utf8')).toContain(readFileSync('test/recipes/casl-scopes.ts', 'utf8'));
});

describeOnDatabases('CASL rules as scopes', shop, (db) => {
  const users = defineTemplate(User, { load: ['department'] });
  const purchases = defineTemplate(Purchase, { load: ['user'] });
  let service, everyone;

  const list = async (rules, template: any = users): Promise<any[]> =>
    findAll(db.dataSource.getRepository(template.entity), await service.build(template, {}, abilityOf(rules)));

  beforeAll(async () => {
    const scopes = caslScopes(db.dataSource.getMetadata(User), 'User', (ability: any) => ability);
    const imports = [FilterableModule.forRoot({ dataSource: db.dataSource, scopes })];
    service = (await (await Test.createTestingModule({ imports }).compile()).init()).get(FilterableService);
    everyone = await db.dataSource.getRepository(User).find({
      relations: { department: true, createdBy: true, tags: true, purchases: { lines: true } },
      order: { id: 'ASC' },
    });
  });

  async function expectRowsOf(rules) {
    const allowed = everyone.filter((user) => abilityOf(rules).can('read', user));
    expect({ rules, ids: idsOf(await list(rules)) }).toEqual({ rules, ids: idsOf(allowed) });
  }

  it('gives the rows that CASL allows, for each condition in a can and in a cannot', async () => {
    for (const condition of conditions) {
      await expectRowsOf([can(condition)]);
      await expectRowsOf([manageAll, cannot(condition)]);
    }
  });

  it('gives no rows without a rule for reading', async () => {
    for (const rules of [[], [{ ...can(), action: 'update' }], [{ ...can(), subject: 'Tag' }], [cannot({ id: 1 })]])
      expect(await list(rules)).toEqual([]);
  });

  it('lets the later rule win, and returns no field that CASL denies on its row', async () => {
    const pool = [
      manageAll,
      cannot(),
      can({ age: 25 }),
      cannot({ 'address.city': 'Berlin' }),
      can({ isActive: true }, ['name']),
      cannot({ role: 'USER' }, ['age', 'department']),
    ];
    for (const rules of pool.flatMap((a) => pool.flatMap((b) => pool.map((c) => [a, b, c])))) {
      const [ability, rows] = [abilityOf(rules), await list(rules)];
      const allowed = everyone.filter((user) => ability.can('read', user));
      const leaks = rows.flatMap((row, index) =>
        ['name', 'age', 'department'].filter((field) => field in row && ability.cannot('read', allowed[index], field)),
      );
      expect({ rules, ids: idsOf(rows), leaks }).toEqual({ rules, ids: idsOf(allowed), leaks: [] });
    }
  });

  it.each([
    [[manageAll], ['name', 'age', 'address.city', 'department']],
    [
      [can({ isActive: true }), cannot({ id: 2 })],
      ['name', 'age', 'address.city', 'department'],
    ],
    [[can(undefined, ['name', 'address.*'])], ['name', 'address.city']],
    [[can({ isActive: true }, ['name']), can({ id: 1 })], ['name']],
    [
      [manageAll, cannot({ id: 4 }, ['age'])],
      ['name', 'address.city', 'department'],
    ],
    [
      [manageAll, cannot(undefined, ['address', 'department.name'])],
      ['name', 'age'],
    ],
    [
      [manageAll, cannot(undefined, ['addr*', '*.name'])],
      ['name', 'age'],
    ],
  ])('under %j returns %j', async (rules, expected) => {
    const [john] = await list(rules);
    const values = { name: john.name, age: john.age, 'address.city': john.address?.city, department: john.department };
    expect(Object.keys(values).filter((field) => values[field] !== undefined)).toEqual(expected);
  });

  it('holds where the entity is reached through a relation', async () => {
    const rows = await list([can({ id: 1 }, ['name'])], purchases);
    expect(rows.map(({ user }) => user?.name)).toEqual(['John', 'John', undefined, undefined, undefined]);
    expect(rows[0].user.age).toBeUndefined();
  });

  it.each([
    { name: { $regex: '^J' } },
    { name: /^J/ },
    { age: { $exists: true } },
    { tags: { $size: 1 } },
    { tags: { $elemMatch: { id: 1 } } },
    { $or: [{ id: 1 }] },
    { age: { $not: 1 } },
    { id: [1, 2] },
    { department: 1 },
  ])('refuses %p', async (condition) => {
    await expect(list([manageAll, cannot(condition)])).rejects.toThrow(/Cannot turn|operator/);
  });

  it('fails on a missing value or an unknown path', async () => {
    await expect(list([can({ id: undefined })])).rejects.toThrow(/missing/);
    await expect(list([can({ nickname: 'x' })])).rejects.toThrow(/nickname/);
  });
});

const Account = new EntitySchema<any>({
  name: 'Account',
  columns: { id: { type: 'int', primary: true }, name: { type: 'varchar' }, settings: { type: 'simple-json' } },
});

describeOnDatabases(
  'CASL rules on other shapes of entity',
  { ...town, entities: [...town.entities, Account] },
  (db) => {
    async function list(entity, scoped, rules): Promise<any[]> {
      const scopes = caslScopes(db.dataSource.getMetadata(scoped), 'User', () => abilityOf(rules));
      const service = await db.service({ scopes });
      return findAll(db.repository(entity), await service.build(defineTemplate<any, any>(entity, {}), ''));
    }

    beforeAll(() => db.save(Account, [{ id: 1, name: 'Ann', settings: { token: 'x' } }]));

    it.each(['settings.token', '**.token', '*.token', 'set*.token', 'settings.**', 's**n'])(
      'hides a JSON column that %s reaches into, and no plain column',
      async (pattern) => {
        const rules = [manageAll, cannot(undefined, [pattern])];
        expect(abilityOf(rules).can('read', 'User', 'settings.token')).toBe(false);
        expect(await list(Account, Account, rules)).toEqual([{ id: 1, name: 'Ann' }]);
      },
    );

    it.each(['token', 'other.*', 'o*.token'])('keeps a JSON column that %s does not reach', async (pattern) => {
      const [account] = await list(Account, Account, [manageAll, cannot(undefined, [pattern])]);
      expect(account.settings).toEqual({ token: 'x' });
    });

    it("holds for a hierarchy's base and subtypes, also where rules name the column of one subtype", async () => {
      const rules = [can({ url: null, isShared: 0 }), cannot(undefined, ['body', 'url'])];
      expect(idsOf(await list(Content, Content, rules))).toEqual([2, 3]);
      expect(JSON.stringify(await list(Memo, Content, rules))).toBe(
        '[{"id":2,"title":"Plot","kind":"Memo","isShared":0}]',
      );
    });
  },
);
