import type { ObjectLiteral, QueryRunner } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { type Fault, Refusal } from '../errors/fault.js';
import { requestError } from '../errors/list-request.error.js';
import type { ListQuery } from '../specification/list-query.js';
import { messagesFor } from '../specification/settings.js';
import type { Dialect } from '../sql/dialects/dialect.js';
import { dialectOf } from '../sql/dialects/dialect-of.js';
import type { Row } from '../sql/fragments.js';
import type { Statement } from '../sql/statement.js';
import { describeSource, type ListSource, newStatement, type RowSource } from './source.js';
import { withPositionalParameters } from './builders/typeorm-internals/runtime.js';

/** The work for one result. All of its queries share a connection, and so a transaction or a replica. */
export class Session {
  readonly dialect: Dialect;

  constructor(
    readonly source: RowSource,
    readonly query: ListQuery,
    readonly runner: QueryRunner,
  ) {
    this.dialect = dialectOf(source.dataSource);
  }

  newStatement(): Statement {
    return newStatement(this.source, this.query);
  }

  async rows(sql: string, statement: Statement): Promise<Row[]> {
    const whole = this.dialect.withSettings?.(sql, statement) ?? sql;
    const [text, values] = withPositionalParameters(this.source.dataSource, whole, statement.parameters);
    const rows = (await this.runner.query(text, values)) as Row[];
    // The array that `pg` returns lives until the next full garbage collection, so the rows are moved out of it.
    return rows.splice(0);
  }
}

export async function inSession<T>(
  from: ListSource<ObjectLiteral>,
  query: ListQuery,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  const source = describeSource(from);
  const { dataSource } = source;
  const dialect = dialectOf(dataSource);
  const timeout = query.settings.statementTimeout;
  const lack = timeout && dialect.lacks('statementTimeout');
  if (lack) misconfigured(lack);

  const runner = source.runner ?? dataSource.createQueryRunner(dataSource.defaultReplicationModeForReads());
  try {
    if (!dialect.isInspected) await dialect.inspect((sql) => runner.query(sql) as Promise<Row[]>);
    const run = (): Promise<T> => work(new Session(source, query, runner));
    return await (timeout && dialect.limitSession ? dialect.limitSession(runner, timeout, run) : run());
  } catch (error) {
    throw forClient(error, query, dialect);
  } finally {
    if (runner !== source.runner) await runner.release();
  }
}

/** An error that the request caused becomes one that the client may see. Any other is left as it is. */
export function forClient(error: unknown, query: ListQuery, dialect: Dialect): unknown {
  const fault = error instanceof Refusal ? error.fault : databaseFault(error, query, dialect);
  return fault ? requestError([fault], messagesFor(query.settings, query.request)) : error;
}

function databaseFault(
  error: unknown,
  { settings, paging: { start } }: ListQuery,
  dialect: Dialect,
): Fault | undefined {
  const driverError = (error as { driverError?: object } | undefined)?.driverError;
  const failure = driverError && dialect.failureOf?.(driverError);
  if (failure === 'unstorable-character') return { key: 'unstorableCharacter' };
  if (failure === 'timeout' && settings.statementTimeout)
    return { key: 'queryTimeout', details: { limit: settings.statementTimeout } };
  // Every other value has been parsed. Those of an unsigned cursor are in the database's own spelling, and can be forged.
  const isForged = failure === 'malformed-value' && start.kind === 'cursor' && start.cursor;
  return isForged ? { key: 'invalidCursor', ...start.location } : undefined;
}
