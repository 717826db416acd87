import type { DataSource, EntityMetadata } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import type { Database } from '../specification/tree.js';

export type Column = EntityMetadata['columns'][number];
export type Relation = EntityMetadata['relations'][number];

const databases: Readonly<Record<string, Database | undefined>> = {
  postgres: 'postgres',
  mysql: 'mysql',
  mariadb: 'mysql',
  'better-sqlite3': 'sqlite',
};

export function databaseOf({ options: { type } }: DataSource): Database {
  return (
    databases[type] ?? misconfigured(`"${type}" is not supported; use one of ${Object.keys(databases).join(', ')}`)
  );
}

export function dataSourceOf(metadata: EntityMetadata): DataSource {
  // TypeORM 0.3 has only the older name.
  const owner = metadata as { dataSource?: DataSource; connection: DataSource };
  return owner.dataSource ?? owner.connection;
}

export const isToMany = (relation: Relation): boolean => relation.isOneToMany || relation.isManyToMany;

/** Whether the relation's foreign key is in its own entity's table. */
export const holdsForeignKey = (relation: Relation): boolean => relation.isManyToOne || relation.isOneToOneOwner;

/** Caches a pure function of an object for as long as that object lives. */
export function memoize<Key extends object, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const cache = new WeakMap<Key, Value>();
  return (key) => {
    let value = cache.get(key);
    if (value === undefined) cache.set(key, (value = compute(key)));
    return value;
  };
}
