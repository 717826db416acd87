import { checkAgreement } from './agreement.js';
import { connectionsUsed } from './connections.js';
import type { Arena, Contenders } from './contenders.js';
import { TOGETHER } from './hand-written.js';
import { figure, printTable, type Results, withSpread } from './report.js';
import { OR_TO_MANY, OR_TO_ONE, SEARCH_RARE } from './search-workloads.js';
import { printTargets, type Target } from './targets.js';
import { fastest, interleave, SLOW, type Timing } from './timing.js';
import { DEEP_CURSOR, LOOKUP } from './workloads.js';

export type Choice = (workload: string) => boolean;

/** The SQL that counts is the fastest on as many connections as the library uses. */
export async function timeWorkloads(arena: Arena, isChosen: Choice, seconds: number): Promise<Results> {
  const results: Results[number][] = [];
  for (const workload of await arena.workloads(isChosen)) {
    console.error(`Timing ${workload.name} at ${arena.size} users`);
    const { contenders, times } = await checkAgreement(workload, arena.contenders(workload));
    // For a slow contender, that run was the warm-up.
    const warm = Object.keys(times).filter((name) => times[name]! > SLOW);
    const ways = Object.keys(workload.sql);
    const onTwo = ways.filter((name) => name.endsWith(TOGETHER));
    const onOne = ways.filter((name) => !onTwo.includes(name));
    const timings = await interleave(contenders, seconds, { warm, rivals: [onOne, onTwo] });
    const mayUseTwo = onTwo.length > 0 && (await connectionsUsed(arena.dataSource, contenders.ours!)) > 1;
    const way = fastest(timings, mayUseTwo ? ways : onOne);
    results.push([workload.name, { ...timings, ours: timings.ours!, sql: timings[way]!, way }]);
  }
  return results;
}

const FLAT = [LOOKUP, DEEP_CURSOR];
const LIKE_SQL = [SEARCH_RARE, OR_TO_ONE, OR_TO_MANY];

/** The two sizes take turns too, so that their ratio is not a matter of when each ran. */
export async function compareSizes(small: Arena, large: Arena, isChosen: Choice, seconds: number): Promise<void> {
  const rows: string[][] = [];
  const targets: Target[] = [];
  for (const name of [...FLAT, ...LIKE_SQL].filter(isChosen)) {
    console.error(`Timing ${name} at both sizes`);
    const runs: Contenders = {};
    const rivals: string[][] = [];
    for (const arena of [small, large]) {
      const workload = (await arena.workloads((other) => other === name))[0]!;
      const all = arena.contenders(workload);
      const ways = Object.keys(workload.sql);
      const wanted = Object.fromEntries([...ways, 'ours'].map((contender) => [contender, all[contender]!]));
      await checkAgreement(workload, wanted);
      for (const [contender, run] of Object.entries(wanted)) runs[`${arena.size} ${contender}`] = run;
      rivals.push(ways.map((way) => `${arena.size} ${way}`));
    }
    const timings = await interleave(runs, seconds, { rivals });
    const ours = [small, large].map(({ size }) => timings[`${size} ours`]!);
    const sql = rivals.map((ways) => timings[fastest(timings, ways)]!);
    const growth = ([few, many]: Timing[]): number => many!.median / few!.median;
    rows.push([name, ...[ours, sql].flatMap((pair) => [...pair.map(withSpread), figure(growth(pair))])]);
    targets.push({ name, ratio: growth(ours), atMost: FLAT.includes(name) ? 1.5 : growth(sql) });
  }
  const header = ['Ours', 'SQL'].flatMap((who) => [who, `${who}, ten times`, `${who}, growth`]);
  printTable('Ten times the data, milliseconds', ['Workload', ...header], rows);
  printTargets('Targets for growth at ten times the data', targets);
}
