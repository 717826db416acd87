import type { QueryRunner } from 'typeorm';
import { withChildScopesOfViews } from '../../binding/child-scopes.js';
import { misconfigured } from '../../errors/configuration.error.js';
import { atOneMoment, type ListQuery } from '../../specification/list-query.js';
import { dialectOf } from '../../sql/dialects/dialect-of.js';
import type { Dialect } from '../../sql/dialects/dialect.js';
import type { Row } from '../../sql/fragments.js';
import type { Statement, UnparsedValues } from '../../sql/statement.js';
import { newReadRunner, withPositionalParameters } from '../../typeorm/runtime.js';
import { Connection, type ConnectionOptions } from './connection.js';
import { forClient } from './failures.js';
import { type Catalog, catalogOf } from './catalog.js';
import { newStatement, type RowSource } from './source.js';

/** The work for one result. Its statements share a connection, and so a transaction or a replica. */
export class Session {
  readonly dialect: Dialect;

  constructor(
    readonly source: RowSource,
    readonly query: ListQuery,
    readonly connection: Connection,
    private readonly unparsedValues: UnparsedValues,
    private readonly isRunnerBorrowed: boolean,
  ) {
    this.dialect = dialectOf(source.dataSource);
  }

  /** What the application's listeners are given. */
  get runner(): QueryRunner {
    return this.connection.runner;
  }

  /** Whether another connection would read the same. A caller's may have a transaction, a snapshot or settings of its own. */
  get mayUseOtherConnections(): boolean {
    return !this.isRunnerBorrowed && !this.runner.isTransactionActive;
  }

  newStatement(): Statement {
    return newStatement(this.source, this.query, this.unparsedValues);
  }

  async rows(sql: string, statement: Statement): Promise<Row[]> {
    const [text, values] = withPositionalParameters(this.source.dataSource, sql, statement);
    const started = performance.now();
    const rows = await this.connection.rows(this.finished(text, statement), values);
    catalogOf(this.source.dataSource).noteDuration(performance.now() - started);
    return rows;
  }

  /** Like `rows`, but it gives each row to `take` as it arrives, and keeps none. A failure aborts no transaction. */
  eachRow(sql: string, statement: Statement, take: (row: Row) => void): Promise<void> {
    const [text, values] = withPositionalParameters(this.source.dataSource, sql, statement);
    const couldAbort = this.dialect.failureAbortsTransaction && this.runner.isTransactionActive;
    const connection = couldAbort ? this.connection.with({ usesSavepoints: true }) : this.connection;
    return connection.eachRow(this.dialect.database, this.finished(text, statement), values, take);
  }

  /** What is known of the tables, for choosing between strategies. */
  async catalog(): Promise<Catalog> {
    const catalog = catalogOf(this.source.dataSource);
    if (!catalog.isStale) return catalog;
    // The list goes on if this fails, so it must not abort a transaction.
    const usesSavepoints = this.dialect.failureAbortsTransaction && this.runner.isTransactionActive;
    const connection = this.connection.with({ usesSavepoints, observe: undefined });
    await catalog.read((sql, values) => connection.rows(sql, values)).catch(() => undefined);
    return catalog;
  }

  /** A runner for the queries that a builder makes, which puts them under the same settings as ours. */
  runnerFor(statement: Statement): QueryRunner {
    return this.connection.asRunner((sql) => this.finished(sql, statement));
  }

  /** A statement with its settings, and with the hint and the comment of the caller's builder. */
  private finished(sql: string, statement: Statement): string {
    const { comment, maxExecutionTime } = this.source;
    const whole = this.dialect.withSettings?.(sql, statement, maxExecutionTime) ?? sql;
    // The MySQL driver would take a question mark for a placeholder.
    return comment ? `/* ${comment.replace(/\*(?=\/)|\/(?=\*)/g, '$& ').replaceAll('?', '')} */ ${whole}` : whole;
  }
}

export interface SessionOptions extends Pick<ConnectionOptions, 'observe'> {
  /** A connection to use in place of the source's. Whoever gives it releases it. */
  readonly runner?: QueryRunner;
}

/** Runs `work` on one connection of the source, and turns a failure that the request caused into a `ListRequestError`. */
export async function inSession<Result>(
  source: RowSource,
  given: ListQuery,
  work: (session: Session) => Promise<Result>,
  { runner: borrowed = source.runner, observe = source.recorder?.noteStatement }: SessionOptions = {},
): Promise<Result> {
  const query = atOneMoment(given.views ? await withChildScopesOfViews(given) : given);
  const dialect = dialectOf(source.dataSource);
  const timeout = query.settings.statementTimeout;
  const lack = timeout && dialect.lacks('statementTimeout');
  if (lack) misconfigured(lack);

  const unparsedValues: UnparsedValues = new Map();
  const runner = borrowed ?? newReadRunner(source.dataSource);
  try {
    const usesSavepoints = dialect.failureAbortsTransaction && borrowed !== undefined;
    const connection = new Connection(runner, { usesSavepoints, timeout });
    if (!dialect.isInspected) await dialect.inspect((sql) => connection.rows(sql));
    const session = new Session(source, query, connection.with({ observe }), unparsedValues, borrowed !== undefined);

    const setTimeoutSql = timeout && !borrowed ? dialect.transactionTimeoutSql?.(timeout) : undefined;
    const needsTransaction = setTimeoutSql !== undefined || (source.usesTransaction && !runner.isTransactionActive);
    if (!needsTransaction) return await work(session);
    return await runner.manager.transaction(async () => {
      if (setTimeoutSql) await runner.query(setTimeoutSql);
      return work(session);
    });
  } catch (error) {
    throw forClient(error, query, dialect, unparsedValues);
  } finally {
    if (!borrowed) await runner.release();
  }
}
