import { refuse } from '../errors/request-fault.js';
import { DYNAMIC_FILTERS_PARAMETER } from '../schemas/dynamic-fields.js';
import { readDirection } from '../specification/sort-text.js';
import type { OpenApiObject, ProtocolQuery, ProtocolRoute, ReadingProtocol } from '../wire/protocol.js';
import { addSearch, askForAll, Conditions, isSearch, isSearchOrSuffixed, suffixedCondition } from './conditions.js';
import { integer, listOf, offered, parameter, quoted, TEXT } from './descriptions.js';
import { commaList, listName, setNames, takeAll, takeOne, safeNumber } from './parameters.js';

/** `_` is what jQuery adds to get past caches. */
const RESERVED_PARAMETERS = [
  '_start',
  '_end',
  '_page',
  '_limit',
  '_per_page',
  '_sort',
  '_order',
  '_embed',
  '_expand',
  '_',
];

/**
 * The format of Refine's `simple-rest` and react-admin's `ra-data-json-server`: `age_gte=30&_sort=name&_start=0&_end=10`,
 * answered with a bare array and `X-Total-Count`.
 */
export function jsonServer(): ReadingProtocol {
  return {
    read(query) {
      if (query.route.isSingle) return readSingle(query);
      const conditions = readConditions(query);
      readSorts(query);
      readEmbeds(query);
      readPaging(query, conditions);
    },
    reserves: (name, route) => RESERVED_PARAMETERS.includes(name) || isSearchOrSuffixed(name, route),
    write: ({ data }) => data,
    headers: ({ meta: { total } }): Record<string, number> => (total === undefined ? {} : { 'X-Total-Count': total }),
    openApi: { parameters, body: listOf, headers: { 'X-Total-Count': 'The number of matching items' } },
  };
}

function readSingle(query: ProtocolQuery): void {
  readEmbeds(query);
  query.take('_');
}

function readEmbeds(query: ProtocolQuery): void {
  setNames(query, 'include', takeAll(query, '_embed', '_expand'));
}

function readConditions(query: ProtocolQuery): Conditions {
  const { route } = query;
  const lists = new Map<string, { parameter: string; values: string[] }>();
  for (const key of query.keys) {
    const name = listName(key);
    if (RESERVED_PARAMETERS.includes(name) || route.ignoreParameters.has(key) || route.ignoreParameters.has(name))
      continue;
    if (!lists.has(name)) lists.set(name, { parameter: key, values: [] });
    for (const value of query.take(key)) lists.get(name)!.values.push(value);
  }

  const conditions = new Conditions(query);
  for (const [name, { parameter, values }] of lists) {
    query.attempt(parameter, () => {
      if (isSearch(name, route)) addSearch(query, parameter, values.join(' '));
      else conditions.add(parameter, suffixedCondition(name, values.length > 1 ? values : values[0], route));
    });
  }
  return conditions;
}

function readSorts(query: ProtocolQuery): void {
  const items = (name: string): { parameter: string; text: string }[] =>
    takeAll(query, name).flatMap(({ parameter, text }) =>
      (query.attempt(parameter, () => commaList(query, text)) ?? []).map((item) => ({ parameter, text: item.trim() })),
    );
  const directions = items('_order').map(({ parameter, text }) =>
    query.attempt(parameter, () => readDirection(text || 'ASC')),
  );
  for (const [index, { parameter, text }] of items('_sort').entries()) {
    if (text.startsWith('-')) query.sort(parameter, text.slice(1), 'DESC');
    else query.sort(parameter, text, directions[index]);
  }
}

function readPaging(query: ProtocolQuery, conditions: Conditions): void {
  const start = takeOne(query, ['_start'], safeNumber);
  const offset = start?.value ?? 0;
  const end = takeOne(query, ['_end'], (text) => safeNumber(text, offset + 1));
  const page = takeOne(query, ['_page'], (text) => safeNumber(text, 1));
  const limit = takeOne(query, ['_limit', '_per_page'], (text) => safeNumber(text, 1));
  query.set('count', '_end', 'exact');
  if (!start && !end && !page && !limit) return askForAll(query, conditions);

  const rival = page && (start ?? end);
  if (rival) query.attempt(page.parameter, () => refuse('conflict', { name: page.parameter, other: rival.parameter }));
  if (page) query.set('page', page.parameter, page.value - 1 + query.route.firstPage);
  else query.set('offset', start?.parameter ?? '_start', offset);
  if (end) query.set('size', end.parameter, end.value - offset);
  if (limit) query.set('size', limit.parameter, limit.value);
}

/** The operators that these clients send, by their suffixes. */
const DESCRIBED_SUFFIXES = { _ne: 'neq', _gte: 'gte', _lte: 'lte', _like: 'icontains' };

function parameters(route: ProtocolRoute): OpenApiObject[] {
  const { filters, sorts, search, include, maxSize, limits, hasDynamicFields } = route;
  const embed = offered(include, parameter('_embed', 'Relations to load', listOf({ ...TEXT, enum: include })));
  if (route.isSingle) return embed;
  const conditions = [...filters].flatMap(([name, { operators, defaultOperator }]) => [
    parameter(name, `\`${defaultOperator}\`. Repeat it to match any of several values.`, listOf(TEXT)),
    ...Object.entries(DESCRIBED_SUFFIXES)
      .filter(([suffix, operator]) => operators.includes(operator) && !filters.has(name + suffix))
      .map(([suffix, operator]) => parameter(name + suffix, `\`${operator}\``)),
  ]);
  return [
    ...conditions,
    ...(hasDynamicFields ? [DYNAMIC_FILTERS_PARAMETER] : []),
    ...offered(filters.has('q') ? [] : search, parameter('q', `Searches ${quoted(search)}`)),
    ...offered(sorts, parameter('_sort', `Fields, with commas between them: ${quoted(sorts)}`)),
    ...offered(sorts, parameter('_order', '`asc` or `desc` for each field of `_sort`, with commas between them')),
    parameter('_start', 'The index of the first item', integer(0, limits.offset)),
    parameter('_end', `The index after the last item, at most ${maxSize} past \`_start\``, integer(1)),
    parameter('_page', 'The number of the page, in place of `_start` and `_end`', integer(1)),
    parameter('_limit', 'Items on a page, in place of `_end`', integer(1, maxSize)),
    ...embed,
  ];
}
