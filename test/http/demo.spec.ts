import { readFileSync } from 'node:fs';
import { Test } from '@nestjs/testing';
import request from 'supertest';
import { DataSource } from 'typeorm';
import { AppModule } from '../../apps/demo/src/app.module.js';
import { serveDocs } from '../../apps/demo/src/docs.js';
import { adminExample, examples } from '../../apps/demo/src/examples.js';
import { describeOnTargets, emptyDatabase, idsOf } from '../support/databases.js';

async function startDemo() {
  const app = (await Test.createTestingModule({ imports: [AppModule] }).compile()).createNestApplication();
  serveDocs(app);
  return app.init();
}

describeOnTargets('the demo, given a URL', ['postgres'], (target) => {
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

  const documented = ['README.md', 'docs/reference/requests.md'].flatMap((page) =>
    readFileSync(page, 'utf8').match(/(?<=^GET ).*/gm)!,
  );

  it.each(documented)("has rows for the manual's %s", async (url) => {
    const { body } = await http().get(encodeURI(url)).expect(200);
    expect([body.data.length > 0, body.meta.ignored]).toEqual([true, undefined]);
  });

  it("gives the README's first request the answer that it shows", async () => {
    const [, url, json] = /^GET (.*)[^]*?```json\n([^]*?)```/m.exec(readFileSync('README.md', 'utf8'))!;
    const shown = JSON.parse(json, (_, value) => (value === '…' ? expect.any(String) : value));
    expect((await http().get(url)).body).toEqual(shown);
  });

  it('hides draft purchases', async () => {
    expect(await sql(`SELECT 1 FROM @purchase WHERE status = 'DRAFT' LIMIT 1`)).toHaveLength(1);
    expect((await http().get('/users?purchases.status=DRAFT')).body.meta.total).toBe(0);
  });

  it('keeps salaries and deleted users for admins', async () => {
    const expected = await sql(`SELECT id, salary FROM @user ORDER BY salary DESC LIMIT 3`);
    const { body } = await http().get(adminExample).set('x-role', 'admin').expect(200);
    expect([body.data.map(({ salary }) => salary), body.meta.total]).toEqual([
      expected.map(({ salary }) => salary),
      3000,
    ]);
    for (const url of [adminExample, '/users?salary.gte=1', '/users?deleted=only']) await http().get(url).expect(403);
    for (const url of ['/users?include=createdBy', '/users/export.csv?age=30'])
      expect((await http().get(url).expect(200)).text).not.toContain('salary');
  });

  it('adds a count and the latest three purchases to each user', async () => {
    const { body } = await http().get('/users?include=purchaseCount,latestPurchases').expect(200);
    const purchases = await sql(`SELECT id, "userId" FROM @purchase WHERE status <> 'DRAFT' ORDER BY "placedAt" DESC`);
    for (const { id, purchaseCount, latestPurchases } of body.data) {
      const own = idsOf(purchases.filter(({ userId }) => userId === id));
      expect([purchaseCount, idsOf(latestPurchases)]).toEqual([own.length, own.slice(0, 3)]);
    }
    expect(body.data.some(({ purchaseCount }) => purchaseCount > 3)).toBe(true);
  });

  it("counts users by month in the caller's zone, and by age, with a capped total", async () => {
    const months = await sql(`SELECT to_char("createdAt" AT TIME ZONE 'Asia/Tokyo', 'YYYY-MM') AS value, count(*)::int
      FROM @user WHERE "deletedAt" IS NULL GROUP BY 1 ORDER BY 1`);
    const [{ count }] = await sql(`SELECT count(*)::int FROM @user WHERE "deletedAt" IS NULL AND age < 30`);
    const { body } = await http().get('/users?facets=month,ageBand&count=capped').set('x-time-zone', 'Asia/Tokyo');
    expect(body.facets.month).toEqual(months);
    expect(body.facets.ageBand[0]).toEqual({ value: { lt: 30 }, count });
    expect(body.meta).toMatchObject({ total: 1000, capped: true });
    await http().get('/users').set('x-time-zone', 'Mars/Olympus').expect(400);
  });

  it('keeps the months that pass having', async () => {
    const months = await sql(`SELECT to_char("placedAt" AT TIME ZONE 'UTC', 'YYYY-MM') AS month FROM @purchase
      WHERE status <> 'DRAFT' GROUP BY 1 HAVING sum(total) >= 20000 ORDER BY 1`);
    const { body } = await http().get('/purchases/sales?groupBy=month&having=revenue>=20000&sort=month&size=100');
    expect(body.data.map(({ month }) => ({ month }))).toEqual(months);
  });

  it('offers the headers in Swagger UI', async () => {
    const { parameters } = (await http().get('/docs-json')).body.paths['/users'].get;
    expect(parameters.filter((one) => one.in === 'header').map(({ name }) => name)).toEqual(['x-role', 'x-time-zone']);
  });

  it('leads from / to Swagger UI', async () => {
    await http().get('/').expect(302).expect('Location', '/docs');
    await http().get('/docs').expect(200).expect('Content-Type', /html/);
  });

  it('gives a browser the page at /', async () => {
    const { text } = await http().get('/').accept('text/html,*/*;q=0.8').expect(200).expect('Vary', 'Accept');
    expect(text).toContain('<div id="grid">');
    await http().get('/').accept('*/*').expect(302);
  });

  describe("the page's directory", () => {
    const addField = (field) => http().post('/directory/custom-fields').send(field);
    const saveView = (name, view) => http().post('/directory/saved-views').send({ name, view });

    it('describes the salary to admins only, and has a value in its items for each filter', async () => {
      const namesFor = async (role) =>
        (await http().get('/directory/description').set('x-role', role)).body.filters.map(({ name }) => name);
      const ofAdmin = await namesFor('admin');
      expect(ofAdmin).toContain('salary');
      expect(await namesFor('user')).toEqual(ofAdmin.filter((name) => name !== 'salary'));
      const { body } = await http().get('/directory').set('x-role', 'admin').expect(200);
      for (const name of ofAdmin) expect(body.data[0]).toHaveProperty(name);
    });

    it('keeps a view in its normal spelling, for the role that saved it', async () => {
      await saveView('Young', { filter: "age < '30'" }).expect(201);
      await saveView('Rich', { filter: 'salary > 100000' }).set('x-role', 'admin').expect(201);
      const { body: view } = await http().get('/directory/view?filter=age<30').expect(200);
      expect(JSON.stringify(view.filters)).toContain('{"field":"age","operator":"lt","value":30}');
      expect((await http().get('/directory/saved-views')).body).toEqual([{ name: 'Young', view }]);
    });

    it('refuses a view that its caller could not ask for', async () => {
      await saveView('Rich', { filter: 'salary > 100000' }).expect(403);
      await saveView('Unknown', { filters: [{ field: 'nothing', value: 1 }] }).expect(400);
      await saveView('', {}).expect(400);
      await saveView('No view', undefined).expect(400);
    });

    it.each([
      ['Seat count', 'Seat_count'],
      [`a'); --"\\$1`, `a');_--"\\$1`],
      ['__proto__', '_proto_'],
      ['constructor', 'constructor'],
      ['x.gte', 'x_gte'],
    ])('filters, sorts and exports by a new field labelled %s', async (label, key) => {
      const { body: added } = await addField({ label }).expect(201);
      const name = encodeURIComponent(added.name);
      const rows = await sql(`SELECT custom FROM @user WHERE "deletedAt" IS NULL`);
      const values = rows.map(({ custom }) => custom[key]).filter((value) => value >= 9);
      values.sort((a, b) => a - b);

      const query = `${name}.gte=9&sort=${name}`;
      const { body } = await http().get(`/directory?${query}`).expect(200);
      expect([body.meta.total, body.data[0].custom[key]]).toEqual([values.length, 9]);
      const { text } = await http().get(`/directory/export.csv?${query}`).expect(200);
      const lines = text.trim().split('\r\n').slice(1);
      expect(lines.map((line) => Number(line.split(',').at(-1)))).toEqual(values);
    });

    it.each([
      {},
      { label: 5 },
      { label: ' ' },
      { label: 'a\0b' },
      { label: '\ud800' },
      { label: 'x'.repeat(61) },
      { label: 'Size', choices: [] },
      { label: 'Size', choices: null },
      { label: 'Size', choices: 'S' },
      { label: 'Size', choices: ['S', 'S'] },
      { label: 'Size', choices: [['S']] },
    ])('refuses the field %j', async (field) => {
      await addField(field).expect(400);
    });

    it('keeps custom values out of /users', async () => {
      expect((await http().get('/users').expect(200)).body.data[0]).not.toHaveProperty('custom');
    });
  });

  it('leaves what it finds alone on a second start', async () => {
    await sql(`UPDATE @user SET "firstName" = 'Kept' WHERE id = 1`);
    await sql(`ALTER TABLE @user DROP COLUMN salary, DROP COLUMN custom`);
    await app.close();
    app = await startDemo();
    expect(idsOf((await http().get('/users?firstName=Kept').set('x-role', 'admin')).body)).toEqual([1]);
    expect((await http().get('/directory?firstName=Kept')).body.data[0].custom).toEqual({});
  });
});
