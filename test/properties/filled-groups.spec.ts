import fc from 'fast-check';
import { DateTime } from 'luxon';
import { defineTemplate, findGroups } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases } from '../support/databases.js';
import { cases, scale, seed, TIMEOUT } from './settings.js';

const STATES = ['new', 'open', 'closed', 'archived'];
const GRADES = ['b', 'a', 'd', 'c'];
const BANDS = [{ lt: -5 }, { gte: -5, lt: 5 }, { gte: 5, lt: 50 }, { gte: 50 }];
const BIG = 9_007_199_254_740_992n;
const ZONE = 'Europe/Berlin';
const HOUR = 3_600_000;
/** Two days before the clocks go back. */
const START = DateTime.fromISO('2024-10-25', { zone: ZONE });

const optional = (type, more = {}) => ({ type, nullable: true, ...more });
const entities = (kind) => [
  new EntitySchema<any>({
    name: 'Sale',
    columns: {
      id: { type: 'int', primary: true },
      at: optional(kind === 'postgres' ? 'timestamptz' : 'datetime', { precision: 3 }),
      state: optional(kind === 'sqlite' ? 'simple-enum' : 'enum', { enum: STATES }),
      grade: optional('varchar', { length: 5 }),
      paid: optional('boolean'),
      city: optional('varchar', { length: 20 }),
      units: optional('int'),
      price: optional('decimal', { precision: 10, scale: 2 }),
      serial: optional('bigint'),
    },
  }),
];

const maybe = <T>(values: fc.Arbitrary<T>) => fc.option(values, { freq: 7 });
const sales: any[] = fc
  .sample(
    fc.record({
      at: maybe(fc.constantFrom(0, 1, 23, 24, 49, 50, 51, 52, 73, 140, 170, 171)),
      state: maybe(fc.constantFrom('open', 'closed')),
      grade: maybe(fc.constantFrom('a', 'c', 'other')),
      paid: maybe(fc.constant(true)),
      city: maybe(fc.constantFrom('Ärau', 'bern', 'Zug', 'Basel')),
      units: maybe(fc.constantFrom(-10, -1, 0, 1, 10)),
      price: maybe(fc.constantFrom(-9.5, 0, 2.25, 9.5, 10.75)),
      serial: maybe(fc.constantFrom(BIG, BIG + 1n, 9n, -3n)),
    }),
    { seed: 5, numRuns: 40 },
  )
  .map((sale, id) => ({ ...sale, id, at: sale.at === null ? null : new Date(+START + sale.at * HOUR) }));

const present = (rows, column) => rows.flatMap((row) => row[column] ?? []);
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const greatest = (values) => values.reduce((most, value) => (most === null || value > most ? value : most), null);

/** Each measure's declaration, its value for some rows, and how that value is shown. */
const MEASURES = {
  sales: [{ aggregate: 'count' }, (rows) => rows.length],
  cities: [{ aggregate: 'countDistinct', path: 'city' }, (rows) => new Set(present(rows, 'city')).size],
  sold: [{ aggregate: 'sum', path: 'units' }, (rows) => sum(present(rows, 'units'))],
  revenue: [{ aggregate: 'sum', path: 'price' }, (rows) => sum(present(rows, 'price')), (total) => total.toFixed(2)],
  dearest: [{ aggregate: 'max', path: 'price' }, (rows) => greatest(present(rows, 'price')), (most) => most.toFixed(2)],
  serial: [{ aggregate: 'max', path: 'serial' }, (rows) => greatest(present(rows, 'serial')), String],
  latest: [{ aggregate: 'max', path: 'at' }, (rows) => greatest(present(rows, 'at').map(Number)), (at) => new Date(at)],
} as Record<string, [object, (rows: any[]) => any, ((value) => unknown)?]>;

const HAVINGS: Record<string, (group) => boolean> = {
  '': () => true,
  'sales = 0': ({ sales }) => sales === 0,
  'sales > 0': ({ sales }) => sales > 0,
  'sold <= 0': ({ sold }) => sold <= 0,
  'dearest is null or revenue > 9.5': ({ dearest, revenue }) => dearest === null || revenue > 9.5,
  'not dearest > 2.25': ({ dearest }) => !(dearest > 2.25),
  'dearest != 0': ({ dearest }) => dearest !== null && dearest !== 0,
  [`serial != ${BIG} or sales = 0`]: ({ serial, sales }) => (serial !== null && serial !== BIG) || sales === 0,
};

const FORMATS = { hour: "yyyy-MM-dd'T'HH:mmZZ'/PT1H'", day: 'yyyy-MM-dd', week: "kkkk-'W'WW" };
const startOf = (instant, unit) => +DateTime.fromMillis(+instant, { zone: ZONE }).startOf(unit);

/** A key's declaration, its value for a row, how that value is shown, and the values that filling adds. */
interface Key {
  declared: object;
  of: (row) => any;
  show?: (value) => unknown;
  all?: (rows: any[], bounds: { first?: number; last?: number }) => any[];
}

