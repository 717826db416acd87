import type { QueryRunner } from 'typeorm';

type Query = (...input: unknown[]) => Promise<unknown>;

/** A statement of ours that is on its way to the client. */
interface Expected {
  readonly sql: string;
  readonly timeout?: number;
}

/** What stands in front of a client's `query` for as long as any of our statements is expected. */
interface Gate {
  readonly expected: Expected[];
  readonly originalQuery: Query;
  /** Settles when the savepoint that is open now has been rolled back. */
  busy?: Promise<unknown>;
}

// Under `Symbol.for`, so that the ESM and CommonJS builds wait for each other.
const GATE = Symbol.for('nestjs-filterable:connection-gate');

/** What is used of a `pg` client. */
interface Client {
  query: Query;
  [GATE]?: Gate;
}

/** What a client's `query` may be given in place of SQL. */
interface QueryObject {
  readonly text?: string;
  readonly submit?: unknown;
  readonly then?: unknown;
}

const NO_TRANSACTION = '25P01';

/** Starts a savepoint, or a transaction where there is none, and gives the SQL that undoes it. */
async function enter(query: Query, timeout: number | undefined): Promise<string> {
  const setting = timeout ? `; SET LOCAL statement_timeout = ${timeout}` : '';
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

/** Sends one call of `client.query`: ours inside a savepoint, and any other as it is, once no savepoint is open. */
function pass(client: Client, gate: Gate, input: unknown[]): Promise<unknown> {
  const [first] = input;
  const object = first as QueryObject | undefined;
  // `pg` hands a stream or a cursor straight back. The object of `queryRowByRow` is awaited, as a result is.
  const isStream = Boolean(object?.submit) && !object?.then;
  if (gate.busy) {
    const result = gate.busy.then(() => client.query(...input));
    return isStream ? (first as Promise<unknown>) : result;
  }

  const query = gate.originalQuery.bind(client);
  const text = object?.then ? object.text : first;
  const ours = gate.expected.find(({ sql }) => typeof text === 'string' && text.includes(sql));
  if (!ours) return query(...input);

  const result = enter(query, ours.timeout)
    .then((undo) => Promise.resolve(query(...input)).finally(() => query(undo)))
    .finally(() => {
      gate.busy = undefined;
    });
  gate.busy = result.catch(() => undefined);
  return result;
}

function openGate(client: Client): Gate {
  const gate: Gate = { expected: [], originalQuery: client.query };
  client.query = (...input) => pass(client, gate, input);
  client[GATE] = gate;
  return gate;
}

/**
 * Runs `send`, which sends `sql` through a runner of the caller's, so that the statement leaves no trace. On PostgreSQL
 * a failed statement would abort the caller's transaction, and a time limit would reach the caller's own statements.
 * So it runs in a savepoint that is always rolled back, and no other statement can get in between.
 *
 * The savepoint is put around that statement alone, at the `pg` client. A runner may send others around it, such as
 * the `SET` by which a row-security wrapper names its tenant, and those must keep their effect.
 */
export async function withSavepoint<Result>(
  runner: QueryRunner,
  sql: string,
  timeout: number | undefined,
  send: () => Promise<Result>,
): Promise<Result> {
  // A released runner refuses the statement itself.
  if (runner.isReleased) return send();
  const client = (await runner.connect()) as Client;
  const gate = client[GATE] ?? openGate(client);
  const ours = { sql, timeout };
  gate.expected.push(ours);
  try {
    return await send();
  } finally {
    gate.expected.splice(gate.expected.indexOf(ours), 1);
    if (gate.expected.length === 0) {
      client.query = gate.originalQuery;
      client[GATE] = undefined;
    }
  }
}
