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

/** Whether a class has `@Expose`, `@Transform` or `@Type`, which can all show one property in place of another. */
export const hasRulesBesidesExclude = (type: unknown): boolean =>
  isDecorated(storage && { ...storage, _excludeMetadatas: new Map() }, type);

interface Rules {
  getStrategy(type: unknown): string;
  getExcludedProperties(type: unknown, direction: TransformationType): string[];
  getExposedProperties(type: unknown, direction: TransformationType): string[];
  findExposeMetadata(type: unknown, property: string): { options?: { name?: string } } | undefined;
  findTransformMetadatas(type: unknown, property: string, direction: TransformationType): unknown[];
}

const OUTWARD = TransformationType.CLASS_TO_PLAIN;

/** The rules, if there can be any for this class. An object's `constructor` may be data, or missing. */
const rulesFor = (type: unknown): Rules | undefined =>
  typeof type === 'function' && type.prototype ? (storage as Rules | undefined) : undefined;

/** The key that a property has in responses, which `@Expose({ name })` changes. */
export const exposedName = (type: unknown, property: string): string =>
  rulesFor(type)?.findExposeMetadata(type, property)?.options?.name ?? property;

/** The properties, getters and methods that have `@Expose`. */
export const exposedProperties = (type: unknown): string[] => rulesFor(type)?.getExposedProperties(type, OUTWARD) ?? [];

/** Whether the property itself has `@Exclude` or `@Expose`. */
export const hasOwnRule = (type: unknown, property: string): boolean =>
  exposedProperties(type).includes(property) ||
  (rulesFor(type)?.getExcludedProperties(type, OUTWARD).includes(property) ?? false);

export const isTransformed = (type: unknown, property: string): boolean =>
  (rulesFor(type)?.findTransformMetadatas(type, property, OUTWARD).length ?? 0) > 0;

/** Whether `@Exclude`, on the property or on its class, keeps a property out of responses. */
export function isExcluded(type: unknown, property: string): boolean {
  const rules = rulesFor(type);
  if (!rules) return false;
  return (
    rules.getExcludedProperties(type, OUTWARD).includes(property) ||
    (rules.getStrategy(type) === 'excludeAll' && !rules.getExposedProperties(type, OUTWARD).includes(property))
  );
}
