import type { QueryRunner } from 'typeorm';
import type { Row } from '../../sql/fragments.js';
import { withSavepoint } from '../../typeorm/postgres-guard.js';
import { queryRowByRow } from '../../typeorm/row-by-row.js';
import { withQueryMethod } from '../../typeorm/runtime.js';
import type { Database } from '../../values/database.js';

/** One statement, once the database has answered it or failed. */
export interface SentStatement {
  /** With the driver's placeholders. */
  readonly sql: string;
  readonly parameters: readonly unknown[];
  /** By `performance.now()`. */
  readonly started: number;
  readonly milliseconds: number;
  readonly rows: number;
  readonly error?: unknown;
}

export interface ConnectionOptions {
  /** Sends each statement in a savepoint, which protects a PostgreSQL transaction that is not ours to abort. */
  readonly usesSavepoints?: boolean;
  /** In milliseconds. It is set inside each savepoint. */
  readonly timeout?: number;
  /** Is told of each statement. */
  readonly observe?: (statement: SentStatement) => void;
}

/** The one way by which statements reach the database. Whatever must happen around each of them happens here. */
export class Connection {
  constructor(
    readonly runner: QueryRunner,
    private readonly options: ConnectionOptions = {},
  ) {}

  /** The same connection, with some options changed. */
  with(changes: ConnectionOptions): Connection {
    return new Connection(this.runner, { ...this.options, ...changes });
  }

  async rows(sql: string, parameters: readonly unknown[] = []): Promise<Row[]> {
    const rows = (await this.send(sql, parameters)) as Row[];
    // The array that `pg` returns lives until the next full garbage collection, so the rows are moved out of it.
    return rows.splice(0);
  }

  /** Gives each row to `take` as it arrives, for a statement with more rows than memory should hold. */
  async eachRow(
    database: Database,
    sql: string,
    parameters: readonly unknown[],
    take: (row: Row) => void,
  ): Promise<void> {
    const run = (): Promise<number> => queryRowByRow(this.runner, database, sql, parameters, take);
    await this.guarded(sql, parameters, run, (count) => count);
  }

  /** A runner to give to a TypeORM builder, so that its statements pass through `finish` and then through here. */
  asRunner(finish: (sql: string) => string): QueryRunner {
    return withQueryMethod(this.runner, (sql, parameters, isStructured) =>
      this.send(finish(sql), parameters ?? [], isStructured),
    );
  }

  private send(sql: string, parameters: readonly unknown[], isStructured?: boolean): Promise<unknown> {
    const run = (): Promise<unknown> => this.runner.query(sql, parameters as unknown[], isStructured as true);
    return this.guarded(sql, parameters, run, rowCount);
  }

  private async guarded<Result>(
    sql: string,
    parameters: readonly unknown[],
    run: () => Promise<Result>,
    rowsIn: (result: Result) => number,
  ): Promise<Result> {
    const { runner } = this;
    const { usesSavepoints, timeout, observe } = this.options;
    const started = performance.now();
    try {
      const result = await (usesSavepoints ? withSavepoint(runner, sql, timeout, run) : run());
      observe?.({ sql, parameters, started, milliseconds: performance.now() - started, rows: rowsIn(result) });
      return result;
    } catch (error) {
      observe?.({ sql, parameters, started, milliseconds: performance.now() - started, rows: 0, error });
      throw error;
    }
  }
}

/** A builder asks for a structured result, which has the rows as its `records`. */
function rowCount(result: unknown): number {
  const rows = Array.isArray(result) ? result : (result as { records?: unknown[] } | undefined)?.records;
  return rows?.length ?? 0;
}
