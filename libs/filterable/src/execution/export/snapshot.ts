import type { QueryRunner } from 'typeorm';
import { misconfigured } from '../../errors/configuration.error.js';
import { dialectOf } from '../../sql/dialects/dialect-of.js';
import { newReadRunner } from '../../typeorm/runtime.js';
import type { RowSource } from '../session/source.js';

/** A consumer that stalls or forgets its stream must not keep a connection for ever. */
const MAX_IDLE_SECONDS = 60;

/** A transaction in which every read sees the database as the first did. */
export class Snapshot {
  private timer?: NodeJS.Timeout;
  private closing?: Promise<void>;

  private constructor(private readonly runner: QueryRunner) {}

  static async open({ dataSource, runner: callers }: RowSource): Promise<Snapshot> {
    const lack = dialectOf(dataSource).lacks('snapshot');
    if (lack) misconfigured(lack);
    if (callers) misconfigured('snapshot opens a transaction of its own, so its source must not be bound to another');
    const runner = newReadRunner(dataSource);
    try {
      await runner.startTransaction('REPEATABLE READ');
      return new Snapshot(runner);
    } catch (error) {
      await runner.release();
      throw error;
    }
  }

  async read<T>(work: (runner: QueryRunner) => Promise<T>): Promise<T> {
    if (this.closing) throw new Error(`the snapshot was given up after ${MAX_IDLE_SECONDS} s with no read`);
    clearTimeout(this.timer);
    const result = await work(this.runner);
    this.timer = setTimeout(() => void this.close(), MAX_IDLE_SECONDS * 1000).unref();
    return result;
  }

  /** It never fails: the reads are done, and a broken connection has already reported itself. */
  close(): Promise<void> {
    const { runner } = this;
    clearTimeout(this.timer);
    const ignore = (): undefined => undefined;
    return (this.closing ??= runner
      .commitTransaction()
      .catch(ignore)
      .then(() => runner.release())
      .catch(ignore));
  }
}
