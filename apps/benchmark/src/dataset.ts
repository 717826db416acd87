import { type Database, either, isPostgres, schemaFor } from './database.js';

const ROWS_PER_STEP = 100_000;
/** An empty table that is made last, so that a load that was cut short is not reused. */
const COMPLETE = 'complete';

/** A number from 0 to `range - 1` that looks random but depends only on the row `n` and on `stream`. */
const draw = (stream: number, range: number): string =>
  either(`(abs(hashint8extended(n, ${stream}) % ${range}))::int`, `(crc32(md5(n * 100 + ${stream})) % ${range})`);

function choice(stream: number, options: readonly string[]): string {
  const [list, place] = [`'${options.join("','")}'`, `1 + ${draw(stream, options.length)}`];
  return either(`(ARRAY[${list}])[${place}]`, `elt(${place}, ${list})`);
}

const moment = (stream: number, from: string, seconds: number): string =>
  either(
    `timestamptz '${from} 00:00Z' + make_interval(secs => ${draw(stream, seconds)})`,
    `timestamp '${from} 00:00:00' + INTERVAL ${draw(stream, seconds)} SECOND`,
  );

/** The columns are written in PostgreSQL's types. */
const definitionOf = (column: string): string =>
  either(column, column.replace(' text', ' varchar(128)').replace('timestamptz', 'datetime')) +
  (column.endsWith('NULL') ? '' : ' NOT NULL');

const FIRST_NAMES = ['John', 'Johnny', 'Amara', 'Chloe', 'Hana', 'Ingrid', 'Kwame', 'Mateo', 'Priya', 'Yusuf'];

interface Table {
  readonly name: string;
  readonly rows: number;
  /** Each column's definition, and its value in row `n`. */
  readonly columns: Readonly<Record<string, string>>;
  readonly indexes: readonly string[];
}

function tablesFor(users: number): Table[] {
  return [
    { name: 'department', rows: 200, columns: { 'id int': 'n', 'name text': `concat('Department ', n)` }, indexes: [] },
    { name: 'tag', rows: 100, columns: { 'id int': 'n', 'name text': `concat('tag-', n)` }, indexes: [] },
    {
      name: 'app_user',
      rows: users,
      columns: {
        'id int': 'n',
        'first_name text': `concat(${choice(1, FIRST_NAMES)}, ${draw(2, 50)})`,
        'last_name text': `concat('Family', ${draw(3, Math.min(20_000, Math.ceil(users / 15)))})`,
        'email text': `concat('user', n, '@example.com')`,
        'role text': choice(4, ['ADMIN', 'EDITOR', 'USER', 'USER', 'USER']),
        'is_active boolean': `${draw(5, 10)} <> 0`,
        'age int': `18 + ${draw(6, 60)}`,
        'bio text': `repeat(md5(concat(n)), 4)`,
        'created_at timestamptz': moment(7, '2020-01-01', 150_000_000),
        'last_login timestamptz NULL': `CASE WHEN ${draw(8, 5)} <> 0 THEN ${moment(9, '2024-01-01', 30_000_000)} END`,
        'department_id int': `1 + ${draw(10, 200)}`,
        'created_by_id int NULL': `CASE WHEN n > 1000 THEN 1 + ${draw(11, 1000)} END`,
      },
      indexes: ['created_at, id', 'last_name, id', 'department_id', 'created_by_id'],
    },
    {
      name: 'purchase',
      rows: users * 4,
      columns: {
        'id int': 'n',
        'user_id int': `1 + ${draw(12, users)}`,
        'status text': choice(13, ['PAID', 'PAID', 'PAID', 'OPEN', 'REFUNDED']),
        'total numeric(10, 2)': `${draw(14, 100_000)} * 0.01`,
        'placed_at timestamptz': moment(15, '2022-01-01', 90_000_000),
      },
      indexes: ['user_id', 'total'],
    },
    {
      // Three tags for each user, one from each third of the tags, so that none repeats.
      name: 'user_tag',
      rows: users * 3,
      columns: { 'user_id int': 'floor((n + 2) / 3)', 'tag_id int': `1 + 3 * ${draw(16, 33)} + n % 3` },
      indexes: ['tag_id, user_id'],
    },
  ];
}

