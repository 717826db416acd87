import { jest } from '@jest/globals';
import { defineTemplate, findAll, specificationsOf } from 'nestjs-filterable';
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

  it('follows a cursor the next day', async () => {
    const { nextCursor } = (await db.page(template, 'at.gte=now-1w/w&size=3&cursor=')).meta;
    now.mockReturnValue(NOW + 86_400_000);
    expect(await db.ids(template, `at.gte=now-1w/w&size=3&cursor=${nextCursor}`)).toEqual([6, 7, 8]);
  });
});