const bucketKey = (unit: keyof typeof FORMATS): Key => ({
  declared: { path: 'at', bucket: unit },
  of: ({ at }) => at && (unit === 'hour' ? +at : startOf(at, unit)),
  show: (start) => DateTime.fromMillis(start, { zone: ZONE }).toFormat(FORMATS[unit]),
  all(rows, bounds) {
    const times = present(rows, 'at').map(Number);
    const { first = Math.min(...times), last = Math.max(...times) } = bounds;
    if (first > last) return [];
    const starts: number[] = [];
    let start = unit === 'hour' ? first - (first % HOUR) : startOf(first, unit);
    for (; start <= last; start = +DateTime.fromMillis(start, { zone: ZONE }).plus({ [unit]: 1 })) starts.push(start);
    return starts;
  },
});

const KEYS: Record<string, Key> = {
  hour: bucketKey('hour'),
  day: bucketKey('day'),
  week: bucketKey('week'),
  band: {
    declared: { path: 'units', ranges: [-5, 5, 50] },
    of: ({ units }) => (units === null ? null : [-5, 5, 50].filter((edge) => units >= edge).length),
    show: (band) => BANDS[band],
    all: () => [0, 1, 2, 3],
  },
  state: {
    declared: { path: 'state' },
    of: ({ state }) => state && STATES.indexOf(state),
    show: (place) => STATES[place],
    all: () => [0, 1, 2, 3],
  },
  grade: { declared: { path: 'grade', type: { enum: GRADES } }, of: ({ grade }) => grade, all: () => GRADES },
  paid: { declared: { path: 'paid' }, of: ({ paid }) => paid, all: () => [false, true] },
  city: { declared: { path: 'city' }, of: ({ city }) => city },
  number: { declared: { path: 'serial' }, of: ({ serial }) => serial, show: String },
};
const FILLABLE = Object.keys(KEYS).filter((name) => KEYS[name]!.all);

const templateFilling = (filled: string) => {
  const keys = Object.entries(KEYS).map(([as, { declared }]) => ({ as, ...declared, fill: as === filled }));
  const measures = Object.fromEntries(Object.entries(MEASURES).map(([name, [declared]]) => [name, declared]));
  const filters = { at: true, id: true };
  return defineTemplate<any, any>('Sale', { filters, facets: keys, groups: { by: keys, measures }, timeZone: ZONE });
};
const templates = Object.fromEntries(FILLABLE.map((name) => [name, templateFilling(name)]));

/** A day or an instant near the rows, as it is sent and as the milliseconds that it stands for. */
const moments = fc.oneof(
  fc.integer({ min: -2, max: 9 }).map((days) => {
    const day = START.plus({ days });
    return { text: day.toISODate()!, first: +day, last: +day.endOf('day') };
  }),
  fc.integer({ min: -3, max: 175 }).map((hours) => {
    const instant = +START + hours * HOUR;
    return { text: new Date(instant).toISOString(), first: instant, last: instant };
  }),
);
const lowerBounds = fc
  .tuple(moments, fc.boolean())
  .map(([{ text, first, last }, isExclusive]) =>
    isExclusive ? { text: `at > '${text}'`, at: last + 1 } : { text: `at >= '${text}'`, at: first },
  );
const upperBounds = fc
  .tuple(moments, fc.boolean())
  .map(([{ text, first, last }, isExclusive]) =>
    isExclusive ? { text: `at < '${text}'`, at: first - 1 } : { text: `at <= '${text}'`, at: last },
  );

// A lower bound alone runs to the present, which `test/database/filled-charts.spec.ts` covers.
const conditions = fc.record({
  bounds: fc.option(fc.record({ lower: fc.option(lowerBounds, { freq: 3 }), upper: upperBounds }), { freq: 3 }),
  rowCount: fc.constantFrom(0, 1, 5, 40, 40, 40),
});

type Conditions = typeof conditions extends fc.Arbitrary<infer Value> ? Value : never;

const filterOf = ({ bounds, rowCount }: Conditions): string =>
  [`id < ${rowCount}`, bounds?.lower?.text, bounds?.upper.text].filter(Boolean).join(' and ');

/** Every group, found or empty, with the values of its keys and measures. */
function filledGroups(filled: string, others: string[], { bounds, rowCount }: Conditions): any[] {
  const first = bounds?.lower?.at;
  const last = bounds?.upper.at;
  const isInBounds = ({ at }) => !bounds || (at !== null && +at >= (first ?? 0) && +at <= last!);
  const rows = sales.slice(0, rowCount).filter(isInBounds);
  const groups = new Map<string, { keys: object; members: any[] }>();
  const groupOf = (row, value) => {
    const keys = { [filled]: value, ...Object.fromEntries(others.map((name) => [name, KEYS[name]!.of(row)])) };
    const id = Object.values(keys).map(String).join();
    if (!groups.has(id)) groups.set(id, { keys, members: [] });
    return groups.get(id)!;
  };
  for (const row of rows) groupOf(row, KEYS[filled]!.of(row)).members.push(row);
  const values = KEYS[filled]!.all!(rows, { first, last });
  for (const row of others.length > 0 ? rows : [{}]) for (const value of values) groupOf(row, value);
  return [...groups.values()].map(({ keys, members }) => ({
    ...keys,
    ...Object.fromEntries(Object.entries(MEASURES).map(([name, [, of]]) => [name, of(members)])),
  }));
}

