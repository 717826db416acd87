import fc from 'fast-check';
import { DateTime } from 'luxon';
import { defineTemplate, entityScope, fieldScope, findGroups, specificationsOf } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, faultsOf } from '../support/databases.js';

const optional = (type, more = {}) => ({ type, nullable: true, ...more });
const milliseconds = { to: (date) => date && date.getTime(), from: (raw) => (raw === null ? null : new Date(+raw)) };
const entities = (kind) => [
  new EntitySchema<any>({
    name: 'Sale',
    columns: {
      id: { type: 'int', primary: true },
      at: optional(kind === 'postgres' ? 'timestamptz' : 'datetime', { precision: 3 }),
      wall: optional(kind === 'postgres' ? 'timestamp' : 'datetime', { precision: 3 }),
      ticks: optional('bigint', { transformer: milliseconds }),
      day: optional('date'),
      amount: optional('int'),
      words: optional('simple-array'),
      list: kind === 'postgres' ? optional('text', { array: true }) : optional('simple-array'),
      labels: optional('json'),
      document: optional('json'),
    },
    relations: { lines: { type: 'one-to-many', target: 'Line', inverseSide: 'sale' } },
  }),
  new EntitySchema<any>({
    name: 'Line',
    columns: { id: { type: 'int', primary: true }, item: { type: 'int' } },
    relations: { sale: { type: 'many-to-one', target: 'Sale', inverseSide: 'lines' } },
  }),
];

// Midnights beside changes of the clocks, skipped midnights, a skipped day, ends of months, and years that only rules reach.
const midnights = {
  'America/Sao_Paulo': ['2017-10-15', '2018-02-18', '1950-01-01'],
  'Australia/Lord_Howe': ['2024-04-07', '2024-04-08', '2021-01-04', '2250-10-07', '9998-04-06', '2399-04-05'],
  'Europe/Berlin': ['2023-03-01', '2024-04-01', '1945-07-01'],
  'Pacific/Apia': ['2011-12-31'],
  UTC: ['2025-01-01', '2024-12-30'],
};
const instants = Object.entries(midnights).flatMap(([zone, days]) =>
  days.flatMap((day) => [-1, 0].map((step) => new Date(DateTime.fromISO(day, { zone }).toMillis() + step))),
);
const words = fc.option(fc.array(fc.constantFrom('a', 'A', 'b"\\', 'é😀'), { maxLength: 4 }));
const parts = fc.record({
  amount: fc.option(fc.integer({ min: 0, max: 14 }), { freq: 8 }),
  words,
  list: words,
  labels: fc.option(fc.array(fc.constantFrom<unknown>('a', 'A', 5, true), { maxLength: 4 })),
  items: fc.array(fc.nat(5), { maxLength: 4 }),
});
const sales: any[] = fc.sample(parts, { seed: 11, numRuns: instants.length + 1 }).map((part, index) => {
  const at = instants[index] ?? null;
  const day = at && at.toISOString().slice(0, 10);
  return { ...part, id: index + 1, at, wall: at, ticks: at, day, document: { at, day, words: part.words } };
});

const FORMATS = { year: 'yyyy', quarter: "yyyy-'Q'q", month: 'yyyy-MM', week: "kkkk-'W'WW", day: 'yyyy-MM-dd' };
const moments = ['at', 'wall', 'ticks', 'day', 'document.at', 'document.day'];
const buckets = moments.flatMap((path) =>
  Object.keys(FORMATS).map((bucket) => ({ as: `${path}_${bucket}`, path, bucket })),
);
const band = { as: 'band', path: 'amount', ranges: [5, 10] };
const line = specificationsOf<any>('Line' as any);
const options: any = {
  filters: {
    ...Object.fromEntries(
      ['id', 'at', 'wall', 'ticks', 'day', 'amount', 'words', 'list', 'labels'].map((name) => [name, true]),
    ),
    price: { path: 'amount' },
    'document.at': { type: 'timestamp' },
    'document.day': { type: 'date' },
    'document.words': { type: 'text', operators: ['has'] },
  },
  facets: [...buckets, band, 'words', 'list', 'labels', 'document.words'],
  groups: {
    by: [band, 'words'],
    measures: {
      sales: { aggregate: 'count' },
      total: { aggregate: 'sum', path: 'amount' },
      lines: { aggregate: 'count', path: 'lines', scope: () => line.where('item', 'gt', 2) },
      amounts: { aggregate: 'countDistinct', path: 'amount' },
      items: { aggregate: 'countDistinct', path: 'lines.item' },
      bigItems: { aggregate: 'countDistinct', path: 'lines.item', scope: () => line.where('item', 'gt', 2) },
    },
  },
};
const templateWith = (changes = {}) => defineTemplate<any, any>('Sale', { ...options, ...changes });
const template = templateWith();

