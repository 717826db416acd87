import { defineTemplate, findAll, findIds, findValues, specificationsOf } from 'nestjs-filterable';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import { Purchase, shop, User, userTemplate } from '../support/shop.js';

const user = specificationsOf(User);

describeOnDatabases('loading relations and picking fields', shop, (db) => {
  it('gives the entities that find gives', async () => {
    const { data } = await db.page(userTemplate, 'include=department,createdBy.tags,tags,purchases.lines');
    const found = await db.repository(User).find({
      relations: { department: true, createdBy: { tags: true }, tags: true, purchases: { lines: true } },
      order: {
        id: 'ASC',
        tags: { id: 'ASC' },
        createdBy: { tags: { id: 'ASC' } },
        purchases: { id: 'ASC', lines: { id: 'ASC' } },
      },
    });
    expect(data).toStrictEqual(found);
    expect(data[0].password).toBeUndefined();
  });

  it('takes one query for each to-many relation, whatever the page size', async () => {
    for (const size of [1, 4]) {
      const queries = await db.record(() =>
        db.page(userTemplate, `include=department,tags,purchases.lines&size=${size}`),
      );
      expect(queries).toHaveLength(5);
    }
  });

  it('always loads what the template says, and nothing unasked', async () => {
    const template = defineTemplate(User, { load: ['department'], include: ['tags'] });
    const { data, meta } = await db.page(template, 'include=purchases');
    expect(data.map(({ department }) => department?.id ?? department)).toEqual([1, 1, 2, null, 2]);
    expect([data[0].tags, data[0].purchases, meta.ignored]).toEqual([undefined, undefined, ['purchases']]);
  });

  it('reads the compact form', async () => {
    const purchase = specificationsOf(Purchase);
    const [first] = await findAll<Purchase>(
      db.repository(Purchase),
      purchase.list().load('user.[department, purchases.[lines]], lines'),
    );
    expect([
      first!.user.department!.name,
      first!.user.purchases.map(({ lines }) => idsOf(lines)),
      idsOf(first!.lines),
    ]).toEqual(['Sales', [[1, 2], [3]], [1, 2]]);
    expect(() => purchase.list().load('user.[tags')).toThrow(/brackets/);
  });

  it('refuses to load more children than the limit, rather than trim them', async () => {
    const limited = (loadedChildren) =>
      defineTemplate(User, { include: ['tags', 'purchases', 'createdBy.tags'], limits: { loadedChildren } });
    expect((await db.page(limited(12), 'include=tags,purchases')).data[3].tags).toHaveLength(3);
    expect(await db.codes(limited(11), 'include=tags,purchases')).toEqual(['limit_exceeded']);
    expect(await db.codes(limited(4), 'include=createdBy.tags')).toEqual(['limit_exceeded']);
  });

  it('selects only picked columns, and the keys', async () => {
    const queries = await db.record(async () => {
      const { data } = await db.page(userTemplate, 'id=2&fields=address.city,department.name&include=tags&sort=age');
      expect(data).toEqual([
        {
          id: 2,
          address: { city: 'São Paulo' },
          department: { id: 1, name: 'Sales' },
          tags: [{ id: 2, name: 'green' }],
        },
      ]);
    });
    expect(queries[0]!.split(' FROM ')[0]).not.toMatch(/name\W+AS c|role|\bage/);
  });

  it('keeps all columns of a level where none is picked', async () => {
    const [john] = (await db.page(userTemplate, 'id=1&fields=purchases.total')).data;
    expect([john.role, Object.keys(john.purchases[0])]).toEqual(['ADMIN', ['id', 'total']]);
  });

  it('gives ids alone, or a projection', async () => {
    const list = user.list(user.where('isActive', 'eq', true)).sortBy(user.desc('joinedAt'));
    expect(await findIds(db.repository(User), list)).toEqual([4, 2, 1]);
    expect(await findValues<User, any>(db.repository(User), list, ['isActive', 'leftAt', 'department.name'])).toEqual([
      { isActive: true, leftAt: null, 'department.name': null },
      { isActive: true, leftAt: new Date('2022-01-31'), 'department.name': 'Sales' },
      { isActive: true, leftAt: null, 'department.name': 'Sales' },
    ]);
  });
});
