import type { DynamicTimings } from './dynamic-fields.js';
import { bestPeer, figure, printTable, type Results, type Timings } from './report.js';
import { AT_THE_START, IN_THE_MIDDLE } from './tenants/neighbor-workloads.js';
import type { Timing } from './timing.js';

export interface Target {
  readonly name: string;
  readonly ratio: number;
  readonly atMost?: number;
  readonly atLeast?: number;
}

const MARGIN = 1.25;
/** Milliseconds for reading a request and making entities, which hand-written SQL does not do. */
const ALLOWANCE = 1;
/** SQL that takes more milliseconds than this gets no allowance. */
const LONG = 10;
const NOISE = 1.05;
const TENANT_MARGIN = 2;
const TENANT_ALLOWANCE = 3;

/** The targets by the title of their table. */
export type Targets = Record<string, Target[]>;

/** A target for each workload that has the other contender: at most `times` as long as that, plus some milliseconds. */
function within(results: Results, other: 'sql' | 'baseline', times: number, plus: (time: number) => number): Target[] {
  return results.flatMap(([name, { ours, [other]: theirs }]) =>
    theirs ? [{ name, ratio: ours.median / theirs.median, atMost: times + plus(theirs.median) / theirs.median }] : [],
  );
}

/** A target for each workload that has the other contender, which must take at least `times` as long. */
function ahead(results: Results, other: (timings: Timings) => Timing | undefined, times: number): Target[] {
  return results.flatMap(([name, timings]) => {
    const theirs = other(timings);
    return theirs ? [{ name, ratio: theirs.median / timings.ours.median, atLeast: times }] : [];
  });
}

const baselineTargets = (results: Results): Targets => ({
  [`Ours ÷ baseline: at most ${MARGIN} times, plus ${ALLOWANCE} ms`]: within(
    results,
    'baseline',
    MARGIN,
    () => ALLOWANCE,
  ),
});

export function speedTargets(results: Results): Targets {
  const againstSql = within(results, 'sql', MARGIN, (time) => (time > LONG ? 0 : ALLOWANCE));
  return {
    [`Ours ÷ SQL: at most ${MARGIN} times, plus ${ALLOWANCE} ms for SQL of up to ${LONG} ms`]: againstSql,
    'Peer at its better setting ÷ ours': ahead(results, bestPeer, 1 / NOISE),
    ...baselineTargets(results),
    'Exact count ÷ capped': ahead(results, ({ exact }) => exact, 5),
  };
}

export function tenantTargets(results: Results): Targets {
  const againstSql = within(results, 'sql', TENANT_MARGIN, () => TENANT_ALLOWANCE);
  return {
    [`Ours ÷ SQL: at most ${TENANT_MARGIN} times, plus ${TENANT_ALLOWANCE} ms`]: againstSql,
    ...baselineTargets(results),
  };
}

/** What "costs the same" allows for noise. */
const FLAT = 1.5;

export function neighborTargets(results: Results): Targets {
  const timings = new Map(results);
  const ratio = timings.get(IN_THE_MIDDLE)!.ours.median / timings.get(AT_THE_START)!.ours.median;
  return { ...tenantTargets(results), 'In the middle ÷ at the start': [{ name: 'neighbors', ratio, atMost: FLAT }] };
}

/** Milliseconds that resolved dynamic fields may add to a request. */
const DYNAMIC_ALLOWANCE = 1;

export function dynamicTargets(
  { without, usingThree }: DynamicTimings,
  heap: readonly (readonly [tenants: number, megabytes: number])[],
): Target[] {
  return [
    {
      name: `Time added ÷ ${DYNAMIC_ALLOWANCE} ms`,
      ratio: (usingThree.median - without.median) / DYNAMIC_ALLOWANCE,
      atMost: 1,
    },
    { name: 'Last reading of the heap ÷ first', ratio: heap.at(-1)![1] / heap[0]![1], atMost: NOISE },
  ];
}

/** For ten times the rows. */
export const STREAM_TARGETS = { time: 13, memory: 1.2 };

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
