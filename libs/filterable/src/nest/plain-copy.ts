import 'reflect-metadata';
import { Exclude, Expose, instanceToPlain, Transform, Type } from 'class-transformer';
// @ts-expect-error The package keeps the types of this file elsewhere.
import * as storageModule from 'class-transformer/cjs/storage.js';
import { memoize } from '../model/metadata.js';

type Storage = Readonly<Record<string, unknown>>;

/** Whether the storage holds anything for a class or for one of its ancestors. */
function isDecorated(storage: Storage, type: unknown): boolean {
  const tables = Object.keys(storage).flatMap((name) => (name.endsWith('Metadatas') ? [storage[name]] : []));
  const isKnown = (target: unknown): boolean => tables.some((table) => !(table instanceof Map) || table.has(target));
  let prototype = (type as { prototype?: object | null }).prototype;
  for (; prototype; prototype = Object.getPrototypeOf(prototype) as object | null) {
    if (isKnown(prototype.constructor)) return true;
  }
  return isKnown(type);
}

/** The storage, if it is the one that the decorators write to. A bundler may give them another copy of the package. */
function verifiedStorage(): Storage | undefined {
  const storage = (storageModule as { defaultMetadataStorage?: Storage }).defaultMetadataStorage;
  const decorators = [Exclude(), Expose(), Type(() => String), Transform(() => undefined)];
  const isWrittenTo = decorators.every((decorate: PropertyDecorator) => {
    class Probe {}
    decorate(Probe.prototype, 'probe');
    return storage && isDecorated(storage, Probe);
  });
  return isWrittenTo ? storage : undefined;
}

const storage = verifiedStorage();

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
