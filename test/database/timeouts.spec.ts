import { jest } from '@jest/globals';
import { text } from 'node:stream/consumers';
import { defineTemplate, exportFile, findAll, findPage, specificationsOf } from 'nestjs-filterable';
import { catalogOf } from '../../libs/filterable/src/execution/session/catalog.js';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import { shop, User } from '../support/shop.js';
import { itIf } from '../support/skipping.js';

const user = specificationsOf(User);
const slow = user.raw(({ database }) => (database === 'postgres' ? 'pg_sleep(20) IS NOT NULL' : 'SLEEP(20) = 0'));
const template = defineTemplate(User, {
  filters: { slow: { type: 'boolean', where: () => slow } },
  statementTimeout: 300,
});
const withCreator = defineTemplate(User, { include: ['createdBy'], statementTimeout: 60_000 });

describeOnDatabases('a statement timeout', { ...shop, only: ['postgres', 'mysql'], options: { poolSize: 1 } }, (db) => {
  const setting = (runner: any = db.dataSource) =>
    runner.query(db.kind === 'postgres' ? 'SHOW statement_timeout' : 'SELECT @@max_statement_time');

  it('lets a quick query through, and leaves the connection as it was', async () => {
    const before = await setting();
    expect(await db.ids(template, 'size=2')).toEqual([1, 2]);
    expect(await setting()).toEqual(before);
  });

  it('lists the rows although the sizes of the tables cannot be read', async () => {
    await db.service();
    const catalog = catalogOf(db.dataSource);
    const spies = [
      jest.spyOn(catalog, 'isStale', 'get').mockReturnValueOnce(true),
      jest.spyOn(catalog, 'read').mockImplementationOnce((query) => query!('SELECT no_such_column', []) as never),
    ];
    expect(await db.ids(withCreator, 'size=2&include=createdBy')).toEqual([1, 2]);
    expect(spies[1]).toHaveBeenCalled();
    for (const spy of spies) spy.mockRestore();
  });

  // The embedded database has no timers.
  const itWithTimers = itIf(db.target.url);

  itWithTimers('has the database stop a slow one', async () => {
    await expect(db.page(template, 'slow=true')).rejects.toMatchObject({
      statusCode: 503,
      errors: [{ code: 'query_timeout' }],
    });
    expect(await db.ids(template, 'size=1')).toEqual([1]);
  });

  itIf(db.target.url && db.kind === 'postgres')(
    'lets an export go on in batches where one sort of all rows is too slow',
    async () => {
      const slowWithNoLimit = user.raw(
        () => "CASE WHEN current_query() ~ 'LIMI[T]' THEN true ELSE pg_sleep(20) IS NULL END",
      );
      const sorted = defineTemplate(User, { sorts: { age: true }, statementTimeout: 1000 });
      const spec = (await db.spec(sorted, 'sort=age')).and(slowWithNoLimit);
      const file = await exportFile(db.repository(User), spec, { format: 'csv', columns: ['id'], batchSize: 2 });
      expect((await text(file.getStream())).match(/\d/g)).toEqual(['2', '4', '1', '5', '3']);
    },
  );

  itWithTimers("leaves the caller's transaction usable, with its own setting", async () => {
    await db.dataSource.transaction(async (manager) => {
      const [before, users] = [await setting(manager), manager.getRepository(User)];
      await findAll(users, user.list().withOptions({ statementTimeout: 5000 }));
      await expect(findPage(users, await db.spec(template, 'slow=true'))).rejects.toThrow('longer than 300 ms');
      expect(await setting(manager)).toEqual(before);
    });
  });

  itWithTimers("keeps the caller's writes and slow statements beside a list that times out", async () => {
    const spec = await db.spec(template, 'slow=true');
    await db.dataSource.transaction(async (manager) => {
      const users = manager.getRepository(User);
      const stopped = findPage(users, spec).catch((error) => error);
      await users.count();
      await Promise.all([
        users.update(2, { age: 26 }),
        manager.query(`SELECT ${db.kind === 'postgres' ? 'pg_sleep' : 'SLEEP'}(0.5)`),
      ]);
      expect(await stopped).toMatchObject({ statusCode: 503 });
    });
    expect(await db.repository(User).findOneBy({ id: 2 })).toMatchObject({ age: 26 });
  });

  itWithTimers("covers a builder's own query", async () => {
    const sleep = db.kind === 'postgres' ? 'pg_sleep(20 + u.id)::text' : 'SLEEP(20 + u.id)';
    const builder = db.repository(User).createQueryBuilder('u').addSelect(`(SELECT ${sleep})`, 'slow');
    await expect(findPage(builder, await db.spec(template, ''))).rejects.toMatchObject({ statusCode: 503 });
  });
});

describeOnDatabases("the caller's transaction", { ...shop, options: { poolSize: 1 } }, (db) => {
  const timed = () => user.list().withOptions({ statementTimeout: db.kind === 'sqlite' ? undefined : 5000 });
  const age = async () => (await db.repository(User).findOneBy({ id: 1 })).age;

  it('takes several lists at once, and leaves the pool usable', async () => {
    const pages = await db.dataSource.transaction((manager) =>
      Promise.all([1, 2, 3].map((page) => findPage(manager.getRepository(User), timed().page(page, 2).load('tags')))),
    );
    expect(pages.map(idsOf)).toEqual([[1, 2], [3, 4], [5]]);
    expect(await db.repository(User).count()).toBe(5);
  });

  it.each<[string, () => any]>([
    ['refused', () => timed().cursor('1.x.y')],
    ['failed by the database', () => timed().and(user.raw(() => 'no_such_column = 1'))],
  ])('keeps a write made beside a list that is %s', async (_, spec) => {
    const older = (await age()) + 1;
    await db.dataSource.transaction(async (manager) => {
      const users = manager.getRepository(User);
      const outcomes = await Promise.allSettled([findPage(users, spec()), users.update(1, { age: older })]);
      expect(outcomes.map(({ status }) => status)).toEqual(['rejected', 'fulfilled']);
    });
    expect(await age()).toBe(older);
  });

  it('is not ended when it was begun in SQL, and none is left on a bare runner', async () => {
    const [runner, before] = [db.dataSource.createQueryRunner(), await age()];
    const users = runner.manager.getRepository(User);
    expect(await findAll(users, timed())).toHaveLength(5);
    await runner.query('BEGIN');
    await users.update(1, { age: 1 });
    expect((await findAll(users, timed()))[0]!.age).toBe(1);
    await runner.query('ROLLBACK');
    await runner.release();
    expect(await age()).toBe(before);
  });
});
