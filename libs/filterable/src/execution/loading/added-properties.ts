import type { ObjectLiteral } from 'typeorm';
import type { Addition } from '../../specification/additions.js';

const additionsByEntity = new WeakMap<object, readonly Addition[]>();

/** Gives an entity a property that its class need not declare, and notes it for serializers. */
export function addProperty(entity: ObjectLiteral, addition: Addition, value: unknown): void {
  entity[addition.name] = value;
  additionsByEntity.set(entity, [...additionsOf(entity), addition]);
}

const singleItems = new WeakSet<object>();

/** Notes that an entity was found for a route that answers with one row, so that serializers treat it as a page's item. */
export function asSingleItem(entity: object): void {
  singleItems.add(entity);
}

export const isSingleItem = (value: unknown): boolean => singleItems.has(value as object);

export const additionsOf = (entity: unknown): readonly Addition[] => additionsByEntity.get(entity as object) ?? [];
