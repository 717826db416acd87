import { defineTemplate, findAll, specificationsOf } from 'nestjs-filterable';
import pg from 'pg';
import { Column, Entity, EntitySchema, PrimaryColumn } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';

enum Level {
  Low = 2,
  High = 1,
}

const cents = { to: (price) => price * 100, from: (stored) => stored / 100 };
const yesNo = { to: (flag) => (flag ? 'Y' : 'N'), from: (stored) => stored === 'Y' };
const epoch = { to: (date) => Math.floor(date.getTime() / 1000), from: (seconds) => new Date(seconds * 1000) };
const lowercase = { to: (text) => text.toLowerCase(), from: (text) => text };
const wrapped = { to: ({ date }) => date, from: (date) => ({ date }) };

@Entity()
class Sample {
  @PrimaryColumn() id!: number;
  @Column('smallint') small!: number;
  @Column('bigint') big!: string;
  @Column('decimal', { precision: 30, scale: 20 }) exact!: string;
  @Column('float') float!: number;
  @Column('real') real!: number;
  @Column() code!: string;
  @Column('uuid') token!: string;
  @Column('simple-enum', { enum: ['ab', 'Other'] }) kind!: string;
  @Column('simple-enum', { enum: Level }) level!: Level;
  @Column('date') day!: string;
  @Column('time') hour!: string;
  @Column({ type: Date, precision: 6 }) at!: Date;
  @Column('int', { transformer: cents }) price!: number;
  @Column('varchar', { transformer: yesNo }) isPaid!: boolean;
  @Column('int', { transformer: epoch }) seenAt!: Date;
  @Column({ transformer: lowercase }) email!: string;
  @Column({ type: Date, transformer: wrapped }) due!: { date: Date };
}

const TOKEN = '0a0b0c0d-0000-4000-8000-00000000000';
const samples = [
  [
    1,
    -32_768,
    '9007199254740992',
    '0.1',
    0.1,
    '7',
    'ab',
    Level.Low,
    '2024-02-29',
    '09:05:00',
    '2024-03-30T22:59:59.999Z',
    1,
  ],
  [
    2,
    0,
    '9007199254740993',
    '0.10000000000000000001',
    1.5e30,
    '007',
    'ab',
    Level.High,
    '2024-03-01',
    '14:30:00',
    '2024-03-30T23:00:00Z',
    2,
  ],
  [
    3,
    32_767,
    '-9223372036854775808',
    '-5',
    -2.5,
    '',
    'Other',
    Level.High,
    '9999-12-31',
    '23:59:59',
    '2024-03-31T21:59:59.999Z',
    9.99,
  ],
  [4, 5, '5', '1000000', 0, ' 7', 'Other', Level.Low, '1969-07-20', '00:00:00', '2024-03-31T22:00:00Z', 20],
].map(([id, small, big, exact, float, code, kind, level, day, hour, at, price]: any[]) => ({
  ...{ id, small, big, exact, float, real: float, code, token: TOKEN + id, kind, level, day, hour, price },
  ...{
    at: new Date(at),
    isPaid: id > 2,
    seenAt: new Date(at),
    email: `User${id}@x.org`,
    due: { date: new Date(`202${id}-06-01`) },
  },
}));

const filters = Object.fromEntries(Object.keys(samples[0]!).map((name) => [name, true as const]));
const template = defineTemplate(Sample, { filters, sorts: { level: true } });
const berlin = defineTemplate(Sample, { filters, timeZone: 'Europe/Berlin' });

