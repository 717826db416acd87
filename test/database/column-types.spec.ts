import { defineTemplate, FilterableConfigurationError, streamAll } from 'nestjs-filterable';
import { DataSource, EntitySchema } from 'typeorm';
import { describeOnDatabases, idsOf, type Kind, type Target, targets, TestDatabase } from '../support/databases';
import { itIf } from '../support/skipping.js';

/** Two values of a type in ascending order: as SQL, and as a client writes the higher one, if it can. */
type Sample = [types: RegExp, low: string, high: string, sent?: string];

const quoted = (types: RegExp, low: string, high: string): Sample => [types, `'${low}'`, `'${high}'`, high];
const unsent = (types: RegExp, low: string, high: string): Sample => [types, `'${low}'`, `'${high}'`];
const shape = (types: RegExp, write: (n: number) => string): Sample => [
  types,
  `ST_GeomFromText('${write(2)}')`,
  `ST_GeomFromText('${write(4)}')`,
];

const common: Sample[] = [
  [/^bool/, 'false', 'true', 'true'],
  [/^(tiny|small|medium|big|unsigned big )?int(eger|[248])?$/, '9', '10', '10'],
  [/^(dec|numeric|fixed|real|float|double)/, '9', '10', '10'],
  quoted(/char|text$|^clob$|enum$/, 'a', 'b'),
  quoted(/^uuid$/, '00000000-0000-4000-8000-000000000001', '00000000-0000-4000-8000-000000000002'),
  quoted(/^date$/, '2024-03-05', '2024-03-06'),
  [/^(timestamp|datetime)/, "'2024-03-05 12:00:00'", "'2024-05-15 12:00:00'", '2024-05'],
  quoted(/^(timetz|time with time zone)$/, '09:00:00+00', '10:00:00+00'),
  quoted(/^time/, '09:00:00', '10:00:00'),
  unsent(/^jsonb?$/, '1', '2'),
  unsent(/^set$/, 'a', 'b'),
];

const samples: Record<Kind, Sample[]> = {
  sqlite: [[/^blob$/, "X'01'", "X'ff'"]],
  mysql: [
    [/^bit$/, '0', '1', 'true'],
    quoted(/^year$/, '1999', '2024'),
    [/binary$|blob$/, "X'01'", "X'ff'"],
    quoted(/^inet4$/, '10.0.0.9', '10.0.0.10'),
    quoted(/^inet6$/, '::9', '::10'),
    shape(/^(geometry|point)$/, (n) => `POINT(0 ${n})`),
    shape(/^linestring$/, (n) => `LINESTRING(0 0,0 ${n})`),
    shape(/^polygon$/, (n) => `POLYGON((0 0,0 ${n},1 1,0 0))`),
    shape(/^multipoint$/, (n) => `MULTIPOINT(0 ${n})`),
    shape(/^multilinestring$/, (n) => `MULTILINESTRING((0 0,0 ${n}))`),
    shape(/^multipolygon$/, (n) => `MULTIPOLYGON(((0 0,0 ${n},1 1,0 0)))`),
    shape(/^geometrycollection$/, (n) => `GEOMETRYCOLLECTION(POINT(0 ${n}))`),
  ],
  postgres: [
    quoted(/^money$/, '9.99', '10.01'),
    quoted(/^(var)?bit/, '0', '1'),
    quoted(/^interval$/, '9 hours', '1 day'),
    quoted(/^(inet|cidr)$/, '10.0.0.9', '10.0.0.10'),
    quoted(/^macaddr/, '08:00:2b:01:02:03', '08:00:2b:01:02:04'),
    quoted(/^(int.|num)range$/, '[9,20)', '[10,20)'),
    quoted(/^(int.|num)multirange$/, '{[9,20)}', '{[10,20)}'),
    quoted(/^(ts|tstz|date)range$/, '[2024-01-01,)', '[2024-02-01,)'),
    quoted(/^(ts|tstz|date)multirange$/, '{[2024-01-01,)}', '{[2024-02-01,)}'),
    quoted(/^ltree$/, 'a.b', 'a.c'),
    quoted(/^hstore$/, 'a=>1', 'a=>2'),
    quoted(/^cube$/, '(1)', '(2)'),
    quoted(/^(half)?vec/, '[1]', '[2]'),
    [/^tsquery$/, "'a'", "'a & b'", 'a & b'],
    unsent(/^tsvector$/, 'a', 'b'),
    unsent(/^bytea$/, '\\x01', '\\xff'),
    quoted(/^(geometry|geography)$/, 'POINT(0 1)', 'POINT(0 2)'),
    unsent(/^point$/, '(0,1)', '(0,2)'),
    unsent(/^(line|lseg|box|path|polygon)$/, '((0,0),(1,1))', '((0,0),(1,2))'),
    unsent(/^circle$/, '<(0,0),1>', '<(0,0),2>'),
    unsent(/^xml$/, '<a/>', '<b/>'),
    unsent(/^jsonpath$/, '$.a', '$.b'),
  ],
};

