import { refuse } from '../errors/request-fault.js';
import { isJsonObject } from '../helpers/objects.js';
import { DepthCounter } from '../request/filter-tree-builder.js';
import { expectText } from '../request/partial-request.js';
import { readDirection } from '../specification/sort-text.js';
import type { Page } from '../wire/page.js';
import type { OpenApiObject, ProtocolQuery, ProtocolRoute, ReadingProtocol } from '../wire/protocol.js';
import { addSearch, askForAll, Conditions, isSearch, isSearchOrSuffixed, suffixedCondition } from './conditions.js';
import { filterList, listOf, offered, parameter, quoted } from './descriptions.js';
import { jsonIn, listName, safeNumber, takeAll, takeOne } from './parameters.js';

/**
 * The format of react-admin's `ra-data-simple-rest`: `filter={…}`, `sort=[…]`, `range=[…]` and `embed=[…]`,
 * answered with a bare array and `Content-Range`.
 */
export function simpleRest(): ReadingProtocol {
  return {
    read,
    reserves: isSearchOrSuffixed,
    write: ({ data }) => data,
    headers: (page) => ({ 'Content-Range': contentRange(page) }),
    openApi: {
      parameters,
      body: listOf,
      headers: { 'Content-Range': 'The first and last index of the items, and the total: `items 0-9/135`' },
    },
  };
}

function read(query: ProtocolQuery): void {
  if (query.route.isSingle) return readEmbed(query);
  const conditions = new Conditions(query);
  for (const key of query.keys)
    if (/^filter[[.]/.test(listName(key))) query.attempt(key, () => refuse('takesNoKeys', { name: 'filter' }));
  for (const { parameter, text } of takeAll(query, 'filter'))
    query.attempt(parameter, () => readFilter(query, conditions, parameter, text));
  for (const { parameter, text } of takeAll(query, 'sort')) {
    query.attempt(parameter, () => {
      const [field, direction] = pairIn(query, text, '["name","ASC"]');
      // react-admin sends nulls for a list whose sort is empty.
      if (field !== null) query.sort(parameter, expectText(field), readDirection(expectText(direction ?? 'ASC')));
    });
  }
  readEmbed(query);

  const range = takeOne(query, ['range'], (text) => {
    const [first, last] = pairIn(query, text, '[0,24]');
    const offset = safeNumber(first);
    return { offset, size: safeNumber(last, offset) - offset + 1 };
  });
  query.set('count', 'range', 'exact');
  if (!range) return askForAll(query, conditions);
  query.set('offset', range.parameter, range.value.offset);
  query.set('size', range.parameter, range.value.size);
}

function readEmbed(query: ProtocolQuery): void {
  const embed = takeOne(query, ['embed'], (text) => jsonIn(query, text) ?? text.replace(/^"(.*)"$/, '$1'));
  if (embed) query.set('include', embed.parameter, embed.value);
}

function pairIn(query: ProtocolQuery, text: string, example: string): unknown[] {
  const pair = jsonIn(query, text);
  return Array.isArray(pair) && pair.length === 2 ? pair : refuse('expectedForm', { example });
}

function readFilter(query: ProtocolQuery, conditions: Conditions, parameter: string, text: string): void {
  const { route } = query;
  const depth = new DepthCounter(route.limits);
  // An input whose source is `author.name` sends nested objects.
  const readLevel = (level: Record<string, unknown>, prefix: string): void => {
    for (const [name, value] of Object.entries(level)) {
      const key = prefix + name;
      query.attempt(parameter, () => {
        if (isSearch(key, route)) addSearch(query, parameter, expectText(value ?? ''));
        else if (isJsonObject(value)) depth.nested(() => readLevel(value, `${key}.`));
        else conditions.add(parameter, suffixedCondition(key, value, route));
      });
    }
  };
  const filter = jsonIn(query, text);
  readLevel(isJsonObject(filter) ? filter : refuse('expectedObject'), '');
}

function contentRange({ data, meta: { offset = 0, total } }: Page<unknown>): string {
  return `items ${data.length > 0 ? `${offset}-${offset + data.length - 1}` : '*'}/${total ?? '*'}`;
}

function parameters(route: ProtocolRoute): OpenApiObject[] {
  const { sorts, include, search, maxSize } = route;
  const embed = offered(include, parameter('embed', `A JSON list of relations to load: ${quoted(include)}`));
  if (route.isSingle) return embed;
  const filter = [
    'A JSON object. A key is a field, with or without the suffix of an operator. A list matches any of its values.',
    ...(search.length > 0 ? [`\`q\` searches ${quoted(search)}.`] : []),
    filterList(route, (operator) => (operator === 'like' ? [] : [`_${operator}`])),
  ];
  return [
    parameter('filter', filter.join('\n\n')),
    ...offered(
      sorts,
      parameter('sort', `A JSON pair of a field and \`"ASC"\` or \`"DESC"\`. Fields: ${quoted(sorts)}`),
    ),
    parameter('range', `The first and last index, such as \`[0,9]\`. At most ${maxSize} items.`),
    ...embed,
  ];
}
