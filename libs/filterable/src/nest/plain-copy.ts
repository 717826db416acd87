import { instanceToPlain } from 'class-transformer';
import { memoize } from '../model/metadata.js';
import { isDecorated, storage } from './transformer-storage.js';

const NEEDS_TRANSFORMER = Symbol('needs class-transformer');

/**
 * Makes a function that gives what `instanceToPlain` does. An item that holds only data, in classes with none of
 * class-transformer's decorators, is just copied: several times quicker, and as free of getters and `toJSON`.
 */
export function plainCopier(): (item: object) => object {
  if (!storage) return (item) => instanceToPlain(item);
  const isBare = memoize((type: object) => type !== Array && !isDecorated(storage, type));

  function copy(value: unknown): unknown {
    if (typeof value === 'function') return NEEDS_TRANSFORMER;
    if (typeof value !== 'object' || value === null) return value;
    if (value instanceof Date) return new Date(value.valueOf());
    if (!Array.isArray(value)) return copyObject(value);
    const items = Array.from(value, copy);
    // The transformer closes the holes of a sparse array.
    return items.includes(NEEDS_TRANSFORMER) || items.includes(undefined) ? NEEDS_TRANSFORMER : items;
  }

  function copyObject(value: object): unknown {
    const isSpecial = Symbol.iterator in value || 'then' in value;
    const hasDroppedKey = Object.hasOwn(value, 'constructor') || Object.hasOwn(value, '__proto__');
    if (isSpecial || hasDroppedKey || typeof value.constructor !== 'function' || !isBare(value.constructor))
      return NEEDS_TRANSFORMER;
    const plain: Record<string, unknown> = { ...value };
    for (const key in plain) {
      const own = plain[key];
      if (typeof own !== 'object' && typeof own !== 'function') continue;
      if ((plain[key] = copy(own)) === NEEDS_TRANSFORMER) return NEEDS_TRANSFORMER;
    }
    return plain;
  }

  return (item) => {
    const plain = copy(item);
    return plain === NEEDS_TRANSFORMER ? instanceToPlain(item) : (plain as object);
  };
}
