import { defineTemplate, findGroups } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases } from '../support/databases.js';

const ODD_MEMBERS = ["it's", ':name', '?', 'a\\b', '$1'];
const UUIDS = ['ffffffff-0000-4000-8000-000000000001', '00000000-ffff-4000-8000-000000000002'];

/** Columns by name, each with two values. */
const columnsOf = (kind): Record<string, [column: object, ...values: unknown[]]> => ({
  day: [{ type: 'date' }, '2024-03-05', '1999-12-31'],
  time: [{ type: 'time' }, '23:00:01', '07:30:00'],
  moment: [{ type: kind === 'sqlite' ? 'datetime' : 'timestamp', precision: 3 }, new Date(1.7e12 + 1), new Date(1e12)],
  ratio: [{ type: kind === 'mysql' ? 'float' : 'real' }, 0.1, -1234.567],
  amount: [{ type: 'decimal', precision: 12, scale: 4 }, '10.5000', '9.0001'],
  uuid: [{ type: 'uuid' }, ...UUIDS],
  essay: [{ type: 'text' }, `${'a'.repeat(1500)}z`, `${'a'.repeat(1500)}b`],
  odd: [{ type: 'varchar', length: 10 }, '?', "it's"],
  ...(kind === 'postgres' && {
    bit: [{ type: 'bit' }, '1', '1'],
    cash: [{ type: 'money' }, '10.50', '9.00'],
    span: [{ type: 'interval' }, '1 day', '2 hours'],
    address: [{ type: 'inet' }, '10.0.0.2', '9.0.0.1'],
  }),
  ...(kind === 'mysql' && {
    bit: [{ type: 'bit' }, true, true],
    unsigned: [{ type: 'bigint', unsigned: true }, '18446744073709551615', '1'],
    year: [{ type: 'year' }, 2024, 1999],
  }),
});
const UNMEASURED = ['uuid', 'bit'];

const entities = (kind) => {
  const columns = Object.entries(columnsOf(kind)).map(([name, [column]]) => [name, { ...column, nullable: true }]);
  return [
    new EntitySchema<any>({
      name: 'Sample',
      columns: { id: { type: 'int', primary: true }, ...Object.fromEntries(columns) },
    }),
  ];
};

async function seed(db) {
  const valuesAt = (place) => Object.entries(columnsOf(db.kind)).map(([name, [, ...values]]) => [name, values[place]]);
  for (const place of [0, 1, 2])
    await db.repository('Sample').insert({ id: place * 10, ...Object.fromEntries(valuesAt(place)) });
}

describeOnDatabases('filling leaves the groups that have rows as they were', { entities, seed }, (db) => {
  const names = Object.keys(columnsOf(db.kind));
  const band = { path: 'id', ranges: [5, 15, 25] };
  const bit = { path: 'bit', type: 'boolean' };
  const extremes = names
    .filter((name) => !UNMEASURED.includes(name))
    .map((path) => [`${path}Max`, { aggregate: 'max', path }]);
  const template = defineTemplate<any, any>('Sample', {
    groups: {
      by: [
        { as: 'plain', ...band },
        { as: 'filled', ...band, fill: true },
        { as: 'members', path: 'odd', type: { enum: ODD_MEMBERS }, fill: true },
        ...(names.includes('bit')
          ? [
              { as: 'plainBits', ...bit },
              { as: 'bits', ...bit, fill: true },
            ]
          : []),
        ...names.map((path) => ({ path })),
      ],
      measures: { rows: { aggregate: 'count' }, ...Object.fromEntries(extremes) },
    },
  });
  const groups = async (query): Promise<any[]> => [
    ...(await findGroups(db.repository('Sample'), await db.spec(template, query))).data,
  ];

  it.each(names)('with a key and a measure of the column %s', async (name) => {
    const sorts = UNMEASURED.includes(name) ? [name] : [`-${name}`, `${name}Max`];
    for (const sort of sorts) {
      const plain = await groups(`groupBy=${name},plain&sort=${sort}`);
      const filled = await groups(`groupBy=${name},filled&sort=${sort}`);
      expect(filled).toHaveLength(4 * (await groups(`groupBy=${name}`)).length);
      expect(filled.filter(({ rows }) => rows > 0).map(Object.values)).toEqual(plain.map(Object.values));
    }
  });

  it('with members of any spelling', async () => {
    const found = await groups('groupBy=members');
    expect(found.map(({ members }) => members).sort()).toEqual([...ODD_MEMBERS, null].sort());
  });

  if (names.includes('bit')) {
    it('with a bit for a boolean', async () => {
      const plain = await groups('groupBy=plainBits');
      const [added, ...found] = await groups('groupBy=bits');
      expect(found.map(Object.values)).toEqual(plain.map(Object.values));
      expect(added).toMatchObject({ bits: false, rows: 0 });
    });
  }
});
