import type { DataSource, EntityMetadata, ObjectLiteral, QueryRunner } from 'typeorm';
import { memoize } from '../helpers/memoize.js';
import type { Relation } from './metadata.js';

/** The parameters that the library bound, and those of a caller's builder. */
interface NamedParameters {
  readonly parameters: Readonly<Record<string, unknown>>;
  readonly builderParameters: Readonly<Record<string, unknown>>;
}

class Boxed {
  constructor(readonly value: unknown) {}
}

/** Turns named parameters into the driver's positional ones. Our numbers are boxed, or SQLite's driver would inline them. */
export function withPositionalParameters(
  { driver }: DataSource,
  sql: string,
  { parameters: named, builderParameters }: NamedParameters,
): [string, unknown[]] {
  const boxed = { ...builderParameters };
  for (const name in named) boxed[name] = typeof named[name] === 'number' ? new Boxed(named[name]) : named[name];
  // TypeORM 0.3 takes a third argument.
  const escape = driver.escapeQueryWithParameters.bind(driver) as (
    sql: string,
    named: object,
    native: object,
  ) => [string, unknown[]];
  const [text, values] = escape(sql, boxed, {});
  return [text, values.map((value) => (value instanceof Boxed ? value.value : value))];
}

/** A connection from where `find` would take one. Early releases of TypeORM 0.3 always read from a replica. */
export function newReadRunner(dataSource: DataSource): QueryRunner {
  return dataSource.createQueryRunner(
    (dataSource as Partial<DataSource>).defaultReplicationModeForReads?.() ?? 'slave',
  );
}

/** A view of a runner that sends its statements through `query`. */
export function withQueryMethod(
  runner: QueryRunner,
  query: (sql: string, parameters?: unknown[], isStructured?: boolean) => Promise<unknown>,
): QueryRunner {
  return Object.assign(Object.create(runner) as QueryRunner, { query });
}

const hasLoadListeners = memoize((entities: readonly EntityMetadata[]) =>
  entities.some(({ afterLoadListeners }) => afterLoadListeners.length > 0),
);

/** Whether any `@AfterLoad` or subscriber exists. Subscribers can be added at any time. */
export function watchesLoads({ entityMetadatas, subscribers }: DataSource): boolean {
  return hasLoadListeners(entityMetadatas) || subscribers.some((subscriber) => subscriber.afterLoad !== undefined);
}

/** Runs `@AfterLoad` listeners and subscribers on entities, and on all that is loaded into them. */
export function announceLoaded(
  runner: QueryRunner,
  metadata: EntityMetadata,
  entities: ObjectLiteral[],
): Promise<void> {
  return runner.broadcaster.broadcast('Load', metadata, entities);
}

/** The property that holds a lazy relation's value. The relation's own is a promise of it. */
export const lazyStorage = (propertyName: string): string => `__${propertyName}__`;

/** What a relation's property holds, without loading a lazy one. */
export const loadedValue = (entity: ObjectLiteral, relation: Relation): unknown =>
  relation.getEntityValue(entity, false);
