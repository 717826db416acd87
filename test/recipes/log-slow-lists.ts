import type { ListReport } from 'nestjs-filterable';

/** Logs each list that failed, or whose statements took `limit` milliseconds or more in all. */
export const logSlowLists = (logger: { warn(message: string): void }, limit: number) => (report: ListReport) => {
  const { route, entity, totals, strategies, statements, error } = report;
  if (totals.milliseconds < limit && !error) return;
  const outcome = error ? `failed with ${error.code ?? error.name}` : 'was slow';
  const lines = [
    `${route ?? entity} ${outcome}: ${Math.round(totals.milliseconds)} ms in the database`,
    ...strategies.map(({ task, name, gaveUp }) => `${task}: ${name}${gaveUp ? ', gave up' : ''}`),
    ...statements.map(({ milliseconds, rows, sql }) => `${Math.round(milliseconds)} ms, ${rows} rows: ${sql}`),
  ];
  logger.warn(lines.join('\n  '));
};
