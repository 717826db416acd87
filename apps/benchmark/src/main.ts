import { writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { drawChart } from './chart.js';
import { Arena } from './contenders.js';
import { connect, either, isPostgres, url } from './database.js';
import { userDataset } from './dataset.js';
import { FIELDS, timeDynamicFields } from './dynamic-fields.js';
import { measureGrowth } from './growth.js';
import { type Dataset, dropDataset, loadDataset, setTrigramIndexes } from './loading.js';
import { compareSizes, timeWorkloads } from './measure.js';
import { measureHttp, measureRetention, measureStreaming, measureTenantHeap } from './processes.js';
import { figure, printResults, printTable, withSpread } from './report.js';
import {
  dynamicTargets,
  neighborTargets,
  printTargets,
  speedTargets,
  STREAM_TARGETS,
  type Target,
  tenantTargets,
} from './targets.js';
import { articlesFor, longListDataset, longListFor, tenantDataset, TENANTS } from './tenants/dataset.js';
import { tenantQuestions, timeTenants } from './tenants/measure.js';
import { neighborWorkloads } from './tenants/neighbor-workloads.js';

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

const datasets = new Map<string, Dataset>();
const arenas = new Map<number, Arena>();

/** Loads data when a part first needs it. */
async function prepare(dataset: Dataset): Promise<void> {
  if (datasets.has(dataset.schema)) return;
  datasets.set(dataset.schema, dataset);
  await loadDataset(admin, dataset);
  if (isPostgres) await setTrigramIndexes(admin, dataset, !options['no-trigrams']);
}

async function arenaOf(size: number): Promise<Arena> {
  if (!arenas.has(size)) {
    await prepare(userDataset(size));
    arenas.set(size, await Arena.open(size, options.baseline));
  }
  return arenas.get(size)!;
}

async function runWorkloads(size: number): Promise<void> {
  const results = await timeWorkloads(await arenaOf(size), isChosen, seconds);
  if (results.length === 0) throw new Error(`No workload's name holds "${options.only}"`);
  printResults(`${size.toLocaleString('en')} users`, results);
  if (size !== users) return;
  if (options.chart) writeFileSync(options.chart, drawChart(size, results));
  for (const [title, targets] of Object.entries(speedTargets(results))) printTargets(title, targets);
}

async function runTenants(): Promise<void> {
  const articles = articlesFor(users);
  const dataset = tenantDataset(articles);
  await prepare(dataset);
  const questions = tenantQuestions().filter(({ name }) => isChosen(name));
  const results = await timeTenants(dataset.schema, questions, seconds, options.baseline);
  if (results.length === 0) throw new Error(`No workload's name holds "${options.only}"`);
  printResults(`Tenants among ${articles.toLocaleString('en')} articles`, results);
  for (const [title, targets] of Object.entries(tenantTargets(results))) printTargets(title, targets);
}

async function runNeighbors(): Promise<void> {
  const articles = longListFor(users);
  const dataset = longListDataset(articles);
  await prepare(dataset);
  const questions = neighborWorkloads(articles).map((workload) => ({
    name: workload.name,
    site: TENANTS.large,
    workload,
  }));
  const results = await timeTenants(dataset.schema, questions, seconds);
  printResults(`Neighbours among ${articles.toLocaleString('en')} articles`, results);
  for (const [title, targets] of Object.entries(neighborTargets(results))) printTargets(title, targets);
}

async function compareStreams(task: 'stream' | 'export', name: string): Promise<Target[]> {
  const rows = Math.floor(users / 10);
  const few = await measureStreaming(task, users, rows);
  const many = await measureStreaming(task, users, rows * 10);
  const cells = [few, many].map((run) => [
    run.count.toLocaleString('en'),
    figure(run.seconds),
    figure(run.peakMegabytes),
  ]);
  printTable(name, ['Rows', 'Seconds', 'Peak resident MB'], cells);
  return [
    { name: `${name}: time`, ratio: many.seconds / few.seconds, atMost: STREAM_TARGETS.time },
    { name: `${name}: peak memory`, ratio: many.peakMegabytes / few.peakMegabytes, atMost: STREAM_TARGETS.memory },
  ];
}

async function runHttp(): Promise<void> {
  await prepare(userDataset(users));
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
  await prepare(userDataset(users));
  const requests = 2 * Math.ceil(seconds * 1250);
  const retained = (await measureRetention(users, requests)).map((megabytes, half) => [
    ((requests / 2) * (half + 1)).toLocaleString('en'),
    figure(megabytes),
  ]);
  printTable('Memory kept', ['Distinct requests', 'Live heap, MB'], retained);
  printTargets('Targets at ten times the rows', [
    ...(await compareStreams('stream', 'A stream in an indexed order')),
    ...(await compareStreams('export', 'An export in an unindexed order')),
  ]);
}

async function runDynamic(): Promise<void> {
  await prepare(userDataset(users));
  const timings = await timeDynamicFields(users, seconds);
  printTable(
    `Reading and compiling with ${FIELDS} dynamic fields, milliseconds`,
    ['Request', 'Time'],
    [
      ['a template with no dynamic fields', withSpread(timings.without)],
      ['resolved, using none', withSpread(timings.unused)],
      ['resolved, using three', withSpread(timings.usingThree)],
      ['resolved, using all', withSpread(timings.usingAll)],
      ['a new object each time, using three', withSpread(timings.unresolved)],
    ],
  );
  const heap = await measureTenantHeap(users);
  const cells = heap.map(([tenants, megabytes]) => [tenants.toLocaleString('en'), figure(megabytes)]);
  printTable('Memory kept', ['Tenants', 'Live heap, MB'], cells);
  printTargets('Dynamic fields', dynamicTargets(timings, heap));
}

const parts: Record<string, () => Promise<unknown>> = {
  load: async () => {
    await prepare(userDataset(users));
    await prepare(tenantDataset(articlesFor(users)));
    await prepare(longListDataset(longListFor(users)));
  },
  workloads: () => runWorkloads(users),
  tenants: runTenants,
  neighbors: runNeighbors,
  http: runHttp,
  memory: runMemory,
  inputs: runInputs,
  dynamic: runDynamic,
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
  for (const name of chosen) await parts[name]!();
} finally {
  for (const arena of arenas.values()) await arena.close();
  if (!options.keep) for (const dataset of datasets.values()) await dropDataset(admin, dataset);
  await admin.close();
}
