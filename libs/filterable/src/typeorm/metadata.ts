import type { DataSource, EntityMetadata } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import type { Database } from '../values/database.js';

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

/** The `@RelationCount` properties of an entity, which only TypeORM 0.3 has. */
export const relationCountsOf = (metadata: EntityMetadata): readonly EntityMetadata['relationIds'][number][] =>
  (metadata as { relationCounts?: EntityMetadata['relationIds'][number][] }).relationCounts ?? [];

/** TypeORM's own mark, which also holds across two copies of the package. */
export const isDataSource = (value: unknown): value is DataSource =>
  typeof value === 'object' &&
  value !== null &&
  Object.getOwnPropertyDescriptor(value, '@instanceof')?.value === Symbol.for('DataSource');
