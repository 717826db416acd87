import { writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { drawChart } from './chart.js';
import { Arena } from './contenders.js';
import { connect, either, isPostgres, url } from './database.js';
import { dropDataset, loadDataset, setTrigramIndexes } from './dataset.js';
import { measureGrowth } from './growth.js';
import { compareSizes, timeWorkloads } from './measure.js';
import { measureHttp, measureRetention, measureStreaming } from './processes.js';
import { figure, printResults, printTable, withSpread } from './report.js';
import { printTargets, speedTargets, type Target } from './targets.js';

const { values: options } = parseArgs({
  options: {
    users: { type: 'string', default: '300000' },
    seconds: { type: 'string', default: '2' },
    parts: { type: 'string' },
    only: { type: 'string' },
    baseline: { type: 'string' },
    'no-trigrams': { type: 'boolean' },
    keep: { type: 'boolean' },
    chart: { type: 'string' },
  },
});
const [users, seconds] = [Number(options.users), Number(options.seconds)];
const isChosen = (name: string): boolean => (options.only ?? '').split(',').some((text) => name.includes(text));

const arenas = new Map<number, Arena>();

/** Loads the data of a size when a part first needs it. */
async function arenaOf(size: number): Promise<Arena> {
  if (!arenas.has(size)) {
    await loadDataset(admin, size);
    if (isPostgres) await setTrigramIndexes(admin, size, !options['no-trigrams']);
    arenas.set(size, await Arena.open(size, options.baseline));
  }
  return arenas.get(size)!;
}

async function runWorkloads(size: number): Promise<void> {
  const results = await timeWorkloads(await arenaOf(size), isChosen, seconds);
  if (results.length === 0) throw new Error(`No workload's name holds "${options.only}"`);
  printResults(size, results);
  if (size !== users) return;
  if (options.chart) writeFileSync(options.chart, drawChart(size, results));
  for (const [title, targets] of Object.entries(speedTargets(results))) printTargets(title, targets);
}

async function compareStreams(): Promise<Target> {
  const rows = Math.floor(users / 10);
  const runs = [await measureStreaming(users, rows), await measureStreaming(users, rows * 10)] as const;
  const cells = runs.map((run) => [run.count.toLocaleString('en'), figure(run.seconds), figure(run.peakMegabytes)]);
  printTable('Streaming', ['Rows', 'Seconds', 'Peak resident MB'], cells);
  return {
    name: 'streaming: peak memory at ten times the rows',
    ratio: runs[1].peakMegabytes / runs[0].peakMegabytes,
    atMost: 1.2,
  };
}

async function runHttp(): Promise<void> {
  const http = Object.entries(await measureHttp(users, seconds));
  printTable(
    'The indexed lookup over HTTP',
    ['Contender', 'Requests a second'],
    http.map(([name, rate]) => [name, withSpread(rate)]),
  );
}

async function runInputs(): Promise<void> {
  const growth = (await measureGrowth(await arenaOf(users), seconds / 5)).map(([name, { usual, tenfold }]) => [
    name,
    withSpread(usual),
    withSpread(tenfold),
    figure(tenfold.median / usual.median),
  ]);
  printTable('Reading and compiling, milliseconds', ['Input', 'At the default limit', 'At ten times', 'Ratio'], growth);
}

async function runMemory(): Promise<void> {
  const requests = 2 * Math.ceil(seconds * 1250);
  const retained = (await measureRetention(users, requests)).map((megabytes, half) => [
    ((requests / 2) * (half + 1)).toLocaleString('en'),
    figure(megabytes),
  ]);
  printTable('Memory kept', ['Distinct requests', 'Live heap, MB'], retained);
  printTargets('Target for memory', [await compareStreams()]);
}

const parts: Record<string, () => Promise<unknown>> = {
  load: () => arenaOf(users),
  workloads: () => runWorkloads(users),
  http: runHttp,
  memory: runMemory,
  inputs: runInputs,
  growth: async () => compareSizes(await arenaOf(users), await arenaOf(users * 10), isChosen, seconds),
  large: () => runWorkloads(users * 10),
};

const chosen = (options.parts ?? 'workloads').split(',');
if (!/^(postgres|postgresql|mysql|mariadb):/.test(url)) {
  console.error('Set DATABASE_URL, such as postgres://postgres@127.0.0.1/postgres or mysql://root@127.0.0.1/mysql');
  process.exit(1);
}
if (!chosen.every((name) => name in parts)) {
  console.error(`The parts are ${Object.keys(parts).join(', ')}`);
  process.exit(1);
}

const admin = connect();
const [server] = await admin.rows<{ version: string }>(
  either('SELECT current_setting($1) AS version', 'SELECT version() AS version'),
  ['server_version'],
);
const indexes = isPostgres && !options['no-trigrams'] ? 'with' : 'without';
console.log(
  `${cpus().length} × ${cpus()[0]?.model}, Node ${process.version}, ${either('PostgreSQL', 'MariaDB')} ${server!.version}, ${indexes} trigram indexes`,
);
try {
  await arenaOf(users);
  for (const name of chosen) await parts[name]!();
} finally {
  for (const [size, arena] of arenas) {
    await arena.close();
    if (!options.keep) await dropDataset(admin, size);
  }
  await admin.close();
}
