import type { QueryRunner } from 'typeorm';

type Query = (...input: unknown[]) => Promise<unknown>;

// Under `Symbol.for`, so that the ESM and CommonJS builds wait for each other.
const HELD = Symbol.for('nestjs-filterable:held-connection');

/** What is used of a `pg` client. */
interface Client {
  query: Query;
  [HELD]?: Promise<void>;
}

const NO_TRANSACTION = '25P01';

/** Runs `work` with a connection to itself. Statements that others send meanwhile follow, in their order. */
async function alone<T>(client: Client, work: (query: Query) => Promise<T>): Promise<T> {
  while (client[HELD]) await client[HELD];
  const { query } = client;
  let release!: () => void;
  const held = (client[HELD] = new Promise<void>((resolve) => (release = resolve)));
  client.query = (...input) => {
    const result = held.then(() => client.query(...input));
    // `pg` hands a stream or a cursor straight back.
    return (input[0] as { submit?: unknown } | undefined)?.submit ? (input[0] as Promise<unknown>) : result;
  };
  try {
    return await work(query.bind(client));
  } finally {
    client.query = query;
    client[HELD] = undefined;
    release();
  }
}

/** Starts a savepoint, or a transaction where there is none, and gives the SQL that undoes it. */
async function enter(query: Query, setting: string): Promise<string> {
  try {
    await query(`SAVEPOINT filterable${setting}`);
    return 'ROLLBACK TO SAVEPOINT filterable; RELEASE SAVEPOINT filterable';
  } catch (error) {
    // Only the server knows for sure: a transaction can be started in SQL, or be ending just now.
    if ((error as { code?: string }).code !== NO_TRANSACTION) throw error;
    await query(`BEGIN${setting}`);
    return 'ROLLBACK';
  }
}

/**
 * A view of the caller's runner whose statements leave no trace: on PostgreSQL a failed statement would abort the
 * caller's transaction, and a time limit would reach the caller's own statements. Each runs in a savepoint that is
 * always rolled back, and none of the caller's can get in between.
 */
export function leavingNoTrace(runner: QueryRunner, timeout: number | undefined): QueryRunner {
  const setting = timeout ? `; SET LOCAL statement_timeout = ${timeout}` : '';
  const guarded = (client: Client): Client => ({
    query: (...input) =>
      alone(client, async (query) => {
        const undo = await enter(query, setting);
        return query(...input).finally(() => query(undo));
      }),
  });
  return Object.assign(Object.create(runner) as QueryRunner, { connect: () => runner.connect().then(guarded) });
}
