import { EntitySchema } from 'typeorm';
import { catalogOf } from '../../libs/filterable/src/execution/session/catalog.js';
import { describeOnDatabases } from '../support/databases.js';

const id = { type: Number, primary: true };
const table = (name: string, options = {}) => new EntitySchema<any>({ name, columns: { id }, ...options });
const number = { type: Number, nullable: true };

const entities = (kind) => [
  table('Box', {
    schema: kind === 'postgres' ? 'Far Away' : undefined,
    columns: { id, a: number, b: number, c: number, d: number, goneAt: { type: Date, deleteDate: true } },
    indices: [
      { columns: ['a', 'b'] },
      ...(kind === 'mysql'
        ? []
        : [
            { columns: ['c'], where: 'a > 5' },
            { columns: ['d'], where: '"goneAt" IS NULL' },
          ]),
    ],
  }),
  table('Seen', { type: 'view', expression: 'SELECT 1 AS id', columns: { id: { type: Number } } }),
  ...Array.from({ length: 70 }, (_, index) => table(`Missing${index}`, { synchronize: false })),
  table('Last'),
];

describeOnDatabases('the catalog', { entities }, (db) => {
  const of = (name: string) => db.dataSource.getMetadata(name);
  const column = (name: string) => of('Box').findColumnWithPropertyName(name)!;
  const read = async () => {
    await catalogOf(db.dataSource).read();
    return catalogOf(db.dataSource);
  };

  it('knows which columns an index finds rows by', async () => {
    const box = db.kind === 'postgres' ? '"Far Away".box' : 'box';
    if (db.kind !== 'mysql') await db.dataSource.query(`CREATE INDEX computed ON ${box} ((a + 1), c)`);
    const catalog = await read();
    const found = ['id', 'a', 'b', 'c', 'd'].filter((name) => catalog.finds(of('Box'), column(name)));
    expect(found).toEqual(db.kind === 'mysql' ? ['id', 'a'] : ['id', 'a', 'd']);
    expect(catalog.finds(of('Box'), column('b'), 'ordered', new Set(['a']))).toBe(true);
  });

  it('knows nothing of views and missing tables, and reads on after them', async () => {
    const catalog = await read();
    for (const name of ['Seen', 'Missing3'])
      expect([catalog.sizeOf(of(name)), catalog.indexesOf(of(name))]).toEqual([undefined, []]);
    expect(catalog.indexesOf(of('Last'))).toMatchObject([{ columns: ['id'], sortings: ['ASC'] }]);
  });

  if (db.kind !== 'sqlite')
    it('tells large tables from small ones', async () => {
      await db.dataSource.query(`INSERT INTO last VALUES ${Array.from({ length: 3000 }, (_, row) => `(${row})`)}`);
      await db.dataSource.query(db.kind === 'mysql' ? 'ANALYZE TABLE last, box' : 'ANALYZE last, "Far Away".box');
      const catalog = await read();
      expect([catalog.isLarge(of('Last')), catalog.isSmall(of('Box'))]).toEqual([true, true]);
    });
});
