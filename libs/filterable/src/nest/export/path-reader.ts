import { memoize } from '../../helpers/memoize.js';
import { isObject, type AnyObject } from '../../helpers/objects.js';
import { exposedName, hasOwnRule, isDecorated, isExcluded, storage } from '../../schemas/transformer-storage.js';
import { declares } from '../../typeorm/decorator-storage.js';
import { lazyStorage } from '../../typeorm/runtime.js';
import type { ItemPresenter } from '../serializer/shown-items.js';

/**
 * Reads a path in what a client is shown of an item, so a column cannot reveal what the JSON hides. The item's source,
 * which is the entity or what `map` made of it, tells only what a property was renamed to, and what its getters give.
 */
export type PathReader = (shown: unknown, source: unknown) => unknown;

/** A key that has full stops in it, as in `{ 'Total excl. tax': 40 }`, goes before the path that it looks like. */
export function pathReader(path: string, presenter: ItemPresenter): PathReader {
  const readSteps = stepsReader(path.split('.'), presenter);
  if (!path.includes('.')) {
    // An item that is shown as it stands has had nothing renamed. Most cells of a large export are of this kind.
    return (shown, source) =>
      shown === source && isObject(shown) && !Array.isArray(shown) && Object.hasOwn(shown, path)
        ? shown[path]
        : readSteps(shown, source);
  }
  return (shown, source) => (isObject(shown) && Object.hasOwn(shown, path) ? shown[path] : readSteps(shown, source));
}

function stepsReader([name, ...rest]: readonly string[], presenter: ItemPresenter): PathReader {
  const property = name!;
  const isIndex = /^\d+$/.test(property);
  const lazyProperty = lazyStorage(property);
  const readRest: PathReader = rest.length > 0 ? stepsReader(rest, presenter) : (shown) => shown;
  const keyIn = memoize((type: object) => exposedName(type, property));
  const offersGetter = memoize((type: object) => isFreeGetter(type, property));

  function readMember(shown: unknown, source: AnyObject): unknown {
    const type = typeof source.constructor === 'function' ? source.constructor : Object;
    if (isObject(shown)) {
      const renamed = shown === source ? property : keyIn(type);
      const key = Object.hasOwn(shown, renamed) ? renamed : property;
      if (Object.hasOwn(shown, key)) return readRest(shown[key], ownValue(source, property));
      if (Object.hasOwn(shown, lazyProperty)) return readRest(shown[lazyProperty], source[lazyProperty]);
    }
    if (presenter.showsOnlyExposed || !offersGetter(type)) return undefined;
    const value = source[property];
    return readRest(presenter.value(value), value);
  }

  return function read(shown, source): unknown {
    if (shown === null || shown === undefined) return shown;
    if (!Array.isArray(shown) || isIndex) return readMember(shown, isObject(source) ? source : {});
    const isParallel = Array.isArray(source) && source.length === shown.length;
    return shown.map((element, index) => read(element, isParallel ? source[index] : undefined));
  };
}

/** Reading a lazy relation's own property would start a query. */
const ownValue = (source: AnyObject, property: string): unknown =>
  Object.hasOwn(source, property) ? source[property] : source[lazyStorage(property)];

/**
 * Whether a column may read the getter of this name, such as `fullName`. JSON leaves out getters, so a getter's absence
 * from the JSON does not mean that it is hidden. These getters are shown only where the JSON has them: one with `@Exclude`
 * or `@Expose`, one that is a relation, and one that is a column of a class with `toJSON` or class-transformer's decorators.
 */
function isFreeGetter(type: object, property: string): boolean {
  let prototype = (type as { prototype?: object | null }).prototype;
  while (prototype && !Object.hasOwn(prototype, property))
    prototype = Object.getPrototypeOf(prototype) as object | null;
  if (!prototype || prototype === Object.prototype) return false;
  const descriptor = Object.getOwnPropertyDescriptor(prototype, property)!;
  if (!('get' in descriptor) || hasOwnRule(type, property) || isExcluded(type, property)) return false;

  const hidesSomething = 'toJSON' in (type as { prototype: object }).prototype || isDecorated(storage, type);
  return !declares(type, property, 'relations') && !(hidesSomething && declares(type, property, 'columns'));
}
