import { DateTime } from 'luxon';
import { defineTemplate } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases } from '../support/databases.js';

const MINUTE = 60_000;
const milliseconds = { to: (date) => date && date.getTime(), from: (raw) => (raw === null ? null : new Date(+raw)) };
const entities = (kind) => [
  new EntitySchema<any>({
    name: 'Reading',
    columns: {
      id: { type: 'int', primary: true },
      zone: { type: 'varchar' },
      at: { type: kind === 'postgres' ? 'timestamptz' : 'datetime', precision: 3, nullable: true },
      wall: { type: kind === 'postgres' ? 'timestamp' : 'datetime', precision: 3, nullable: true },
      ticks: { type: 'bigint', transformer: milliseconds, nullable: true },
      day: { type: 'date', nullable: true },
      document: { type: 'json' },
    },
  }),
];

// Changes of the clocks: by an hour, by half an hour, at a quarter to the hour, by a day, and in years that only rules reach.
const changes = {
  'Europe/Berlin': ['2024-10-27T01:00Z', '2024-03-31T01:00Z', '2024-03-02T23:00Z'],
  'Australia/Lord_Howe': ['2024-04-06T15:00Z', '2024-10-05T15:30Z', '2250-10-05T15:30Z', '9998-04-04T15:00Z'],
  'Pacific/Chatham': ['2024-04-06T14:00Z', '2024-09-28T14:00Z'],
  'Asia/Kathmandu': ['1985-12-31T18:30Z', '1969-12-31T23:30Z'],
  'Pacific/Apia': ['2011-12-30T10:00Z'],
  UTC: ['2024-12-29T00:00Z'],
};
/** Where no oracle can say what is right, a bucket must still agree with its filter. The first two move the process's clock. */
const oddChanges = ['2023-11-05T04:30Z', '2023-03-12T05:30Z', '1893-03-31T23:06:32Z'];

const around = (change: string): Date[] =>
  [-90, -60, -45, -30, 0, 15, 30, 60, 90].flatMap((minutes) =>
    [-1, 0].map((step) => new Date(Date.parse(change) + minutes * MINUTE + step)),
  );
const readings = Object.entries({ ...changes, odd: oddChanges })
  .flatMap(([zone, instants]) => instants.flatMap(around).map((at) => ({ zone, at })))
  .map(({ zone, at }, index) => {
    return { id: index + 1, zone, at, wall: at, ticks: at, day: at.toISOString().slice(0, 10), document: { at } };
  });

const TIMESTAMPS = ['at', 'wall', 'ticks', 'document.at'];
const WEEKDAYS = ['monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday', 'sunday'];
const template = defineTemplate<any, any>('Reading', {
  filters: { zone: true, at: true, wall: true, ticks: true, day: true, 'document.at': { type: 'timestamp' } },
  facets: [
    ...TIMESTAMPS.map((path) => ({ as: `${path}_hour`, path, bucket: 'hour' })),
    ...[...TIMESTAMPS, 'day'].map((path) => ({ as: `${path}_week`, path, bucket: 'week' })),
  ],
  timeZone: (request) => request.timeZone,
  weekStart: (request) => request.weekStart,
  paging: { defaultSize: 100 },
});

/** Walks, a quarter of an hour at a time, to where the clocks show another hour or offset. */
function hourOf(at: Date, zone: string): string {
  const shown = (time: number): string => DateTime.fromMillis(time, { zone }).toFormat('yyyy-MM-dd HH ZZ');
  const own = shown(+at);
  let start = Math.floor(+at / (15 * MINUTE)) * 15 * MINUTE;
  let end = start;
  while (shown(start - 1) === own) start -= 15 * MINUTE;
  while (shown(end) === own) end += 15 * MINUTE;
  const minutes = (end - start) / MINUTE;
  const startText = DateTime.fromMillis(start, { zone }).toFormat("yyyy-MM-dd'T'HH:mmZZ");
  return `${startText}/${minutes === 60 ? 'PT1H' : `PT${minutes}M`}`;
}

