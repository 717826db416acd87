// The plans for large tables, on a schema that TypeORM did not make.
import { defineTemplate, findPage, specificationsOf } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import { forcing } from '../support/strategies.js';

const id = { type: 'int', primary: true } as const;
const toOne = (target, name, more?) =>
  ({ type: 'many-to-one', target, joinColumn: { name }, createForeignKeyConstraints: false, ...more }) as const;
const unmanaged = (name, options) => new EntitySchema<any>({ name, tableName: name, synchronize: false, ...options });

const Zone = unmanaged('zone', {
  columns: { code: { type: 'varchar', primary: true }, name: { type: 'varchar' } },
  relations: { shops: { type: 'one-to-many', target: 'shop', inverseSide: 'zone' } },
});
const Kind = unmanaged('kind', { columns: { id, name: { type: 'varchar' } } });
const Shop = unmanaged('shop', {
  columns: { id, f1: { type: 'int' }, f2: { type: 'int' }, staff: { type: 'int' } },
  relations: {
    zone: toOne('zone', 'zone_code'),
    kind: toOne('kind', 'kind_id'),
    sales: { type: 'one-to-many', target: 'sale', inverseSide: 'shop' },
    oldSales: { type: 'one-to-many', target: 'old_sale', inverseSide: 'shop' },
  },
});
const [Sale, OldSale] = ['sale', 'old_sale'].map((name) =>
  unmanaged(name, {
    columns: { id, amount: { type: 'int' }, note: { type: 'varchar' } },
    indices: [{ columns: ['note'], fulltext: true }],
    relations: { shop: toOne('shop', 'f3') },
  }),
);

const ROWS = 3000;

async function seed({ dataSource, kind }) {
  const isMysql = kind === 'mysql';
  const collated = (name) => (isMysql ? `CHARACTER SET utf8mb4 COLLATE utf8mb4_${name}` : '');
  const numbers = isMysql ? `(SELECT seq AS n FROM seq_1_to_${ROWS}) numbers` : `generate_series(1, ${ROWS}) n`;
  for (const sql of [
    `CREATE TABLE zone (code varchar(9) ${collated('bin')} PRIMARY KEY, name varchar(9))`,
    'CREATE TABLE kind (id int PRIMARY KEY, name varchar(9))',
    `CREATE TABLE shop (id int PRIMARY KEY, f1 int, f2 int, staff int, kind_id int, zone_code varchar(9) ${collated('general_ci')})`,
    'CREATE TABLE sale (id int PRIMARY KEY, amount int, note varchar(9), f3 int)',
    'CREATE VIEW old_sale AS SELECT * FROM sale',
    "INSERT INTO zone VALUES ('ab', 'lower'), ('AB', 'upper')",
    "INSERT INTO kind VALUES (1, 'kiosk')",
    `INSERT INTO shop SELECT n, 1, 2, n % 2, 1, CASE WHEN n % 2 = 1 THEN 'ab' ELSE 'AB' END FROM ${numbers}`,
    `INSERT INTO sale SELECT n, n, CASE WHEN n % 2 = 1 THEN 'refund' ELSE 'paid' END, n FROM ${numbers}`,
    'CREATE INDEX shop_zone ON shop (zone_code)',
    'CREATE INDEX sale_shop ON sale (f3)',
    ...(isMysql
      ? ['CREATE FULLTEXT INDEX sale_note ON sale (note)', 'ANALYZE TABLE zone, kind, shop, sale']
      : ['ANALYZE']),
  ])
    await dataSource.query(sql);
}

const template = defineTemplate<any, any>(Shop, {
  filters: {
    id: true,
    f1: true,
    f2: true,
    'zone.name': true,
    'kind.name': true,
    sold: { aggregate: 'sum', path: 'sales.amount' },
    soldBefore: { aggregate: 'sum', path: 'oldSales.amount' },
    refunded: {
      aggregate: 'sum',
      path: 'sales.amount',
      scope: specificationsOf<any>(Sale).where('note', 'matches', 'refund'),
    },
  },
  sorts: { id: true, perHead: { type: 'integer', expression: ({ column }) => `100 / ${column('staff')}` } },
  facets: ['zone.name', 'kind.name', 'f1', 'f2'],
});

describeOnDatabases(
  'plans on a legacy schema',
  { entities: [Zone, Kind, Shop, Sale, OldSale], seed, only: ['postgres', 'mysql'] },
  (db) => {
    beforeAll(() => db.service({ templates: [template] }));

    it.each<[string, string, number[], number | undefined]>([
      ['a foreign key named like a label', 'sold.gte=2991', [2991, 2992], 10],
      ['children in a view', 'soldBefore.gte=2991', [2991, 2992], 10],
      ['children with a full-text scope', 'refunded.gte=2991', [2991, 2993], 5],
      ['keys of two collations', "filter=id = 2 or zone.name = 'lower'", [1, 2], 1501],
      [
        'a sort that fails on other rows',
        "filter=id = 1 or zone.name = 'lower'&sort=id,perHead&count=none",
        [1, 3],
        undefined,
      ],
    ])('lists by %s', async (_, query, ids, total) => {
      const page = await db.page(template, `${query}&size=2`);
      expect([idsOf(page), page.meta.total]).toEqual([ids, total]);
    });

    it('keeps apart the parents whose keys differ only in case', async () => {
      expect((await db.page(template, 'facets=zone.name')).facets['zone.name']).toEqual([
        { value: 'lower', count: 1500 },
        { value: 'upper', count: 1500 },
      ]);
      const zones = defineTemplate<any, any>(Zone, { filters: { staff: { aggregate: 'sum', path: 'shops.staff' } } });
      const { sourceOf, results } = forcing({ names: ['page: grouped-children'] });
      const { data } = await findPage<any>(sourceOf(db.repository(Zone)), await db.spec(zones, 'staff=1500'));
      expect([data, results]).toEqual([[{ code: 'ab', name: 'lower' }], { 'page: grouped-children': 1 }]);
    });

    it('counts facets on columns that are named like labels', async () => {
      expect((await db.page(template, 'facets=kind.name,f1,f2')).facets).toEqual({
        'kind.name': [{ value: 'kiosk', count: ROWS }],
        f1: [{ value: 1, count: ROWS }],
        f2: [{ value: 2, count: ROWS }],
      });
    });
  },
);
