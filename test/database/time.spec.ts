import { jest } from '@jest/globals';
import { defineTemplate, findAll, specificationsOf } from 'nestjs-filterable';
import { nestjsPaginate } from 'nestjs-filterable/protocols';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';

const entities = (kind) => [
  new EntitySchema<any>({
    name: 'Visit',
    columns: {
      id: { type: 'int', primary: true },
      at: { type: kind === 'postgres' ? 'timestamptz' : Date, precision: 3 },
      day: { type: 'date' },
    },
  }),
];

// Berlin's clocks went forward on Sunday 31 March 2024. The comments give its wall clock.
const moments = [
  '2023-12-31T22:59:59.999Z', // 1: the last moment of 2023
  '2024-02-29T12:00:00Z', // 2
  '2024-03-24T22:59:59.999Z', // 3: Sunday 24 March, the end of week 12
  '2024-03-24T23:00:00Z', // 4: Monday 25 March
  '2024-03-30T11:00:00Z', // 5: noon on Saturday
  '2024-03-30T23:00:00Z', // 6: midnight before Sunday
  '2024-03-31T10:00:00Z', // 7: noon on Sunday, which is now
  '2024-03-31T10:29:00Z', // 8
  '2024-03-31T22:00:00Z', // 9: Monday 1 April
];
const NOW = Date.parse(moments[6]!);
const seed = (db) =>
  db.save(
    'Visit',
    moments.map((at, index) => ({ id: index + 1, at: new Date(at), day: at.slice(0, 10) })),
  );

const visit = specificationsOf<any>('Visit');
const options = {
  filters: { at: true, day: true, custom: { type: 'timestamp', where: ({ value }) => visit.where('at', 'eq', value) } },
  timeZone: (request) => request?.zone,
};
const template = defineTemplate<any, any>('Visit', options);

