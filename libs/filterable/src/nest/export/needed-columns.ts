import type { EntityMetadata } from 'typeorm';
import { attempt } from '../../helpers/attempt.js';
import { followRelations } from '../../model/entity-path.js';
import { hasRulesBesidesExclude } from '../../schemas/transformer-storage.js';
import type { ListQuery } from '../../specification/list-query.js';
import { hasSubtypes } from '../../typeorm/inheritance.js';
import { dataSourceOf } from '../../typeorm/metadata.js';
import { watchesLoads } from '../../typeorm/runtime.js';
import type { NamedColumn } from './columns.js';

/**
 * The paths of an export's columns, if reading only those gives the same cells as reading whole entities. That is so
 * where each is a stored column, and none of the application's code is given an entity on the way to it.
 */
export function neededColumns(
  columns: readonly NamedColumn[],
  metadata: EntityMetadata,
  query: ListQuery,
): string[] | undefined {
  // Picked `fields` are all that is read already.
  if (columns.length === 0 || query.columns.length > 0 || watchesLoads(dataSourceOf(metadata))) return undefined;
  const paths = columns.flatMap(({ path }) => path ?? []);
  return paths.length === columns.length && paths.every((path) => standsAlone(path, metadata)) ? paths : undefined;
}

/** Whether a path is a column whose cell depends on no other property. */
function standsAlone(path: string, root: EntityMetadata): boolean {
  const { hops, metadata, rest } = followRelations(root, path);
  const column = metadata.columns.find(({ propertyPath }) => propertyPath === rest);
  // To pick a `select: false` column would be to reveal it.
  if (!column?.isSelect || column.isVirtual || column.embeddedMetadata) return false;
  if (hops.some(({ relation }) => relation.isLazy || relation.embeddedMetadata)) return false;
  return [root, ...hops.map(({ relation }) => relation.inverseEntityMetadata)].every(isPlainRecord);
}

/** Whether entities of a type only hold their values: no `toJSON`, accessor or serializer's rule reads or sets them. */
function isPlainRecord(type: EntityMetadata): boolean {
  const sample = attempt(() => type.create(undefined, { fromDeserializer: true }) as object);
  if (!sample || 'toJSON' in sample || hasSubtypes(type) || hasRulesBesidesExclude(sample.constructor)) return false;
  const members = [
    ...type.columns,
    ...type.relations.filter(({ isLazy }) => !isLazy),
    ...type.embeddeds,
    ...type.relationIds,
  ];
  return !members.some(({ propertyName }) => isAccessor(sample, propertyName));
}

function isAccessor(object: object | null, name: string): boolean {
  if (!object) return false;
  const descriptor = Reflect.getOwnPropertyDescriptor(object, name);
  return descriptor ? !('value' in descriptor) : isAccessor(Reflect.getPrototypeOf(object), name);
}