function progress(text: string): void {
  process.stderr.write(process.stderr.isTTY ? `\r\x1b[K${text}` : `${text}\n`);
}

async function loadTable(database: Database, schema: string, { name, rows, columns, indexes }: Table): Promise<void> {
  const table = `${schema}.${name}`;
  const key = `PRIMARY KEY (${name === 'user_tag' ? 'user_id, tag_id' : 'id'})`;
  // MariaDB stores rows by their key, so adding it afterwards would write the table twice.
  const definitions = [...Object.keys(columns).map(definitionOf), ...either([], [key])];
  await database.rows(`CREATE TABLE ${table} (${definitions.join(', ')})`);
  const step = Math.max(ROWS_PER_STEP, Math.ceil(rows / 10));
  for (let done = 0; done < rows; done += step) {
    progress(`${table}: ${Math.round((100 * done) / rows)}% of ${rows.toLocaleString('en')} rows`);
    const [first, last] = [done + 1, Math.min(rows, done + step)];
    const numbers = either(
      `generate_series(${first}::bigint, ${last}) n`,
      `(SELECT seq AS n FROM ${schema}.seq_${first}_to_${last}) numbers`,
    );
    await database.rows(`INSERT INTO ${table} SELECT ${Object.values(columns).join(', ')} FROM ${numbers}`);
  }
  progress(`${table}: indexing`);
  if (isPostgres) await database.rows(`ALTER TABLE ${table} ADD ${key}`);
  for (const index of indexes) {
    await database.rows(either(`CREATE INDEX ON ${table} (${index})`, `ALTER TABLE ${table} ADD INDEX (${index})`));
  }
  await database.rows(`${either('VACUUM ANALYZE', 'ANALYZE TABLE')} ${table}`);
}

/** Fills a schema of the benchmark's own, unless an earlier run kept it. */
export async function loadDataset(database: Database, users: number): Promise<void> {
  const schema = schemaFor(users);
  const kept = await database.rows(
    'SELECT 1 FROM information_schema.tables WHERE table_schema = $1 AND table_name = $2',
    [schema, COMPLETE],
  );
  if (kept.length > 0) return;

  await dropDataset(database, users);
  await database.rows(`CREATE SCHEMA ${schema}`);
  for (const table of tablesFor(users)) await loadTable(database, schema, table);
  // Unchecked, MariaDB adds a foreign key without copying the table.
  const alter = either('ALTER TABLE', 'SET STATEMENT foreign_key_checks = 0 FOR ALTER TABLE');
  for (const [table, column, target] of [
    ['app_user', 'department_id', 'department'],
    ['app_user', 'created_by_id', 'app_user'],
    ['purchase', 'user_id', 'app_user'],
  ]) {
    await database.rows(`${alter} ${schema}.${table} ADD FOREIGN KEY (${column}) REFERENCES ${schema}.${target} (id)`);
  }
  await database.rows(`CREATE TABLE ${schema}.${COMPLETE} (id int)`);
  progress(`${schema}: ready\n`);
}

/** Adds or drops PostgreSQL's indexes for the searched columns, so that kept data serves both kinds of run. */
export async function setTrigramIndexes(database: Database, users: number, wanted: boolean): Promise<void> {
  const schema = schemaFor(users);
  if (wanted) await database.rows('CREATE EXTENSION IF NOT EXISTS pg_trgm');
  for (const column of ['first_name', 'last_name', 'email']) {
    await database.rows(
      wanted
        ? `CREATE INDEX IF NOT EXISTS ${column}_trigrams ON ${schema}.app_user USING gin (${column} gin_trgm_ops)`
        : `DROP INDEX IF EXISTS ${schema}.${column}_trigrams`,
    );
  }
}

export async function dropDataset(database: Database, users: number): Promise<void> {
  await database.rows(`DROP SCHEMA IF EXISTS ${schemaFor(users)} ${either('CASCADE', '')}`);
}
