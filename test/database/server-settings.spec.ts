import { defineTemplate, findAll, findPage, ListRequestError, specificationsOf } from 'nestjs-filterable';
import { DataSource, EntitySchema } from 'typeorm';
import { describeOnDatabases, emptyDatabase, idsOf, targets, TestDatabase } from '../support/databases';

const schema = (name: string, columns: object) =>
  new EntitySchema<any>({
    name,
    columns: {
      id: { type: 'int', primary: true },
      ...Object.fromEntries(
        Object.entries(columns).map(([key, type]) => [
          key,
          { nullable: true, ...(typeof type === 'string' ? { type } : type) },
        ]),
      ),
    },
  });
const sample = specificationsOf<any>('Sample');

/** Cursors of format 1 as the first release wrote them, each for the second of three rows. */
const issued = {
  postgres: {
    score: '1.WyI-IiwiMC4yIiwyXQ.CbHmhEQyk2GthLmLzEk3SY',
    at: '1.WyI-IiwiMjAyNC0wMy0wNSAxMDowMDowMC4wMDAwMDIrMDAiLDJd.N5TS5XEUk4hI1yxLZ8wiiV',
    price: '1.WyI-IiwiJDEsMDAwLjUwIiwyXQ.6WL7eOdSOVI_AS1Qf2eR84',
    lease: '1.WyI-IiwiMSBkYXkiLDJd.8v0NlOFKrD9cM4jqY3Mm8H',
    address: '1.WyI-IiwiMTAuMC4wLjEwLzMyIiwyXQ.q8IymTXYB-r8ZXTyrv-8kG',
    bytes: '1.WyI-IiwiXFx4NWMiLDJd.hxQW_tksIxx9zn0HTMbiT2',
  },
  mysql: {
    at: '1.WyI-IiwiMjAyNC0wMy0wNiAxMDowMDowMCIsMl0.47HO3bzhlHtYQC6zeANzD6',
    flag: '1.WyI-IiwiXHUwMDAxIiwyXQ.OLR69yS7zuelS9stv-1C1z',
    address: '1.WyI-IiwiOjoxMCIsMl0.ep_QoU-tC1pbRGd7ciPsah',
  },
};

const pageAt = (db: TestDatabase, path: string, cursor: string | null, size: number) =>
  findPage<any>(db.repository('Sample'), sample.list().sortBy(sample.asc(path)).cursor(cursor!, size));

function readsIssuedCursors(db: TestDatabase) {
  it.each(Object.entries<string>(issued[db.kind]))('reads a stored cursor over %s', async (path, cursor) =>
    expect(idsOf(await pageAt(db, path, cursor, 2))).toEqual([3]),
  );
}

