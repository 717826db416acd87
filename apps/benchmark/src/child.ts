// The work that must have a process to itself: serving HTTP, and whatever memory is watched for.
import { exportFile, FilterableService, findPage, streamAll } from 'nestjs-filterable';
import { DataSource } from 'typeorm';
import { createApplication, userTemplate } from './application.js';
import { heapByTenants } from './dynamic-fields.js';
import { User } from './entities.js';
import type { Streaming } from './processes.js';

const WARM_UP_ROWS = 5000;

const [task, size, amount] = process.argv.slice(2);
const app = await createApplication(Number(size));
const [service, users] = [app.get(FilterableService), app.get(DataSource).getRepository(User)];
process.on('disconnect', () => void app.close());

async function serve(): Promise<string> {
  await app.listen(0, '127.0.0.1');
  return app.getUrl();
}

/** Reads the first `rows` users and counts them. A small run goes first, so that V8's warm-up is not timed. */
async function watch(read: (rows: number) => Promise<number>, rows: number): Promise<Streaming> {
  await read(Math.min(rows, WARM_UP_ROWS));
  const start = performance.now();
  const count = await read(rows);
  return { count, seconds: (performance.now() - start) / 1000, peakMegabytes: process.resourceUsage().maxRSS / 1024 };
}

async function streamById(rows: number): Promise<number> {
  const spec = await service.build(userTemplate, `id.lte=${rows}&sort=id`);
  let count = 0;
  for await (const user of streamAll(users, spec)) count += Math.sign(user.id);
  return count;
}

/** No index gives this order. */
async function exportByAge(rows: number): Promise<number> {
  const spec = await service.build(userTemplate, `id.lte=${rows}&sort=age`);
  const file = await exportFile(users, spec, { format: 'csv' });
  let lines = 0;
  for await (const chunk of file.getStream()) lines += String(chunk).split('\n').length - 1;
  // The first line is the header.
  return lines - 1;
}

/** Sends requests that differ in names, values and shape, and reads the live heap after each half. */
async function retain(requests: number): Promise<number[]> {
  const megabytes: number[] = [];
  for (let n = 1; n <= requests; n += 1) {
    const shape = Array.from(n.toString(2), (digit) => `age ${digit === '1' ? '>' : '<>'} ${n}`).join(' or ');
    const query = `lastName=Name${n}&unknown${n}=1&filter=${shape}${n % 10 ? '' : ` and wrong${n} = 1`}`;
    await service.build(userTemplate, query).then(
      (spec) => findPage(users, spec),
      () => undefined,
    );
    if (n % (requests / 2) === 0) {
      gc!();
      megabytes.push(process.memoryUsage().heapUsed / 2 ** 20);
    }
  }
  return megabytes;
}

const tasks = {
  serve,
  retain,
  tenants: () => heapByTenants(Number(size)),
  stream: (rows: number) => watch(streamById, rows),
  export: (rows: number) => watch(exportByAge, rows),
};
process.send!(await tasks[task as keyof typeof tasks](Number(amount)));
