import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import {
  applySpecification,
  defineTemplate,
  entityScope,
  findAll,
  findPage,
  specificationsOf,
} from 'nestjs-filterable';
import { EntitySchema, SelectQueryBuilder } from 'typeorm';
import { BUILDER_SETTINGS } from '../../libs/filterable/src/typeorm/builder-settings.js';
import { describeOnDatabases, faultsOf, idsOf } from '../support/databases.js';
import { Purchase, shop, User, userTemplate } from '../support/shop.js';
import { itIf } from '../support/skipping.js';

const [user, purchase] = [specificationsOf(User), specificationsOf(Purchase)];

it("knows every setting of the installed TypeORM's builders", () => {
  const folder = dirname(createRequire(import.meta.url).resolve('typeorm'));
  const declaration = readFileSync(join(folder, 'query-builder/QueryExpressionMap.d.ts'), 'utf8');
  const declared = [...declaration.matchAll(/^ {4}(\w+)\??:/gm)].map(([, name]) => name);
  const known = Object.values(BUILDER_SETTINGS).join(' ').split(/\s+/);
  expect(declared.length).toBeGreaterThan(40);
  // TypeORM 0.3 uses this one only to insert and update. It is refused by name if it is set.
  expect(declared.filter((name) => !known.includes(name!) && name !== 'nativeParameters')).toEqual([]);
});

const scopes = [entityScope(Purchase, (status: string) => purchase.where('status', 'eq', status))];

describeOnDatabases("a builder's settings", { ...shop, options: { cache: true }, module: { scopes } }, (db) => {
  const users = () => db.repository(User).createQueryBuilder('u');
  const as = (status, query = '') => db.spec(userTemplate, query, status);

  it('refuses one that it does not know, and what is no builder of a select', async () => {
    const builder = users();
    builder.expressionMap.tenantFilter = true;
    await expect(findAll(builder, user.list())).rejects.toThrow('"tenantFilter" is not supported');
    await expect(findAll(users().update(), user.list())).rejects.toThrow('must select, not update');
    await expect(findAll({ find: () => [] } as any, user.list())).rejects.toThrow('such as a mock');
    await expect(findAll(undefined as any, user.list())).rejects.toThrow('but got undefined');
  });

  it("never serves one request's cached rows to another", async () => {
    const cached = () => users().leftJoinAndSelect('u.purchases', 'p').cache('users', 60_000);
    for (const [status, expected] of [
      ['paid', [1]],
      ['open', [2]],
    ]) {
      const spec = await as(status, 'id=1');
      expect(idsOf((await findPage<User>(cached(), spec)).data[0]!.purchases)).toEqual(expected);
      expect(idsOf((await applySpecification(cached(), spec).getMany())[0]!.purchases)).toEqual(expected);
    }
  });

  it('loads relations by query where no scope could be missed, and refuses elsewhere', async () => {
    const builder = users().setFindOptions({ relations: { purchases: true }, relationLoadStrategy: 'query' });
    const [first] = await applySpecification(builder, user.where('id', 'eq', 1)).getMany();
    expect(idsOf(first!.purchases).sort()).toEqual([1, 2]);
    const spec = await as('paid');
    expect(() => applySpecification(builder, spec)).toThrow('relationLoadStrategy');
  });

  // TypeORM 1 has none.
  itIf('loadRelationCountAndMap' in SelectQueryBuilder.prototype)('scopes relation counts', async () => {
    const { data } = await findPage<any>(users().loadRelationCountAndMap('u.bought', 'u.purchases'), await as('paid'));
    expect(data.map(({ bought }) => bought)).toEqual([1, 1, 0, 1, 0]);
  });

  it('keeps a comment, a time hint and a transaction', async () => {
    const builder = users().leftJoinAndSelect('u.tags', 't').comment('why? /* :name */').maxExecutionTime(900);
    const statements = await db.record(async () =>
      expect(idsOf(await findPage(builder.useTransaction(true), await as('paid', 'age=25&size=1')))).toEqual([2]),
    );
    const selects = statements.filter((sql) => sql.includes('FROM'));
    expect(selects.map((sql) => sql.startsWith('/* why'))).toEqual([true, true, true]);
    expect(selects.filter((sql) => sql.includes('MAX_EXECUTION_TIME(900)'))).toHaveLength(db.kind === 'mysql' ? 3 : 0);
    expect(statements.at(-1)).toBe('COMMIT');
  });

  it('binds its numbers as TypeORM does', async () => {
    const builder = users().where('u.age / :ten = 2', { ten: 10 }).orderBy('u.id');
    expect(idsOf(await findAll(builder, user.list()))).toEqual(idsOf(await builder.getMany()));
  });

  it('keeps what it narrowed, and loads below that', async () => {
    const cheap = () => users().leftJoin('u.purchases', 'p', 'p.total < 100').addSelect('p.total').where('u.id = 1');
    const [found] = await findAll<User>(cheap(), user.list().load('purchases.lines'));
    expect(found!.purchases.map(({ id, status, lines }) => [id, status, idsOf(lines)])).toEqual([
      [1, undefined, [1, 2]],
    ]);

    const mapped = users().leftJoinAndMapMany('u.purchases', Purchase, 'p', 'p.userId = u.id AND p.total > 100');
    const all = await findAll<User>(mapped, user.list().load('purchases.lines'));
    expect(all.map(({ purchases }) => purchases.map(({ lines }) => idsOf(lines)))).toEqual([[[3]], [[4]], [], [], []]);

    const deep = cheap().leftJoinAndSelect('p.lines', 'l', 'l.quantity > 1');
    const [picked] = await findAll<User>(deep, user.list().load('purchases.lines').select('purchases.lines.product'));
    expect(picked!.purchases[0]!.lines).toEqual([{ id: 2, product: 'ink' }]);
  });

  it('keeps the order of an applied specification through a later select', async () => {
    const applied = () =>
      applySpecification(users().leftJoin('u.tags', 't'), user.list().sortBy(user.desc('joinedAt')));
    expect(idsOf(await applied().select(['u.id', 'u.name']).getMany())).toEqual([5, 4, 3, 2, 1]);
    expect(idsOf(await applied().select(['u.id']).take(2).getMany())).toEqual([5, 4]);
    expect(await applied().select(['u.id']).getCount()).toBe(5);
  });
});

