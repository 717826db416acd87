import { type ClassSerializerContextOptions, ClassSerializerInterceptor, type Type } from '@nestjs/common';
import { plainToInstance } from 'class-transformer';
import { holdsGroups } from '../../execution/paging/page.js';
import { attempt } from '../../helpers/attempt.js';
import { memoize } from '../../helpers/memoize.js';
import type { Page } from '../../wire/page.js';
import { envelopeOf } from '../write-protocol.js';
import { withAdditions } from './with-additions.js';

type Serialize = (this: unknown, response: unknown, options: ClassSerializerContextOptions) => object;

const TAUGHT = Symbol.for('nestjs-filterable:serializes-pages');

/**
 * `ClassSerializerInterceptor` takes a whole response for one entity. With `excludeAll` or `excludeExtraneousValues`
 * that leaves `{}` of a page, and with `type` its items escape the class that should hide their secrets. It has no
 * hook for an envelope, and no interceptor of ours is sure to run outside it, so its one method is wrapped.
 * Anything but a page under those options takes the original path.
 */
export function teachSerializerPages(): void {
  const prototype = ClassSerializerInterceptor.prototype as unknown as { serialize: Serialize; [TAUGHT]?: true };
  if (prototype[TAUGHT]) return;
  const original = prototype.serialize;
  prototype[TAUGHT] = true;
  prototype.serialize = function (response, options) {
    const envelope = envelopeOf(response);
    if (envelope) {
      // The protocol needs these parts. A key of the handler's own that the serializer drops must stay dropped.
      const { meta, links, facets } = envelope.page;
      const serialized = prototype.serialize.call(this, envelope.page, options);
      return envelope.write({ data: [], meta, links, ...(facets && { facets }), ...serialized }) as object;
    }
    if (!isPage(response)) return original.call(this, response, options);
    // A DTO class says for itself what it holds.
    const restored = (plain: unknown): unknown =>
      Array.isArray(plain) && !options?.type
        ? plain.map((item: object, index) =>
            withAdditions(response.data[index], item, (children) => original.call(this, children, options)),
          )
        : plain;
    if (!isMeantForItems(options)) {
      const plain = original.call(this, response, options) as { data?: unknown };
      return 'data' in plain ? { ...plain, data: restored(plain.data) } : plain;
    }
    const { data, meta, links, facets, ...added } = response;
    const unrestricted = { ...options, type: undefined, strategy: undefined, excludeExtraneousValues: false };
    return {
      data: restored(original.call(this, data, holdsGroups(response) && !options.type ? unrestricted : options)),
      ...original.call(this, { meta, links, ...(facets && { facets }) }, unrestricted),
      // What the application put beside them is under its own rules, as before.
      ...(Object.keys(added).length > 0 && pick(original.call(this, added, options), Object.keys(added))),
    };
  };
}

const pick = (object: object, keys: readonly string[]): object =>
  Object.fromEntries(Object.entries(object).filter(([key]) => keys.includes(key)));

/** By shape, so that a copy of a page counts. An instance of the application's own class has its own decorators. */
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

function isMeantForItems({ type, strategy, excludeExtraneousValues }: ClassSerializerContextOptions = {}): boolean {
  return type ? !describesPage(type) : strategy === 'excludeAll' || excludeExtraneousValues === true;
}

/** Whether a class is the application's own for a whole page: it types the items of `data`, or exposes it beside `meta`. */
const describesPage = memoize((type: Type): boolean => {
  const read = (excludeExtraneousValues: boolean): Partial<Page<object>> =>
    attempt(() => plainToInstance(type, { data: [{}], meta: {} }, { excludeExtraneousValues }) as object) ?? {};
  const [exposed, item] = [read(true), read(false).data?.[0]];
  const declared: unknown = Reflect.getMetadata('design:type', type.prototype as object, 'data');
  const isTyped = item !== undefined && Object.getPrototypeOf(Object.getPrototypeOf(item) ?? {}) !== null;
  return (isTyped && (declared === undefined || declared === Array)) || Boolean(exposed.data && exposed.meta);
});
