import type { DataSource, EntityMetadata, QueryRunner } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { sharedMetadata } from './data-source-views.js';
import type { Relation } from './metadata.js';
import type { Builder } from './builders.js';

/** Every setting of a select builder, in any supported TypeORM, by what becomes of it in a list. */
export const BUILDER_SETTINGS = {
  /** They are in the SQL that the builder writes for us, with scopes on every entity that they name. */
  kept: `aliases mainAlias joinAttributes wheres extraAppendedAndWhereCondition groupBys havings selectDistinct
    selectDistinctOn commonTableExpressions useIndex timeTravel parameters selects relationIdAttributes
    relationCountAttributes disableEscaping aliasNamePrefixingEnabled enableRelationIdValues options subQuery`,
  /** `describeBuilder` reads them, and they hold for our own statements too. */
  followed: `dataSource connection withDeleted callListeners useTransaction comment maxExecutionTime queryType
    relationLoadStrategy`,
  /** The specification chooses the order and the page, and no cached result is used. */
  replaced: 'orderBys limit offset skip take cache cacheId cacheDuration',
  /** `requireListable` refuses them. */
  locks: 'lockMode lockVersion lockTables onLocked',
  /** They mean nothing in a select. */
  unused: `queryEntity valuesSet returning extraReturningColumns onConflict onIgnore onUpdate insertColumns
    insertFromSelect whereEntities updateEntity locallyGenerated relationPropertyPath of`,
};

const known = new Set(Object.values(BUILDER_SETTINGS).flatMap((names) => names.split(/\s+/)));

const isSet = (value: unknown): boolean =>
  typeof value === 'object' && value !== null ? Object.keys(value).length > 0 : Boolean(value);

/** What `setFindOptions` leaves on the builder itself, where `clone` loses it. */
interface FindState {
  findOptions: { loadEagerRelations?: boolean };
  relationMetadatas: Relation[];
}

export const findStateOf = (builder: Builder): FindState => builder as unknown as FindState;

/** The settings that a repository and a builder both have. */
export interface SourceSettings {
  /** Where statements run. Under a row-security wrapper it is not the data source that the metadata names. */
  readonly dataSource: DataSource;
  readonly metadata: EntityMetadata;
  /** The caller's connection, as in a transaction. */
  readonly runner?: QueryRunner;
  readonly withDeleted: boolean;
  readonly callsListeners: boolean;
  readonly loadsEagerRelations: boolean;
  readonly usesTransaction: boolean;
  readonly comment?: string;
  /** MySQL's optimizer hint, in milliseconds. */
  readonly maxExecutionTime?: number;
  /** The aliases that are taken. */
  readonly names: readonly string[];
}

export function describeBuilder(builder: Builder): SourceSettings {
  const map = builder.expressionMap;
  const unknown = Object.entries(map).find(([name, value]) => !known.has(name) && isSet(value));
  if (unknown) misconfigured(`the query builder's setting "${unknown[0]}" is not supported`);
  if (map.queryType !== 'select') misconfigured(`the query builder must select, not ${map.queryType}`);
  if (!map.mainAlias?.hasMetadata) misconfigured('the query builder must select from an entity');
  // TypeORM 0.3 has only the older name.
  const owner = builder as { dataSource?: DataSource; connection: DataSource };
  const dataSource = owner.dataSource ?? owner.connection;
  return {
    dataSource,
    metadata: sharedMetadata(dataSource, map.mainAlias.metadata),
    runner: (builder as unknown as { queryRunner?: QueryRunner }).queryRunner,
    withDeleted: map.withDeleted,
    callsListeners: map.callListeners,
    loadsEagerRelations: findStateOf(builder).findOptions.loadEagerRelations !== false,
    usesTransaction: map.useTransaction,
    comment: map.comment,
    maxExecutionTime: map.maxExecutionTime,
    names: [...map.aliases.map(({ name }) => name), ...map.selects.map(({ aliasName }) => aliasName ?? '')],
  };
}

/** Refuses what would be lost, since rows are chosen by one query and made into entities by another. */
export function requireListable(builder: Builder): void {
  if (builder.expressionMap.lockMode)
    misconfigured('a builder with a lock must choose its own rows; use applySpecification');
  if (findStateOf(builder).relationMetadatas.some(({ isEager }) => !isEager)) {
    misconfigured('relationLoadStrategy "query" is not supported on a builder; use load() of the specification');
  }
}

/** Makes a copy a part of our own work, which has its own page, transaction and comment, and uses no cache. */
export function asSubordinate(builder: Builder): Builder {
  Object.assign(builder.expressionMap, {
    limit: undefined,
    offset: undefined,
    skip: undefined,
    take: undefined,
    lockMode: undefined,
    onLocked: undefined,
    lockTables: undefined,
    comment: undefined,
    maxExecutionTime: 0,
    useTransaction: false,
    cache: false,
  });
  return builder;
}

/**
 * Turns off a cache that has a fixed id, since it would give one request's rows to another. A cache without an id
 * tells requests apart by their SQL, and stays on.
 */
export function withoutCacheId({ expressionMap: map }: Builder): void {
  if (map.cacheId) Object.assign(map, { cache: false, cacheId: undefined });
}

export const isPaged = ({ expressionMap: { limit, offset, skip, take } }: Builder): boolean =>
  (limit ?? offset ?? skip ?? take) !== undefined;
