// What class-transformer's decorators make of an entity's properties in a response.
import type { EntityMetadata } from 'typeorm';
import { exposedName, isExcluded } from './transformer-storage.js';

/** A column, a relation or a `@RelationId`. */
export interface EntityProperty {
  readonly propertyName: string;
  readonly embeddedMetadata?: EntityMetadata['embeddeds'][number];
}

const asProperty = (embedded: NonNullable<EntityProperty['embeddedMetadata']>): EntityProperty => ({
  propertyName: embedded.propertyName,
  embeddedMetadata: embedded.parentEmbeddedMetadata,
});

/** Whether `@Exclude` leaves out a property, or an embedded object around it. */
export function isLeftOut(
  metadata: EntityMetadata,
  { propertyName, embeddedMetadata: around }: EntityProperty,
): boolean {
  if (!around) return isExcluded(metadata.target, propertyName);
  return isExcluded(around.type, propertyName) || isLeftOut(metadata, asProperty(around));
}

/** The path of a property in a response, any part of which `@Expose({ name })` may have renamed. */
export function exposedPath(
  metadata: EntityMetadata,
  { propertyName, embeddedMetadata: around }: EntityProperty,
): string {
  if (!around) return exposedName(metadata.target, propertyName);
  return `${exposedPath(metadata, asProperty(around))}.${exposedName(around.type, propertyName)}`;
}
