import { defineTemplate, findAll, findPage, specificationsOf } from 'nestjs-filterable';
import { describeOnDatabases } from '../support/databases.js';
import { shop, User } from '../support/shop.js';

const user = specificationsOf(User);
const slow = user.raw(({ database }) => (database === 'postgres' ? 'pg_sleep(20) IS NOT NULL' : 'SLEEP(20) = 0'));
const template = defineTemplate(User, {
  filters: { slow: { type: 'boolean', where: () => slow } },
  statementTimeout: 300,
});

describeOnDatabases('a statement timeout', { ...shop, only: ['postgres', 'mysql'], options: { poolSize: 1 } }, (db) => {
  const setting = (runner: any = db.dataSource) =>
    runner.query(db.kind === 'postgres' ? 'SHOW statement_timeout' : 'SELECT @@max_statement_time');

  it('lets a quick query through, and leaves the connection as it was', async () => {
    const before = await setting();
    expect(await db.ids(template, 'size=2')).toEqual([1, 2]);
    expect(await setting()).toEqual(before);
  });

  // The embedded database has no timers.
  if (!db.target.url) return;

  it('has the database stop a slow one', async () => {
    await expect(db.page(template, 'slow=true')).rejects.toMatchObject({
      statusCode: 503,
      errors: [{ code: 'query_timeout' }],
    });
    expect(await db.ids(template, 'size=1')).toEqual([1]);
  });

  it("leaves the caller's transaction usable, with its own setting", async () => {
    await db.dataSource.transaction(async (manager) => {
      const [before, users] = [await setting(manager), manager.getRepository(User)];
      await findAll(users, user.list().withOptions({ statementTimeout: 5000 }));
      await expect(findPage(users, await db.spec(template, 'slow=true'))).rejects.toThrow('longer than 300 ms');
      expect(await setting(manager)).toEqual(before);
    });
  });
});
