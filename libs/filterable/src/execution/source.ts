import { randomUUID } from 'node:crypto';
import type { DataSource, EntityMetadata, ObjectLiteral, QueryRunner, Repository, SelectQueryBuilder } from 'typeorm';
import { dataSourceOf } from '../model/metadata.js';
import type { ListQuery } from '../specification/list-query.js';
import { dialectOf } from '../sql/dialects/dialect-of.js';
import { Statement } from '../sql/statement.js';
import { type Builder, describeBuilder, isBuilder } from './builders/typeorm-internals/builders.js';

/** Where rows come from. A builder keeps its own conditions, joins and selections, and is never changed. */
export type ListSource<Entity extends ObjectLiteral> = Repository<Entity> | SelectQueryBuilder<Entity>;

/** A repository or a builder, in the terms that both share. */
export interface RowSource {
  readonly dataSource: DataSource;
  readonly metadata: EntityMetadata;
  readonly builder?: Builder;
  /** The caller's connection, as in a transaction. */
  readonly runner?: QueryRunner;
  readonly withDeleted: boolean;
  readonly callsListeners: boolean;
  /** The aliases that are taken. */
  readonly names: readonly string[];
}

export function describeSource(source: ListSource<ObjectLiteral>): RowSource {
  if (isBuilder(source)) {
    const described = describeBuilder(source);
    return { ...described, dataSource: dataSourceOf(described.metadata), builder: source };
  }
  const { metadata } = source;
  const runner = source.queryRunner ?? source.manager.queryRunner;
  return { dataSource: dataSourceOf(metadata), metadata, runner, withDeleted: false, callsListeners: true, names: [] };
}

export function newStatement({ dataSource, builder, withDeleted, names }: RowSource, query: ListQuery): Statement {
  let prefix = 'f';
  const clashes = (name: string): boolean =>
    name.toLowerCase().startsWith(prefix) && /^\d+$/.test(name.slice(prefix.length));
  while (names.some(clashes)) prefix += 'f';
  // Builders that are nested in one another share their parameters.
  const suffix = builder ? `_${randomUUID().slice(0, 8)}` : '';
  return new Statement(dialectOf(dataSource), query, withDeleted, prefix, suffix);
}
