import { Decimal } from 'decimal.js';
import { DateTime, Duration } from 'luxon';
import { defineTemplate, findAll, findGroups, specificationsOf } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';

class Money {
  constructor(readonly cents: number) {
    if (!Number.isInteger(cents)) throw new RangeError('no such coin');
  }
  toJSON() {
    return (this.cents / 100).toFixed(2);
  }
}

/** Shows both its cents and its amount, so a client's 10 could mean either. */
class Price {
  readonly amount: number;
  constructor(readonly cents: number) {
    this.amount = cents / 100;
  }
}

class Email {
  readonly address: string;
  constructor(address: string) {
    if (!address.includes('@')) throw new Error('not an address');
    this.address = address.toLowerCase();
  }
}

class Sku {
  constructor(readonly code: string) {
    if (!/^SKU-\d$/.test(code)) throw new Error('not a SKU');
  }
}

const AMOUNTS = ['9.99', '10', '-0.5'];
const MOMENTS = ['2024-03-04T23:00:00Z', '2024-03-05T10:00:00Z', '2024-03-06T00:00:00Z'];
const money = { precision: 10, scale: 2 };
const cents = (text) => Math.round(text * 100);
const utc = { zone: 'utc' };
const column = (type, from, to, more = {}) => ({
  type,
  transformer: { from, to: (v) => (v === undefined ? v : to(v)) },
  ...more,
});

const amounts = {
  decimal: [
    column(
      'decimal',
      (v) => new Decimal(v),
      (d) => d.toFixed(),
      money,
    ),
    (v) => new Decimal(v),
  ],
  twoPlaces: [
    column(
      'decimal',
      (v) => new Decimal(v),
      (d) => d.toFixed(2),
      money,
    ),
    (v) => new Decimal(v),
  ],
  scaled: [
    column(
      'bigint',
      (v) => new Decimal(v).div(100),
      (d) => d.times(100).toFixed(),
    ),
    (v) => new Decimal(v),
  ],
  money: [
    column(
      'int',
      (v) => new Money(Number(v)),
      (m) => m.cents,
    ),
    (v) => new Money(cents(v)),
  ],
  withCurrency: [
    column(
      'int',
      (v) => ({ amount: v / 100, currency: 'EUR' }),
      (m) => cents(m.amount),
    ),
    (v) => ({ amount: Number(v), currency: 'EUR' }),
  ],
  rounding: [column('int', (v) => v / 100, cents), Number],
} as const;

const moments = {
  sqlText: column(
    'varchar',
    (v) => DateTime.fromSQL(v),
    (t) => t.toUTC().toSQL(),
  ),
  isoText: column(
    'varchar',
    (v) => DateTime.fromISO(v),
    (t) => t.toUTC().toISO(),
  ),
  tokyoText: column(
    'varchar',
    (v) => DateTime.fromFormat(v, 'yyyy-MM-dd HH:mm:ss', { zone: 'Asia/Tokyo' }),
    (t) => t.setZone('Asia/Tokyo').toFormat('yyyy-MM-dd HH:mm:ss'),
  ),
  stamp: column(
    Date,
    (v) => DateTime.fromJSDate(v),
    (t) => t.toJSDate(),
  ),
  shifted: column(
    Date,
    (v) => DateTime.fromJSDate(v).minus({ hours: 9 }),
    (t) => t.plus({ hours: 9 }).toJSDate(),
  ),
  seconds: column(
    'int',
    (v) => DateTime.fromSeconds(v),
    (t) => t.toUnixInteger(),
  ),
  millis: column(
    'bigint',
    (v) => DateTime.fromMillis(Number(v)),
    (t) => t.toMillis(),
  ),
};

const others = {
  day: column(
    'varchar',
    (v) => DateTime.fromISO(v, utc),
    (t) => t.toISODate(),
  ),
  email: column(
    'varchar',
    (v) => new Email(v),
    (e) => e.address,
  ),
  sku: column(
    'varchar',
    (v) => new Sku(v),
    (s) => s.code,
  ),
  price: column(
    'int',
    (v) => new Price(v),
    (p) => p.cents,
  ),
  sealed: column(
    'varchar',
    (v) => ({ text: Buffer.from(v, 'hex').toString() }),
    (s) => Buffer.from(s.text).toString('hex'),
  ),
  lenient: column(
    'int',
    (v) => ({ cents: v }),
    (v) => (typeof v === 'number' ? cents(v) : v.cents),
  ),
  flag: column('int', (v) => v === 1, Number),
};

const mapValues = (object, convert) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, convert(value)]));
const id = { type: 'int', primary: true } as const;
const Item = new EntitySchema<any>({
  name: 'Item',
  columns: { id, ...mapValues(amounts, ([options]) => options), ...moments, ...others },
});

