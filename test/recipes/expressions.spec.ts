import { readFileSync } from 'node:fs';
import { parse } from 'node:querystring';
import { findGroups } from 'nestjs-filterable';
import { describeOnDatabases, idsOf, targets, TestDatabase } from '../support/databases.js';
import { describeIf } from '../support/skipping.js';
import { Article, Sale, Shop } from './expression.entities.js';
import { salesByFiscalYear } from './fiscal-years.js';
import { articleTemplate } from './highlights.js';
import { shopTemplate } from './nearest-first.js';
import { salesByWeekday } from './weekdays.js';

/** A query string, and the request that Express would make of it. */
const get = (query: string) => [query, { query: parse(query) }] as const;

it.each(['fiscal-years', 'weekdays', 'nearest-first', 'highlights'])('the manual shows %s as it is tested', (name) => {
  expect(readFileSync('docs/guides/expressions.md', 'utf8')).toContain(readFileSync(`test/recipes/${name}.ts`, 'utf8'));
});

const sales = [
  { id: 1, soldAt: new Date('2024-03-31T14:59:59Z'), cents: 100 }, // In Tokyo, the end of Sunday 31 March
  { id: 2, soldAt: new Date('2024-03-31T15:00:00Z'), cents: 250 }, // and the start of Monday 1 April
  { id: 3, soldAt: new Date('2025-03-31T03:00:00Z'), cents: 50 }, // A Monday
];

describeOnDatabases('recipes of the calendar', { entities: [Sale], seed: (db) => db.save(Sale, sales) }, (db) => {
  it('totals by fiscal year', async () => {
    const spec = await db.spec(salesByFiscalYear, 'groupBy=fiscalYear');
    expect((await findGroups(db.repository(Sale), spec)).data).toEqual([
      { fiscalYear: 2023, cents: 100 },
      { fiscalYear: 2024, cents: 300 },
    ]);
    for (const query of ['fiscalYear=2024', 'soldAt=2024-04-01/P1Y'])
      expect(await db.ids(salesByFiscalYear, query)).toEqual([2, 3]);
  });

  it("counts and filters by the weekday in the caller's zone", async () => {
    const inTokyo = { headers: { 'x-time-zone': 'Asia/Tokyo' } };
    expect((await db.page(salesByWeekday, 'facets=weekday', inTokyo)).facets.weekday).toEqual([
      { value: 1, count: 2 },
      { value: 7, count: 1 },
    ]);
    expect(await db.ids(salesByWeekday, 'weekday.in=6,7', inTokyo)).toEqual([1]);
    expect(await db.ids(salesByWeekday, 'weekday.in=6,7', {})).toEqual([1, 2]);
  });
});

const articles = [
  { id: 1, body: 'The printer is out of paper' },
  { id: 2, body: 'The screen is dark' },
];

describeOnDatabases(
  'highlights',
  { entities: [Article], seed: (db) => db.save(Article, articles), only: ['postgres'] },
  (db) => {
    const excerpts = async (query) => (await db.page(articleTemplate, ...get(query))).data.map((one) => one.excerpt);

    it('mark the words that were found, and none without a search', async () => {
      expect(await excerpts('search=printers&include=excerpt')).toEqual(['The ⟦printer⟧ is out of paper']);
      expect(await excerpts('include=excerpt')).toEqual(articles.map(({ body }) => body));
    });
  },
);

const server = targets.find(({ url }) => url !== undefined && url === process.env.POSTGIS_URL);

describeIf(server || process.env.TEST_REQUIRE_POSTGIS)('nearest first', () => {
  const db = new TestDatabase(server!);
  const shopAt = (id, ...coordinates) => ({ id, location: { type: 'Point', coordinates } });
  beforeAll(async () => {
    if (!server) throw new Error('TEST_REQUIRE_POSTGIS is set, but no server of TEST_DATABASE_URLS has PostGIS');
    await db.open([Shop]);
    await db.save(Shop, [
      shopAt(1, 2.35, 48.86),
      shopAt(2, 13.41, 52.52),
      shopAt(3, 13.4, 52.53),
      shopAt(4, -74, 40.7),
    ]);
  }, 60_000);
  afterAll(() => db.dataSource?.destroy());

  it('sorts, filters and shows the distance', async () => {
    expect(await db.ids(shopTemplate, ...get('near=-70,40&sort=metres'))).toEqual([4, 1, 3, 2]);
    const { data, meta } = await db.page(
      shopTemplate,
      ...get('near=13.4,52.52&sort=metres&metres.lte=2000&include=metres'),
    );
    expect(data.map(({ id, metres }) => [id, Math.round(metres)])).toEqual([
      [2, 677],
      [3, 1112],
    ]);
    expect(meta.ignored).toBeUndefined();
  });

  it('has cursors that belong to one place', async () => {
    const from = (near, cursor) => get(`near=${near}&sort=metres&size=2&cursor=${cursor}`);
    const { meta, links } = await db.page(shopTemplate, ...from('13.4,52.52', ''));
    expect(links.next).toContain('near=');
    expect(idsOf(await db.page(shopTemplate, ...from('13.4,52.52', meta.nextCursor)))).toEqual([1, 4]);
    expect(await db.codes(shopTemplate, ...from('2,48', meta.nextCursor))).toEqual(['invalid_cursor']);
  });

  it('needs a place only where the request uses the distance', async () => {
    expect(await db.ids(shopTemplate, ...get(''))).toEqual([1, 2, 3, 4]);
    for (const near of ['', 'near=1,91&', 'near=1.2.3,4&', 'near=here&'])
      expect(await db.codes(shopTemplate, ...get(`${near}sort=metres`))).toEqual(['invalid_value']);
  });
});