function weekOf(at: Date, zone: string, weekStart: string): string {
  let day = DateTime.fromISO(DateTime.fromJSDate(at, { zone }).toISODate()!, { zone: 'UTC' });
  while (WEEKDAYS[day.weekday - 1] !== weekStart) day = day.minus({ days: 1 });
  return weekStart === 'monday' ? day.toFormat("kkkk-'W'WW") : `${day.toISODate()}/P7D`;
}

const seed = (db) => db.repository('Reading').insert(readings.map((reading) => ({ ...reading })));

describeOnDatabases('hours and weeks agree with an evaluator', { entities, seed }, (db) => {
  async function expectBuckets(zone: string, path: string, bucket: string, request, valueOf): Promise<void> {
    const expected = new Map<string, number[]>();
    for (const { id, at } of readings.filter((one) => one.zone === zone).sort((a, b) => +a.at - +b.at))
      expected.set(valueOf(at), [...(expected.get(valueOf(at)) ?? []), id]);
    const name = `${path}_${bucket}`;
    const { facets } = await db.page(template, `zone=${zone}&facets=${name}&size=1`, request);
    expect(facets).toEqual({ [name]: [...expected].map(([value, { length }]) => ({ value, count: length })) });
    // The value is not encoded, so its plus arrives as a space.
    for (const [value, ids] of expected)
      expect([value, await db.ids(template, `zone=${zone}&${path}=${value}`, request)]).toEqual([value, ids]);
  }

  it.each(Object.keys(changes))('counts hours in %s, each of which selects its rows', async (timeZone) => {
    for (const path of TIMESTAMPS)
      await expectBuckets(timeZone, path, 'hour', { timeZone }, (at) => hourOf(at, timeZone));
  });

  it.each(WEEKDAYS)('counts weeks from %s, each of which selects its rows', async (weekStart) => {
    const timeZone = ['Europe/Berlin', 'Pacific/Apia', 'UTC'][WEEKDAYS.indexOf(weekStart) % 3]!;
    for (const path of [...TIMESTAMPS, 'day']) {
      const zone = path === 'day' ? 'UTC' : timeZone;
      await expectBuckets(timeZone, path, 'week', { timeZone, weekStart }, (at) => weekOf(at, zone, weekStart));
    }
  });

  it('fills hours and weeks with the same values', async () => {
    const facets = ['hour', 'week'].map((bucket) => ({ as: bucket, path: 'at', bucket, fill: true }));
    const timeZone = 'Australia/Lord_Howe';
    const filled = defineTemplate<any, any>('Reading', {
      filters: { at: true },
      facets,
      timeZone,
      weekStart: 'sunday',
    });
    const page = await db.page(filled, { facets: ['hour', 'week'], filter: "at = '2025-04-05T23:00/PT3H30M'" });
    expect([...page.facets.hour, ...page.facets.week].map(({ value }) => value)).toEqual([
      '2025-04-05T23:00+11:00/PT1H',
      '2025-04-06T00:00+11:00/PT1H',
      '2025-04-06T01:00+11:00/PT1H',
      '2025-04-06T01:30+10:30/PT30M',
      '2025-03-30/P7D',
      '2025-04-06/P7D',
    ]);
  });

  it.each(['UTC', 'Europe/Berlin', 'America/St_Johns'])(
    "agrees with the filters in %s where the process's clock changes, and where an offset has seconds",
    async (timeZone) => {
      for (const path of TIMESTAMPS) {
        const { facets } = await db.page(template, `zone=odd&facets=${path}_hour&size=1`, { timeZone });
        for (const { value, count } of facets[`${path}_hour`]) {
          const ids = await db.ids(template, `zone=odd&${path}=${value}`, { timeZone });
          expect([path, value, ids.length]).toEqual([path, value, count]);
        }
      }
    },
  );
});