describeOnDatabases(
  'cursors under other settings',
  {
    only: ['postgres'],
    options: { poolSize: 1 },
    entities: [
      schema('Sample', {
        score: 'double precision',
        at: 'timestamptz',
        price: 'money',
        lease: 'interval',
        address: 'inet',
        bytes: 'bytea',
        ratio: 'real',
        day: 'date',
      }),
    ],
    seed: ({ dataSource }) =>
      dataSource.query(`INSERT INTO sample VALUES
        (1, 0.1, '2024-03-05 10:00:00.000001Z', 9.99, '-1 day -2 hours', '10.0.0.9', '\\x01', 0.33333334, '2024-03-05'),
        (2, 0.2, '2024-03-05 10:00:00.000002Z', 1000.5, '1 day', '10.0.0.10', '\\x5c', 0.33333337, '2024-04-03'),
        (3, 0.3, '2024-04-03 10:00:00Z', 2000, '1 mon', '10.0.0.11', '\\xff', 'NaN', '2024-05-01')`),
  },
  (db) => {
    const odd = `SET extra_float_digits = -3; SET DateStyle = 'SQL, DMY'; SET IntervalStyle = sql_standard;
      SET TimeZone = 'Asia/Kolkata'; SET bytea_output = escape`;
    afterEach(() => db.dataSource.query('RESET ALL'));
    readsIssuedCursors(db);

    it.each([...Object.keys(issued.postgres), 'ratio', 'day'])('over %s mean the same to any session', async (path) => {
      for (const sessions of [
        [odd, odd, odd],
        [odd, 'RESET ALL', odd],
      ]) {
        const seen: number[] = [];
        let cursor: string | null = '';
        for (const settings of sessions) {
          await db.dataSource.query(settings);
          const page = await pageAt(db, path, cursor, 1);
          seen.push(...idsOf(page));
          cursor = page.meta.nextCursor!;
        }
        expect([seen, cursor]).toEqual([[1, 2, 3], undefined]);
      }
    });

    it.each([undefined, 'float', 'decimal'])('keep every digit of an expression of the type %s', async (type) => {
      await db.dataSource.query(odd);
      const expression = ({ column }) => `${column('score')} / 3`;
      const template = defineTemplate<any, any>('Sample', { sorts: { third: { expression, type } } });
      expect(idsOf(await db.walkCursors(template, 'sort=third&size=1'))).toEqual([1, 2, 3]);
    });
  },
);

describeOnDatabases(
  'other settings',
  {
    only: ['mysql'],
    options: { poolSize: 1, timezone: '+05:00', dateStrings: ['DATETIME'] },
    entities: [
      schema('Sample', {
        at: 'timestamp',
        flag: 'bit',
        address: 'inet6',
        local: 'datetime',
        a: 'varchar',
        b: 'varchar',
      }),
    ],
    seed: async ({ dataSource }) => {
      await dataSource.query(
        'ALTER TABLE sample MODIFY a varchar(9) COLLATE utf8mb4_general_ci, MODIFY b varchar(9) COLLATE utf8mb4_unicode_ci',
      );
      await dataSource.query(`INSERT INTO sample (id, at, flag, address, local) VALUES
        (1, '2024-03-05 10:00:00', 0, '::9', '2024-03-05 10:00:00'), (2, '2024-03-06 10:00:00', 1, '::10', NULL), (3, '2024-03-07 10:00:00', 1, '::11', NULL)`);
    },
  },
  (db) => {
    afterEach(() => db.dataSource.query('SET time_zone = DEFAULT'));
    readsIssuedCursors(db);

    it('keeps the instant of a cursor in a session with another zone', async () => {
      const { meta } = await pageAt(db, 'at', '', 1);
      await db.dataSource.query("SET time_zone = '+12:00'");
      expect(idsOf(await pageAt(db, 'at', meta.nextCursor!, 5))).toEqual([2, 3]);
    });

    it('finds a row by its own time where dateStrings lists types', async () => {
      const { local } = await db.repository('Sample').findOneBy({ id: 1 });
      expect(idsOf(await findAll(db.repository('Sample'), sample.where('local', 'eq', local)))).toEqual([1]);
    });

    it('does not blame the client for columns whose collations differ', async () => {
      const expression = ({ column }) => `${column('a')} = ${column('b')}`;
      const template = defineTemplate<any, any>('Sample', {
        filters: { a: true, same: { expression, type: 'boolean' } },
      });
      const error = await db.page(template, 'same=true&a=é').catch((failure) => failure);
      expect(error).not.toBeInstanceOf(ListRequestError);
      expect(error.message).toMatch(/mix of collations/);
    });
  },
);

