import { readFileSync } from 'node:fs';
import { Test } from '@nestjs/testing';
import request from 'supertest';
import { DataSource } from 'typeorm';
import { AppModule } from '../../apps/demo/src/app.module.js';
import { serveDocs } from '../../apps/demo/src/docs.js';
import { examples } from '../../apps/demo/src/examples.js';
import { emptyDatabase, idsOf, targets } from '../support/databases.js';

async function startDemo() {
  const app = (await Test.createTestingModule({ imports: [AppModule] }).compile()).createNestApplication();
  serveDocs(app);
  return app.init();
}

describe.each(targets.filter(({ kind }) => kind === 'postgres'))('the demo, given the URL of $name', (target) => {
  let app;
  const sql = (text) => app.get(DataSource).query(text.replaceAll('@', 'filterable_demo.'));
  const http = () => request(app.getHttpServer());

  beforeAll(async () => {
    process.env.DATABASE_URL = (await emptyDatabase(target)).url;
    app = await startDemo();
  });
  afterAll(() => app.close());

  it("finds users by their creator's first name, on GET and on POST", async () => {
    const expected =
      await sql(`SELECT u.id FROM @user u JOIN @user c ON c.id = u."createdById" AND c."deletedAt" IS NULL
      WHERE u."deletedAt" IS NULL AND strpos(c."firstName", 'John') > 0 AND u."createdAt" >= '2023-01-01Z' ORDER BY u."createdAt"`);
    const filters = [
      { field: 'createdBy.firstName', operator: 'contains', value: 'John' },
      { field: 'createdAt', operator: 'gte', value: '2023' },
    ];
    for (const send of [
      () => http().get('/users?createdBy.firstName.contains=John&createdAt.gte=2023&sort=createdAt'),
      () =>
        http()
          .post('/users/list')
          .send({ filters, sorts: [{ field: 'createdAt' }] }),
    ]) {
      const { body } = await send().expect(200);
      expect([idsOf(body), body.meta.total]).toEqual([idsOf(expected).slice(0, 20), expected.length]);
    }
  });

  it.each(examples)('has rows for %s', async (url) => {
    const { body, text } = await http().get(url).expect(200);
    expect((body.data ?? text.split('\n')).length).toBeGreaterThan(2);
    expect(body.meta?.ignored).toBeUndefined();
  });

  const documented = ['README.md', 'docs/requests.md'].flatMap((page) =>
    readFileSync(page, 'utf8').match(/(?<=^GET ).*/gm)!,
  );

  it.each(documented)("has rows for the manual's %s", async (url) => {
    const { body } = await http().get(encodeURI(url)).expect(200);
    expect([body.data.length > 0, body.meta.ignored]).toEqual([true, undefined]);
  });

  it('hides draft purchases', async () => {
    expect(await sql(`SELECT 1 FROM @purchase WHERE status = 'DRAFT' LIMIT 1`)).toHaveLength(1);
    expect((await http().get('/users?purchases.status=DRAFT')).body.meta.total).toBe(0);
  });

  it('leads from / to Swagger UI', async () => {
    await http().get('/').expect(302).expect('Location', '/docs');
    await http().get('/docs').expect(200).expect('Content-Type', /html/);
  });

  it('leaves what it finds alone on a second start', async () => {
    await sql(`UPDATE @user SET "firstName" = 'Kept' WHERE id = 1`);
    await app.close();
    app = await startDemo();
    expect(idsOf((await http().get('/users?firstName=Kept')).body)).toEqual([1]);
  });
});
