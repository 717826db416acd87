import { applySpecification, countMatches, defineTemplate, findPage, specificationsOf } from 'nestjs-filterable';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import { Purchase, shop, User, userTemplate } from '../support/shop.js';

const user = specificationsOf(User);

describeOnDatabases('query builders as sources', shop, (db) => {
  const users = () => db.repository(User).createQueryBuilder('u');
  const page = async (builder, query, template: object = userTemplate) =>
    findPage<User>(builder, await db.spec(template, query));

  it("keeps the builder's OR apart from ours, and its parameters too", async () => {
    const builder = users()
      .where('u.age = :p0', { p0: 61 })
      .orWhere('u.id IN (:...f0)', { f0: [1, 2] })
      .orWhere('u.name = :f1', { f1: 'x' });
    expect(idsOf(await page(builder, 'isActive=true&department.name=Sales'))).toEqual([1, 2]);
    expect(idsOf(await applySpecification(builder, user.where('isActive', 'eq', true)).getMany())).toEqual([1, 2]);
  });

  it('leaves the builder unchanged', async () => {
    const builder = users().leftJoinAndSelect('u.tags', 't').where('u.id > :id', { id: 1 }).orderBy('u.name').take(2);
    const before = builder.getQueryAndParameters();
    await page(builder, 'department.name=Sales&sort=-age');
    applySpecification(builder, await db.spec(userTemplate, 'department.name=Sales'));
    expect(builder.getQueryAndParameters()).toEqual(before);
  });

  it('gives full pages and true totals under a join that multiplies rows', async () => {
    const builder = users()
      .innerJoinAndSelect('u.tags', 't')
      .leftJoinAndSelect('u.purchases', 'p')
      .orderBy('t.id', 'DESC');
    const { data, meta } = await page(builder, 'sort=-id&size=3&include=department');
    expect(
      data.map(({ id, tags, purchases, department }) => [id, idsOf(tags), purchases.length, department?.id]),
    ).toEqual([
      [5, [3], 0, 2],
      [4, [3, 2, 1], 2, undefined],
      [2, [2], 1, 1],
    ]);
    expect(meta.total).toBe(4);
    expect(idsOf(await db.walkCursors(userTemplate, 'sort=-spent&size=1', builder))).toEqual([1, 2, 4, 5]);
  });

  it('keeps children that the builder trimmed as they are, also under include', async () => {
    const builder = users().innerJoinAndSelect('u.tags', 't', 't.id = 2').where('u.id = 4');
    expect(idsOf((await page(builder, '')).data[0]!.tags)).toEqual([2]);
    expect(idsOf((await page(builder, 'include=tags')).data[0]!.tags)).toEqual([2]);
  });

  it('reuses a to-one join only where that cannot change the result', async () => {
    const [reused] = await db.record(async () =>
      expect(idsOf(await page(users().leftJoin('u.department', 'd'), 'department.name=Sales'))).toEqual([1, 2]),
    );
    expect(reused!.match(/JOIN/g)).toHaveLength(1);
    expect(
      idsOf(await page(users().leftJoin('u.department', 'd', "d.name = 'Support'"), 'department.name=Sales')),
    ).toEqual([1, 2]);
  });

  it('keeps what the builder selects', async () => {
    expect((await page(users().addSelect('u.password'), 'id=1')).data[0]).toMatchObject({
      name: 'John',
      password: 'hunter2',
    });
    expect((await page(users().select('u.age'), 'sort=-ageFirst&size=2')).data).toEqual([
      { id: 3, age: null },
      { id: 5, age: 61 },
    ]);
  });

  it('picks fields from a builder that selects', async () => {
    expect((await page(users().leftJoinAndSelect('u.tags', 't').addSelect('u.name'), 'id=2&fields=age')).data).toEqual([
      { id: 2, age: 25, tags: [{ id: 2, name: 'green' }] },
    ]);
    expect((await page(users().select(['u.id', 'u.name']), 'id=2&fields=age')).data).toEqual([{ id: 2, age: 25 }]);
  });

  it('refuses a builder whose lock or separately loaded relations would be lost', async () => {
    await expect(page(users().setLock('pessimistic_write'), '')).rejects.toThrow('use applySpecification');
    await expect(
      page(users().setFindOptions({ relations: { tags: true }, relationLoadStrategy: 'query' }), ''),
    ).rejects.toThrow('use load()');
  });

  it('keeps an applied specification apart from what is added later', async () => {
    const first = () => applySpecification(users(), user.where('id', 'eq', 1), { order: false });
    expect(idsOf(await first().where('u.id = 1').orWhere('u.id = 2').getMany())).toEqual([1]);

    const buyer = async (id) => {
      const purchases = db.repository(Purchase).createQueryBuilder('p').where('p.user = u.id');
      const bought = applySpecification(purchases, specificationsOf(Purchase).where('id', 'eq', id), { order: false });
      return idsOf(await first().andWhereExists(bought).getMany());
    };
    expect([await buyer(2), await buyer(4)]).toEqual([[1], []]);
  });

  it('applies a specification to a subquery', async () => {
    const young = (outer) =>
      applySpecification(outer.subQuery().select('y.id').from(User, 'y'), user.where('age', 'lt', 30), {
        order: false,
      });
    expect(
      idsOf(
        await users()
          .where((outer) => `u.id IN ${young(outer).getQuery()}`)
          .orderBy('u.id')
          .getMany(),
      ),
    ).toEqual([2, 4]);
  });

  it('takes a builder that groups, or that has a common table expression', async () => {
    const grouped = users().innerJoin('u.purchases', 'p').groupBy('u.id').having('COUNT(*) > 1');
    expect(await page(grouped, 'size=1')).toMatchObject({ data: [{ id: 1 }], meta: { total: 2 } });
    const withCte = users()
      .addCommonTableExpression('SELECT 2 AS id', 'chosen')
      .where('u.id IN (SELECT id FROM chosen)');
    expect(idsOf(await page(withCte, ''))).toEqual([2]);
  });

  it("applies a template's scope", async () => {
    const scoped = defineTemplate(User, { scope: () => user.where('role', 'eq', 'USER') });
    expect(idsOf(await page(users().where('u.id = 1').orWhere('u.id = 2'), '', scoped))).toEqual([2]);
  });

  it("uses the source's transaction", async () => {
    const undone = db.dataSource.transaction(async (manager) => {
      await manager.update(User, 1, { age: 99 });
      const old = user.where('age', 'eq', 99);
      expect(await countMatches(manager.getRepository(User), old)).toBe(1);
      expect(
        idsOf(await findPage(manager.createQueryBuilder(User, 'u').leftJoinAndSelect('u.tags', 't'), old)),
      ).toEqual([1]);
      throw new Error('roll back');
    });
    await expect(undone).rejects.toThrow('roll back');
  });

  it('applies a specification to a builder, which can then page or aggregate', async () => {
    const spec = await db.spec(userTemplate, 'department.name.isNotNull&tags.isNotEmpty&sort=creatorAge,-spent');
    expect(
      idsOf(await applySpecification(users().leftJoinAndSelect('u.tags', 't'), spec).skip(1).take(2).getMany()),
    ).toEqual([1, 5]);
    const { years } = await applySpecification(users(), spec, { order: false })
      .select('SUM(u.age)', 'years')
      .getRawOne();
    expect(Number(years)).toBe(126);
  });
});
