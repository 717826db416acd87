import 'reflect-metadata';
import { Exclude, Expose, TransformationType, Transform, Type } from 'class-transformer';
// @ts-expect-error The package keeps the types of this file elsewhere.
import * as storageModule from 'class-transformer/cjs/storage.js';

type Storage = Readonly<Record<string, unknown>>;

/** Whether the storage holds anything for a class or for one of its ancestors. With no storage, it may. */
export function isDecorated(storage: Storage | undefined, type: unknown): boolean {
  if (!storage) return true;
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

/** What class-transformer's decorators have recorded. */
export const storage = verifiedStorage();

interface Rules {
  getStrategy(type: unknown): string;
  getExcludedProperties(type: unknown, direction: TransformationType): string[];
  getExposedProperties(type: unknown, direction: TransformationType): string[];
}

/** Whether `@Exclude`, on the property or on its class, keeps a property out of responses. */
export function isExcluded(type: unknown, property: string): boolean {
  const rules = storage as Rules | undefined;
  if (!rules || typeof type !== 'function') return false;
  const direction = TransformationType.CLASS_TO_PLAIN;
  return (
    rules.getExcludedProperties(type, direction).includes(property) ||
    (rules.getStrategy(type) === 'excludeAll' && !rules.getExposedProperties(type, direction).includes(property))
  );
}
