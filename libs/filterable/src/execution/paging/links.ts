import type { ListQuery } from '../../specification/list-query.js';
import type { PageLinks } from '../../wire/page.js';

type Targets<Value> = { readonly [Name in keyof PageLinks]?: Value };

const LINKS = ['self', 'first', 'previous', 'next', 'last'] as const;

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
  const {
    url,
    paging,
    settings: { parameters: names, paging: defaults },
  } = query;
  if (!url) return {};
  const kept = [...url.parameters];

  // The size may have come from the body, which a link cannot repeat.
  const sizeKey = url.pagingKeys.size;
  if (paging.size && (sizeKey ?? paging.size !== defaults.defaultSize))
    kept.push([sizeKey ?? names.size, String(paging.size)]);

  const start = `${baseOf(query)}${url.path}?${kept.map(([key, value]) => `${encode(key)}=${encode(value)}&`).join('')}${encode(url.pagingKeys[parameter] ?? names[parameter])}=`;
  const links: PageLinks = {};
  for (const name of LINKS) if (targets[name] !== undefined) links[name] = start + targets[name];
  return links;
}
