import { instanceToPlain } from 'class-transformer';
import { misconfigured } from '../../errors/configuration.error.js';
import { memoize } from '../../helpers/memoize.js';
import { isDate, isObject, type AnyObject } from '../../helpers/objects.js';
import {
  exposedName,
  exposedProperties,
  hasOwnRule,
  isDecorated,
  isExcluded,
  isTransformed,
  storage,
} from '../../schemas/transformer-storage.js';
import type { RouteSerializer } from './route-serializers.js';
import { withAdditions } from './with-additions.js';
import { hasStandardMethods } from './wrap-serializer.js';

/** The options of a serializer that change nothing in a class with no decorators. */
const DECORATOR_OPTIONS = new Set([
  'groups',
  'version',
  'enableImplicitConversion',
  'exposeDefaultValues',
  'exposeUnsetFields',
]);

/**
 * The step from entities to what a client is shown of them: plain data, with no `toJSON` left to call but those of
 * dates and buffers. An entity that is such data already is given back as it is, which keeps large exports quick.
 */
export class ItemPresenter {
  /** Whether the route shows only what a class exposes or a DTO holds. */
  readonly showsOnlyExposed: boolean;
  /** Whether the route's serializers act only on class-transformer's decorators. */
  readonly leavesPlainDataAlone: boolean;
  private readonly hasDecorators = memoize((type: object) => type !== Object && isDecorated(storage, type));

  /** @param serializers Those of the route, innermost first. */
  constructor(readonly serializers: readonly RouteSerializer[]) {
    this.leavesPlainDataAlone = serializers.every(actsOnlyOnDecorators);
    this.showsOnlyExposed = serializers.some(
      ({ options }) =>
        options.type !== undefined || options.strategy === 'excludeAll' || options.excludeExtraneousValues,
    );
  }

  items(entities: readonly unknown[]): readonly unknown[] {
    if (this.leavesPlainDataAlone && entities.every(this.isPlainData)) return entities;
    if (this.serializers.length === 0) return entities.map((entity) => this.value(entity));
    return this.serializers.reduce(serializeAsPage, entities);
  }

  /**
   * A value as it is shown where there is no serializer: as `JSON.stringify` sees it. class-transformer's decorators apply
   * besides, so that a password under `@Exclude` is in no file, whatever the route.
   */
  value(value: unknown): unknown {
    if (typeof value === 'function') return undefined;
    if (!isObject(value) || isDateOrBuffer(value) || this.isPlainData(value)) return value;
    if (hasToJson(value)) return this.fromToJson(value);
    if (Array.isArray(value) || !this.isOfDecoratedClass(value)) return this.members(value);
    const plain = this.restoreToJson(value, instanceToPlain(value)) as object;
    return withAdditions(value, plain, (children) => this.value(children));
  }

  private members(holder: object): unknown {
    if (Array.isArray(holder)) return holder.map((element) => this.value(element));
    return Object.fromEntries(Object.entries(holder).map(([key, member]) => [key, this.value(member)]));
  }

  /** What `toJSON` gives, less the properties that the decorators of its class hide. */
  private fromToJson(holder: AnyObject & { toJSON(): unknown }): unknown {
    const json = holder.toJSON();
    if (!isObject(json) || isDateOrBuffer(json)) return json;
    // `JSON.stringify` calls one `toJSON` for each value, so one that returns its own object ends there.
    const shown = this.members(json) as Record<string, unknown>;
    if (Array.isArray(json) || !this.isOfDecoratedClass(holder)) return shown;
    const allowed = withAdditions(holder, instanceToPlain(holder), () => undefined);
    for (const key of Object.keys(shown)) {
      const isDeclared = Object.hasOwn(holder, key) || hasOwnRule(holder.constructor, key);
      if (isDeclared && !Object.hasOwn(allowed, exposedName(holder.constructor, key))) delete shown[key];
    }
    return shown;
  }

  /** class-transformer copies the insides of an object that has `toJSON`. This puts what `toJSON` gives in their place. */
  private restoreToJson(source: unknown, plain: unknown): unknown {
    if (!isObject(source) || !isObject(plain) || !holdsToJson(source)) return plain;
    if (hasToJson(source)) return this.value(source);
    if (Array.isArray(source)) return source.map((element, index) => this.restoreToJson(element, plain[index]));

    const restored = { ...plain };
    for (const property of propertiesOf(source)) {
      const key = exposedName(source.constructor, property);
      const member = source[property];
      if (!isObject(plain[key]) || !holdsToJson(member)) continue;
      // What a `@Transform` returns need not have the shape of the property, so it cannot be mended part by part.
      const isReshaped = isTransformed(source.constructor, property);
      restored[key] = isReshaped ? this.value(member) : this.restoreToJson(member, plain[key]);
    }
    return restored;
  }

  private isOfDecoratedClass({ constructor: type }: object): boolean {
    return typeof type === 'function' && this.hasDecorators(type);
  }

  /** Whether class-transformer and `JSON.stringify` would both take the value as it stands. */
  private readonly isPlainData = (value: unknown): boolean => {
    if (!isObject(value)) return typeof value !== 'function';
    if (isDateOrBuffer(value)) return value.constructor === Date || Buffer.isBuffer(value);
    if (hasToJson(value)) return false;
    if (Array.isArray(value)) return value.every(this.isPlainData);
    const isSpecial = Symbol.iterator in value || 'then' in value || Object.hasOwn(value, 'constructor');
    if (isSpecial || this.isOfDecoratedClass(value)) return false;
    for (const key in value) {
      const member = value[key];
      if ((typeof member === 'object' || typeof member === 'function') && !this.isPlainData(member)) return false;
    }
    return true;
  };
}

/** Such values are left as they are, for the export's format to write. */
const isDateOrBuffer = (value: object): boolean => isDate(value) || Buffer.isBuffer(value);

const hasToJson = (value: AnyObject): value is AnyObject & { toJSON(): unknown } => typeof value.toJSON === 'function';

const propertiesOf = (holder: object): string[] => [...Object.keys(holder), ...exposedProperties(holder.constructor)];

/** Whether a value, or any inside it, has a `toJSON` that class-transformer would pass over. */
function holdsToJson(value: unknown, above: readonly object[] = []): boolean {
  if (!isObject(value) || Buffer.isBuffer(value) || value.constructor === Date || above.includes(value)) return false;
  if (hasToJson(value)) return true;
  const shown = propertiesOf(value).filter(
    (property) => Array.isArray(value) || !isExcluded(value.constructor, property),
  );
  return shown.some((property) => holdsToJson(value[property], [...above, value]));
}

function actsOnlyOnDecorators({ serializer, options }: RouteSerializer): boolean {
  return hasStandardMethods(serializer) && Object.keys(options).every((key) => DECORATOR_OPTIONS.has(key));
}

/** Serializes items as the `data` of a page, so that an export shows exactly what the route's JSON does. */
function serializeAsPage(data: readonly unknown[], { serializer, options }: RouteSerializer): readonly unknown[] {
  const page = { data, meta: { size: data.length, hasNext: false, hasPrevious: false }, links: {} };
  const items = (serializer.serialize(page, options) as { data?: unknown } | undefined)?.data;
  if (Array.isArray(items) && items.length === data.length) return items as unknown[];
  return misconfigured(
    `${serializer.constructor.name} does not leave a page's items in "data", so they cannot be exported`,
  );
}
