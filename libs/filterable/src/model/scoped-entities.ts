import type { EntityMetadata, EntityTarget } from 'typeorm';
import { dataSourceOf } from './metadata.js';

/**
 * Whether a scope on `entity` bears on a table's rows: on all of them if it names their entity or a class that they
 * extend, and on those of a `subtype` if it names one that shares their table.
 */
export function coverageOf(
  entity: EntityTarget<unknown>,
  metadata: EntityMetadata,
): { subtype?: EntityMetadata } | undefined {
  const dataSource = dataSourceOf(metadata);
  const scoped = dataSource.hasMetadata(entity) ? dataSource.getMetadata(entity) : undefined;
  const base = scoped?.target ?? entity;
  const inherits = typeof base === 'function' && Object.prototype.isPrototypeOf.call(base, metadata.target);
  if (scoped === metadata || inherits || scoped?.childEntityMetadatas.includes(metadata)) return {};
  return scoped && metadata.childEntityMetadatas.includes(scoped) ? { subtype: scoped } : undefined;
}
