import { DataSource, type DataSourceOptions, type EntityTarget } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { refuseStrayKeys } from '../errors/stray-keys.js';
import { requireImported } from '../errors/undefined-import.js';
import { unconnectedCopy } from '../typeorm/unconnected.js';
import { withRelatedEntities } from '../typeorm/related-entities.js';

const TYPES = ['postgres', 'mysql', 'mariadb', 'better-sqlite3'] as const;

/** TypeORM loads a driver's package unless it is given one, and uses it only to connect. */
const NO_DRIVER = { isAbsent: true };

/** How entities are read with no database. */
export interface ModelOptions {
  /** Whose rules apply. Default: the first of PostgreSQL, MySQL and SQLite that has the entities' column types. */
  readonly database?: (typeof TYPES)[number];
  /** Related entities that cannot be found from the class: an `EntitySchema`, or one that is only named by a string. */
  readonly entities?: readonly EntityTarget<unknown>[];
}

/**
 * A data source that knows these entities and those related to them, and needs neither a database nor a driver.
 *
 * @example
 * imports: [FilterableModule.forRoot({ dataSource: await unconnectedDataSource([User]) })]
 */
export async function unconnectedDataSource(
  entities: readonly EntityTarget<unknown>[],
  options: Pick<ModelOptions, 'database'> = {},
): Promise<DataSource> {
  refuseStrayKeys(options, ['database'], 'unconnectedDataSource');
  const { database } = options;
  if (database && !TYPES.includes(database)) misconfigured(`"database" must be one of ${TYPES.join(', ')}`);
  entities.forEach((entity) => requireImported(entity, 'An entity'));
  const shared = { entities: withRelatedEntities(entities), database: 'none', driver: NO_DRIVER };
  const failures = new Set<string>();
  for (const type of database ? [database] : TYPES) {
    try {
      return await unconnectedCopy(new DataSource({ ...shared, type } as DataSourceOptions));
    } catch (error) {
      failures.add((error as Error).message);
    }
  }
  const advice = 'If a related entity was not found, list it in "entities".';
  return misconfigured(['TypeORM cannot read the entities.', ...failures, advice].join('\n'));
}
