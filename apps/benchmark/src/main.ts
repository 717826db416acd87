import { writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import pg from 'pg';
import { drawChart } from './chart.js';
import { Arena, checkAgreement } from './contenders.js';
import { dropDataset, loadDataset } from './dataset.js';
import { measureGrowth } from './growth.js';
import { measureHttp, measureRetention, measureStreaming } from './processes.js';
import {
  figure,
  printResults,
  printTable,
  printTargets,
  type Results,
  speedTargets,
  type Target,
  withSpread,
} from './report.js';
import { interleave } from './timing.js';
import { DEEP_CURSOR, LOOKUP } from './workloads.js';

const { values: options } = parseArgs({
  options: {
    users: { type: 'string', default: '300000' },
    seconds: { type: 'string', default: '20' },
    /** Only the in-process workloads at the smaller size whose name holds this text. */
    only: { type: 'string' },
    keep: { type: 'boolean' },
    chart: { type: 'string' },
  },
});
const [users, seconds] = [Number(options.users), Number(options.seconds)];

async function runWorkloads(arena: Arena): Promise<Results> {
  const results: Results[number][] = [];
  for (const workload of (await arena.workloads()).filter(({ name }) => name.includes(options.only ?? ''))) {
    console.error(`Timing "${workload.name}" at ${arena.size} users`);
    const contenders = arena.contenders(workload);
    await checkAgreement(workload, contenders);
    results.push([workload.name, await interleave(contenders, seconds)]);
  }
  printResults(arena.size, results);
  return results;
}

/** The two sizes take turns too, so that their ratio is not a matter of when each ran. */
async function compareSizes(small: Arena, large: Arena): Promise<Target[]> {
  const [few, many] = [await small.workloads(), await large.workloads()];
  const targets: Target[] = [];
  for (const name of [LOOKUP, DEEP_CURSOR]) {
    const ours = (arena: Arena, workloads: typeof few) =>
      arena.contenders(workloads.find((workload) => workload.name === name)!).ours;
    const timings = await interleave({ small: ours(small, few), large: ours(large, many) }, seconds);
    targets.push({
      name: `${name}: ten times the data`,
      ratio: timings.large.median / timings.small.median,
      atMost: 1.5,
    });
  }
  return targets;
}

async function compareStreams(): Promise<Target> {
  const rows = Math.round(users / 3);
  const runs = [await measureStreaming(users * 10, rows), await measureStreaming(users * 10, rows * 10)] as const;
  const cells = runs.map((run) => [run.count.toLocaleString('en'), figure(run.seconds), figure(run.peakMegabytes)]);
  printTable('Streaming', ['Rows', 'Seconds', 'Peak resident MB'], cells);
  return {
    name: 'streaming: peak memory at ten times the rows',
    ratio: runs[1].peakMegabytes / runs[0].peakMegabytes,
    atMost: 1.2,
  };
}

async function runRest(small: Arena): Promise<Target[]> {
  const http = Object.entries(await measureHttp(users, seconds));
  printTable(
    'The indexed lookup over HTTP',
    ['Contender', 'Requests a second'],
    http.map(([name, rate]) => [name, withSpread(rate)]),
  );
  const growth = (await measureGrowth(small, seconds / 5)).map(([name, { usual, tenfold }]) => [
    name,
    withSpread(usual),
    withSpread(tenfold),
    figure(tenfold.median / usual.median),
  ]);
  printTable('Reading and compiling, milliseconds', ['Input', 'At the default limit', 'At ten times', 'Ratio'], growth);

  const requests = 2 * Math.ceil(seconds * 1250);
  const retained = (await measureRetention(users, requests)).map((megabytes, half) => [
    ((requests / 2) * (half + 1)).toLocaleString('en'),
    figure(megabytes),
  ]);
  printTable('Memory kept', ['Distinct requests', 'Live heap, MB'], retained);

  const large = await Arena.open(users * 10);
  await runWorkloads(large);
  const targets = [...(await compareSizes(small, large)), await compareStreams()];
  await large.close();
  return targets;
}

if (!process.env.DATABASE_URL) {
  console.error('Set DATABASE_URL to a PostgreSQL server, such as postgres://postgres@127.0.0.1/postgres');
  process.exit(1);
}
const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL });
const sizes = options.only === undefined ? [users, users * 10] : [users];
for (const size of sizes) await loadDataset(pool, size);
const { rows } = await pool.query<{ server_version: string }>('SHOW server_version');
console.log(`${cpus().length} × ${cpus()[0]?.model}, Node ${process.version}, PostgreSQL ${rows[0]!.server_version}`);

const arena = await Arena.open(users);
const results = await runWorkloads(arena);
if (options.chart) writeFileSync(options.chart, drawChart(users, results));
printTargets([...speedTargets(results), ...(options.only === undefined ? await runRest(arena) : [])]);

await arena.close();
if (!options.keep) for (const size of sizes) await dropDataset(pool, size);
await pool.end();