function grouped(keysOf: (sale) => unknown[]): [any, any[]][] {
  const groups = new Map<string, any[]>();
  for (const sale of sales)
    for (const key of new Set(keysOf(sale).map((value) => JSON.stringify(value))))
      groups.set(key, [...(groups.get(key) ?? []), sale]);
  return [...groups].sort(([a], [b]) => (a < b ? -1 : 1)).map(([key, members]) => [JSON.parse(key), members]);
}
const counts = (keysOf) => grouped(keysOf).map(([value, { length }]) => ({ value, count: length }));
const bands = [{ lt: 5 }, { gte: 5, lt: 10 }, { gte: 10 }];
const bandOf = ({ amount }) => [amount === null ? null : bands[Math.floor(amount / 5)]];
const inAnyOrder = (items) => items.map((item) => JSON.stringify(item)).sort();

async function seed(db) {
  await db.repository('Sale').insert(sales.map((sale) => ({ ...sale })));
  const lines = sales.flatMap(({ id, items }) => items.map((item) => ({ item, sale: { id } })));
  await db.repository('Line').insert(lines.map((row, id) => ({ ...row, id })));
}

describeOnDatabases('dashboards agree with an evaluator', { entities, seed }, (db) => {
  const facet = async (name, query = '', of = template) => (await db.page(of, `facets=${name}&${query}`)).facets[name];
  const groups = async (query, source = db.repository('Sale')): Promise<any> =>
    findGroups(source, await db.spec(template, query));

  it.each(Object.keys(midnights))(
    'counts buckets in %s, each of which selects its rows',
    async (timeZone) => {
      const zoned = templateWith({ timeZone });
      for (const { as, path, bucket } of buckets) {
        const zone = path.endsWith('day') ? 'UTC' : timeZone;
        const expected = grouped(({ at }) => [at && DateTime.fromJSDate(at, { zone }).toFormat(FORMATS[bucket])]);
        expect([as, await facet(as, `${path}=2024`, zoned)]).toEqual([
          as,
          expected.map(([value, { length }]) => ({ value, count: length })),
        ]);
        if (as !== 'wall_day' && as !== 'at_week') continue;
        for (const [value, members] of expected.slice(0, -1))
          expect(await db.ids(zoned, `${path}=${value}`)).toEqual(members.map(({ id }) => id));
      }
    },
    60_000,
  );

  it('puts the ends of the calendar in their own buckets', async () => {
    const ends = ['0001-01-01 00:00:00', '9999-12-31 23:59:59.999'];
    for (const [index, end] of ends.entries())
      await db.repository('Sale').insert({ id: 900 + index, document: { at: `${end}Z` } });
    try {
      const years = async (timeZone) =>
        (await facet('document.at_year', 'id.gte=900', templateWith({ timeZone }))).map(({ value }) => value);
      expect(await years('UTC')).toEqual(['0001', '9999']);
      expect(await years('America/Sao_Paulo')).toEqual(['0000', '9999']);
      expect(await years('Australia/Lord_Howe')).toEqual(['0001', '10000']);
    } finally {
      await db.repository('Sale').delete([900, 901]);
    }
  });

  it('counts ranges in order, leaving out every filter on their path', async () => {
    const found = await facet('band', 'amount.gt=7&price.lt=9');
    expect(found.map(({ value }) => value)).toEqual([...bands, null]);
    expect(inAnyOrder(found)).toEqual(inAnyOrder(counts(bandOf)));
  });

  it.each(['words', 'list', 'labels', 'document.words'])('counts a row once for each element of %s', async (name) => {
    expect(inAnyOrder(await facet(name))).toEqual(inAnyOrder(counts((sale) => sale[name.split('.').at(-1)!] ?? [])));
  });

  it.each([
    ['band', bandOf],
    ['words', (sale) => sale.words ?? []],
  ])('measures groups by %s, and keeps those that pass', async (key, keysOf) => {
    const expected = grouped(keysOf).map(([value, members]) => {
      const items = members.flatMap((sale) => sale.items);
      const amounts = members.flatMap(({ amount }) => amount ?? []);
      return {
        [key]: value,
        sales: members.length,
        total: amounts.reduce((sum, amount) => sum + amount, 0),
        lines: items.filter((item) => item > 2).length,
        amounts: new Set(amounts).size,
        items: new Set(items).size,
        bigItems: new Set(items.filter((item) => item > 2)).size,
      };
    });
    const builder = db.repository('Sale').createQueryBuilder('sale');
    expect(inAnyOrder((await groups(`groupBy=${key}`, builder)).data)).toEqual(inAnyOrder(expected));
    for (const { total, items } of expected) {
      const having = 'total > :total or not (items >= :items)';
      const page = await groups({ groupBy: [key], measures: ['sales'], having, params: { total, items }, size: 1 });
      expect(page.meta.total).toBe(expected.filter((group) => group.total > total || group.items < items).length);
    }
  });

  it('measures only what the caller may see', async () => {
    const service = await db.service({
      scopes: [
        entityScope<any>('Line', () => line.where('item', 'lt', 2)),
        fieldScope<any>('Sale', { amount: () => false }),
      ],
    });
    const ask = async (query) => findGroups(db.repository('Sale'), await service.build(template, query, {}));
    expect((await ask('measures=items,bigItems')).data).toEqual([{ items: 2, bigItems: 0 }]);
    for (const query of ['having=not total > 1', 'groupBy=words&sort=total', 'sort=total', 'groupBy=band'])
      expect(await faultsOf(ask(query))).toMatchObject([{ code: 'forbidden' }]);
  });

  it('refuses what it cannot answer', async () => {
    const codes = async (query) => (await faultsOf(groups(query))).map(({ code }) => code);
    expect(await codes('having=amount > 1')).toEqual(['unknown_field']);
    expect(await codes("having=sales > 'x'")).toEqual(['invalid_value']);
    expect(await codes('having=sales > :n')).toEqual(['invalid_expression']);
    expect((await groups('having=sales > 999')).data).toEqual([]);
    expect(await db.codes(template, 'having=sales > 1')).toEqual(['invalid_request']);
    expect(await db.codes(templateWith({ limits: { facetBuckets: 3 } }), 'facets=at_day')).toEqual(['limit_exceeded']);
  });

  it.each([
    [{ path: 'amount', bucket: 'day' }, 'one date or timestamp'],
    [{ path: 'at', bucket: 'minute' }, 'not a bucket'],
    [{ path: 'day', bucket: 'hour' }, 'no hours'],
    [{ path: 'amount', ranges: [2, 1] }, 'rising order'],
    [{ path: 'amount', range: [1] }, '"range"'],
  ])('refuses the declaration %j', async (entry, message) => {
    await expect(db.page(templateWith({ facets: [entry] }), '')).rejects.toThrow(message);
  });

  it('counts to the cap or the end of the page', async () => {
    const capped = templateWith({ paging: { countCap: 10, count: 'capped' } });
    const totals = async (query) => {
      const { meta, links } = await db.page(capped, query);
      return [meta.total, meta.capped, links.last !== undefined];
    };
    expect(await totals('size=4')).toEqual([10, true, false]);
    expect(await totals('size=4&page=3')).toEqual([12, true, false]);
    expect(await totals('size=4&cursor=')).toEqual([10, true, false]);
    expect(await totals('size=4&id.lte=10')).toEqual([10, undefined, true]);
    expect(await totals('size=4&page=99')).toEqual([sales.length, undefined, true]);
    const few = await db.spec(templateWith({ paging: { countCap: 2 } }), 'groupBy=band&size=1&count=capped');
    expect((await findGroups(db.repository('Sale'), few)).meta).toMatchObject({ total: 2, capped: true });
  });
});
