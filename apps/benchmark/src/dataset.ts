import type pg from 'pg';

const ROWS_PER_STEP = 100_000;
const COMPLETE = 'nestjs-filterable benchmark data, complete';

export const schemaFor = (users: number): string => `filterable_bench_${users}`;

/** A number from 0 to `range - 1` that looks random but depends only on the row `n` and on `stream`. */
const draw = (stream: number, range: number): string => `(abs(hashint8extended(n, ${stream}) % ${range}))::int`;

const choice = (stream: number, options: readonly string[]): string =>
  `(ARRAY['${options.join("','")}'])[1 + ${draw(stream, options.length)}]`;

const moment = (stream: number, from: string, seconds: number): string =>
  `timestamptz '${from} 00:00Z' + make_interval(secs => ${draw(stream, seconds)})`;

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
    { name: 'department', rows: 200, columns: { 'id int': 'n', 'name text': `'Department ' || n` }, indexes: [] },
    { name: 'tag', rows: 100, columns: { 'id int': 'n', 'name text': `'tag-' || n` }, indexes: [] },
    {
      name: 'app_user',
      rows: users,
      columns: {
        'id int': 'n',
        'first_name text': `${choice(1, FIRST_NAMES)} || ${draw(2, 50)}`,
        'last_name text': `'Family' || ${draw(3, 20_000)}`,
        'email text': `'user' || n || '@example.com'`,
        'role text': choice(4, ['ADMIN', 'EDITOR', 'USER', 'USER', 'USER']),
        'is_active boolean': `${draw(5, 10)} <> 0`,
        'age int': `18 + ${draw(6, 60)}`,
        'bio text': `repeat(md5(n::text), 4)`,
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
      columns: { 'user_id int': '(n + 2) / 3', 'tag_id int': `1 + 3 * ${draw(16, 33)} + n % 3` },
      indexes: ['tag_id, user_id'],
    },
  ];
}

function progress(text: string): void {
  process.stderr.write(process.stderr.isTTY ? `\r\x1b[K${text}` : `${text}\n`);
}

async function loadTable(pool: pg.Pool, schema: string, { name, rows, columns, indexes }: Table): Promise<void> {
  const table = `${schema}.${name}`;
  const definitions = Object.keys(columns).map((column) => (column.endsWith('NULL') ? column : `${column} NOT NULL`));
  await pool.query(`CREATE TABLE ${table} (${definitions.join(', ')})`);
  const step = Math.max(ROWS_PER_STEP, Math.ceil(rows / 10));
  for (let done = 0; done < rows; done += step) {
    progress(`${table}: ${Math.round((100 * done) / rows)}% of ${rows.toLocaleString('en')} rows`);
    const values = Object.values(columns).join(', ');
    await pool.query(`INSERT INTO ${table} SELECT ${values} FROM generate_series($1::bigint, $2) n`, [
      done + 1,
      Math.min(rows, done + step),
    ]);
  }
  progress(`${table}: indexing`);
  await pool.query(`ALTER TABLE ${table} ADD PRIMARY KEY (${name === 'user_tag' ? 'user_id, tag_id' : 'id'})`);
  for (const index of indexes) await pool.query(`CREATE INDEX ON ${table} (${index})`);
  await pool.query(`VACUUM ANALYZE ${table}`);
}

/** Fills a schema of the benchmark's own, unless an earlier run kept it. */
export async function loadDataset(pool: pg.Pool, users: number): Promise<void> {
  const schema = schemaFor(users);
  const kept = await pool.query(`SELECT 1 WHERE obj_description(to_regnamespace($1), 'pg_namespace') = $2`, [
    schema,
    COMPLETE,
  ]);
  if (kept.rowCount) return;

  await dropDataset(pool, users);
  await pool.query(`CREATE SCHEMA ${schema}`);
  for (const table of tablesFor(users)) await loadTable(pool, schema, table);
  for (const [table, column, target] of [
    ['app_user', 'department_id', 'department'],
    ['app_user', 'created_by_id', 'app_user'],
    ['purchase', 'user_id', 'app_user'],
  ]) {
    await pool.query(`ALTER TABLE ${schema}.${table} ADD FOREIGN KEY (${column}) REFERENCES ${schema}.${target}`);
  }
  await pool.query(`COMMENT ON SCHEMA ${schema} IS '${COMPLETE}'`);
  progress(`${schema}: ready\n`);
}

export async function dropDataset(pool: pg.Pool, users: number): Promise<void> {
  await pool.query(`DROP SCHEMA IF EXISTS ${schemaFor(users)} CASCADE`);
}
