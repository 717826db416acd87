import type { ObjectLiteral } from 'typeorm';
import type { Addition } from '../../specification/additions.js';

const additionsByEntity = new WeakMap<object, readonly Addition[]>();

/** Gives an entity a property that its class need not declare, and notes it for serializers. */
export function addProperty(entity: ObjectLiteral, addition: Addition, value: unknown): void {
  entity[addition.name] = value;
  additionsByEntity.set(entity, [...additionsOf(entity), addition]);
}

export const additionsOf = (entity: unknown): readonly Addition[] => additionsByEntity.get(entity as object) ?? [];
