import { DateTime } from 'luxon';
import {
  defineTemplate,
  entityScope,
  explainSpecification,
  fieldScope,
  findGroups,
  findPage,
  specificationsOf,
} from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, faultsOf } from '../support/databases.js';

const optional = (type, more = {}) => ({ type, nullable: true, ...more });
const seconds = { to: (date) => date && Math.floor(date / 1000), from: (raw) => raw && new Date(raw * 1000) };
const cents = { to: (amount) => amount && Math.round(amount * 100), from: (raw) => raw && raw / 100 };
const yesNo = { to: (flag) => (flag ? 'Y' : 'N'), from: (raw) => raw === 'Y' };
const COLOURS = ['red', 'green', 'blue'];

const entities = (kind) => {
  const moment = optional(kind === 'postgres' ? 'timestamptz' : 'datetime', { precision: 3 });
  const enumOf = (members) => optional(kind === 'sqlite' ? 'simple-enum' : 'enum', { enum: members });
  const colours = {
    postgres: optional('enum', { enum: COLOURS, array: true }),
    mysql: optional('set', { enum: COLOURS }),
    sqlite: optional('simple-array'),
  };
  return [
    new EntitySchema<any>({
      name: 'Stay',
      columns: {
        id: { type: 'int', primary: true },
        at: moment,
        until: moment,
        ticks: optional('int', { transformer: seconds }),
        day: optional('date'),
        document: optional('json'),
        guest: optional('varchar', { length: 20 }),
        note: optional('text'),
        price: optional('int', { transformer: cents }),
        weight: optional('float'),
        isPaid: optional('varchar', { length: 1, transformer: yesNo }),
        stars: enumOf([5, 3, 1]),
        colours: colours[kind],
      },
      relations: {
        hotel: { type: 'many-to-one', target: 'Hotel' },
        meals: { type: 'one-to-many', target: 'Meal', inverseSide: 'stay' },
      },
    }),
    new EntitySchema<any>({ name: 'Hotel', columns: { id: { type: 'int', primary: true }, opened: optional('date') } }),
    new EntitySchema<any>({
      name: 'Meal',
      columns: { id: { type: 'int', primary: true }, day: { type: 'date' } },
      relations: { stay: { type: 'many-to-one', target: 'Stay', inverseSide: 'meals' } },
    }),
  ];
};

const stayAt = (id: number, text: string, more = {}) => {
  const at = new Date(text);
  return { id, at, ticks: at, day: text.slice(0, 10), document: { at, size: 's' }, ...more };
};

async function seed(db) {
  await db.repository('Hotel').insert({ id: 1, opened: '2020-06-01' });
  const first = { guest: 'Ann', note: 'x', price: 9.5, weight: 1.5, stars: 3, colours: ['blue'], hotel: { id: 1 } };
  await db
    .repository('Stay')
    .insert([stayAt(1, '2024-03-03T12:00Z', first), stayAt(2, '2024-03-05T12:00Z', { guest: 'ANN', note: 'y' })]);
  await db.repository('Meal').insert(['2024-03-01', '2024-03-05'].map((day, id) => ({ id, day, stay: { id: 1 } })));
}

const stay = specificationsOf<any>('Stay' as any);
const FILTERS = {
  ...Object.fromEntries(['id', 'at', 'ticks', 'day', 'stars', 'meals.day'].map((name) => [name, true])),
  'document.at': { type: 'timestamp' },
  during: { period: ['at', 'until'] },
};
const MEASURES = {
  stays: { aggregate: 'count' },
  paid: { aggregate: 'sum', path: 'price' },
  mean: { aggregate: 'avg', path: 'price' },
  heaviest: { aggregate: 'max', path: 'weight' },
  lastDay: { aggregate: 'max', path: 'day' },
  meals: { aggregate: 'count', path: 'meals' },
  early: { aggregate: 'count', only: () => stay.where('id', 'lt', 2) },
  double: { aggregate: 'sum', type: 'integer', expression: ({ column }) => `2 * ${column('id')}` },
  mealDays: { aggregate: 'countDistinct', path: 'meals.day' },
};
const BY_DAY = { path: 'at', bucket: 'day' };

/** A template whose key `key` is filled. */
function chart(key: object = BY_DAY, options = {}) {
  const filled = { as: 'key', fill: true, ...key };
  const by = [filled, { path: 'guest' }, { path: 'note' }, { path: 'stars', fill: true }];
  return defineTemplate<any, any>('Stay', {
    filters: FILTERS,
    facets: [filled],
    groups: { by, measures: MEASURES },
    ...options,
  });
}

const march = (first: number, last: number) =>
  Array.from({ length: last - first + 1 }, (_, index) => `2024-03-0${first + index}`);

