import { AsyncResource } from 'node:async_hooks';
import type { DataSource, EntityMetadata } from 'typeorm';
import { ListRequestError } from '../../errors/list-request.error.js';
import type { ListReport, ReportedError, ReportedStrategy } from '../../specification/list-report.js';
import { withoutValues } from '../../sql/without-values.js';
import type { SentStatement } from './connection.js';

/** An export may send any number of statements, and its memory must not grow with them. */
const MOST_STATEMENTS = 100;

type Ending = Pick<ListReport, 'error' | 'stoppedEarly'>;

/** Collects what happens during one list or stream, in however many sessions, and reports it at the end. */
export class Recorder {
  /** A stream may be ended from anywhere, such as a socket's event, so the caller's context is kept for the report. */
  private readonly callersContext = new AsyncResource('FilterableList');
  private readonly startedAt = Date.now();
  private readonly started = performance.now();
  private readonly statements: Omit<SentStatement, 'parameters'>[] = [];
  private readonly strategies = new Map<string, ReportedStrategy>();
  private readonly totals = { statements: 0, milliseconds: 0, rows: 0 };

  constructor(
    private readonly source: { readonly dataSource: DataSource; readonly metadata: EntityMetadata },
    private readonly operation: ListReport['operation'],
    private readonly report: (report: ListReport) => unknown,
  ) {}

  readonly noteStatement = ({ sql, started, milliseconds, rows, error }: SentStatement): void => {
    this.totals.statements += 1;
    this.totals.milliseconds += milliseconds;
    this.totals.rows += rows;
    if (this.statements.length < MOST_STATEMENTS || error !== undefined)
      this.statements.push({ sql, started, milliseconds, rows, error });
  };

  noteStrategy(task: string, name: string, gaveUp: boolean): void {
    const key = `${task} ${name} ${gaveUp}`;
    const times = (this.strategies.get(key)?.times ?? 0) + 1;
    this.strategies.set(key, { task, name, gaveUp, times });
  }

  /** The same result, which is reported once it has settled. */
  async follow<Result>(pending: Promise<Result>): Promise<Result> {
    try {
      const result = await pending;
      this.end({});
      return result;
    } catch (error) {
      this.end({ error: reportedError(error) });
      throw error;
    }
  }

  /** The same stream, which is reported once it has ended, failed or been left. */
  async *followStream<Item>(stream: AsyncGenerator<Item, void>): AsyncGenerator<Item, void> {
    let ending: Ending = { stoppedEarly: true };
    try {
      yield* stream;
      ending = {};
    } catch (error) {
      ending = { error: reportedError(error) };
      throw error;
    } finally {
      this.end(ending);
    }
  }

  /** The report waits for the next turn of the event loop, so that the caller has its result first. */
  private end(ending: Ending): void {
    const milliseconds = performance.now() - this.started;
    const send = (): unknown => this.report(this.written(milliseconds, ending));
    setImmediate(() => this.callersContext.runInAsyncScope(send));
  }

  private written(milliseconds: number, ending: Ending): ListReport {
    const { source, operation, startedAt, totals } = this;
    const nameQuote = source.dataSource.driver.escape('name').charAt(0);
    const statements = this.statements.map((sent) => ({
      sql: withoutValues(sent.sql, nameQuote),
      startedAt: startedAt + (sent.started - this.started),
      milliseconds: sent.milliseconds,
      rows: sent.rows,
      ...(sent.error !== undefined && { error: reportedError(sent.error) }),
    }));
    const strategies = [...this.strategies.values()];
    return {
      entity: source.metadata.name,
      operation,
      startedAt,
      milliseconds,
      strategies,
      statements,
      totals,
      ...ending,
    };
  }
}

function reportedError(error: unknown): ReportedError {
  if (!(typeof error === 'object' && error !== null)) return { name: 'Error' };
  const { name, code: ownCode } = error as { name?: unknown; code?: unknown };
  const code = error instanceof ListRequestError ? error.errors[0]?.code : ownCode;
  return { name: typeof name === 'string' ? name : 'Error', ...(typeof code === 'string' && { code }) };
}