const seed = (db) =>
  db.repository(Item).insert(
    AMOUNTS.map((amount, index) => ({
      id: index + 1,
      ...mapValues(amounts, ([, make]) => make(amount)),
      ...mapValues(moments, () => DateTime.fromISO(MOMENTS[index]!)),
      day: DateTime.fromISO(MOMENTS[index]!, utc),
      email: new Email(`${['ann', 'bob', 'joanna'][index]}@example.com`),
      sku: new Sku(`SKU-${index}`),
      price: new Price(cents(amount)),
      sealed: { text: amount },
      lenient: { cents: cents(amount) },
      flag: index === 0,
    })),
  );

const filterOn = (path, options = {}, more = {}) =>
  defineTemplate<any, any>(Item, { filters: { v: { path, ...options } }, ...more });
const item = specificationsOf<any>(Item) as any;

describeOnDatabases('transformers', { entities: [Item], seed }, (db) => {
  const answers = async (template, expected) => {
    const found = {};
    for (const query of Object.keys(expected)) found[query] = await db.ids(template, query);
    expect(found).toEqual(expected);
  };
  const fromCode = async (...condition) => idsOf(await findAll(db.repository(Item), item.where(...condition)));

  it.each(Object.keys(amounts))('compares an amount kept as %s', async (path) => {
    await answers(filterOn(path), {
      'v=9.99': [1],
      'v.in=10,-0.50': [2, 3],
      'v.gte=9.5': [1, 2],
      'v=9.999': [],
      'v.neq=9.999': [1, 2, 3],
      'v.gt=9.999': [2],
      'v.lte=9.999': [1, 3],
      'v.gte=-0.499': [1, 2],
      'v.lt=-0.501': [],
    });
    expect(await db.codes(filterOn(path), 'v=ten')).toEqual(['invalid_value']);
    expect(await fromCode(path, 'eq', amounts[path][1]('9.99'))).toEqual([1]);
    expect(await fromCode(path, 'gt', 9.99)).toEqual([2]);
  });

  it.each(Object.keys(moments))('compares a Luxon moment kept as %s', async (path) => {
    for (const options of [{}, { type: 'timestamp' }]) {
      await answers(filterOn(path, options), {
        'v=2024-03-05': [2],
        'v.gte=2024-03-05': [2, 3],
        'v.lte=2024-03-05': [1, 2],
        'v=2024-03-05T11:00:00%2B01:00': [2],
        'v=2024-03-05T10:00:00.500Z': [],
        'v.gte=2024-03-05T10:00:00.500Z': [3],
        'v.lt=2024-03-05T10:00:00.500Z': [1, 2],
      });
    }
    expect(await fromCode(path, 'gte', DateTime.fromISO(MOMENTS[1]!))).toEqual([2, 3]);
    expect(await fromCode(path, 'lt', new Date(MOMENTS[1]!))).toEqual([1]);
  });

  it('compares days kept as text', () =>
    answers(filterOn('day'), { 'v=2024-03-05': [2], 'v.gt=2024-03-04': [2, 3], 'v=2024-03': [1, 2, 3] }));

  it('compares value objects, and parts of their text', async () => {
    await answers(filterOn('email'), { 'v=Ann@example.com': [1], 'v.contains=ann': [1, 3], 'v=nobody': [] });
    await answers(filterOn('sku'), { 'v=SKU-1': [2] });
    expect(await fromCode('email', 'eq', new Email('bob@example.com'))).toEqual([2]);
    expect(await fromCode('sku', 'eq', new Sku('SKU-2'))).toEqual([3]);
  });

  it('lets a transformer that takes plain numbers say what they mean', () =>
    answers(filterOn('lenient'), { 'v=9.99': [1] }));

  it.each([
    ['price', (text) => new Price(cents(text))],
    ['sealed', (text) => ({ text })],
  ])('asks for parse where nothing shows what a value of %s means', async (path, parse) => {
    await expect(db.service({ templates: [filterOn(path)] })).rejects.toThrow(/"v".*parse: \(text\)/);
    await answers(filterOn(path, { parse }), { 'v=10': [2] });
    await answers(filterOn(path, { operators: ['isNull'] }), { 'v.isNull': [] });
  });

  it('finds the periods around a value that the columns cannot hold', async () => {
    const template = defineTemplate<any, any>(Item, { filters: { v: { period: ['rounding', 'rounding'] } } });
    await answers(template, { 'v.between=9.985,9.995': [1], 'v.between=10,9.99': [] });
  });

  it('gives facets the values that entities have', async () => {
    for (const path of ['decimal', 'scaled', 'money', 'seconds', 'sqlText', 'email', 'flag']) {
      const { data, facets } = await db.page(filterOn(path, {}, { facets: ['v'] }), 'facets=v');
      const texts = (values) => new Set(values.map((value) => JSON.stringify(value)));
      expect(texts(facets.v.map(({ value }) => value))).toEqual(texts(data.map((row) => row[path])));
    }
  });

  it('measures objects, and no rows', async () => {
    const measures = {
      sum: { aggregate: 'sum', path: 'money' },
      avg: { aggregate: 'avg', path: 'money' },
      max: { aggregate: 'max', path: 'decimal' },
    };
    const template = filterOn('money', {}, { groups: { by: [], measures } });
    const totals = async (query) =>
      JSON.parse(JSON.stringify((await findGroups(db.repository(Item), await db.spec(template, query))).data));
    expect(await totals('v.gt=0')).toEqual([{ sum: '19.99', avg: '9.995', max: '10' }]);
    expect(await totals('v.gt=99')).toEqual([{ sum: '0.00', avg: null, max: null }]);
  });
});

