import mysql from 'mysql2/promise';
import pg from 'pg';

export const url = process.env.DATABASE_URL ?? '';
export const isPostgres = url.startsWith('postgres');

/** Whichever suits the server that is being measured. */
export const either = <T>(postgres: T, mariadb: T): T => (isPostgres ? postgres : mariadb);

/** A schema on PostgreSQL, and a database on MariaDB. */
export const schemaFor = (users: number): string => `filterable_bench_${users}`;
export const mariadbUrl = (schema: string): string => new URL(`/${schema}`, url).href;

export type Row = Record<string, unknown>;

/** The bare driver. Parameters are `$1`, `$2` and so on for both servers. */
export interface Database {
  rows<T extends Row = Row>(sql: string, values?: unknown[]): Promise<T[]>;
  close(): Promise<void>;
}

export function connect(schema?: string): Database {
  if (isPostgres) {
    const pool = new pg.Pool({ connectionString: url, options: schema && `-c search_path=${schema}` });
    return { rows: async (sql, values) => (await pool.query(sql, values)).rows as never, close: () => pool.end() };
  }
  const pool = mysql.createPool({ uri: schema ? mariadbUrl(schema) : url, timezone: 'Z' });
  return {
    async rows(sql, values = []) {
      const [rows] = await pool.query(sql.replace(/\$(\d)/g, (_, n: string) => mysql.escape(values[+n - 1] as never)));
      return rows as never;
    },
    close: () => pool.end(),
  };
}

export const anyOf = (list: string): string => either(`= ANY(${list})`, `IN (${list})`);
/** MariaDB's default collation ignores case. */
export const ILIKE = either('ILIKE', 'LIKE');