describeOnDatabases('values', { entities: [Sample], seed: (db) => db.repository(Sample).insert(samples) }, (db) => {
  it.each<[string, number[]]>([
    ['small.in=-32768,32767', [1, 3]],
    ['small=%2B5.0', [4]],
    ['big=9007199254740993', [2]],
    ['big.in=9007199254740993,-9223372036854775808', [2, 3]],
    ['big.gt=9007199254740992', [2]],
    ['exact=1e6', [4]],
    ['exact.lt=-.5', [3]],
    ['float=0.1', [1]],
    ['real.in=0.1,-2.5', [1, 3]],
    ['float.gt=1e30', [2]],
    ['code=007', [2]],
    ['code=%207', [4]],
    ['code.in="",007', [2, 3]],
    [`token=%20${TOKEN.toUpperCase()}2`, [2]],
    ['kind=other', [3, 4]],
    ['level=2', [1, 4]],
    ['day=2024', [1, 2]],
    ['day.lte=2024-02', [1, 4]],
    ['day.in=2024-03-01,1969-07-20,9999', [2, 3, 4]],
    ['day=2024-03-01T00:00:00.000Z', [2]],
    ['hour=9:05', [1]],
    ['hour.gt=14:30', [3]],
    ['hour.between=00:00,14:30:00', [1, 2, 4]],
    ['at=2024-03-31', [3, 4]],
    ['price.gt=9.99', [4]],
    ['price.in=1,2,19.99', [1, 2]],
    ['isPaid=yes', [3, 4]],
    ['seenAt=2024-03-30', [1, 2]],
    ['email=USER2@X.org', [2]],
    ['due.gte=2023', [3, 4]],
  ])('%s', async (query, ids) => {
    expect(await db.ids(template, query)).toEqual(ids);
  });

  it('keeps every digit of a decimal where the database does', async () => {
    expect(await db.ids(template, 'exact=0.10000000000000000001')).toEqual(db.kind === 'sqlite' ? [1, 2] : [2]);
  });

  it('returns a big integer with every digit', async () => {
    expect((await db.page(template, 'id=2')).data[0].big).toBe('9007199254740993');
  });

  it('sorts an enum in the order of its members', async () => {
    expect(await db.ids(template, 'sort=level')).toEqual([1, 4, 2, 3]);
  });

  it('reads days and bare times in the time zone, also when the clocks change', async () => {
    expect(await db.ids(berlin, 'at=2024-03-31')).toEqual([2, 3]);
    expect(await db.ids(berlin, 'at=2024-04-01T00:00')).toEqual([4]);
    expect(await db.ids(berlin, 'day=2024-03-01')).toEqual([2]);
  });

  it.each<[string, RegExp]>([
    ['small=99999', /outside the range -32768 to 32767/],
    ['small=1.5', /not a whole number/],
    ['id=2147483648', /outside the range/],
    ['big=9223372036854775808', /outside the range/],
    ['exact=1,5', /has a comma/],
    [`exact=${'9'.repeat(400)}`, /too large/],
    ['exact=1e999999999999', /too large/],
    ['float=1e400', /too large/],
    ['float=NaN', /not a number/],
    ['float=0x10', /not a number/],
    ['code=%00', /NUL/],
    ['code.like=a%5C', /backslash/],
    ['code.in="a', /quote/],
    ['token=nope', /not a UUID/],
    ['kind=nope', /not one of ab, Other/],
    ['day=2024-02-30', /not on the calendar/],
    ['day=0000', /not on the calendar/],
    ['day=03/05/2024', /ambiguous/],
    ['day=2024-03-01T10:00Z', /time of day/],
    ['hour=24:00', /not on the calendar or the clock/],
    ['hour=10:00Z', /has an offset/],
    ['at=last+week', /ISO 8601/],
    ['at=2024-03-01T10:00-25:00', /not on the calendar/],
    ['price=0.001', /not a whole number/],
    ['isPaid=maybe', /not true or false/],
    ['small.between=1', /exactly two/],
  ])('refuses %s', async (query, message) => {
    expect(await db.errors(template, query)).toMatchObject([
      { code: 'invalid_value', message: expect.stringMatching(message) },
    ]);
  });

  it.each([
    ['big', 2 ** 53 + 2],
    ['exact', 0.1 + 0.2],
    ['code', 1e21],
  ])('refuses a JSON number for %s that has lost digits', async (field, value) => {
    expect((await db.errors(template, { filters: [{ field, value }] }))[0].message).toMatch(/send it as a string/);
  });

  it('takes parsers by field and by type', async () => {
    const kilo = (raw) => {
      if (!raw.endsWith('k')) throw new Error(`${raw} has no unit`);
      return parseFloat(raw) * 1000;
    };
    const custom = defineTemplate(Sample, {
      filters: { small: { parse: kilo }, at: true },
      parsers: { timestamp: (raw) => (raw === 'launch' ? new Date('2024-03-30T23:00:00Z') : raw) },
    });
    expect(await db.ids(custom, 'small.gt=1.5k')).toEqual([3]);
    expect(await db.ids(custom, 'at.gt=launch&at=2024')).toEqual([3, 4]);
    expect(await db.errors(custom, { filters: [{ field: 'small', value: 5 }] })).toMatchObject([
      { code: 'invalid_value', message: '5 has no unit' },
    ]);
    expect(await db.codes(custom, 'small=99k')).toEqual(['invalid_value']);
  });

  it('applies transformers to values from code', async () => {
    const sample = specificationsOf(Sample);
    const where = sample
      .where('price', 'gte', 9.99)
      .and(sample.where('isPaid', 'eq', true), sample.where('seenAt', 'gte', new Date('2024-03-31T22:00Z')));
    expect(idsOf(await findAll(db.repository(Sample), where))).toEqual([4]);
  });
});