const unordered: Record<Kind, RegExp> = {
  sqlite: /^json/,
  mysql: /^(json|set)$/,
  postgres: /^(json|xml|point|line|lseg|box|path|polygon|circle)/,
};

/** Only these may be missing from a server. */
const OPTIONAL = /^(citext|hstore|ltree|cube|vector|halfvec|geometry|geography|inet[46])$/;

const EXTENSIONS = { geometry: 'postgis', geography: 'postgis', halfvec: 'vector' };
const extensionOf = (type: string): string => EXTENSIONS[type] ?? type;

const DRIVERS = { sqlite: 'better-sqlite3', mysql: 'mariadb', postgres: 'postgres' } as const;
const typesOf = (kind: Kind) => [
  ...new Set(
    new DataSource({ type: DRIVERS[kind], database: ':memory:' } as any).driver.supportedDataTypes as string[],
  ),
];
const nameOf = (type: string) => `c_${type.replaceAll(' ', '_')}`;

function columnOf(type: string, kind: Kind) {
  const needsLength = kind === 'mysql' && /varchar|varbinary|vector/.test(type);
  const members = /^(enum|set)$/.test(type) ? { enum: ['a', 'b'] } : {};
  return { type, nullable: true, select: false, ...(needsLength && { length: 10 }), ...members };
}

/** The tables are made by hand, a column at a time, since a server may lack a type. */
function entities(kind: Kind) {
  const id = { type: 'int', primary: true };
  const columns = Object.fromEntries(typesOf(kind).map((type) => [nameOf(type), columnOf(type, kind)]));
  return [
    new EntitySchema<any>({
      name: 'Thing',
      synchronize: false,
      columns: { id, ...columns } as any,
      relations: {
        parent: { type: 'many-to-one', target: 'Thing', joinColumn: { name: 'parent_id' } },
        children: { type: 'one-to-many', target: 'Thing', inverseSide: 'parent' },
      },
    }),
  ];
}

async function addColumn({ dataSource, kind }: TestDatabase, type: string): Promise<void> {
  const column = dataSource.getMetadata('Thing').findColumnWithPropertyName(nameOf(type))!;
  let sqlType = kind === 'mysql' && column.enum ? `${type}('a', 'b')` : dataSource.driver.normalizeType(column);
  if (column.length) sqlType += `(${column.length})`;
  if (kind === 'postgres' && type === 'enum') {
    sqlType = 'ab';
    await dataSource.query(`CREATE TYPE ab AS ENUM ('a', 'b')`);
  }
  if (kind === 'postgres' && OPTIONAL.test(type))
    await dataSource.query(`CREATE EXTENSION IF NOT EXISTS ${extensionOf(type)}`);
  await dataSource.query(`ALTER TABLE thing ADD ${nameOf(type)} ${sqlType}`);
}

async function seed({ dataSource }: TestDatabase) {
  await dataSource.query('CREATE TABLE thing (id int PRIMARY KEY, parent_id int)');
  await dataSource.query('INSERT INTO thing VALUES (1, 2), (2, 1), (3, 4), (4, 4), (5, 4)');
}

const options = { installExtensions: false };

/** The optional types of which a database cannot make a column. */
async function missingTypesOf(target: Target): Promise<string[]> {
  const db = await new TestDatabase(target).open(entities(target.kind), options);
  await seed(db);
  const missing: string[] = [];
  for (const type of typesOf(target.kind))
    if (OPTIONAL.test(type)) await addColumn(db, type).catch(() => missing.push(type));
  await db.dataSource.destroy();
  return missing;
}

