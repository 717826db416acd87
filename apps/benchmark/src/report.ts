import type { Contender } from './contenders.js';
import type { Timing } from './timing.js';
import { DEEP_CURSOR, DEEP_OFFSET, INCLUDES, LOOKUP } from './workloads.js';

export type Timings = Record<Exclude<Contender, 'estimated'>, Timing> & { estimated?: Timing };
export type Results = readonly (readonly [workload: string, timings: Timings])[];

export const figure = (value: number): string => (value >= 100 ? value.toFixed(0) : value.toPrecision(3));
export const withSpread = ({ median, spread }: Timing): string =>
  `${figure(median)} ±${Math.round((100 * spread) / median)}%`;

const faster = (a: Timing, b: Timing): Timing => (a.median <= b.median ? a : b);
export const bestSql = (timings: Timings): Timing => faster(timings['in turn'], timings.together);
export const bestPeer = (timings: Timings): Timing => faster(timings.default, timings.tuned);

export function printTable(title: string, header: readonly string[], rows: readonly (readonly string[])[]): void {
  const widths = header.map((_, column) => Math.max(...[header, ...rows].map((row) => row[column]!.length)));
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column]!)).join(' | ')} |`;
  console.log(`\n${title}\n\n${[header, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n')}`);
}

export function printResults(users: number, results: Results): void {
  printTable(
    `${users.toLocaleString('en')} users, milliseconds`,
    [
      'Workload',
      'Ours',
      'Ours, estimated',
      'Peer, default',
      'Peer, tuned',
      'SQL, in turn',
      'SQL, together',
      'Ours ÷ SQL',
      'Peer ÷ ours',
    ],
    results.map(([name, timings]) => [
      name,
      ...[timings.ours, timings.estimated, timings.default, timings.tuned, timings['in turn'], timings.together].map(
        (timing) => (timing ? withSpread(timing) : ''),
      ),
      figure(timings.ours.median / bestSql(timings).median),
      figure(bestPeer(timings).median / timings.ours.median),
    ]),
  );
}

export interface Target {
  readonly name: string;
  readonly ratio: number;
  readonly atMost?: number;
  readonly atLeast?: number;
}

const LEADS: Readonly<Record<string, number>> = { [LOOKUP]: 1.2, [DEEP_OFFSET]: 3, [DEEP_CURSOR]: 50 };

export function speedTargets(results: Results): Target[] {
  return results.flatMap(([name, timings]) => {
    const { ours, estimated, tuned } = timings;
    return [
      { name: `${name}: ours ÷ SQL`, ratio: ours.median / bestSql(timings).median, atMost: 1.25 },
      {
        name: `${name}: better peer ÷ ours`,
        ratio: bestPeer(timings).median / ours.median,
        atLeast: LEADS[name] ?? 1 / 1.05,
      },
      ...(name === INCLUDES
        ? [{ name: `${name}: default peer ÷ ours`, ratio: timings.default.median / ours.median, atLeast: 8 }]
        : []),
      ...(estimated
        ? [{ name: `${name}: tuned peer ÷ ours, estimated`, ratio: tuned.median / estimated.median, atLeast: 10 }]
        : []),
    ];
  });
}

export function printTargets(targets: readonly Target[]): void {
  printTable(
    'Targets',
    ['Ratio', 'Measured', 'Target', 'Result'],
    targets.map(({ name, ratio, atMost = Infinity, atLeast = 0 }) => [
      name,
      figure(ratio),
      atLeast ? `≥ ${figure(atLeast)}` : `≤ ${figure(atMost)}`,
      ratio >= atLeast && ratio <= atMost ? 'met' : 'MISSED',
    ]),
  );
}
