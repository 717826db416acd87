import { hasSpareConnection } from '../../typeorm/pool.js';
import { newReadRunner } from '../../typeorm/runtime.js';
import { inSession, type Session } from './session.js';

const ignore = (): undefined => undefined;

/**
 * Runs `main` on the session's connection, and meanwhile `side` on a second one if the pool can spare it. Once begun,
 * `side` is waited for, so that no statement outlives its request.
 *
 * The second connection itself is never waited for, since two sessions that each held one and waited for another would
 * deadlock a pool of two. If it fails to open, or comes after `main` has ended, `side` does not run.
 */
export async function withSecondConnection<Main, Side>(
  session: Session,
  main: () => Promise<Main>,
  side: (second: Session) => Promise<Side>,
): Promise<{ main: Main; side?: PromiseSettledResult<Side> }> {
  const { source, query } = session;
  if (!session.mayUseOtherConnections) return { main: await main() };
  // A runner connects when it is first used, and the spare connection must not be the one that it is about to take.
  await session.runner.connect();
  if (!hasSpareConnection(source.dataSource)) return { main: await main() };

  const runner = newReadRunner(source.dataSource);
  let hasMainEnded = false;
  let begun: Promise<PromiseSettledResult<Side>[]> | undefined;
  const useAndRelease = async (): Promise<void> => {
    try {
      await runner.connect();
      if (hasMainEnded) return;
      begun = Promise.allSettled([inSession(source, query, side, { runner })]);
      await begun;
    } finally {
      await runner.release();
    }
  };
  const released = useAndRelease().catch(ignore);

  const result = await main().finally(async () => {
    hasMainEnded = true;
    if (begun) await released;
  });
  return { main: result, side: (await begun)?.[0] };
}