// Jest must know what to skip when the tests are declared.
const missingTypes = new Map<Target, string[]>();
for (const target of targets) missingTypes.set(target, await missingTypesOf(target));

describeOnDatabases('every column type', { entities, seed, options }, (db) => {
  for (const type of typesOf(db.kind)) {
    const isKnown = !missingTypes.get(db.target)!.includes(type);
    itIf(isKnown)(`${type} is filtered, sorted, walked and counted, or refused at start-up`, () => check(type));
  }

  async function check(type: string) {
    await addColumn(db, type);
    const path = nameOf(type);
    const [, low, high, sent] = [...samples[db.kind], ...common].find(([types]) => types.test(type))!;
    await db.dataSource.query(`UPDATE thing SET ${path} = ${high} WHERE id IN (1, 3)`);
    await db.dataSource.query(`UPDATE thing SET ${path} = ${low} WHERE id IN (2, 4)`);

    const filtered = defineTemplate<any, any>('Thing', { filters: { v: { path } } });
    expect(await db.ids(filtered, 'v.isNull')).toEqual([5]);
    if (sent) {
      const value = encodeURIComponent(sent);
      expect(await db.ids(filtered, `v=${value}`)).toEqual([1, 3]);
      expect(await db.ids(filtered, `v.neq=${value}`)).toEqual([2, 4]);
      expect(await db.ids(filtered, { filters: [{ field: 'v', operator: 'in', value: [sent, sent] }] })).toEqual([
        1, 3,
      ]);
    } else expect(await db.codes(filtered, 'v=1')).toEqual(['operator_not_allowed']);

    const sorted = (declared?: 'text') =>
      defineTemplate<any, any>('Thing', {
        filters: { v: { path, type: declared } },
        sorts: {
          v: { path, type: declared, nulls: 'last' },
          child: { path: `children.${path}`, type: declared, nulls: 'last' },
        },
        facets: ['v'],
      });
    const isUnordered = unordered[db.kind].test(type);
    if (isUnordered) await expect(db.page(sorted(), '')).rejects.toThrow(FilterableConfigurationError);
    if (/^(jsonb?|set)$/.test(type)) return;

    // What has no order of its own can go by its spelling.
    const declared = isUnordered ? 'text' : undefined;
    const template = sorted(declared);
    const expected = { v: [2, 4, 1, 3, 5], '-v': [3, 1, 4, 2, 5], child: [1, 4, 2, 3, 5], '-child': [4, 2, 1, 5, 3] };
    for (const [sort, ids] of Object.entries(expected)) {
      expect([sort, await db.ids(template, `sort=${sort}`)]).toEqual([sort, ids]);
      expect([sort, idsOf(await db.walkCursors(template, `sort=${sort}&size=2`))]).toEqual([sort, ids]);
    }
    const streamed: number[] = [];
    const rows = streamAll<any>(db.repository('Thing'), await db.spec(template, 'sort=v'), { batchSize: 1 });
    for await (const { id } of rows) if (streamed.push(id) > 5) break;
    expect(streamed).toEqual(expected.v);
    const { facets } = await db.page(template, 'facets=v');
    expect(facets.v.map(({ count }) => count)).toEqual([2, 2, 1]);

    // The higher value comes second, so it is kept only for having been chosen.
    const cut = defineTemplate<any, any>('Thing', { ...template.options, limits: { facetValues: 1 } });
    const chosen = isUnordered ? undefined : facets.v[1].value instanceof Date ? facets.v[1].value.toISOString() : sent;
    const choice = chosen ? `v=${encodeURIComponent(chosen)}` : 'v.isNull';
    const kept = (await db.page(cut, `facets=v&${choice}`)).facets.v;
    if (!isUnordered) expect(kept).toEqual([facets.v[0], facets.v[chosen ? 1 : 2]]);
    const text = typeof facets.v[0].value === 'string' ? facets.v[0].value.trim() : '';
    const found = await db.page(template, { facets: ['v'], facetSearch: { v: text }, size: 0 });
    expect(found.facets.v).toContainEqual(facets.v[0]);
  }
});
