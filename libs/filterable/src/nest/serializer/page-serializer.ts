import { type ClassSerializerContextOptions, type Type } from '@nestjs/common';
import { plainToInstance } from 'class-transformer';
import { isSingleItem } from '../../execution/loading/added-properties.js';
import { holdsGroups } from '../../execution/paging/page.js';
import { attempt } from '../../helpers/attempt.js';
import { memoize } from '../../helpers/memoize.js';
import type { Page } from '../../wire/page.js';
import { envelopeOf } from '../write-protocol.js';
import { withAdditions } from './with-additions.js';

type Serialize = (value: unknown, options: ClassSerializerContextOptions) => object;

/** The `serialize` method of one serializer, before and after wrap-serializer.ts has wrapped it. */
interface SerializeMethods {
  readonly original: Serialize;
  readonly wrapped: Serialize;
}

/**
 * Serializes a page, or a protocol's body for a page, item by item, and the row of a `single` route as one such item.
 * Any other response goes to Nest's own method.
 */
export function serializeResponse(
  response: unknown,
  options: ClassSerializerContextOptions,
  { original, wrapped }: SerializeMethods,
): unknown {
  if (isSingleItem(response)) return restoreAdditions(response, original(response, options), options, original);
  const envelope = envelopeOf(response);
  if (!envelope) return isPage(response) ? serializePage(response, options, original) : original(response, options);

  // The protocol needs these parts. A key of the handler's own that the serializer drops must stay dropped.
  const { meta, links, facets } = envelope.page;
  const serialized = wrapped(envelope.page, options);
  return envelope.write({ data: [], meta, links, ...(facets && { facets }), ...serialized });
}

/** A serialized item with what its template added to the entity. With `type`, the DTO class alone decides what it holds. */
function restoreAdditions(
  entity: unknown,
  item: object,
  options: ClassSerializerContextOptions,
  serialize: Serialize,
): object {
  return options?.type ? item : withAdditions(entity, item, (children) => serialize(children, options));
}

function serializePage(page: Page<unknown>, options: ClassSerializerContextOptions, serialize: Serialize): object {
  const restoreAll = (items: unknown): unknown =>
    Array.isArray(items)
      ? items.map((item: object, index) => restoreAdditions(page.data[index], item, options, serialize))
      : items;
  if (!isMeantForItems(options)) {
    const plain = serialize(page, options) as { data?: unknown };
    return 'data' in plain ? { ...plain, data: restoreAll(plain.data) } : plain;
  }

  const { data, meta, links, facets, ...added } = page;
  const addedKeys = Object.keys(added);
  const unrestricted = { ...options, type: undefined, strategy: undefined, excludeExtraneousValues: false };
  // Groups are plain objects with nothing exposed, so `excludeAll` would empty them.
  const itemOptions = holdsGroups(page) && !options.type ? unrestricted : options;
  return {
    data: restoreAll(serialize(data, itemOptions)),
    ...serialize({ meta, links, ...(facets && { facets }) }, unrestricted),
    // The keys that the handler added to the page are serialized with the route's options.
    ...(addedKeys.length > 0 && pick(serialize(added, options), addedKeys)),
  };
}

const pick = (object: object, keys: readonly string[]): object =>
  Object.fromEntries(Object.entries(object).filter(([key]) => keys.includes(key)));

/** Tells a page by its shape, so that a copy counts. An instance of a class does not count: its own decorators apply. */
export function isPage(response: unknown): response is Page<unknown> {
  const page = response as Partial<Page<unknown>> | null | undefined;
  return (
    Array.isArray(page?.data) &&
    typeof page.meta?.hasNext === 'boolean' &&
    typeof page.meta.hasPrevious === 'boolean' &&
    typeof page.links === 'object' &&
    Object.getPrototypeOf(Object.getPrototypeOf(page) ?? {}) === null
  );
}

/** Whether the options describe one item, and would empty a page or expose its items if they were applied to it whole. */
function isMeantForItems({ type, strategy, excludeExtraneousValues }: ClassSerializerContextOptions = {}): boolean {
  return type ? !describesPage(type) : strategy === 'excludeAll' || excludeExtraneousValues === true;
}

/** Whether a class is the application's own for a whole page: it types the items of `data`, or exposes it beside `meta`. */
const describesPage = memoize((type: Type): boolean => {
  const read = (excludeExtraneousValues: boolean): Partial<Page<object>> =>
    attempt(() => plainToInstance(type, { data: [{}], meta: {} }, { excludeExtraneousValues }) as object) ?? {};
  const exposed = read(true);
  const item = read(false).data?.[0];
  const declared: unknown = Reflect.getMetadata('design:type', type.prototype as object, 'data');
  const isTyped = item !== undefined && Object.getPrototypeOf(Object.getPrototypeOf(item) ?? {}) !== null;
  return (isTyped && (declared === undefined || declared === Array)) || Boolean(exposed.data && exposed.meta);
});
