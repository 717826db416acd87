// TypeORM lists every entity whose class extends another's among that one's children, whether or not the two share a
// table. Only this file reads that list.
import type { EntityMetadata } from 'typeorm';
import { memoize } from '../helpers/memoize.js';
import type { Relation } from './metadata.js';

/**
 * The `@ChildEntity` types, at any depth, whose rows are among an entity's own. A subclass with an `@Entity` of its
 * own is not one of them: it inherits the columns, but keeps its rows in another table.
 */
export const subtypesOf = memoize((metadata: EntityMetadata): readonly EntityMetadata[] =>
  metadata.childEntityMetadatas.filter(
    ({ tableType, tablePath }) => tableType === 'entity-child' && tablePath === metadata.tablePath,
  ),
);

/** Whether a list of the entity can hold rows of several types. */
export const hasSubtypes = (metadata: EntityMetadata): boolean => subtypesOf(metadata).length > 0;

/** Whether an entity is `base` or extends it, in the same table or in one of its own. */
export const isOrExtends = (metadata: EntityMetadata, base: EntityMetadata): boolean =>
  metadata === base || base.childEntityMetadatas.includes(metadata);

/** Whether one row can be of both entities: they are the same, or one is a subtype of the other. */
export const shareRows = (one: EntityMetadata, other: EntityMetadata): boolean =>
  one === other || subtypesOf(one).includes(other) || subtypesOf(other).includes(one);

/** Those of the entities that are no subtype of another of them. Together they have all the rows, and each row once. */
export const withoutSubtypes = (entities: readonly EntityMetadata[]): EntityMetadata[] =>
  entities.filter((entity) => !entities.some((other) => subtypesOf(other).includes(entity)));

/** Whether a subtype has a relation of the same name as its base's, but to another entity. */
export function leadsElsewhere(subtype: EntityMetadata, { propertyPath, inverseEntityMetadata }: Relation): boolean {
  const own = subtype.findRelationWithPropertyPath(propertyPath);
  return own !== undefined && own.inverseEntityMetadata.tablePath !== inverseEntityMetadata.tablePath;
}
