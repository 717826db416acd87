import { type Database, either, isPostgres } from './database.js';

const ROWS_PER_STEP = 100_000;
/** An empty table that is made last, so that a load that was cut short is not reused. */
const COMPLETE = 'complete';

/** A number from 0 to `range - 1` that looks random but depends only on the row `n` and on `stream`. */
export const draw = (stream: number, range: number): string =>
  either(`(abs(hashint8extended(n, ${stream}) % ${range}))::int`, `(crc32(md5(n * 100 + ${stream})) % ${range})`);

export function choice(stream: number, options: readonly string[]): string {
  const [list, place] = [`'${options.join("','")}'`, `1 + ${draw(stream, options.length)}`];
  return either(`(ARRAY[${list}])[${place}]`, `elt(${place}, ${list})`);
}

export const moment = (stream: number, from: string, seconds: number): string =>
  either(
    `timestamptz '${from} 00:00Z' + make_interval(secs => ${draw(stream, seconds)})`,
    `timestamp '${from} 00:00:00' + INTERVAL ${draw(stream, seconds)} SECOND`,
  );

/** The columns are written in PostgreSQL's types. */
const definitionOf = (column: string): string =>
  either(column, column.replace(' text', ' varchar(128)').replace('timestamptz', 'datetime')) +
  (column.endsWith('NULL') ? '' : ' NOT NULL');

export interface Table {
  readonly name: string;
  readonly rows: number;
  /** Each column's definition, and its value in row `n`. */
  readonly columns: Readonly<Record<string, string>>;
  /** The primary key, if it is not `id`. */
  readonly key?: string;
  readonly indexes: readonly string[];
}

/** Tables that the database generates, in a schema of their own. */
export interface Dataset {
  readonly schema: string;
  readonly tables: readonly Table[];
  readonly foreignKeys: readonly (readonly [table: string, column: string, target: string])[];
  /** The columns that get a trigram index on PostgreSQL. Their names must differ. */
  readonly searched: readonly (readonly [table: string, column: string])[];
}

function progress(text: string): void {
  process.stderr.write(process.stderr.isTTY ? `\r\x1b[K${text}` : `${text}\n`);
}

async function loadTable(
  database: Database,
  schema: string,
  { name, rows, columns, key = 'id', indexes }: Table,
): Promise<void> {
  const table = `${schema}.${name}`;
  const primaryKey = `PRIMARY KEY (${key})`;
  // MariaDB stores rows by their key, so adding it afterwards would write the table twice.
  const definitions = [...Object.keys(columns).map(definitionOf), ...either([], [primaryKey])];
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
  if (isPostgres) await database.rows(`ALTER TABLE ${table} ADD ${primaryKey}`);
  for (const index of indexes) {
    await database.rows(either(`CREATE INDEX ON ${table} (${index})`, `ALTER TABLE ${table} ADD INDEX (${index})`));
  }
  await database.rows(`${either('VACUUM ANALYZE', 'ANALYZE TABLE')} ${table}`);
}

/** Fills the dataset's schema, unless an earlier run kept it. */
export async function loadDataset(database: Database, dataset: Dataset): Promise<void> {
  const { schema, tables, foreignKeys } = dataset;
  const kept = await database.rows(
    'SELECT 1 FROM information_schema.tables WHERE table_schema = $1 AND table_name = $2',
    [schema, COMPLETE],
  );
  if (kept.length > 0) return;

  await dropDataset(database, dataset);
  await database.rows(`CREATE SCHEMA ${schema}`);
  for (const table of tables) await loadTable(database, schema, table);
  // Unchecked, MariaDB adds a foreign key without copying the table.
  const alter = either('ALTER TABLE', 'SET STATEMENT foreign_key_checks = 0 FOR ALTER TABLE');
  for (const [table, column, target] of foreignKeys) {
    await database.rows(`${alter} ${schema}.${table} ADD FOREIGN KEY (${column}) REFERENCES ${schema}.${target} (id)`);
  }
  await database.rows(`CREATE TABLE ${schema}.${COMPLETE} (id int)`);
  progress(`${schema}: ready\n`);
}

/** Adds or drops PostgreSQL's indexes for the searched columns, so that kept data serves both kinds of run. */
export async function setTrigramIndexes(
  database: Database,
  { schema, searched }: Dataset,
  wanted: boolean,
): Promise<void> {
  if (wanted) await database.rows('CREATE EXTENSION IF NOT EXISTS pg_trgm');
  for (const [table, column] of searched) {
    await database.rows(
      wanted
        ? `CREATE INDEX IF NOT EXISTS ${column}_trigrams ON ${schema}.${table} USING gin (${column} gin_trgm_ops)`
        : `DROP INDEX IF EXISTS ${schema}.${column}_trigrams`,
    );
  }
}

export async function dropDataset(database: Database, { schema }: Dataset): Promise<void> {
  await database.rows(`DROP SCHEMA IF EXISTS ${schema} ${either('CASCADE', '')}`);
}
