// Real pages are checked against both descriptions of them, for a column of every type that each driver has.
import { Controller, Get } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import Ajv from 'ajv';
import addFormats from 'ajv-formats';
import { defineTemplate, Filterable, FilterableModule } from 'nestjs-filterable';
import { generateClientTypes } from 'nestjs-filterable/codegen';
import { DataSource, EntitySchema } from 'typeorm';
import ts from 'typescript';
import { startApplication } from '../support/application';
import { describeOnDatabases, type Kind } from '../support/databases';

/** A column's options, and SQL for a value of it. */
type Sample = [options: any, value: string];

const each = (types: string, value: string, options = {}): Sample[] =>
  types.split(', ').map((type) => [{ type, ...options }, value]);
const transformed = (type, value: string, from, options = {}): Sample => [
  { type, ...options, transformer: { to: (same) => same, from: (stored) => (stored === null ? null : from(stored)) } },
  value,
];
const MIXED = { enum: [1, 'high'] };
const MOMENT = "'2024-03-05 14:30:00'";

const COMMON: Sample[] = [
  ...each('int, integer, smallint, bigint', '7'),
  ...each('decimal, numeric, float, real, double precision', '1.5'),
  ...each('varchar, text', "'a'"),
  ...each('boolean', 'true'),
  ...each('date', "'2024-03-05'"),
  ...each('time', "'14:30:00'"),
  ...each('json, simple-json', `'{"a": [1]}'`),
  ...each('simple-array', "'a,b'"),
  ...each('simple-enum', "'1'", MIXED),
  ...each('simple-enum', "'high'", MIXED),
  transformed('int', '999', (cents) => cents / 100),
  transformed('int', '999', (cents) => (cents / 100).toFixed(2)),
  transformed('int', '999', (cents) => ({ cents })),
  transformed('int', '999', (cents) => ({ toJSON: () => `${cents} cents` })),
  transformed('int', '1700000000', (seconds) => new Date(seconds * 1000)),
  transformed('varchar', "'Y'", (flag) => flag === 'Y'),
  transformed('varchar', "'a|b'", (text) => text.split('|')),
  transformed('text', `'{"a": 1}'`, JSON.parse),
  transformed('simple-json', `'{"a": 1}'`, (value) => (typeof value === 'string' ? JSON.parse(value) : value)),
  transformed('simple-array', "'1,2'", (texts) => texts.map(Number)),
  transformed('simple-enum', "'low'", (level) => level.toUpperCase(), { enum: ['low', 'high'] }),
  transformed('date', "'2024-03-05'", (day) => new Date(day)),
];

const UUID = "'00000000-0000-4000-8000-000000000001'";
const SAMPLES: Record<Kind, Sample[]> = {
  postgres: [
    ...each('varchar', "'1'", { enum: [1, 2] }),
    ...each('int', '1', { enum: [1, 2] }),
    ...each('simple-array', "'1,2'", { enum: [1, 2] }),
    ...each('int2, int4, int8, float4, float8, money', '7'),
    ...each('character varying, character, char, tsvector, tsquery, bytea', "'a'"),
    ...each('bool', 'true'),
    ...each('bit, varbit, bit varying', "'1'"),
    ...each('timestamp, timestamptz, timestamp without time zone, timestamp with time zone', MOMENT),
    ...each('timetz, time with time zone, time without time zone, interval', "'14:30:00'"),
    ...each('enum', "'1'", MIXED),
    ...each('enum', "'{1,high}'", { ...MIXED, array: true }),
    ...each('int, bigint, numeric, text', "'{1,2}'", { array: true }),
    ...each('timestamptz', "'{2024-03-05}'", { array: true }),
    ...each('point', "'(1,2)'"),
    ...each('line, lseg, box, path, polygon', "'((1,2),(3,4))'"),
    ...each('circle', "'<(1,2),3>'"),
    ...each('cidr, inet', "'10.0.0.1'"),
    ...each('macaddr, macaddr8', "'08:00:2b:01:02:03'"),
    ...each('uuid', UUID),
    ...each('xml', "'<a/>'"),
    ...each('jsonb', "'[1]'"),
    ...each('int4range, int8range, numrange, tsrange, tstzrange, daterange', "'empty'"),
    ...each('int4multirange, int8multirange, nummultirange, tsmultirange, tstzmultirange, datemultirange', "'{}'"),
  ],
  mysql: [
    ...each('tinyint, mediumint, double, dec, fixed', '7'),
    ...each('bool, bit', '1'),
    ...each('bit', '200', { precision: 8 }),
    ...each('year', '2024'),
    ...each('datetime, timestamp', MOMENT),
    ...each('char, nchar, national char, nvarchar, national varchar, tinytext, mediumtext, longtext', "'a'"),
    ...each('binary, varbinary, tinyblob, blob, mediumblob, longblob', "'a'"),
    ...each('enum', "'1'", MIXED),
    ...each('set', "'1,high'", MIXED),
    ...each('uuid', UUID),
    ...each('inet4', "'10.0.0.1'"),
    ...each('inet6', "'::1'"),
    ...each('geometry, point', 'POINT(1, 2)'),
    transformed('bit', '1', (bytes) => bytes[0] === 1),
  ],
  sqlite: [
    ...each('varchar', "'1'", { enum: [1, 2] }),
    ...each('int', '1', { enum: [1, 2] }),
    ...each('tinyint, mediumint, int2, int8, unsigned big int, double', '7'),
    ...each('bigint', '9007199254740993'),
    ...each('character, varying character, nchar, native character, nvarchar, clob', "'a'"),
    ...each('datetime', MOMENT),
    ...each('blob', "x'61'"),
  ],
};