describeOnDatabases('time', { entities, seed, module: { timeZone: 'Europe/Berlin' } }, (db) => {
  let now;
  beforeEach(() => void (now = jest.spyOn(Date, 'now').mockReturnValue(NOW)));
  afterEach(() => now.mockRestore());

  it.each<[string, number[]]>([
    ['at=today', [6, 7, 8]],
    ['at=Yesterday', [5]],
    ['at=tomorrow', [9]],
    ['at=now', [7]],
    ['at=now-1d', [5]],
    ['at=now-24h', []],
    ['at=now-23h', [5]],
    ['at=now/h', [7, 8]],
    ['at=now+29m/m', [8]],
    ['at=now%2B1d-1s/d', [9]],
    ['at=now/w', [4, 5, 6, 7, 8]],
    ['at=now-1M/d', [2]],
    ['at=now/M', [3, 4, 5, 6, 7, 8]],
    ['at=now+1Q/Q', [9]],
    ['at=now-1y/y', [1]],
    ['at.between=now-6d/d,yesterday', [4, 5]],
    ['at.gt=today', [9]],
    ["filter=at < 'now-1w/w'", [1, 2]],
    ['day=now-1d', [5, 6]],
    ['day=now/w', [5, 6, 7, 8, 9]],
    ['custom=today', [6, 7, 8]],
    ['at=2024-Q1', [2, 3, 4, 5, 6, 7, 8]],
    ['at=2024-W12', [3]],
    ['at=2023-w52', [1]],
    ['day=2024-W12', [3, 4]],
    ['at.lte=2020-W53', []],
    ['at=2024-03-24/P7D', [3, 4, 5]],
    ['at=2024/03/24/p1w1d', [3, 4, 5, 6, 7, 8]],
    ['at.gt=2024-03-24/P7D', [6, 7, 8, 9]],
    ['at=2024-01-31/P1M', []],
    ['at=2023-12/P1Y', [1, 2, 3, 4, 5, 6, 7, 8, 9]],
    ['at=2024-03-31/P1D', [6, 7, 8]],
    ['at=2024-03-31/PT24H', [6, 7, 8, 9]],
    ['at=2024-03-30T12:00/P1D', [5, 6]],
    ['at=2024-03-30T12:00%2B01:00/P1D', [5, 6, 7, 8]],
    ['at=2024-03-31T12:00+02:00/PT29M', [7]],
    ['at.in=2024-03-31T10:29Z/PT1S,2024-02-29/P1D', [2, 8]],
    ['at=0000-12-31/P7D', []],
    ['day=2024-03-24/P7D', [3, 4, 5, 6]],
    ['day=2024-03-31T00:00/PT23H', [7, 8, 9]],
    ['custom=2024-03-24/P7D', [3, 4, 5]],
  ])('%s', async (query, expected) => {
    expect(await db.ids(template, query)).toEqual(expected);
  });

  it.each([
    'now-7',
    'now-7D',
    'now/',
    'now/d-1h',
    'today-1d',
    'now+99999y',
    'now-999999999Q',
    '2024-Q5',
    '2024-W53',
    '2024-W00',
    '2024-03-03/P',
    '2024-03-03/P0D',
    '2024-03-03/P1DT',
    '2024-03-03/P1H',
    '2024-03-03/P1.5D',
    '2024-03-03/P-1D',
    '2024-03-03/P999999999Y',
    '2024-03-03/PT999999999H',
    '2024-02-30/P1D',
    '0000-01-01/P1D',
    '2024-03-03/P1D/P1D',
    '2024-03-03T10:00:00.0001/PT1H',
    'now/d/P1D',
    '/P1D',
  ])('refuses %s', async (value) =>
    expect(await db.errors(template, `at=${value}`)).toMatchObject([{ code: 'invalid_value', field: 'at' }]),
  );

  it("reads dates in the caller's zone, and names one that is unknown", async () => {
    expect(await db.ids(template, 'at=today', { zone: 'america/los_angeles' })).toEqual([7, 8, 9]);
    // In Kolkata it is half past three, so the hour began half an hour ago.
    expect(await db.ids(template, 'at=now+30m/h', { zone: 'Asia/Kolkata' })).toEqual([]);
    expect(await db.ids(template, 'at=now-30m/h', { zone: 'Asia/Kolkata' })).toEqual([7, 8]);
    expect((await db.errors(template, '', { zone: 'Mars/Base' }))[0].message).toContain(
      '"Mars/Base" is not an IANA time zone',
    );
  });

  it('has one zone and one moment for filters, scopes and code, however late they run', async () => {
    const scoped = defineTemplate<any, any>('Visit', { ...options, scope: () => visit.where('at', 'gte', 'today') });
    const spec = await db.spec(scoped, '', { zone: 'UTC' });
    now.mockReturnValue(NOW + 5 * 86_400_000);
    const narrowed = spec.withOptions({ strict: true }).and(visit.where('at', 'lte', 'now/h'));
    expect(idsOf(await findAll(db.repository('Visit'), narrowed))).toEqual([7, 8]);
  });

  it('reads an hour in an expression, in a protocol and in a saved view', async () => {
    const hour = '2024-03-31T12:00+02:00/PT1H';
    const paginated = defineTemplate<any, any>('Visit', { ...options, protocol: nestjsPaginate() });
    const saved = await (await db.service()).normalize(template, `at=${hour}`);
    expect(await db.ids(template, `filter=at = '${hour}'`)).toEqual([7, 8]);
    expect(await db.ids(paginated, `filter.at=$eq:${hour}`)).toEqual([7, 8]);
    expect(await db.ids(paginated, `filter.at=${hour}`)).toEqual([7, 8]);
    expect(await db.ids(template, saved)).toEqual([7, 8]);
  });

  it('refuses a span that cuts a day, for a column of dates', async () => {
    expect((await db.errors(template, 'day=2024-03-03/PT1H'))[0].message).toContain('holds only dates');
  });

  it("starts weeks on the caller's day, also in a view that another caller runs", async () => {
    const where = () => visit.where('at', 'eq', 'now/w');
    const filters = { ...options.filters, thisWeek: { type: 'boolean', where } };
    const weekly = defineTemplate<any, any>('Visit', { filters, weekStart: (request) => request.day });
    expect(await db.ids(weekly, 'at=now/w', { day: 'Sunday' })).toEqual([6, 7, 8, 9]);
    expect(await db.ids(weekly, 'day=now-1w/w', { day: 'saturday' })).toEqual([3, 4]);
    expect(await db.ids(weekly, 'at=now/w', {})).toEqual([4, 5, 6, 7, 8]);
    expect(await db.ids(weekly, 'at=2024-W12', { day: 'sunday' })).toEqual([3]);
    expect((await db.errors(weekly, '', { day: 'someday' }))[0].message).toContain('"someday" is not a day');
    expect(await (await db.service()).describe(weekly, { day: 'sunday' })).toMatchObject({ weekStart: 'sunday' });

    const view = await db.spec(weekly, 'thisWeek=true', { day: 'sunday' });
    const list = await db.spec(weekly, 'at.gt=2020', {});
    expect(idsOf(await findAll(db.repository('Visit'), list.and(view)))).toEqual([6, 7, 8, 9]);
    expect(() => list.withOptions({ weekStart: 'friday' })).toThrow('already read');
    await expect(db.ids(defineTemplate<any, any>('Visit', { weekStart: 7 }), '')).rejects.toThrow('weekStart must be');
  });

  it('follows a cursor the next day', async () => {
    const { nextCursor } = (await db.page(template, 'at.gte=now-1w/w&size=3&cursor=')).meta;
    now.mockReturnValue(NOW + 86_400_000);
    expect(await db.ids(template, `at.gte=now-1w/w&size=3&cursor=${nextCursor}`)).toEqual([6, 7, 8]);
  });
});
