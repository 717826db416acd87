import type pg from 'pg';

/** A page in SQL, over `app_user u`. */
export interface HandWritten {
  readonly join?: string;
  readonly where?: string;
  readonly values?: unknown[];
  readonly order?: string;
  readonly size?: number;
  readonly offset?: number;
  readonly includes?: boolean;
  readonly withoutTotal?: boolean;
}

type Row = Record<string, unknown> & { id: number };

export interface Result {
  readonly rows: readonly { readonly id: number }[];
  readonly total?: number;
}

const COLUMNS = `u.id, u.first_name AS "firstName", u.last_name AS "lastName", u.email, u.role, u.is_active AS "isActive",
  u.age, u.bio, u.created_at AS "createdAt", u.last_login AS "lastLogin"`;

const RELATIONS = {
  department:
    'SELECT u.id AS owner, d.id, d.name FROM app_user u JOIN department d ON d.id = u.department_id WHERE u.id = ANY($1)',
  purchases:
    'SELECT user_id AS owner, id, status, total, placed_at AS "placedAt" FROM purchase WHERE user_id = ANY($1) ORDER BY id',
  tags: 'SELECT x.user_id AS owner, t.id, t.name FROM user_tag x JOIN tag t ON t.id = x.tag_id WHERE x.user_id = ANY($1) ORDER BY t.id',
};

async function loadRelations(pool: pg.Pool, users: Row[]): Promise<void> {
  for (const [name, sql] of Object.entries(RELATIONS)) {
    const children = new Map(users.map(({ id }) => [id, [] as object[]]));
    const { rows } = await pool.query<{ owner: number }>(sql, [[...children.keys()]]);
    for (const { owner, ...child } of rows) children.get(owner)!.push(child);
    for (const user of users) user[name] = name === 'department' ? children.get(user.id)![0] : children.get(user.id);
  }
}

/**
 * The page as someone who knew the data would write it: keys first for a deep offset, and relations in batches.
 * In turn, it skips a count that the page makes needless; together, it uses two connections.
 */
export function handWritten(pool: pg.Pool, query: HandWritten, mode: 'in turn' | 'together'): () => Promise<Result> {
  const { join = '', where = 'true', values, order = 'u.created_at DESC, u.id DESC', size = 20, offset } = query;
  const from = `FROM app_user u ${join} WHERE ${where}`;
  const pageSql = offset
    ? `SELECT ${COLUMNS} FROM (SELECT u.id ${from} ORDER BY ${order} LIMIT ${size} OFFSET ${offset}) k JOIN app_user u USING (id) ORDER BY ${order}`
    : `SELECT ${COLUMNS} ${from} ORDER BY ${order} LIMIT ${size}`;

  const count = async (): Promise<number> =>
    Number((await pool.query<{ count: string }>(`SELECT count(*) ${from}`, values)).rows[0]!.count);
  const page = async (): Promise<Row[]> => {
    const { rows } = await pool.query<Row>(pageSql, values);
    if (query.includes) await loadRelations(pool, rows);
    return rows;
  };

  return async () => {
    if (query.withoutTotal) return { rows: await page() };
    if (mode === 'together') return Promise.all([page(), count()]).then(([rows, total]) => ({ rows, total }));
    const rows = await page();
    return { rows, total: rows.length < size && !offset ? rows.length : await count() };
  };
}
