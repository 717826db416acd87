import { bestPeer, figure, printTable, type Results, type Timings } from './report.js';
import { SEARCH_RARE } from './search-workloads.js';
import type { Timing } from './timing.js';
import { DEEP_CURSOR, DEEP_OFFSET, INCLUDES, LOOKUP } from './workloads.js';

export interface Target {
  readonly name: string;
  readonly ratio: number;
  readonly atMost?: number;
  readonly atLeast?: number;
}

const MARGIN = 1.25;
/** Milliseconds for reading a request and making entities, which hand-written SQL does not do. */
const ALLOWANCE = 0.25;
const NOISE = 1.05;
const LEADS: Readonly<Record<string, number>> = {
  [LOOKUP]: 1.2,
  [DEEP_OFFSET]: 3,
  [DEEP_CURSOR]: 50,
  [SEARCH_RARE]: 20,
};

/** The targets by the title of their table. */
export function speedTargets(results: Results): Record<string, Target[]> {
  const each = (targets: (name: string, timings: Timings) => Target[]): Target[] =>
    results.flatMap(([name, timings]) => targets(name, timings));
  const compare = (name: string, a: Timing | undefined, b: Timing | undefined, bound: Partial<Target>): Target[] =>
    a && b ? [{ name, ratio: a.median / b.median, ...bound }] : [];
  return {
    [`Ours ÷ SQL: at most ${MARGIN} times, plus ${ALLOWANCE} ms`]: each((name, { ours, sql }) =>
      compare(name, ours, sql, { atMost: MARGIN + ALLOWANCE / sql.median }),
    ),
    'Peer at its better setting ÷ ours': each((name, timings) => [
      ...compare(name, bestPeer(timings), timings.ours, { atLeast: LEADS[name] ?? 1 / NOISE }),
      ...(name === INCLUDES ? compare(`${name}, default peer`, timings.default, timings.ours, { atLeast: 8 }) : []),
      ...compare(`${name}, estimated`, timings.tuned, timings.estimated, { atLeast: 10 }),
    ]),
    'Ours ÷ baseline': each((name, { ours, baseline }) => compare(name, ours, baseline, { atMost: MARGIN })),
    'Exact count ÷ capped': each((name, { ours, exact }) => compare(name, exact, ours, { atLeast: 5 })),
  };
}

export function printTargets(title: string, targets: readonly Target[]): void {
  if (targets.length === 0) return;
  printTable(
    title,
    ['Workload', 'Ratio', 'Target', 'Result'],
    targets.map(({ name, ratio, atMost = Infinity, atLeast = 0 }) => [
      name,
      figure(ratio),
      atLeast ? `≥ ${figure(atLeast)}` : `≤ ${figure(atMost)}`,
      ratio >= atLeast && ratio <= atMost ? 'met' : 'MISSED',
    ]),
  );
}
