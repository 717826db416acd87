import { defineTemplate, explainSpecification, findPage } from 'nestjs-filterable';
import { DataSource, EntitySchema } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';

const Item = new EntitySchema<any>({
  name: 'Item',
  columns: { id: { type: Number, primary: true }, rank: { type: Number } },
});
const template = defineTemplate(Item, { filters: { rank: true }, paging: { defaultSize: 2 } } as any);

const seed = async (db) => {
  await db.dataSource.query('INSERT INTO item (id, `rank`) SELECT seq, seq FROM seq_1_to_5000');
  await db.dataSource.query('ANALYZE TABLE item');
};
const isCount = (sql) => sql.includes('COUNT(*)');
const pause = () => new Promise((resolve) => setTimeout(resolve, 20));

describeOnDatabases('a second connection for the count', { entities: [Item], seed, only: ['mysql'] }, (db) => {
  let dataSource: DataSource;
  /** The statements of lists, each with the server's number for its connection. */
  let sent: { sql: string; thread: number }[];
  let before: (sql: string) => unknown;

  const list = async (query = 'rank.gt=1000', source: any = dataSource.getRepository(Item)) =>
    findPage<any>(source, await db.spec(template, query));
  const threads = () => new Set(sent.map(({ thread }) => thread)).size;
  const inUse = () => {
    const { pool } = dataSource.driver as any;
    return pool._allConnections.length - pool._freeConnections.length;
  };

  /** Opens a pool with all its connections, on which one full page has been read. */
  async function open(poolSize: number, options = {}) {
    dataSource = await new DataSource({ ...db.dataSource.options, poolSize, ...options } as any).initialize();
    await Promise.all(Array.from({ length: poolSize }, () => dataSource.query('SELECT SLEEP(0.01)')));
    const service = await Object.assign(Object.create(db), { dataSource }).service({ templates: [template] });
    await findPage(dataSource.getRepository(Item), await service.build(template, 'rank.gt=1'));
    sent = [];
    before = () => undefined;
    const create = dataSource.createQueryRunner.bind(dataSource);
    dataSource.createQueryRunner = (mode) => {
      const runner = create(mode);
      const query = runner.query.bind(runner) as any;
      runner.query = async (sql, ...rest) => {
        if (sql.startsWith('SELECT')) sent.push({ sql, thread: (await runner.connect()).threadId });
        await before(sql);
        return query(sql, ...rest);
      };
      return runner;
    };
  }
  afterEach(() => dataSource.destroy());

  // MariaDB has no estimates, so both modes count.
  it.each(['exact', 'estimated'])('runs count=%s beside the page, and gives both connections back', async (mode) => {
    await open(2);
    const page = await list(`rank.gt=1000&count=${mode}`);
    expect([idsOf(page), page.meta.total, threads(), inUse()]).toEqual([[1001, 1002], 4000, 2, 0]);
  });

  it('stops counting early once such a page has needed no count', async () => {
    await open(2);
    expect((await list('rank.gt=4999')).meta.total).toBe(1);
    sent = [];
    expect((await list('rank.gt=4998')).meta.total).toBe(2);
    expect(sent).toHaveLength(1);
  });

  it.each([1, 2, 3])('answers many requests at once from a pool of %i', async (size) => {
    await open(size);
    const ranks = Array.from({ length: 12 }, (_, index) => index * 100);
    const pages = await Promise.all(ranks.map((rank) => list(`rank.gt=${rank}`)));
    expect(pages.map(({ meta }) => meta.total)).toEqual(ranks.map((rank) => 5000 - rank));
    expect(inUse()).toBe(0);
  });

  it('stays in a transaction', async () => {
    await open(3);
    const page = await dataSource.transaction((manager) => list(undefined, manager.getRepository(Item)));
    expect([page.meta.total, threads()]).toEqual([4000, 1]);
  });

  it('stays on one replica', async () => {
    const { url } = db.dataSource.options as any;
    await open(3, { url: undefined, replication: { master: { url }, slaves: [{ url }, { url }] } });
    expect([(await list()).meta.total, threads()]).toEqual([4000, 1]);
  });

  it.each(['fails to open', 'comes late'])('counts on the first connection if the second %s', async (trouble) => {
    await open(2);
    const driver = dataSource.driver as any;
    const obtain = driver.obtainMasterConnection.bind(driver);
    let arrive!: () => void;
    const late = new Promise<void>((resolve) => (arrive = resolve));
    const troubled = () => (trouble === 'comes late' ? late.then(obtain) : Promise.reject(new Error('full')));
    const answers = [obtain, troubled];
    driver.obtainMasterConnection = () => answers.shift()();
    expect((await list()).meta.total).toBe(4000);
    arrive();
    await pause();
    expect([sent.length, threads(), inUse()]).toEqual([2, 1, 0]);
  });

  it.each(['page', 'count', 'page and count'])('fails, and keeps no connection, if the %s fails', async (failing) => {
    await open(2);
    before = async (sql) => {
      await pause();
      if (failing.includes(isCount(sql) ? 'count' : 'page')) throw new Error('lost');
    };
    await expect(list()).rejects.toThrow('lost');
    expect([threads(), inUse()]).toEqual([2, 0]);
  });

  it('gives no total below what the page shows', async () => {
    await open(2);
    before = async (sql) => {
      if (isCount(sql)) return;
      await pause();
      await db.dataSource.query('INSERT INTO item VALUES (5001, 5001), (5002, 5002), (5003, 5003)');
    };
    const { meta } = await list('rank.gt=5000');
    await db.dataSource.query('DELETE FROM item WHERE id > 5000');
    expect([meta.total, meta.hasNext, threads()]).toEqual([3, true, 2]);
  });

  it('shows the count to onList and to explainSpecification', async () => {
    await open(2);
    const reports: any[] = [];
    const onList = (report) => reports.push(report);
    const spec = await (await db.service({ onList })).build(template, 'rank.gt=1000');
    await findPage(dataSource.getRepository(Item), spec);
    expect(threads()).toBe(2);
    const explained = await explainSpecification(dataSource.getRepository(Item), spec);
    expect(explained.map(({ sql }) => isCount(sql))).toEqual([false, true]);
    expect(reports[0].statements.map(({ sql }) => isCount(sql)).sort()).toEqual([false, true]);
  });
});
