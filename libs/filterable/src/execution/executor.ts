import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import type { ListQuery } from '../specification/list-query.js';
import type { AnySpecification } from '../specification/list-specification.js';
import type { Neighbors } from '../wire/neighbors.js';
import type { Page } from '../wire/page.js';
import { DatabaseExecutor } from './database-executor.js';
import type { BatchOptions } from './export/stream.js';
import { describeSource, type ListSource } from './session/source.js';

/** Some of a stream's entities, in order. */
export type EntityBatches = AsyncGenerator<ObjectLiteral[], void>;

/**
 * Answers queries from the rows of one source. Every `find` function, stream and export asks one of these.
 * A repository or a builder gets a `DatabaseExecutor`, and a mock repository brings its own.
 */
export interface Executor {
  /** Whether statements run on a connection that the caller holds, as in a transaction. */
  readonly usesCallersConnection: boolean;
  /** The entity that the source lists. */
  metadata(): Promise<EntityMetadata>;
  page(specification: AnySpecification<never>): Promise<Page<ObjectLiteral>>;
  groups(specification: AnySpecification<never>): Promise<Page<ObjectLiteral>>;
  /** The matching entities in order, or the first `limit` of them. */
  entities(specification: AnySpecification<never>, limit?: number): Promise<ObjectLiteral[]>;
  batches(query: ListQuery, options?: BatchOptions): EntityBatches;
  count(specification: AnySpecification<never>): Promise<number>;
  exists(specification: AnySpecification<never>): Promise<boolean>;
  ids(specification: AnySpecification<never>): Promise<unknown[]>;
  /** It is null if no match has this id. */
  neighbors(specification: AnySpecification<never>, id: unknown): Promise<Neighbors<unknown> | null>;
  values(specification: AnySpecification<never>, paths: readonly string[]): Promise<ObjectLiteral[]>;
}

/** Where a mock repository keeps its executor. The ESM and CommonJS builds share the symbol. */
export const OWN_EXECUTOR = Symbol.for('nestjs-filterable:executor');

export function executorOf(source: ListSource<ObjectLiteral>): Executor {
  // Only an own property counts, since a proxy for a repository may answer to any key.
  const isMock = Boolean(source) && Object.hasOwn(source, OWN_EXECUTOR);
  return isMock ? (Reflect.get(source, OWN_EXECUTOR) as Executor) : new DatabaseExecutor(describeSource(source));
}