const DRIVERS = { postgres: 'postgres', mysql: 'mariadb', sqlite: 'better-sqlite3' };

/** Older versions of TypeORM know fewer types. */
function samplesFor(kind: Kind): Sample[] {
  const { driver } = new DataSource({ type: DRIVERS[kind], database: ':memory:' } as any);
  const isKnown = ([options]: Sample) => driver.supportedDataTypes.includes(driver.normalizeType(options) as any);
  return [...COMMON, ...SAMPLES[kind]].filter(isKnown);
}

const id = { type: 'int', primary: true } as const;

function entitiesFor(kind: Kind) {
  const columns = samplesFor(kind).map(([options], index) => [`c${index}`, { ...options, nullable: true }]);
  const relations: any = {
    owner: { type: 'many-to-one', target: 'Owner' },
    seat: { type: 'many-to-one', target: 'Seat' },
    fans: { type: 'many-to-many', target: 'Owner', joinTable: true },
    notes: { type: 'one-to-many', target: 'Note', inverseSide: 'sample' },
  };
  return [
    new EntitySchema<any>({ name: 'Owner', columns: { code: { type: 'varchar', primary: true } } }),
    new EntitySchema<any>({ name: 'Seat', columns: { block: { type: 'varchar', primary: true }, place: id } }),
    new EntitySchema<any>({
      name: 'Note',
      columns: { id },
      relations: { sample: { type: 'many-to-one', target: 'Sample', inverseSide: 'notes' } },
    }),
    new EntitySchema<any>({
      name: 'Sample',
      columns: { id, ...Object.fromEntries(columns) },
      relations,
      relationIds: Object.fromEntries(Object.keys(relations).map((name) => [`${name}Key`, { relationName: name }])),
    }),
  ];
}

async function seed(db) {
  await db.save('Owner', [{ code: 'ann' }]);
  await db.save('Seat', [{ block: 'A', place: 1 }]);
  const ann = { code: 'ann' };
  await db.save('Sample', [{ id: 1, owner: ann, fans: [ann], seat: { block: 'A', place: 1 } }, { id: 2 }]);
  await db.save('Note', [{ id: 5, sample: { id: 1 } }]);
  const values = samplesFor(db.kind).map(([, value], index) => `c${index} = ${value}`);
  await db.dataSource.query(`UPDATE sample SET ${values.join(', ')} WHERE id = 1`);
}

/** What the compiler says of a file that imports nothing. */
function compilerErrors(text: string): string[] {
  const options = { strict: true, noEmit: true, types: [], lib: ['lib.es5.d.ts'], skipLibCheck: true };
  const host = ts.createCompilerHost(options);
  const read = host.readFile;
  host.readFile = (name) => (name === 'items.ts' ? text : read(name));
  const diagnostics = ts.getPreEmitDiagnostics(ts.createProgram(['items.ts'], options, host));
  return diagnostics.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' '));
}

describeOnDatabases('descriptions of an item', { entities: entitiesFor, seed }, (db) => {
  const samples = defineTemplate<any, any>('Sample', {});
  const items = async () => JSON.parse(JSON.stringify((await db.page(samples, '')).data));

  async function itemSchema() {
    @Controller()
    class Routes {
      @Get() @Filterable(samples) list() {}
    }
    const imports = [FilterableModule.forRoot({ dataSource: db.dataSource })];
    const application = await startApplication('Express', { imports, controllers: [Routes] });
    const document = SwaggerModule.createDocument(application, new DocumentBuilder().build());
    await application.close();
    return JSON.parse(JSON.stringify(document.components!.schemas!.SampleListItem));
  }

  it('fit the OpenAPI schema, which names every property', async () => {
    const schema = await itemSchema();
    const validator = addFormats(new Ajv({ allErrors: true, strict: false }));
    const [full, empty] = await items();
    expect(Object.keys(schema.properties).sort()).toEqual(Object.keys(full).sort());
    expect(Object.values(full)).not.toContain(null);
    for (const item of [full, empty]) {
      validator.validate(schema, item);
      expect(validator.errors).toBeNull();
    }
    expect(validator.validate(schema, { ...full, ownerKey: 1 })).toBe(false);
  });

  it('fit the generated type', async () => {
    const types = await generateClientTypes({ SampleList: samples }, { dataSource: db.dataSource });
    const check = (rows) =>
      compilerErrors(`${types}\nexport const rows: SampleList['item'][] = ${JSON.stringify(rows)};`);
    const rows = await items();
    expect(check(rows)).toEqual([]);
    expect(check([{ ...rows[0], fansKey: 'ann' }])).toHaveLength(1);
  });
});
