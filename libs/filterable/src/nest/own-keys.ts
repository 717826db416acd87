import { keysOf } from '../errors/stray-keys.js';
import { isPlainObject } from '../helpers/objects.js';
import type { Page, PageLinks, PageMeta } from '../wire/page.js';

const PAGE_KEYS = keysOf<Page<unknown>>({ data: true, meta: true, links: true, facets: true });

const META_KEYS = keysOf<PageMeta>({
  page: true,
  offset: true,
  size: true,
  total: true,
  totalPages: true,
  estimated: true,
  capped: true,
  hasNext: true,
  hasPrevious: true,
  nextCursor: true,
  previousCursor: true,
  endCursor: true,
  ignored: true,
  truncatedFacets: true,
});

const LINK_KEYS = keysOf<PageLinks>({ self: true, first: true, previous: true, next: true, last: true });

/**
 * A protocol's body with the keys that a handler added to the page, as in `{ ...page, unread: 7 }`. Those added to
 * `meta` or `links` go into the body's part of that name. The protocol's own keys win. A bare array has no room for any.
 */
export function withOwnKeys(body: unknown, page: Page<unknown>): unknown {
  if (!isPlainObject(body)) return body;
  const whole = withAdded(body, page, PAGE_KEYS);
  if (isPlainObject(body.meta)) whole.meta = withAdded(body.meta, page.meta, META_KEYS);
  if (isPlainObject(body.links)) whole.links = withAdded(body.links, page.links, LINK_KEYS);
  return whole;
}

function withAdded(written: object, given: object | null, standardKeys: readonly string[]): Record<string, unknown> {
  const added = Object.entries(given ?? {}).filter(([key]) => !standardKeys.includes(key) && !(key in written));
  return { ...written, ...Object.fromEntries(added) };
}
