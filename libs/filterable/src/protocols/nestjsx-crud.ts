import { refuse } from '../errors/request-fault.js';
import { readDirection } from '../specification/sort-text.js';
import type { Page } from '../wire/page.js';
import type {
  OpenApiObject,
  ProtocolExchange,
  ProtocolFilter,
  ProtocolQuery,
  ProtocolRoute,
  ReadingProtocol,
} from '../wire/protocol.js';
import { allOf, askForAll, Conditions } from './conditions.js';
import { filterList, integer, listOf, offered, parameter, quoted, TEXT } from './descriptions.js';
import { CRUD_OPERATORS, CrudConditions } from './nestjsx-crud-conditions.js';
import { commaList, listName, type ParameterValue, setNames, takeAll, takeOne, safeNumber } from './parameters.js';

/** The options of `nestjsxCrud`. */
export interface NestjsxCrudOptions {
  /** Answers with `{ data, count, total, page, pageCount }` even where neither `page` nor `offset` was sent. */
  readonly alwaysPaginate?: boolean;
}

/**
 * The format of nestjsx/crud and its fork `@dataui/crud`, as their `RequestQueryBuilder` writes it:
 * `filter=age||$gte||30&sort=name,ASC&limit=10&page=2`.
 */
export function nestjsxCrud({ alwaysPaginate = false }: NestjsxCrudOptions = {}): ReadingProtocol {
  return {
    read(query) {
      const joins = readLoads(query);
      if (!query.route.isSingle) {
        const conditions = readConditions(query, joins);
        readSorts(query, joins);
        readPaging(query, conditions, alwaysPaginate);
      }
      readDeleted(query);
      // Nothing is cached, and `extra` is for the controller.
      for (const key of query.keys) if (/^(?:cache$|extra[.[])/.test(key)) query.take(key);
    },
    write: (page, exchange) =>
      alwaysPaginate || asksForEnvelope(exchange) ? envelope(page, exchange.route) : page.data,
    sortsChildren: true,
    openApi: {
      parameters,
      body: (item) => (alwaysPaginate ? envelopeSchema(item) : { oneOf: [envelopeSchema(item), listOf(item)] }),
    },
  };
}

/** Reads `join` and `fields`, and gives the joined paths. */
function readLoads(query: ProtocolQuery): string[] {
  const fields = takeAll(query, 'fields', 'select');
  const joins: ParameterValue[] = [];
  for (const { parameter, text } of takeAll(query, 'join')) {
    query.attempt(parameter, () => {
      const [path = '', columns = '', on] = text.split('||', 3);
      if (on !== undefined) refuse('notOffered', { name: 'on' });
      joins.push({ parameter, text: path });
      for (const column of commaList(query, columns)) fields.push({ parameter, text: `${path}.${column.trim()}` });
    });
  }
  setNames(query, 'include', joins);
  setNames(query, 'fields', fields);
  return query.route.include.filter((path) => joins.some(({ text }) => text === path));
}

/** After `join=company.projects`, clients write `projects.name` for `company.projects.name`. */
function fullName(written: string, joins: readonly string[], isDeclared: (name: string) => boolean): string {
  if (isDeclared(written)) return written;
  const names = joins
    .filter((path) => written.startsWith(`${path.split('.').at(-1)}.`))
    .map((path) => path + written.slice(written.indexOf('.')))
    .filter(isDeclared);
  return names.length === 1 ? names[0]! : written;
}

function readConditions(query: ProtocolQuery, joins: readonly string[]): Conditions {
  const reader = new CrudConditions(query, (name) => fullName(name, joins, (full) => query.route.filters.has(full)));
  const conditions = new Conditions(query);
  for (const key of query.keys) {
    const name = /^(s|filter|or)[[.]/.exec(listName(key))?.[1];
    if (name) query.attempt(key, () => refuse('takesNoKeys', { name }));
  }
  for (const { parameter, text } of takeAll(query, 's'))
    for (const entry of query.attempt(parameter, () => reader.fromJson(text)) ?? []) conditions.add(parameter, entry);

  const entries = (name: string): (ProtocolFilter & { parameter: string })[] =>
    takeAll(query, name).flatMap(
      ({ parameter, text }) => query.attempt(parameter, () => ({ ...reader.fromText(text), parameter })) ?? [],
    );
  const filters = entries('filter');
  const others = entries('or');
  const hasAlternatives = filters.length > 0 ? others.length > 0 : others.length > 1;
  if (!hasAlternatives) {
    for (const entry of [...filters, ...others]) conditions.add(entry.parameter, entry);
  } else {
    // Alone, each `or` is an alternative. Beside `filter`, they are one alternative together.
    conditions.add(others[0]!.parameter, { or: filters.length > 0 ? [allOf(filters), allOf(others)] : others });
  }
  return conditions;
}

function readSorts(query: ProtocolQuery, joins: readonly string[]): void {
  for (const { parameter, text } of takeAll(query, 'sort')) {
    query.attempt(parameter, () => {
      const [, written, direction] = /^([^,]+),([^,]+)$/.exec(text) ?? refuse('expectedForm', { example: 'name,ASC' });
      const field = fullName(written!, joins, (name) => query.route.sorts.includes(name));
      query.sort(parameter, field, readDirection(direction!));
    });
  }
}

function readPaging(query: ProtocolQuery, conditions: Conditions, alwaysPaginate: boolean): void {
  const limit = takeOne(query, ['limit', 'per_page'], safeNumber);
  const page = takeOne(query, ['page'], safeNumber);
  const offset = takeOne(query, ['offset'], safeNumber);
  const isPaged = page ?? (offset && (limit?.value || query.route.declaresSize));
  query.set('count', 'page', alwaysPaginate || isPaged ? 'exact' : 'none');
  // In this format, `limit=0` means no limit, and `page=0` means no page number.
  if (!limit?.value && !page && !offset && conditions.idList !== undefined) return askForAll(query, conditions);
  if (limit?.value) query.set('size', limit.parameter, limit.value);
  // Data providers send both `page` and `offset`, and `page` wins.
  if (page?.value) query.set('page', page.parameter, page.value - 1 + query.route.firstPage);
  else query.set('offset', offset?.parameter ?? 'offset', offset?.value ?? 0);
}

function readDeleted(query: ProtocolQuery): void {
  const deleted = takeOne(query, ['include_deleted'], (text) => {
    if (text !== '0' && text !== '1') refuse('expectedChoice', { choices: '0, 1' });
    if (text === '0') return false;
    if (!query.route.offersDeleted) refuse('notOffered', { name: 'include_deleted' });
    return true;
  });
  if (deleted?.value) query.set('deleted', deleted.parameter, 'include');
}

/** nestjsx/crud takes an `offset` for paging only if there is a limit too, be it the request's or the route's. */
function asksForEnvelope({ parameters, route }: ProtocolExchange): boolean {
  const sent = (...names: string[]): string[] =>
    [...parameters].filter(([key, text]) => names.includes(listName(key)) && text.trim()).map(([, text]) => text);
  const hasLimit = route.declaresSize || sent('limit', 'per_page').some((text) => Number(text) > 0);
  return sent('page').length > 0 || (sent('offset').length > 0 && hasLimit);
}

function envelope({ data, meta: { page, offset, size, total } }: Page<unknown>, { firstPage }: ProtocolRoute): object {
  return {
    data,
    count: data.length,
    total,
    page: offset === undefined ? (page ?? firstPage) - firstPage + 1 : Math.floor(offset / size) + 1,
    pageCount: total && size > 0 ? Math.ceil(total / size) : 1,
  };
}

function envelopeSchema(item: OpenApiObject): OpenApiObject {
  const properties = {
    data: listOf(item),
    count: integer(0),
    total: integer(0),
    page: integer(1),
    pageCount: integer(1),
  };
  return { type: 'object', properties, required: Object.keys(properties) };
}

function parameters(route: ProtocolRoute): OpenApiObject[] {
  const { sorts, include, fields, maxSize, limits } = route;
  const loads = [
    ...offered(include, parameter('join', `\`relation\` or \`relation||a,b\`, of ${quoted(include)}`, listOf(TEXT))),
    ...offered(fields, parameter('fields', `The only columns to return, with commas between them: ${quoted(fields)}`)),
  ];
  const deleted = route.offersDeleted
    ? [parameter('include_deleted', '`1` lists deleted rows too', integer(0, 1))]
    : [];
  if (route.isSingle) return [...loads, ...deleted];

  const spellings = (operator: string): string[] =>
    [...CRUD_OPERATORS].filter(([, ours]) => ours === operator).map(([theirs]) => theirs);
  const orders = sorts.flatMap((name) => [`${name},ASC`, `${name},DESC`]);
  const filter = `Conditions like \`field||$eq||value\`, which must all hold.\n\n${filterList(route, spellings)}`;
  return [
    parameter('s', 'Conditions as JSON, with `$and`, `$or` and `$not`, on the fields of `filter`'),
    parameter('filter', filter, listOf(TEXT)),
    parameter('or', 'Conditions of which one must hold. Beside `filter`: all of these, or all of those.', listOf(TEXT)),
    ...offered(sorts, parameter('sort', 'Sort keys, in order', listOf({ ...TEXT, enum: orders }))),
    ...loads,
    parameter('limit', 'Items on a page', integer(0, maxSize)),
    parameter('page', 'The number of the page', integer(1)),
    parameter('offset', 'Items to skip', integer(0, limits.offset)),
    ...deleted,
  ];
}
