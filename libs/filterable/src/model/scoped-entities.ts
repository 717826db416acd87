import type { EntityMetadata, EntityTarget } from 'typeorm';
import { leadsElsewhere, subtypesOf, withoutSubtypes } from '../typeorm/inheritance.js';
import { dataSourceOf } from '../typeorm/metadata.js';

/** The rows of an entity that a scope bears on. */
export interface Coverage {
  /** Whether that is all of them. If not, it is the rows of `types`. */
  readonly isWhole: boolean;
  /** The entities against which the scope's paths are read: one if it is whole, or else each subtype that it covers. */
  readonly types: readonly EntityMetadata[];
}

function entityNamed(target: EntityTarget<unknown>, beside: EntityMetadata): EntityMetadata | undefined {
  const dataSource = dataSourceOf(beside);
  return dataSource.hasMetadata(target) ? dataSource.getMetadata(target) : undefined;
}

/** Whether a scope on `target` names an entity, or a class that the entity extends. */
export function coversWhole(target: EntityTarget<unknown>, metadata: EntityMetadata): boolean {
  const scoped = entityNamed(target, metadata);
  const base = scoped?.target ?? target;
  const inherits = typeof base === 'function' && Object.prototype.isPrototypeOf.call(base, metadata.target);
  return scoped === metadata || inherits;
}

/**
 * Which rows of an entity a scope on `target` bears on, if any. Take the single-table hierarchy
 * `Content > Private > Memo`: a scope on `Private` covers all of `Memo`, and the memos in a list of `Content`. That
 * holds whether or not `Private` is an entity.
 */
export function coverageOf(target: EntityTarget<unknown>, metadata: EntityMetadata): Coverage | undefined {
  if (coversWhole(target, metadata)) return { isWhole: true, types: [readerOfPaths(target, metadata)] };
  const subtypes = subtypesOf(metadata).filter((subtype) => coversWhole(target, subtype));
  return subtypes.length > 0 ? { isWhole: false, types: withoutSubtypes(subtypes) } : undefined;
}

/**
 * A scope on the base of a single-table hierarchy may name the column of any subtype, which only the base knows. But
 * only a subtype knows where a relation leads that it has declared anew.
 */
function readerOfPaths(target: EntityTarget<unknown>, metadata: EntityMetadata): EntityMetadata {
  const base = entityNamed(target, metadata);
  if (!base || !subtypesOf(base).includes(metadata)) return metadata;
  return base.relations.some((relation) => leadsElsewhere(metadata, relation)) ? metadata : base;
}