const flags = (kind) => ({
  declared: { type: 'tinyint' },
  read: column('tinyint', Boolean, (flag) => flag),
  ...(kind === 'mysql' && {
    bytes: column(
      'bit',
      (bytes) => bytes[0] === 1,
      (flag) => Buffer.from([Number(flag)]),
    ),
    bit: column(
      'bit',
      (bytes) => bytes[0] === 1,
      (flag) => flag,
    ),
    bareBit: { type: 'bit' },
  }),
});

describeOnDatabases(
  'flags',
  {
    only: ['mysql', 'sqlite'],
    entities: (kind) => [new EntitySchema<any>({ name: 'Flags', columns: { id, ...flags(kind) } as any })],
    seed: (db) =>
      db
        .repository('Flags')
        .insert(
          [true, false, true].map((flag, index) => ({ id: index + 1, ...mapValues(flags(db.kind), () => flag) })),
        ),
  },
  (db) => {
    it.each(Object.keys(flags(db.kind)))('compares and counts %s', async (path) => {
      const type = flags(db.kind)[path].transformer ? undefined : 'boolean';
      const template = defineTemplate<any, any>('Flags', { filters: { v: { path, type } }, facets: ['v'] });
      expect([await db.ids(template, 'v=true'), await db.ids(template, 'v=0')]).toEqual([[1, 3], [2]]);
      expect((await db.page(template, 'facets=v')).facets.v).toEqual([
        { value: true, count: 2 },
        { value: false, count: 1 },
      ]);
      const cut = defineTemplate<any, any>('Flags', { ...template.options, limits: { facetValues: 1 } });
      expect((await db.page(cut, 'facets=v&v=false')).facets.v).toHaveLength(2);
      const where = (specificationsOf<any>('Flags') as any).where(path, 'eq', false);
      expect(idsOf(await findAll(db.repository('Flags'), where))).toEqual([2]);
    });
  },
);

const Folder = new EntitySchema<any>({
  name: 'Folder',
  columns: { tenantId: id, id, parentId: { type: 'int', nullable: true } },
  relations: {
    parent: {
      type: 'many-to-one',
      target: 'Folder',
      joinColumn: [
        { name: 'tenantId', referencedColumnName: 'tenantId' },
        { name: 'parentId', referencedColumnName: 'id' },
      ],
    },
  },
});

describeOnDatabases('a key that refers to itself', { entities: [Folder] }, (db) => {
  it('has its own type', async () => {
    await db.repository(Folder).insert([
      { tenantId: 7, id: 1 },
      { tenantId: 8, id: 2 },
    ]);
    expect(await db.ids(defineTemplate<any, any>(Folder, { filters: { tenantId: true } }), 'tenantId=8')).toEqual([2]);
  });
});

const Timer = new EntitySchema<any>({
  name: 'Timer',
  columns: {
    id: { type: 'int', primary: true },
    length: column('int', (v) => Duration.fromMillis(v), Number),
    started: column(
      'int',
      (v) => DateTime.fromSeconds(v),
      (v) => (typeof v === 'number' ? v : v.toSeconds()),
    ),
    days: column(
      'varchar',
      (v) => new Set(v.split(',')),
      (v) => [...v].join(),
    ),
  },
});
const seedTimers = (db) =>
  db.repository(Timer).insert([
    { id: 1, length: 5000, started: 1_700_000_000, days: new Set(['mon']) },
    { id: 2, length: 9000, started: 1_800_000_000, days: new Set(['mon', 'tue']) },
  ]);

describeOnDatabases('objects whose `to` also takes other values', { entities: [Timer], seed: seedTimers }, (db) => {
  const template = defineTemplate<any, any>(Timer, { filters: { length: true, started: true, days: true } });
  it.each(['length.gt=6000', 'started.gt=1700000000', 'days=mon,tue'])('find %s', async (query) => {
    expect(await db.ids(template, query)).toEqual([2]);
  });
});
