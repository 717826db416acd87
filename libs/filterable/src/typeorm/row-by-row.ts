import type { QueryRunner } from 'typeorm';
import type { Database } from '../values/database.js';

// A runner's `query` collects all rows in an array. Its `stream` needs another package on PostgreSQL, does not exist on
// SQLite, and passes by subscribers and row-security wrappers. So `query` is kept, and only the driver's call is replaced.

type Row = Record<string, unknown>;
type Take = (row: Row) => void;
type Callback = (error?: Error | null, result?: unknown) => void;

/** Whether the driver is given the statement that is wanted. A wrapper may send others around it. */
type IsWanted = (input: unknown) => boolean;

const viewOf = <Original extends object>(original: Original, changes: object): Original =>
  Object.assign(Object.create(original) as Original, changes);

interface PostgresQuery {
  on(event: 'row', listener: (row: Row, result: { rows: Row[] }) => void): void;
}

interface PostgresClient {
  readonly constructor: { Query?: new (text: unknown, values: unknown, done: Callback) => PostgresQuery };
  query(...input: unknown[]): unknown;
}

function postgresClient(client: PostgresClient, isWanted: IsWanted, take: Take): object {
  const { Query } = client.constructor;
  // The native client has no rows before it has them all.
  if (!Query || 'native' in client) return client;
  function query(...input: unknown[]): unknown {
    const [text, values] = input;
    if (!isWanted(text)) return client.query(...input);
    let submitted!: PostgresQuery;
    const finished = new Promise((resolve, reject) => {
      submitted = new Query!(text, values, (error) => (error ? reject(error) : resolve({ rows: [] })));
    });
    submitted.on('row', (row, result) => {
      // A query with a callback keeps each row, just after this event.
      result.rows.pop();
      take(row);
    });
    // The client hands a query object straight back, so it must be one that can be awaited.
    return client.query(Object.assign(submitted, { then: finished.then.bind(finished) }));
  }
  return viewOf(client, { query });
}

interface MysqlConnection {
  query(...input: unknown[]): { on(event: string, listener: (value: never) => void): void };
  promise(): { query(...input: unknown[]): unknown };
  once(event: 'error', listener: Callback): void;
  off(event: 'error', listener: Callback): void;
}

function mysqlConnection(connection: MysqlConnection, isWanted: IsWanted, take: Take): object {
  function run(statement: unknown, values: unknown): Promise<Row[]> {
    return new Promise((resolve, reject) => {
      const end: Callback = (error) => {
        connection.off('error', end);
        if (error) reject(error);
        else resolve([]);
      };
      const query = connection.query(statement, values);
      // A query with no callback is not told that its connection was lost.
      connection.once('error', end);
      query.on('result', take);
      query.on('error', end);
      query.on('end', () => end());
    });
  }
  return viewOf(connection, {
    // TypeORM 0.3 gives a callback.
    query(statement: unknown, values: unknown, done: Callback): void {
      if (isWanted(statement)) run(statement, values).then((rows) => done(null, rows), done);
      else connection.query(statement, values, done);
    },
    promise: () => ({
      query: (statement: unknown, values: unknown) =>
        isWanted(statement)
          ? run(statement, values).then((rows) => [rows])
          : connection.promise().query(statement, values),
    }),
  });
}

interface SqliteRunner {
  getStmt(sql: string): Promise<{ iterate(...values: unknown[]): Iterable<Row> }>;
}

async function sqliteStatement(runner: SqliteRunner, sql: string, isWanted: IsWanted, take: Take): Promise<object> {
  const statement = await runner.getStmt(sql);
  if (!isWanted(sql)) return statement;
  function all(...values: unknown[]): Row[] {
    for (const row of statement.iterate(...values)) take(row);
    return [];
  }
  return { reader: true, all };
}

/** For each database, the method of a runner that leads to the driver. */
const REPLACEMENTS: Record<Database, (runner: QueryRunner, isWanted: IsWanted, take: Take) => object> = {
  postgres: (runner, isWanted, take) => ({
    connect: async () => postgresClient((await runner.connect()) as PostgresClient, isWanted, take),
  }),
  mysql: (runner, isWanted, take) => ({
    connect: async () => mysqlConnection((await runner.connect()) as MysqlConnection, isWanted, take),
  }),
  sqlite: (runner, isWanted, take) => ({
    getStmt: (sql: string) => sqliteStatement(runner as unknown as SqliteRunner, sql, isWanted, take),
  }),
};

/**
 * Sends a statement through a runner, and gives each row to `take` as it arrives, so that no more than a few are in
 * memory. The connection is busy meanwhile, so `take` must do its work at once.
 *
 * @returns The number of rows.
 */
export async function queryRowByRow(
  runner: QueryRunner,
  database: Database,
  sql: string,
  parameters: readonly unknown[],
  take: Take,
): Promise<number> {
  let count = 0;
  let failure: { error: unknown } | undefined;
  // It is called from a socket's event, where an error would end the process.
  const takeSafely: Take = (row) => {
    count += 1;
    try {
      if (!failure) take(row);
    } catch (error) {
      failure = { error };
    }
  };
  const isWanted: IsWanted = (input) => {
    const text = typeof input === 'string' ? input : (input as { sql?: string } | undefined)?.sql;
    return text?.includes(sql) ?? false;
  };
  const replacement = REPLACEMENTS[database](runner, isWanted, takeSafely);
  const collected = (await viewOf(runner, replacement).query(sql, parameters as unknown[])) as Row[];
  // A wrapper that reaches the driver in a way of its own gives the rows all at once.
  collected.forEach(takeSafely);
  if (failure) throw failure.error;
  return count;
}