const Label = new EntitySchema<any>({
  name: 'Label',
  columns: { id: { type: 'int', primary: true }, name: { type: String } },
});
const Note = new EntitySchema<any>({
  name: 'Note',
  columns: {
    tenant: { type: 'int', primary: true },
    id: { type: 'int', primary: true },
    done: { type: 'int', default: 0 },
    deletedAt: { type: Date, deleteDate: true, nullable: true },
  },
  relations: { label: { type: 'many-to-one', target: 'Label', eager: true } },
});
const note = specificationsOf<any>(Note);
const ofTenant = [entityScope(Note, (tenant: number) => note.where('tenant', 'eq', tenant))];

describeOnDatabases('notes of two tenants', { entities: [Label, Note], module: { scopes: ofTenant } }, (db) => {
  const template = defineTemplate<any, any>(Note, { filters: { 'label.name': true } });
  const notes = () => db.repository(Note).createQueryBuilder('n');
  const matching = async (query, builder = notes()) =>
    applySpecification<any>(builder, await db.spec(template, query, 1));
  const state = async () =>
    (await db.repository(Note).find({ withDeleted: true, order: { tenant: 'ASC', id: 'ASC' } })).map(
      ({ tenant, id, done, deletedAt }) => `${tenant}.${id}${done ? ' done' : ''}${deletedAt ? ' deleted' : ''}`,
    );

  beforeEach(async () => {
    await notes().delete().execute();
    await db.save(Label, [
      { id: 1, name: 'red' },
      { id: 2, name: 'blue' },
    ]);
    const rows = [
      [1, 1, 1],
      [1, 2, 2],
      [1, 3, 1, new Date()],
      [2, 1, 1],
      [2, 2, 1],
    ];
    await db
      .repository(Note)
      .insert(rows.map(([tenant, id, label, deletedAt]) => ({ tenant, id, label: { id: label }, deletedAt })));
  });

  it('updates only the matching rows, whatever is added later', async () => {
    await (await matching('label.name=red')).update().set({ done: 1 }).where('id = 1').orWhere('id > 1').execute();
    expect(await state()).toEqual(['1.1 done', '1.2', '1.3 deleted', '2.1', '2.2']);
  });

  it('deletes, soft-deletes and restores them', async () => {
    await (await matching('label.name=red', notes().withDeleted())).restore().execute();
    await (await matching('label.name=blue')).clone().softDelete().execute();
    await (await matching('', notes().where('n.id < :id', { id: 3 }))).delete().execute();
    expect(await state()).toEqual(['1.2 deleted', '1.3', '2.1', '2.2']);
  });

  it('changes nothing for a request with an ignored name, or for a page', async () => {
    expect(await faultsOf(matching('lable.name=red').then((builder) => builder.delete().execute()))).toMatchObject([
      { field: 'lable.name' },
    ]);
    await expect(matching('').then((builder) => builder.take(1).delete())).rejects.toThrow('cannot change rows');
    expect(await state()).toHaveLength(5);
  });

  it('leaves eager relations off where the builder does', async () => {
    const [first] = await findAll<any>(
      notes().setFindOptions({ loadEagerRelations: false }),
      note.list().keyedBy('tenant', 'id'),
    );
    expect(first).toMatchObject({ id: 1 });
    expect(first).not.toHaveProperty('label');
  });

  it('keeps tenants apart under a key that is unique only within one', async () => {
    const spec = await db.spec(defineTemplate<any, any>(Note, { key: ['id'] }), '', 1);
    for (const source of [db.repository(Note), notes().innerJoin(Label, 'l', '1 = 1'), notes().addSelect('1', 'one')]) {
      const { data } = await findPage<any>(source, spec);
      expect(data.map(({ tenant, id, label }) => [tenant, id, label.name])).toEqual([
        [1, 1, 'red'],
        [1, 2, 'blue'],
      ]);
    }
  });

  it("does not name a scope's column when its value is bad", async () => {
    const errors = await db.errors(template, '', 'x');
    expect(errors).toMatchObject([{ code: 'invalid_value' }]);
    expect(JSON.stringify(errors)).not.toMatch(/tenant|"x/);
  });
});