describeOnDatabases('filled charts', { entities, seed }, (db) => {
  const groups = async (template, query, source = db.repository('Stay')): Promise<any> =>
    findGroups(source, await db.spec(template, query));

  /** The values of the filled key. A `having` has the database fill the gaps, so it is asked both ways. */
  async function keys(template, query = '', narrow = (spec) => spec, service?): Promise<any[]> {
    const ask = async (more) => {
      const spec = await (service ?? (await db.service())).build(template, `groupBy=key&size=100&${query}${more}`);
      const { data, meta } = await findGroups<any>(db.repository('Stay'), narrow(spec));
      expect(meta.total).toBe(data.length);
      return data.map(({ key }) => key);
    };
    const plain = await ask('');
    expect(await ask('&having=stays >= 0')).toEqual(plain);
    return plain;
  }

  async function withStays(stays, work: () => Promise<void>) {
    await db.repository('Stay').insert(stays);
    try {
      await work();
    } finally {
      await db.repository('Stay').delete(stays.map(({ id }) => id));
    }
  }

  it.each(['at', 'ticks', 'day', 'document.at'])('runs between the bounds on %s', async (path) => {
    const template = chart({ path, bucket: 'day' }, { timeZone: 'America/New_York' });
    const under = (filter) => keys(template, `filter=${filter.replaceAll('@', path)}`);
    expect(await keys(template)).toEqual(march(3, 5));
    expect(await under("@ > '2024-03-01' and @ < '2024-03-08'")).toEqual(march(2, 7));
    expect(await under("@ between '2024-03-02' and '2024-03-08' and @ <= '2024-03-06'")).toEqual(march(2, 6));
    expect(await under("@ in ('2024-03-09', '2024-03-07')")).toEqual(march(7, 9));
    expect(await under("@ = '2024-03-02/P3D'")).toEqual(march(2, 4));
    expect(await under("@ <= '2024-03-07'")).toEqual(march(3, 7));
    expect(await under("@ <= '2024-03-01'")).toEqual([]);
    expect(await under("@ > '2024-03-04' and @ < '2024-03-05'")).toEqual([]);
    expect(await under("(@ = '2024' or id = 0) and not @ < '2024-03-01'")).toEqual(march(3, 5));
    expect(await under("@ is null or @ <= '2024-03-07'")).toEqual(march(3, 5));
  });

  it.each(['at', 'day'])('runs from a lower bound on %s to now, or to a later row', async (path) => {
    const timeZone = 'Pacific/Kiritimati';
    const template = chart({ path, bucket: 'year' }, { timeZone });
    const { year } = DateTime.now().setZone(timeZone);
    const years = (...offsets) => offsets.map((offset) => String(year + offset));
    expect(await keys(template, `${path}.gte=now-1y/y&id.gt=2`)).toEqual(years(-1, 0));
    expect(await keys(template, `${path}.gte=now%2B1y/y`)).toEqual([]);
    await withStays(
      [stayAt(3, `${year + 2}-06-01T00:00Z`)].map(({ ticks, ...row }) => row),
      async () => {
        expect(await keys(template, `${path}.gt=now-1y/y&id.gt=2`)).toEqual(years(0, 1, 2));
      },
    );
  });

  it('takes bounds from defaults, periods, scopes, views and code', async () => {
    const range = ['2024-03-02', '2024-03-06'];
    const inRange = stay.where('at', 'between', range as any);
    const withDefault = chart(BY_DAY, { filters: { at: { default: { operator: 'between', value: range } } } });
    expect(await keys(withDefault)).toEqual(march(2, 6));
    expect(await keys(chart(), `during.between=${range.join()}`)).toEqual(march(3, 6));
    expect(await keys(chart(BY_DAY, { scope: () => inRange }))).toEqual(march(2, 6));
    expect(await keys(chart(), '', (spec) => spec.and(inRange))).toEqual(march(2, 6));
    const view = await db.spec(chart(BY_DAY, { timeZone: 'Asia/Tokyo' }), `at.between=${range.join()}`);
    expect(await keys(chart(), '', (spec) => spec.and(view))).toEqual(march(1, 6));

    const hotel = specificationsOf<any>('Hotel' as any);
    const ofHotels = entityScope<any>('Hotel', () => hotel.where('opened', 'between', ['2019', '2021'] as any));
    const service = await db.service({ scopes: [entityScope<any>('Stay', () => inRange), ofHotels] });
    expect(await keys(chart(), '', undefined, service)).toEqual(march(2, 6));
    const byOpening = chart({ path: 'hotel.opened', bucket: 'year' });
    expect(await keys(byOpening, '', undefined, service)).toEqual(['2019', '2020', '2021', null]);
  });

  it('shows nothing of hidden rows and fields', async () => {
    const scopes = [
      entityScope<any>('Stay', () => stay.where('id', 'eq', 2)),
      fieldScope<any>('Stay', { day: () => false }),
    ];
    const service = await db.service({ scopes });
    expect(await keys(chart(), '', undefined, service)).toEqual(march(5, 5));
    const hidden = service.build(chart({ path: 'day', bucket: 'day' }), 'groupBy=key', {});
    expect(await faultsOf(hidden)).toMatchObject([{ code: 'forbidden' }]);
  });

  it('bounds a facet only by the conditions that it is counted under', async () => {
    const values = async (query) =>
      (await db.page(chart(), `facets=key&${query}`)).facets.key.map(({ value }) => value);
    expect(await values('at=2024')).toEqual(march(3, 5));
    expect(await values("filter=at = '2024-03-04/P4D'")).toEqual(march(4, 7));
    expect(await values('facetSearch[key]=-04')).toEqual(march(4, 4));
  });

  it('keeps the groups of children that lie outside the bounds', async () => {
    const { stays } = MEASURES;
    const by = [{ as: 'key', path: 'meals.day', bucket: 'day', fill: true }];
    const template = chart(BY_DAY, { groups: { by, measures: { stays } } });
    expect(await keys(template, 'meals.day=2024-03-04/P3D')).toEqual(['2024-03-01', ...march(4, 6)]);
  });

  it.each([
    ['Pacific/Apia', 'day', '2011-12-29,2012-01-01', ['2011-12-29', '2011-12-31', '2012-01-01']],
    ['America/Sao_Paulo', 'day', '2017-10-14,2017-10-16', ['2017-10-14', '2017-10-15', '2017-10-16']],
    ['UTC', 'week', '2020-12-27,2021-01-04', ['2020-W52', '2020-W53', '2021-W01']],
    [
      'UTC',
      'hour',
      '1969-12-31T23:00Z,1970-01-01T00:00Z',
      ['1969-12-31T23:00+00:00/PT1H', '1970-01-01T00:00+00:00/PT1H'],
    ],
    [
      'Europe/Berlin',
      'hour',
      '2024-03-31T00:00Z,2024-03-31T01:00Z',
      ['2024-03-31T01:00+01:00/PT1H', '2024-03-31T03:00+02:00/PT1H'],
    ],
  ])('has the buckets that exist in %s, by %s', async (timeZone, bucket, range, expected) => {
    const template = chart({ path: 'at', bucket }, { timeZone });
    const query = `at.between=${range}`;
    expect(await keys(template, query)).toEqual(expected);
    await withStays(
      [{ id: 3, at: DateTime.fromISO(range.split(',')[1]!, { zone: timeZone }).toJSDate() }],
      async () => {
        expect(await keys(template, `${query}&sort=-key`)).toEqual(expected.toReversed());
      },
    );
  });

  it('starts weeks on the weekStart', async () => {
    const template = chart({ path: 'day', bucket: 'week' }, { weekStart: 'sunday' });
    expect(await keys(template, 'day=2024-03-02/P9D')).toEqual(['2024-02-25/P7D', '2024-03-03/P7D', '2024-03-10/P7D']);
  });

  if (db.kind === 'postgres') {
    it('fills nothing towards an infinity', async () => {
      await withStays([{ id: 3, at: () => "'infinity'" }, { id: 4, at: () => "'-infinity'" }, { id: 5 }], async () => {
        expect(await keys(chart())).toEqual(['-infinity', ...march(3, 5), 'infinity', null]);
      });
    });
  }

  it('spells the measures of an empty group as those of no rows, also from a builder', async () => {
    const [ofNoRows] = (await groups(chart(), 'id=0')).data;
    expect(ofNoRows).toMatchObject({ stays: 0, paid: 0, mean: null, lastDay: null, meals: 0, mealDays: 0 });
    const unfilled = (await groups(chart({ ...BY_DAY, fill: false }), 'groupBy=key')).data;
    for (const having of ['', '&having=paid >= 0']) {
      const builder = db.repository('Stay').createQueryBuilder('stay').where('stay.id < :id', { id: 3 });
      const { data } = await groups(chart(), `groupBy=key${having}`, builder);
      expect([...data]).toEqual([unfilled[0], { key: '2024-03-04', ...ofNoRows }, unfilled[1]]);
    }
  });

  it("tells series apart as the database's collation does", async () => {
    const series = (await groups(chart(), 'groupBy=guest')).data.length;
    expect(series).toBe(db.kind === 'mysql' ? 1 : 2);
    expect((await groups(chart(), 'groupBy=key,guest')).data).toHaveLength(3 * series);
    const { data } = await groups(chart(), 'groupBy=key,note&sort=-note');
    expect(data.map(({ note, stays }) => note + stays)).toEqual(['y0', 'y0', 'y1', 'x1', 'x0', 'x0']);
  });

  it.each([
    [{ path: 'stars' }, [5, 3, 1, null]],
    [{ path: 'isPaid' }, [false, true]],
    [{ path: 'id', type: { enum: [10, 2, 9] } }, [1, 2, 9, 10]],
    [{ path: 'document.size', type: { enum: ['s', 'm'] } }, ['m', 's']],
    [{ path: 'price', ranges: [9.5, 20] }, [{ lt: 9.5 }, { gte: 9.5, lt: 20 }, { gte: 20 }, null]],
  ])('fills %j', async (key, expected) => {
    expect(await keys(chart(key))).toEqual(expected);
  });

  it('fills the elements of an array', async () => {
    const template = chart({ path: 'colours', ...(db.kind === 'sqlite' && { type: { enum: COLOURS } }) });
    const [first, ...others] = (await db.page(template, 'facets=key')).facets.key;
    expect(first).toEqual({ value: 'blue', count: 1 });
    expect(others.map(({ value, count }) => value + count).sort()).toEqual(['green0', 'red0']);
  });

  it("fills a tenant's facet", async () => {
    const facets = [{ as: 'size', path: 'document', jsonKey: 'size', type: { enum: ['s', "x'l"] }, fill: true }];
    const page = await db.page(chart(BY_DAY, { dynamic: () => ({ facets }) }), 'facets=size', {});
    expect(page.facets.size).toEqual([
      { value: 's', count: 2 },
      { value: "x'l", count: 0 },
    ]);
  });

  it('explains a filled chart, which is one statement with its total', async () => {
    const spec = await db.spec(chart(), 'groupBy=key,note&size=2');
    expect(await explainSpecification(db.repository('Stay'), spec, { groups: true })).toHaveLength(1);
  });

  it('cuts empty members first, but never a chosen one', async () => {
    const template = chart({ path: 'stars' }, { limits: { facetValues: 2 } });
    const { facets, meta } = await findPage<any>(db.repository('Stay'), await db.spec(template, 'facets=key&stars=1'));
    expect(facets!.key!.map(({ value, count }) => [value, count])).toEqual([
      [3, 1],
      [null, 1],
      [1, 0],
    ]);
    expect(meta.truncatedFacets).toEqual(['key']);
  });

  it('refuses too many buckets, before any SQL where the bounds tell', async () => {
    const template = chart(BY_DAY, { limits: { facetBuckets: 3 } });
    const expectRefusal = async (query, of = template) =>
      expect(await faultsOf(groups(of, query))).toMatchObject([{ code: 'limit_exceeded' }]);
    expect(await keys(template, 'at=2024-03-02/P3D')).toEqual(march(2, 4));
    const early = [
      'groupBy=key&at=2024-03-02/P4D',
      'groupBy=key&at.gte=2024',
      "groupBy=guest&facets=key&filter=at = '2024'",
    ];
    for (const query of [...early, 'groupBy=key,stars'])
      expect(await db.record(() => expectRefusal(query))).toEqual([]);
    for (const more of ['', ',note', '&having=stays > 9', ',note&page=9'])
      await expectRefusal(`at.lte=2024-03-06&groupBy=key${more}`);
    await expectRefusal('groupBy=key,note&at.lte=9999', chart({ path: 'at', bucket: 'hour' }));
  });

  it('counts to a cap, and beside facets with no page', async () => {
    const template = chart(BY_DAY, { paging: { countCap: 4 } });
    const metaOf = async (query) => (await groups(template, `groupBy=key,note&${query}`)).meta;
    expect(await metaOf('size=1&count=capped')).toMatchObject({ total: 4, capped: true });
    expect(await metaOf('size=1&page=99&count=estimated')).toMatchObject({ total: 6 });
    expect(await metaOf('size=0&facets=key')).toMatchObject({ total: 6 });
  });

  it('pages millions of groups without making them', async () => {
    const stays = Array.from({ length: 1000 }, (_, index) =>
      stayAt(index + 10, '2024-03-03T12:00Z', { note: `n${1000 + index}` }),
    );
    const spread = stays.map((one, index) => ({ ...one, at: new Date(+one.at + index * 86_400_000) }));
    await withStays(spread, async () => {
      const query = 'groupBy=key,note&measures=stays&id.gte=10&at.between=2020,2031&sort=stays,-note&size=1&page=2';
      const { data, meta } = await groups(chart(), query);
      expect([...data]).toEqual([{ key: '2020-01-02', note: 'n1999', stays: 0 }]);
      expect(meta.total).toBe(4383 * 1000);
    });
  });

  it.each([
    [{ path: 'guest' }, 'fill needs a bucket'],
    [{ path: 'at' }, 'fill needs a bucket'],
    [{ path: 'stars', fill: 'yes' }, 'true or false'],
    [{ path: 'id', type: { enum: ['one'] } }, 'does not fit'],
  ])('refuses the declaration %j', async (key, message) => {
    await expect(db.page(chart(key), '')).rejects.toThrow(message);
  });
});
