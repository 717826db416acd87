import { anyOf, type Database, type Row } from './database.js';

interface FacetValue {
  readonly value?: unknown;
  readonly label?: unknown;
  readonly count: number;
}

export interface Result {
  readonly rows?: readonly object[];
  readonly total?: number;
  readonly facets?: Readonly<Record<string, readonly FacetValue[]>>;
  readonly file?: readonly Buffer[];
}

/** The ways to get one answer that could be the fastest, by name. */
export type Ways = Record<string, (database: Database) => Promise<Result>>;
export type UserRow = Row & { id: number };

/** Some rows of `app_user u`. */
export interface Source {
  readonly join?: string;
  readonly where?: string;
}

/** A page in SQL. */
export interface HandWritten extends Source {
  readonly values?: unknown[];
  readonly order?: string;
  readonly size?: number;
  readonly offset?: number;
  readonly load?: (database: Database, users: UserRow[]) => Promise<void>;
  readonly withoutTotal?: boolean;
  readonly cap?: number;
  /** The same rows in parts that do not overlap, where those are quicker to count. */
  readonly parts?: readonly Source[];
}

/** Ends the name of a way that uses two connections. */
export const TOGETHER = 'together';
export const NEWEST = 'u.created_at DESC, u.id DESC';
export const COLUMNS = `u.id, u.first_name AS "firstName", u.last_name AS "lastName", u.email, u.role, u.is_active AS "isActive",
  u.age, u.bio, u.created_at AS "createdAt", u.last_login AS "lastLogin"`;
export const PURCHASE = 'id, status, total, placed_at AS "placedAt"';

/** Loads a relation in one statement, which takes the users' ids and gives each child's `owner`. */
export const loadChildren =
  (name: string, sql: string) =>
  async (database: Database, users: UserRow[]): Promise<void> => {
    const children = new Map(users.map(({ id }) => [id, [] as object[]]));
    const rows = await database.rows<{ owner: number }>(sql, [[...children.keys()]]);
    for (const { owner, ...child } of rows) children.get(owner)!.push(child);
    for (const user of users) user[name] = name === 'department' ? children.get(user.id)![0] : children.get(user.id);
  };

const COLLECTIONS = Object.entries({
  department: `SELECT u.id AS owner, d.id, d.name FROM app_user u JOIN department d ON d.id = u.department_id WHERE u.id ${anyOf('$1')}`,
  purchases: `SELECT user_id AS owner, ${PURCHASE} FROM purchase WHERE user_id ${anyOf('$1')} ORDER BY id`,
  tags: `SELECT x.user_id AS owner, t.id, t.name FROM user_tag x JOIN tag t ON t.id = x.tag_id WHERE x.user_id ${anyOf('$1')} ORDER BY t.id`,
}).map(([name, sql]) => loadChildren(name, sql));

export async function loadCollections(database: Database, users: UserRow[]): Promise<void> {
  for (const load of COLLECTIONS) await load(database, users);
}

const fromOf = ({ join = '', where = 'true' }: Source): string => `FROM app_user u ${join} WHERE ${where}`;

/**
 * The page as someone who knew the data would write it: keys first for a deep offset, and relations in batches.
 * In turn, it skips a count that the page makes needless; together, it uses two connections.
 */
export function pageInSql(query: HandWritten, label?: string): Ways {
  const { values, order = NEWEST, size = 20, offset, cap, parts } = query;
  const pageSql = offset
    ? `SELECT ${COLUMNS} FROM (SELECT u.id ${fromOf(query)} ORDER BY ${order} LIMIT ${size} OFFSET ${offset}) k JOIN app_user u USING (id) ORDER BY ${order}`
    : `SELECT ${COLUMNS} ${fromOf(query)} ORDER BY ${order} LIMIT ${size}`;
  const countSql = parts
    ? `SELECT ${parts.map((part) => `(SELECT count(*) ${fromOf(part)})`).join(' + ')} AS n`
    : `SELECT count(*) AS n ${cap ? `FROM (SELECT 1 ${fromOf(query)} LIMIT ${cap + 1}) k` : fromOf(query)}`;

  const count = async (database: Database): Promise<number> =>
    Math.min(cap ?? Infinity, Number((await database.rows(countSql, values))[0]!.n));
  const page = async (database: Database): Promise<UserRow[]> => {
    const rows = await database.rows<UserRow>(pageSql, values);
    await query.load?.(database, rows);
    return rows;
  };

  if (query.withoutTotal) return { [label ?? 'page alone']: async (database) => ({ rows: await page(database) }) };
  const prefix = label ? `${label}, ` : '';
  return {
    [`${prefix}in turn`]: async (database) => {
      const rows = await page(database);
      return { rows, total: rows.length < size && !offset ? rows.length : await count(database) };
    },
    [`${prefix}${TOGETHER}`]: (database) =>
      Promise.all([page(database), count(database)]).then(([rows, total]) => ({ rows, total })),
  };
}

/** The newest rows and their total from one statement, for where finding the rows is all the cost. */
export function pageInOnePass(query: Source & Pick<HandWritten, 'values'>, label: string): Ways {
  const sql = `SELECT ${COLUMNS}, k.n FROM (SELECT u.id, count(*) OVER () AS n ${fromOf(query)} ORDER BY ${NEWEST} LIMIT 20) k
    JOIN app_user u USING (id) ORDER BY ${NEWEST}`;
  return {
    [`${label}, one pass`]: async (database) => {
      const rows = await database.rows(sql, query.values);
      const total = Number(rows[0]?.n ?? 0);
      for (const row of rows) delete row.n;
      return { rows, total };
    },
  };
}
