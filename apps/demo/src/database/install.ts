import type { DataSource, EntityManager, EntityTarget, ObjectLiteral } from 'typeorm';
import { Purchase } from '../purchases/purchase.entity.js';
import { Department } from '../users/department.entity.js';
import { Tag } from '../users/tag.entity.js';
import { User } from '../users/user.entity.js';
import { generateData } from './generate-data.js';

/** The demo keeps to a schema of its own. */
export const SCHEMA = 'filterable_demo';

const ROWS_PER_INSERT = 1000;

/** Creates and fills the demo's schema, all or nothing. If the schema exists, its rows are kept. */
export async function installOnce(dataSource: DataSource): Promise<DataSource> {
  // The search forgives typos through this extension.
  await dataSource.query('CREATE EXTENSION IF NOT EXISTS pg_trgm');

  const found = await dataSource.query<unknown[]>('SELECT 1 FROM pg_namespace WHERE nspname = $1', [SCHEMA]);
  if (found.length > 0) {
    // An older demo made the table without them.
    await dataSource.query(`ALTER TABLE IF EXISTS ${SCHEMA}."user"
      ADD COLUMN IF NOT EXISTS salary integer,
      ADD COLUMN IF NOT EXISTS custom jsonb NOT NULL DEFAULT '{}'`);
    return dataSource;
  }

  const { upQueries } = await dataSource.driver.createSchemaBuilder().log();
  const { departments, tags, users, userTags, purchases } = generateData();
  await dataSource.transaction(async (manager) => {
    await manager.query(`CREATE SCHEMA ${SCHEMA}`);
    for (const { query, parameters } of upQueries) await manager.query(query, parameters);
    await insert(manager, Department, departments);
    await insert(manager, Tag, tags);
    await insert(manager, User, users);
    await insert(manager, `${SCHEMA}.user_tags_tag`, userTags);
    await insert(manager, Purchase, purchases);
    for (const { tableName } of dataSource.entityMetadatas) await manager.query(`ANALYZE ${SCHEMA}."${tableName}"`);
  });
  return dataSource;
}

async function insert(
  manager: EntityManager,
  target: EntityTarget<ObjectLiteral>,
  rows: ObjectLiteral[],
): Promise<void> {
  for (let start = 0; start < rows.length; start += ROWS_PER_INSERT) {
    const values = rows.slice(start, start + ROWS_PER_INSERT);
    await manager.createQueryBuilder().insert().into(target).values(values).updateEntity(false).execute();
  }
}