const Moment = (type) =>
  new EntitySchema<any>({
    name: 'Moment',
    columns: { id: { type: 'int', primary: true }, at: { type, precision: 6 } },
  });
const momentTemplate = defineTemplate<any, any>('Moment', { filters: { at: true } });

function timestampTests(title, only, type, options = {}) {
  const spellings = [
    '2018-06-05 01:01:32',
    '2018-06-05 01:01:32.500',
    '2018-06-05 01:01:32.500700',
    '2018-06-05 18:10:00',
    '2018-11-04 01:59:59.999500',
  ];
  const seed = (db) =>
    db.dataSource.query(
      `INSERT INTO moment (id, at) VALUES ${spellings.map((text, index) => `(${index + 1}, '${text}')`).join()}`,
    );

  describeOnDatabases(title, { only, entities: [Moment(type)], seed, options }, (db) => {
    it('matches each returned timestamp with eq, and not with gt or lt', async () => {
      const rows = (await db.page(momentTemplate, '')).data;
      for (const { id, at } of JSON.parse(JSON.stringify(rows))) {
        for (const operator of ['eq', 'gte', 'lte'])
          expect(await db.ids(momentTemplate, `at.${operator}=${at}`)).toContain(id);
        for (const operator of ['gt', 'lt', 'neq'])
          expect(await db.ids(momentTemplate, `at.${operator}=${at}`)).not.toContain(id);
      }
    });

    it("matches a stored time that the process's clock skips", async () => {
      await db.dataSource.query(`INSERT INTO moment (id, at) VALUES (9, '2024-03-10 02:30:00')`);
      const at = (await db.page(momentTemplate, '')).data.at(-1).at.toISOString();
      const found = [await db.ids(momentTemplate, `at=${at}`), await db.ids(momentTemplate, `at.gt=${at}`)];
      await db.dataSource.query('DELETE FROM moment WHERE id = 9');
      expect(found).toEqual([[9], []]);
    });

    it('orders times stored with and without fractions', async () => {
      const at = (await db.page(momentTemplate, '')).data[0].at.toISOString();
      expect(await db.ids(momentTemplate, `at.gt=${at}`)).toEqual([2, 3, 4, 5]);
      expect(await db.ids(momentTemplate, `at=${at.replace('000Z', '500700Z')}`)).toEqual([3]);
      expect(await db.ids(momentTemplate, `at.gte=${at.replace('000Z', '500700001Z')}`)).toEqual([4, 5]);
    });
  });
}

timestampTests('zoneless timestamps', ['postgres', 'mysql', 'sqlite'], Date);
timestampTests('timestamps with a zone', ['postgres'], 'timestamptz');
timestampTests('a driver set to a fixed zone', ['mysql'], 'timestamp', { timezone: '+05:45' });
timestampTests('a driver that reads zoneless timestamps as UTC', ['postgres'], 'timestamp', {
  extra: {
    types: { getTypeParser: (oid) => (oid === 1114 ? (text) => new Date(`${text}Z`) : pg.types.getTypeParser(oid)) },
  },
});

const Shift = new EntitySchema<any>({
  name: 'Shift',
  columns: { id: { type: 'int', primary: true }, start: { type: 'timetz' }, host: { type: 'inet' } },
});
const shifts = [
  { id: 1, start: '12:00+02', host: '10.0.0.1' },
  { id: 2, start: '11:00+00', host: '10.1.0.1' },
];

describeOnDatabases(
  "PostgreSQL's own types",
  { only: ['postgres'], entities: [Shift], seed: (db) => db.save(Shift, shifts) },
  (db) => {
    const template = defineTemplate(Shift, {
      filters: { start: true, host: { type: 'text' } },
      sorts: { start: true, host: true },
    });

    it.each<[string, number[]]>([
      ['start=10:00', [1]],
      ['start.in=10:00Z,06:00-05:00', [1, 2]],
      ['start.gt=12:00 02:00', [2]],
      ['host.startsWith=10.1.', [2]],
    ])('%s', async (query, ids) => {
      expect(await db.ids(template, query)).toEqual(ids);
    });

    it('walks them with cursors', async () => {
      expect(idsOf(await db.walkCursors(template, 'sort=-start,host&size=1'))).toEqual([2, 1]);
      expect(await db.ids(template, 'sort=-host')).toEqual([2, 1]);
    });
  },
);
