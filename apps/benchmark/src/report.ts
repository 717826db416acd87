import type { Timing } from './timing.js';

export interface Timings extends Partial<Record<'estimated' | 'exact' | 'baseline' | 'default' | 'tuned', Timing>> {
  readonly ours: Timing;
  /** The fastest of the hand-written ways, and its name. */
  readonly sql: Timing;
  readonly way: string;
}
export type Results = readonly (readonly [workload: string, timings: Timings])[];

export const figure = (value: number): string => (value >= 100 ? value.toFixed(0) : value.toPrecision(3));
export const withSpread = ({ median, spread }: Timing): string =>
  `${figure(median)} ±${Math.round((100 * spread) / median)}%`;

export const bestPeer = ({ default: plain, tuned }: Timings): Timing | undefined =>
  plain && tuned && (plain.median <= tuned.median ? plain : tuned);

export function printTable(title: string, header: readonly string[], rows: readonly (readonly string[])[]): void {
  const widths = header.map((_, column) => Math.max(...[header, ...rows].map((row) => row[column]!.length)));
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column]!)).join(' | ')} |`;
  console.log(`\n${title}\n\n${[header, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n')}`);
}

export function printResults(title: string, results: Results): void {
  const time = (timing?: Timing): string => (timing ? withSpread(timing) : '');
  const ratio = (a?: Timing, b?: Timing): string => (a && b ? figure(a.median / b.median) : '');
  const everyColumn: Record<string, (timings: Timings) => string> = {
    Ours: ({ ours }) => time(ours),
    'Ours, estimated': ({ estimated }) => time(estimated),
    Baseline: ({ baseline }) => time(baseline),
    'Peer, default': (timings) => time(timings.default),
    'Peer, tuned': ({ tuned }) => time(tuned),
    SQL: ({ sql }) => time(sql),
    'Fastest SQL': ({ way }) => way,
    'Ours ÷ SQL': ({ ours, sql }) => ratio(ours, sql),
    'Peer ÷ ours': (timings) => ratio(bestPeer(timings), timings.ours),
  };
  const columns = Object.entries(everyColumn).filter(([, cell]) => results.some(([, timings]) => cell(timings)));
  printTable(
    `${title}, milliseconds`,
    ['Workload', ...columns.map(([heading]) => heading)],
    results.map(([name, timings]) => [name, ...columns.map(([, cell]) => cell(timings))]),
  );
}