for (const target of targets.filter(({ kind, url }) => kind === 'postgres' && url)) {
  describe(`text, on ${target.name}`, () => {
    const Person = schema('Person', { name: 'text' });
    const people = defineTemplate<any, any>(Person, {
      filters: { name: true, plain: { path: 'name', unaccent: true } },
    });
    const db = new TestDatabase(target);
    afterEach(() => db.dataSource.destroy());

    async function open(creation: string, ...statements: string[]) {
      const options = await emptyDatabase(target, `${creation} LOCALE 'C' TEMPLATE template0`);
      db.dataSource = await new DataSource({ ...options, entities: [Person], synchronize: true }).initialize();
      for (const sql of ['CREATE EXTENSION unaccent', ...statements]) await db.dataSource.query(sql);
      await db.save(Person, [
        { id: 1, name: 'Anna' },
        { id: 2, name: 'ann_' },
      ]);
      const service = await db.service({});
      return async (query) => idsOf(await findPage(db.repository(Person), await service.build(people, query)));
    }

    it.each(['SQL_ASCII', 'LATIN1', 'WIN1251', 'EUC_JP'])('is matched in a database in %s', async (encoding) => {
      const ids = await open(`ENCODING '${encoding}'`);
      expect(await ids('name.icontains=ANN')).toEqual([1, 2]);
      expect(await ids('plain.icontains=N_')).toEqual([2]);
      if (encoding !== 'SQL_ASCII') await expect(ids('name=😀')).rejects.toBeInstanceOf(ListRequestError);
    });

    it('is matched under a nondeterministic collation that the entity does not name', async () => {
      const ids = await open(
        "ENCODING 'UTF8'",
        "CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false)",
        'ALTER TABLE person ALTER name TYPE text COLLATE loose',
      );
      expect(await ids('name=ANNA')).toEqual([1]);
      expect(await ids('name.startsWith=An')).toEqual([1]);
      for (const query of ['name.icontains=AN', 'plain.icontains=ÄN']) expect(await ids(query)).toEqual([1, 2]);
      expect(await ids('name.icontains=σ')).toEqual([]);
    });
  });
}

const Note = new EntitySchema<any>({
  name: 'Note',
  columns: { id: { type: 'int', primary: true }, body: { type: 'text' } },
  indices: [{ columns: ['body'], fulltext: true }],
  relations: {
    parent: { type: 'many-to-one', target: 'Note' },
    replies: { type: 'one-to-many', target: 'Note', inverseSide: 'parent' },
  },
});

/** MariaDB runs the SQL that is written for MySQL, which shows what it means but not that MySQL accepts it. */
async function posingAsMysql(db: TestDatabase) {
  await db.save(Note, [
    { id: 1, body: 'green apples' },
    { id: 2, body: '我们的数据库 AI', parent: { id: 1 } },
    { id: 3, body: 'green pears', parent: { id: 2 } },
  ]);
  const { dataSource } = db;
  const createRunner = dataSource.createQueryRunner.bind(dataSource);
  dataSource.createQueryRunner = (mode) => {
    const runner: any = createRunner(mode);
    const query = runner.query.bind(runner);
    runner.query = (sql, ...rest) => query(sql.replace('VERSION()', "'8.4.0'"), ...rest);
    return runner;
  };
}

describeOnDatabases(
  'full-text search as written for MySQL',
  { only: ['mysql'], entities: [Note], seed: posingAsMysql },
  (db) => {
    const notes = defineTemplate<any, any>(Note, { filters: { body: ['matches'], replies: true, 'replies.id': true } });

    it('matches an outer column inside a quantifier', async () => {
      const filter = "some(replies, replies.id = 0 or body matches 'green')";
      const queries = await db.record(async () => expect(await db.ids(notes, { filter })).toEqual([1]));
      expect(queries.at(-1)).toMatch(/FROM `note` (\w+) WHERE MATCH \(\1\./);
    });

    it('looks inside the text for what an ngram index leaves out', async () => {
      expect(await db.ids(notes, 'body.matches=库')).toEqual([]);
      db.dataSource.getMetadata(Note).indices.find(({ isFulltext }) => isFulltext)!.parser = 'ngram';
      expect(await db.ids(notes, 'body.matches=库 ai')).toEqual([2]);
    });
  },
);
