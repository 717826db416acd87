import { defineTemplate } from 'nestjs-filterable';
import { DataSource, EntitySchema } from 'typeorm';
import { emptyDatabase, targets, TestDatabase } from '../support/databases';
import { describeIf } from '../support/skipping.js';

const Town = new EntitySchema<any>({
  name: 'Town',
  columns: { id: { type: 'int', primary: true }, name: { type: 'text' } },
});
const towns = defineTemplate<any, any>(Town, { search: ['name'] });

const server = targets.find(({ kind, url }) => kind === 'postgres' && url);

describeIf(server)('a PostgreSQL role that may not read pg_database', () => {
  it.each(['UTF8', 'LATIN1'])('starts and searches in %s', async (encoding) => {
    const options = await emptyDatabase(server!, `TEMPLATE template0 ENCODING '${encoding}' LOCALE 'C'`);
    const owner = await new DataSource({ ...options, entities: [Town], synchronize: true }).initialize();
    await owner.getRepository(Town).insert([
      { id: 1, name: 'Évry' },
      { id: 2, name: 'Ely' },
    ]);
    // A built-in role, so that nothing outlives the database. The right is taken away in this database only.
    await owner.query('GRANT SELECT ON town TO pg_signal_backend; REVOKE SELECT ON pg_database FROM PUBLIC');
    await owner.destroy();

    const db = new TestDatabase(server!);
    const extra = { options: '-c role=pg_signal_backend' };
    db.dataSource = await new DataSource({ ...options, entities: [Town], extra }).initialize();
    try {
      await expect(db.dataSource.query('SELECT 1 FROM pg_database')).rejects.toThrow('permission denied');
      expect(await db.ids(towns, 'search=ÉVRY')).toEqual([1]);
    } finally {
      await db.dataSource.destroy();
    }
  });
});
