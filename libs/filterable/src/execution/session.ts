import type { ObjectLiteral, QueryRunner } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { atOneMoment, type ListQuery } from '../specification/list-query.js';
import type { Dialect } from '../sql/dialects/dialect.js';
import { dialectOf } from '../sql/dialects/dialect-of.js';
import type { Row } from '../sql/fragments.js';
import type { Statement } from '../sql/statement.js';
import { type Catalog, catalogOf } from './plans/catalog.js';
import { forClient } from './failures.js';
import { describeSource, type ListSource, newStatement, type RowSource } from './source.js';
import { leavingNoTrace } from './builders/typeorm-internals/postgres-guard.js';
import { newReadRunner, rewriting, withPositionalParameters } from './builders/typeorm-internals/runtime.js';

/** The work for one result. All of its queries share a connection, and so a transaction or a replica. */
export class Session {
  readonly dialect: Dialect;

  constructor(
    readonly source: RowSource,
    readonly query: ListQuery,
    /** What the application's listeners are given. */
    readonly runner: QueryRunner,
    private readonly reader: QueryRunner = runner,
  ) {
    this.dialect = dialectOf(source.dataSource);
  }

  newStatement(): Statement {
    return newStatement(this.source, this.query);
  }

  async rows(sql: string, statement: Statement): Promise<Row[]> {
    const [text, values] = withPositionalParameters(this.source.dataSource, sql, statement);
    const started = performance.now();
    const rows = (await this.reader.query(this.finished(text, statement), values)) as Row[];
    catalogOf(this.source.dataSource).noteDuration(performance.now() - started);
    // The array that `pg` returns lives until the next full garbage collection, so the rows are moved out of it.
    return rows.splice(0);
  }

  /** What is known of the tables, for choosing between plans. */
  async catalog(): Promise<Catalog> {
    const catalog = catalogOf(this.source.dataSource);
    if (!catalog.isStale) return catalog;
    const { runner, reader, dialect } = this;
    // The list goes on if this fails, so it must not abort a transaction that we started.
    const isExposed = dialect.database === 'postgres' && reader === runner && runner.isTransactionActive;
    const guarded = isExposed ? leavingNoTrace(runner, undefined) : reader;
    await catalog.read((sql, values) => guarded.query(sql, values)).catch(() => undefined);
    return catalog;
  }

  /** A runner for the queries that a builder makes, which puts them under the same settings as ours. */
  runnerFor(statement: Statement): QueryRunner {
    return rewriting(this.reader, (sql) => this.finished(sql, statement));
  }

  /** A statement with its settings, and with the hint and the comment of the caller's builder. */
  private finished(sql: string, statement: Statement): string {
    const { comment, maxExecutionTime } = this.source;
    const isHinted = maxExecutionTime && this.dialect.database === 'mysql';
    const hinted = isHinted ? sql.replace(/^SELECT/, `SELECT /*+ MAX_EXECUTION_TIME(${maxExecutionTime}) */`) : sql;
    const whole = this.dialect.withSettings?.(hinted, statement) ?? hinted;
    // The MySQL driver would take a question mark for a placeholder.
    return comment ? `/* ${comment.replace(/\*(?=\/)|\/(?=\*)/g, '$& ').replaceAll('?', '')} */ ${whole}` : whole;
  }
}

export async function inSession<T>(
  from: ListSource<ObjectLiteral>,
  given: ListQuery,
  work: (session: Session) => Promise<T>,
  /** A connection to use in place of the source's. */
  held?: QueryRunner,
): Promise<T> {
  const query = atOneMoment(given);
  const described = describeSource(from);
  const source = held ? { ...described, runner: held } : described;
  const { dataSource } = source;
  const dialect = dialectOf(dataSource);
  const timeout = query.settings.statementTimeout;
  const lack = timeout && dialect.lacks('statementTimeout');
  if (lack) misconfigured(lack);

  const runner = source.runner ?? newReadRunner(dataSource);
  try {
    const isPostgres = dialect.database === 'postgres';
    const reader = isPostgres && source.runner ? leavingNoTrace(runner, timeout) : runner;
    if (!dialect.isInspected) await dialect.inspect((sql) => reader.query(sql) as Promise<Row[]>);
    const run = (): Promise<T> => work(new Session(described, query, runner, reader));
    const setsTimeout = isPostgres && timeout && !source.runner;
    if (!setsTimeout && (!source.usesTransaction || runner.isTransactionActive)) return await run();
    return await runner.manager.transaction(async () => {
      // The setting is local to the transaction, so it cannot leak to another user of a pooled connection.
      if (setsTimeout) await runner.query(`SET LOCAL statement_timeout = ${timeout}`);
      return run();
    });
  } catch (error) {
    throw forClient(error, query, dialect);
  } finally {
    if (runner !== source.runner) await runner.release();
  }
}