function shown(name: string, value: unknown): unknown {
  const show = KEYS[name]?.show ?? MEASURES[name]?.[2];
  return value !== null && show ? show(value) : value;
}

const requests = fc
  .record({
    filled: fc.constantFrom(...FILLABLE),
    others: fc.shuffledSubarray(Object.keys(KEYS), { maxLength: 2 }),
    isFilledFirst: fc.boolean(),
    conditions,
    having: fc.oneof(fc.constant(''), fc.constantFrom(...Object.keys(HAVINGS))),
    measures: fc.shuffledSubarray(Object.keys(MEASURES), { minLength: 1 }),
    offset: fc.constantFrom(0, 0, 0, 1, 3, 30),
    size: fc.constantFrom(1, 2, 5, 100),
  })
  .chain(({ filled, others: picked, isFilledFirst, ...request }) => {
    const others = picked.filter((name) => name !== filled);
    const groupBy = isFilledFirst ? [filled, ...others] : [...others, filled];
    const sorts = fc
      .tuple(fc.shuffledSubarray([...groupBy, ...request.measures]), fc.array(fc.boolean(), { maxLength: 3 }))
      .map(([names, downs]) => names.slice(0, downs.length).map((name, index) => ({ name, isDown: downs[index] })));
    return sorts.map((sorts) => ({ ...request, filled, others, groupBy, sorts }));
  });

async function insertSales(db) {
  await db.repository('Sale').insert(sales.map((sale) => ({ ...sale, serial: sale.serial?.toString() })));
}

describeOnDatabases('filled groups agree with an evaluator', { entities, seed: insertSales }, (db) => {
  let cities: string[];
  beforeAll(async () => {
    const rows = await db.dataSource.query('SELECT DISTINCT city FROM sale WHERE city IS NOT NULL ORDER BY city');
    cities = rows.map(({ city }) => city);
  });

  /** The order of the sorts, with nulls where the database puts them, and then of the keys, with nulls last. */
  const inOrder = (groups, sorts, groupBy) => {
    const terms = [
      ...sorts.map(({ name, isDown }) => ({ name, sign: isDown ? -1 : 1, isNullHigh: db.kind === 'postgres' })),
      ...groupBy.map((name) => ({ name, sign: 1, isNullHigh: true })),
    ];
    const rankOf = (group, { name, isNullHigh }) => {
      if (group[name] === null) return isNullHigh ? Infinity : -Infinity;
      if (name === 'grade') return group.grade.charCodeAt(0);
      return name === 'city' ? cities.indexOf(group.city) : group[name];
    };
    return groups.toSorted((one, other) => {
      const term = terms.find((term) => rankOf(one, term) !== rankOf(other, term));
      return term ? term.sign * (rankOf(one, term) < rankOf(other, term) ? -1 : 1) : 0;
    });
  };

  it(
    'sorts, tests, pages and counts them',
    async () => {
      const property = fc.asyncProperty(requests, async (request) => {
        const { filled, others, groupBy, conditions, having, measures, sorts, offset, size } = request;
        const all = inOrder(filledGroups(filled, others, conditions).filter(HAVINGS[having]!), sorts, groupBy);
        const expected = all
          .slice(offset, offset + size)
          .map((group) =>
            Object.fromEntries([...groupBy, ...measures].map((name) => [name, shown(name, group[name])])),
          );

        const spec = await db.spec(templates[filled], {
          filter: filterOf(conditions),
          sorts: sorts.map(({ name, isDown }) => ({ field: name, direction: isDown ? 'DESC' : 'ASC' })),
          ...(having && { having }),
          ...{ groupBy, measures, offset, size },
        });
        const { data, meta } = await findGroups(db.repository('Sale'), spec);
        expect([...data]).toEqual(expected);
        expect(meta.total).toBe(all.length);
      });
      await fc.assert(property, { seed, numRuns: cases(750 * scale) });
    },
    TIMEOUT,
  );

  it(
    'counts facets',
    async () => {
      const property = fc.asyncProperty(fc.constantFrom(...FILLABLE), conditions, async (filled, conditions) => {
        const sorts = ['state', 'grade', 'paid'].includes(filled) ? [{ name: 'sales', isDown: true }] : [];
        const expected = inOrder(filledGroups(filled, [], conditions), sorts, [filled]);
        const { facets, meta } = await db.page(templates[filled], { filter: filterOf(conditions), facets: [filled] });
        expect(facets[filled]).toEqual(
          expected.map((one) => ({ value: shown(filled, one[filled]), count: one.sales })),
        );
        expect(meta.total).toBe(sum(expected.map(({ sales }) => sales)));
      });
      await fc.assert(property, { seed, numRuns: cases(150 * scale) });
    },
    TIMEOUT,
  );
});
