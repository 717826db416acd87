import {
  applySpecification,
  countMatches,
  defineTemplate,
  explainSpecification,
  findAll,
  findGroups,
  findIds,
  findOne,
  findPage,
  findValues,
  hasMatches,
  specificationsOf,
  streamAll,
} from 'nestjs-filterable';
import { Repository } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import { shop, User } from '../support/shop.js';

const user = specificationsOf(User);
const template = defineTemplate(User, {
  filters: { age: true, role: true },
  include: ['tags', 'department'],
  facets: ['role'],
  groups: { by: [], measures: { users: { aggregate: 'count' } } },
});
const onlyActive = (builder) => builder.andWhere(`${builder.alias}.isActive = :isActive`, { isActive: true });

class ActiveUsers extends Repository<User> {
  override createQueryBuilder(alias?, runner?) {
    return onlyActive(super.createQueryBuilder(alias, runner));
  }
}

describeOnDatabases('the repository that is given', shop, (db) => {
  /** A view of the data source, as a wrapper makes one for each request, which notes the statements that it sends. */
  function newView() {
    const view = Object.create(db.dataSource);
    view.sent = [];
    view.createQueryRunner = (mode) => {
      const runner = Object.create(db.dataSource.createQueryRunner(mode));
      const query = runner.query;
      runner.query = function (sql, ...rest) {
        view.sent.push(sql);
        return query.call(this, sql, ...rest);
      };
      return runner;
    };
    view.manager = view.createEntityManager();
    return view;
  }

  it.each<[string, () => any]>([
    ['a subclass', () => new ActiveUsers(User, db.dataSource.manager)],
    [
      'extend()',
      () =>
        db.repository(User).extend({
          createQueryBuilder: (alias) => onlyActive(db.dataSource.createQueryBuilder(User, alias)),
        }),
    ],
    [
      'its manager',
      () => {
        const manager = Object.create(db.dataSource.manager);
        manager.createQueryBuilder = (entity, alias) => onlyActive(db.dataSource.createQueryBuilder(entity, alias));
        return new Repository(User, manager);
      },
    ],
  ])('is listed through a createQueryBuilder that %s overrides', async (_, make) => {
    const users: Repository<User> = make();
    const everyone = user.list().sortBy(user.desc('id'));
    const page = await findPage(users, await db.spec(template, 'include=tags,department&facets=role&size=2'));
    const streamed: User[] = [];
    for await (const one of streamAll(users, everyone, { batchSize: 2 })) streamed.push(one);

    expect([idsOf(page), page.meta.total, idsOf(page.data[0]!.tags)]).toEqual([[1, 2], 3, [1, 2]]);
    expect(page.facets!.role).toEqual([
      { value: 'USER', count: 2 },
      { value: 'ADMIN', count: 1 },
    ]);
    expect(idsOf(streamed)).toEqual([4, 2, 1]);
    expect(idsOf(await findAll(users, everyone))).toEqual([4, 2, 1]);
    expect(await findIds(users, everyone)).toEqual([4, 2, 1]);
    expect(await findValues(users, everyone, ['id'])).toEqual([{ id: 4 }, { id: 2 }, { id: 1 }]);
    expect((await findOne(users, everyone))!.id).toBe(4);
    expect(await countMatches(users, everyone)).toBe(3);
    expect(await hasMatches(users, user.where('id', 'eq', 3))).toBe(false);
    expect((await findGroups(users, await db.spec(template, 'measures=users'))).data).toEqual([{ users: 3 }]);
  });

  it('sends every statement of a list through its own data source', async () => {
    const spec = await db.spec(template, 'include=tags&facets=role&size=2');
    const sources = [
      (view) => view.getRepository(User),
      (view) => view.createQueryBuilder(User, 'u').leftJoinAndSelect('u.department', 'd'),
    ];
    for (const sourceOf of sources) {
      for (const run of [findPage, explainSpecification] as any[]) {
        const view = newView();
        const all = await db.record(() => run(sourceOf(view), spec));
        expect(view.sent.length).toBeGreaterThanOrEqual(3);
        expect(view.sent).toEqual(all);
      }
    }
  });

  it('sends a bulk change through its own data source', async () => {
    const view = newView();
    const builder = applySpecification(view.createQueryBuilder(User, 'u'), user.where('id', 'eq', 1));
    await builder.update().set({ age: 40 }).execute();
    expect(view.sent).toEqual([expect.stringMatching(/^UPDATE/)]);
  });

  it('asks the server nothing anew for each view of a data source', async () => {
    await db.page(template, '');
    const view = newView();
    await findAll(view.getRepository(User), user.everything());
    expect(view.sent).toHaveLength(1);
  });
});
