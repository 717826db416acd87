import type { Page } from '../../wire/page.js';
import type { ProtocolExchange } from '../../wire/protocol.js';
import { COUNT_ONLY, leadingInteger, selectedNames, splitSort } from './choices.js';
import { FILTER_PREFIX } from './conditions.js';
import { fieldName } from './terms.js';

/** What Express's and Fastify's requests have in common. */
interface RequestWithOrigin {
  readonly protocol?: string;
  readonly headers?: { readonly host?: string };
}

type Pair = readonly [key: string, value: string];

/** The parameters that a link spells out anew. It repeats all others as they were sent. */
const REWRITTEN_PARAMETERS = new Set(['page', 'limit', 'sortBy', 'search', 'searchBy', 'select']);

const encode = (text: string): string => encodeURIComponent(text).replace(/%(?:24|2C|3A)/g, decodeURIComponent);

export function writePage({ data, meta }: Page<unknown>, exchange: ProtocolExchange, relativePath: boolean): unknown {
  const { parameters, route } = exchange;
  const isCountOnly = leadingInteger(parameters.getAll('limit')) === COUNT_ONLY;
  const totalPages = isCountOnly ? 1 : meta.totalPages;
  const asked = (meta.page ?? route.firstPage) - route.firstPage + 1;
  const isTotalExact = !meta.estimated && !meta.capped;
  const currentPage = isTotalExact ? Math.max(1, Math.min(asked, totalPages ?? asked)) : asked;

  const echo = echoOf(exchange);
  const start = originOf(exchange, relativePath) + exchange.path;
  const rest = [['limit', String(isCountOnly ? COUNT_ONLY : meta.size)] as const, ...linkPairs(echo, exchange)]
    .map(([key, value]) => `&${encode(key)}=${encode(value)}`)
    .join('');
  const link = (page: number): string => `${start}?page=${page}${rest}`;
  return {
    data: isCountOnly ? [] : data,
    meta: {
      itemsPerPage: isCountOnly ? meta.total : meta.size,
      totalItems: meta.total,
      currentPage,
      totalPages,
      ...echo,
    },
    links: {
      ...(currentPage > 1 && { first: link(1), previous: link(currentPage - 1) }),
      current: link(currentPage),
      ...(meta.hasNext && !isCountOnly && { next: link(currentPage + 1) }),
      ...(isTotalExact && currentPage < (totalPages ?? 0) && { last: link(totalPages!) }),
    },
  };
}

function originOf({ path, request }: ProtocolExchange, relativePath: boolean): string {
  const { protocol = 'http', headers } = request as RequestWithOrigin;
  // A path that does not start with a slash has its origin from `linkBase`.
  return relativePath || !path.startsWith('/') || !headers?.host ? '' : `${protocol}://${headers.host}`;
}

interface Echo {
  readonly sortBy: (readonly [columns: string | string[], direction: string])[];
  readonly search?: string;
  readonly searchBy?: readonly string[];
  readonly select?: readonly string[];
  readonly filter?: Record<string, string | string[]>;
}

const searchedColumns = ({ parameters, route }: ProtocolExchange): string[] =>
  parameters.getAll('searchBy').filter((column) => route.search.includes(fieldName(column)));

/** The parts of the request that `meta` repeats. */
function echoOf(exchange: ProtocolExchange): Echo {
  const { parameters, route } = exchange;
  const asked = parameters
    .getAll('sortBy')
    .map(splitSort)
    .filter((sort) => sort !== undefined)
    .filter(([column]) => route.sorts.includes(fieldName(column)));
  const byDefault =
    route.defaultSort.length > 0
      ? route.defaultSort.map(({ field, direction }) => [field, direction.toUpperCase()] as const)
      : route.key.map((field) => [field, 'ASC'] as const);

  const search = parameters.getAll('search').join();
  const searchBy = searchedColumns(exchange);
  const named = new Set(
    selectedNames(parameters.getAll('select'), route).flatMap((name) => route.wildcards?.get(name) ?? name),
  );
  const select = route.fields.filter((field) => named.has(field));
  const filters = [...new Set(parameters.keys())]
    .filter((key) => key.startsWith(FILTER_PREFIX))
    .map((key) => {
      const texts = parameters.getAll(key);
      return [key.slice(FILTER_PREFIX.length), texts.length > 1 ? texts : texts[0]!] as const;
    });
  return {
    sortBy: (asked.length > 0 ? asked : byDefault).map(([column, direction]) => [
      column.includes('~') ? column.split('~') : column,
      direction,
    ]),
    ...(search && { search, searchBy: searchBy.length > 0 ? searchBy : route.search }),
    ...(named.size > 0 && select.length < route.fields.length && { select }),
    ...(filters.length > 0 && { filter: Object.fromEntries(filters) }),
  };
}

function linkPairs({ sortBy, search, select }: Echo, exchange: ProtocolExchange): Pair[] {
  const { parameters, route } = exchange;
  const others = [...new Set(parameters.keys())].filter((key) => !REWRITTEN_PARAMETERS.has(key));
  const sorts = sortBy.map(([columns, direction]) => [[columns].flat().join('~'), direction] as const);
  // The default order may use a column that a client cannot ask for.
  const isOffered = sorts.every(([column]) => route.sorts.includes(fieldName(column)));
  const pairs = (key: string, values: readonly string[]): Pair[] => values.map((value) => [key, value]);
  return [
    ...pairs('sortBy', isOffered ? sorts.map((sort) => sort.join(':')) : []),
    ...pairs('search', search ? [search] : []),
    ...pairs('searchBy', searchedColumns(exchange)),
    ...pairs('select', select ? [select.join()] : []),
    ...others.flatMap((key) => pairs(key, parameters.getAll(key))),
  ];
}
