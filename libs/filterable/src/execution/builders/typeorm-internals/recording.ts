import type { QueryRunner } from 'typeorm';

type Query = (this: QueryRunner, sql: string, parameters?: unknown[], ...rest: unknown[]) => Promise<unknown>;

/** A view of a runner that tells of each statement as it is sent. */
export async function intercepting(
  runner: QueryRunner,
  observe: (sql: string, parameters: unknown[], result: Promise<unknown>) => void,
): Promise<QueryRunner> {
  // Otherwise the view would take a connection, which the runner could not release.
  await runner.connect();
  const query: Query = function (sql, parameters, ...rest) {
    // `this` may be a further view, with a connection of its own making.
    const result = (runner.query as Query).call(this, sql, parameters, ...rest);
    observe(sql, parameters ?? [], result);
    return result;
  };
  return Object.assign(Object.create(runner) as QueryRunner, { query });
}

/** A view of a repository or a builder on another runner. A builder's `clone` would lose its find options. */
export const onRunner = <Source extends object>(source: Source, runner: QueryRunner): Source =>
  Object.create(source, { queryRunner: { value: runner, writable: true } }) as Source;
