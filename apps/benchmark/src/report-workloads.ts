import { userOptions } from './application.js';
import { type Database, either, type Row } from './database.js';
import { COLUMNS, NEWEST, pageInOnePass, pageInSql, type Result, type UserRow } from './hand-written.js';
import type { Workload } from './workloads.js';

/** The default of `limits.facetValues`. */
const FACET_SIZE = 100;
const spent = { aggregate: 'sum', path: 'purchases.total' } as const;
const SUMS = 'SELECT user_id, sum(total) AS spent FROM purchase GROUP BY user_id';

function aggregates(): Workload[] {
  const options = { filters: { ...userOptions.filters, spent }, sorts: { ...userOptions.sorts, spent } };
  const bySubquery = {
    order: '(SELECT coalesce(sum(total), 0) FROM purchase WHERE user_id = u.id) DESC, u.id DESC',
    withoutTotal: true,
  };
  // On MariaDB the index would fetch every purchase by its key, in no useful order.
  const scanned = SUMS.replace('purchase', 'purchase IGNORE INDEX (user_id)');
  const sums = either<[string, string][]>(
    [['grouped', SUMS]],
    [
      ['grouped scan', scanned],
      ['sorted scan', scanned.replace('SELECT', 'SELECT SQL_BIG_RESULT')],
    ],
  );
  const forEachSum = (ways: (sql: string, label: string) => Workload['sql']): Workload['sql'] =>
    Object.fromEntries(sums.flatMap(([label, sql]) => Object.entries(ways(sql, label))));
  const revenue = (sql: string) => async (database: Database) => ({ rows: await database.rows(sql) });
  return [
    {
      name: 'aggregate-sort',
      query: 'sort=-spent&count=none',
      options,
      sql: forEachSum((sql, label) =>
        pageInSql(
          {
            join: `LEFT JOIN (${sql}) s ON s.user_id = u.id`,
            order: 'coalesce(spent, 0) DESC, u.id DESC',
            withoutTotal: true,
          },
          label,
        ),
      ),
    },
    {
      name: 'aggregate-filter',
      query: 'spent.gte=6000',
      options,
      sql: forEachSum((sql, label) =>
        pageInOnePass({ join: `JOIN (${sql} HAVING sum(total) >= $1) s ON s.user_id = u.id`, values: [6000] }, label),
      ),
    },
    {
      name: 'aggregate-of-few',
      query: 'lastName=Family77&sort=-spent&count=none',
      options,
      sql: pageInSql({ ...bySubquery, where: 'u.last_name = $1', values: ['Family77'] }, 'subquery'),
    },
    {
      name: 'group-over-children',
      kind: 'groups',
      query: 'groupBy=role&measures=revenue&sort=role',
      options: { groups: { by: ['role'], measures: { revenue: spent } } },
      sql: {
        join: revenue(
          'SELECT role, sum(total) AS revenue FROM app_user u LEFT JOIN purchase p ON p.user_id = u.id GROUP BY role ORDER BY role',
        ),
        ...either<Workload['sql']>(
          {},
          {
            'inner join': revenue(
              'SELECT role, sum(total) AS revenue FROM purchase p STRAIGHT_JOIN app_user u ON p.user_id = u.id GROUP BY role ORDER BY role',
            ),
          },
        ),
      },
    },
  ];
}

function countsBy(rows: Row[], column: string): { value: unknown; count: number }[] {
  const counts = new Map<unknown, number>();
  for (const row of rows) counts.set(row[column], (counts.get(row[column]) ?? 0) + Number(row.n));
  return Array.from(counts, ([value, count]) => ({ value, count })).sort((a, b) => b.count - a.count);
}

/** One scan counts each combination, and the few combinations are added up here. */
async function facetsInSql(database: Database): Promise<Result> {
  const from = 'FROM app_user u WHERE age BETWEEN $1 AND $2';
  const rows = await database.rows(`SELECT ${COLUMNS} ${from} ORDER BY ${NEWEST} LIMIT 20`, [30, 40]);
  const cells = await database.rows(
    `SELECT role, is_active, name, n FROM (SELECT role, is_active, department_id, count(*) AS n ${from} GROUP BY 1, 2, 3) cells
      JOIN department d ON d.id = department_id`,
    [30, 40],
  );
  const facets = {
    role: countsBy(cells, 'role'),
    isActive: countsBy(cells, 'is_active'),
    'department.name': countsBy(cells, 'name').slice(0, FACET_SIZE),
  };
  return { rows, facets, total: facets.role.reduce((sum, { count }) => sum + count, 0) };
}

/** `onMariaDb` is a time in the zone's month, since a server may have no zone tables. */
function months(name: string, timeZone: string, onMariaDb: string): Workload {
  const counts = either(
    `SELECT to_char(month, 'YYYY-MM') AS month, n FROM
      (SELECT date_trunc('month', created_at AT TIME ZONE '${timeZone}') AS month, count(*) AS n FROM app_user GROUP BY 1) months`,
    `SELECT insert(month, 5, 0, '-') AS month, n FROM
      (SELECT extract(YEAR_MONTH FROM ${onMariaDb}) AS month, count(*) AS n FROM app_user GROUP BY 1) months`,
  );
  return {
    name,
    query: 'facets=month&count=none',
    options: { timeZone, facets: [{ as: 'month', path: 'createdAt', bucket: 'month' }] },
    sql: {
      'one scan': async (database) => ({
        rows: await database.rows(`SELECT ${COLUMNS} FROM app_user u ORDER BY ${NEWEST} LIMIT 20`),
        facets: { month: countsBy(await database.rows(counts), 'month') },
      }),
    },
  };
}

function cellOf(value: unknown): string {
  if (value instanceof Date) return value.toISOString();
  if (typeof value !== 'string') return value === null ? '' : `${value as number}`;
  return /[",\r\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value;
}

async function csvInSql(database: Database): Promise<Result> {
  const sql = `SELECT ${COLUMNS} FROM app_user u WHERE id > $1 AND id <= $2 ORDER BY id LIMIT 1000`;
  const file: Buffer[] = [];
  let batch = await database.rows<UserRow>(sql, [0, 50_000]);
  file.push(Buffer.from(`${Object.keys(batch[0]!).join()}\r\n`));
  while (batch.length > 0) {
    let text = '';
    for (const row of batch) {
      row.isActive = Boolean(row.isActive);
      text += `${Object.values(row).map(cellOf).join()}\r\n`;
    }
    file.push(Buffer.from(text));
    batch = await database.rows<UserRow>(sql, [batch.at(-1)!.id, 50_000]);
  }
  return { file };
}

/** What a dashboard or a report asks. */
export const reportWorkloads = (): Workload[] => [
  ...aggregates(),
  {
    name: 'facets',
    query: 'age.between=30,40&facets=role,isActive,department.name',
    options: { facets: ['role', 'isActive', 'department.name'] },
    sql: { 'one scan': facetsInSql },
  },
  months('months-utc', 'UTC', 'created_at'),
  // Only the offset at a month's end matters, and March to September end in summer time.
  months('months-berlin', 'Europe/Berlin', 'created_at + INTERVAL if(month(created_at) BETWEEN 3 AND 9, 2, 1) HOUR'),
  { name: 'csv-export', kind: 'csv', query: 'id.lte=50000&sort=id', sql: { batches: csvInSql } },
];
