import type { EventEmitter } from 'node:events';
import type { DataSource } from 'typeorm';
import { either } from './database.js';

/** The most connections that `run` holds at one time. Both drivers' pools announce each one that they lend. */
export async function connectionsUsed(dataSource: DataSource, run: () => Promise<unknown>): Promise<number> {
  const driver = dataSource.driver as unknown as Record<'master' | 'pool', EventEmitter>;
  const pool = either(driver.master, driver.pool);
  let held = 0;
  let most = 0;
  const onAcquire = (): void => {
    held += 1;
    most = Math.max(most, held);
  };
  const onRelease = (): void => {
    held = Math.max(0, held - 1);
  };
  pool.on('acquire', onAcquire).on('release', onRelease);
  try {
    await run();
  } finally {
    pool.off('acquire', onAcquire).off('release', onRelease);
  }
  return most;
}
