// The work that must have a process to itself: serving HTTP, and streaming while memory is watched.
import { FilterableService, streamAll } from 'nestjs-filterable';
import { DataSource } from 'typeorm';
import { createApplication, userTemplate } from './application.js';
import { User } from './entities.js';

const [task, users, rows] = process.argv.slice(2);
const app = await createApplication(Number(users));
process.on('disconnect', () => void app.close());

if (task === 'serve') {
  await app.listen(0, '127.0.0.1');
  process.send!(await app.getUrl());
} else {
  const spec = await app.get(FilterableService).build(userTemplate, `id.lte=${rows}&sort=id`);
  const start = performance.now();
  let count = 0;
  for await (const user of streamAll(app.get(DataSource).getRepository(User), spec)) count += Math.sign(user.id);
  process.send!({
    count,
    seconds: (performance.now() - start) / 1000,
    peakMegabytes: process.resourceUsage().maxRSS / 1024,
  });
}
