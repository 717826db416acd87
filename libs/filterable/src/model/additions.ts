import type { EntityMetadata } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { type Addition, isInPlace } from '../specification/additions.js';
import { resolvePath, resolveRelationPath } from './entity-path.js';
import { resolveField, sortField } from './field.js';
import type { HiddenFields } from './hidden-fields.js';

/** The addition, once it is known to fit the entity. */
export function checkAddition<Checked extends Addition>(metadata: EntityMetadata, addition: Checked): Checked {
  const { name } = addition;
  const inPlace = isInPlace(addition);
  if (!inPlace) {
    const members = [...metadata.columns, ...metadata.relations].map(({ propertyPath }) => propertyPath.split('.')[0]);
    if (members.includes(name))
      misconfigured(`${metadata.name} already has a column or relation "${name}"; choose another "as"`);
    if (!/^[^.,[\]\s]+$/.test(name) || name in {}) misconfigured(`"${name}" cannot be the name of a property`);
  }
  if (addition.kind === 'value') {
    if (resolveField(metadata, addition.operand).crossesToMany)
      misconfigured('an expression that is loaded cannot read through a to-many relation; use an aggregate');
    return addition;
  }
  const hops = resolveRelationPath(metadata, addition.path);
  const isList = inPlace ? hops.at(-1)!.toMany : hops.some(({ toMany }) => toMany);
  if (!isList && (addition.limit ?? addition.sorts[0])) misconfigured('sort and limit need a to-many relation');
  for (const sort of addition.sorts) sortField(hops.at(-1)!.relation.inverseEntityMetadata, sort);
  return addition;
}

/** Whether an addition reads what the caller may not see. The order of children tells of what they are sorted by. */
export function isHiddenAddition(metadata: EntityMetadata, addition: Addition, hidden: HiddenFields): boolean {
  if (!hidden.isActive) return false;
  if (addition.kind === 'value') return hidden.hidesOperand(metadata, addition.operand);
  const path = resolvePath(metadata, addition.path);
  const child = path.hops.at(-1)!.relation.inverseEntityMetadata;
  return hidden.hidesPath(metadata, path) || addition.sorts.some(({ operand }) => hidden.hidesOperand(child, operand));
}
