import type { ListQuery } from '../../specification/list-query.js';
import type { PageLinks } from '../../wire/page.js';

type Targets<Value> = { readonly [Name in keyof PageLinks]?: Value };

const LINKS = ['self', 'first', 'previous', 'next', 'last'] as const;

/** Commas stay as they are, so that `sort=name,-age` remains readable. */
const encode = (text: string): string =>
  /^[\w.,-]*$/.test(text) ? text : encodeURIComponent(text).replaceAll('%2C', ',');

/** What comes before the path in a link. */
export function baseOf({ settings: { options }, request }: Pick<ListQuery, 'settings' | 'request'>): string {
  const base = (typeof options.linkBase === 'function' ? options.linkBase(request) : options.linkBase) ?? '';
  // The path brings its own slash, and two at the start would name a host.
  return base.endsWith('/') ? base.slice(0, -1) : base;
}

/** Links that differ from the request's URL only in where they start. */
export function linksTo(
  query: ListQuery,
  parameter: 'page' | 'offset' | 'cursor',
  targets: Targets<string | number>,
): PageLinks {
  const { url, paging, settings } = query;
  if (!url) return {};
  const kept = [...url.parameters];

  // Links name the size if the URL did, or if it is not the default: it then came from the body, which a link lacks.
  const sizeKey = url.pagingKeys.size;
  const namesSize = sizeKey ?? paging.size !== settings.paging.defaultSize;
  if (paging.size !== undefined && namesSize) kept.push([sizeKey ?? settings.parameters.size, String(paging.size)]);

  const keptText = kept.map(([key, value]) => `${encode(key)}=${encode(value)}&`).join('');
  const startKey = encode(url.pagingKeys[parameter] ?? settings.parameters[parameter]);
  const prefix = `${baseOf(query)}${url.path}?${keptText}${startKey}=`;
  const links: PageLinks = {};
  for (const name of LINKS) {
    if (targets[name] !== undefined) links[name] = prefix + targets[name];
  }
  return links;
}
