import { RequestFaults } from '../errors/request-faults.js';
import type { RequestFault } from '../errors/request-fault.js';
import type { RequestUrl } from '../wire/request-url.js';
import { readBody } from './body.js';
import { decodeQueryString } from './decode-query-string.js';
import { parseExpression } from './expression.js';
import type { FieldLookup } from './field-lookup.js';
import type { FilterRequest } from './filter-request.dto.js';
import { FilterTreeBuilder } from './filter-tree-builder.js';
import { ListAPIRequest } from './list-api-request.dto.js';
import { originOf } from './origin.js';
import type { ParseContext, ParsedRequest, ParseState } from './parsed-request.js';
import type { PartialRequest } from './partial-request.js';
import { readWithProtocol } from './protocol-reader.js';
import { readQueryString } from './query-string.js';

export interface RawRequest {
  /** What comes before the `?`. Links are made only when there is a query string or a path. */
  readonly path?: string;
  readonly queryString?: string;
  readonly body?: unknown;
  /** Set for the body of an HTTP request. It may be a copy of a request, but can ask only what a body may. */
  readonly isBodyFromClient?: boolean;
  /** The faults of the first reading, if the body is a request that was read before. It carries only their places. */
  readonly knownFaults?: readonly RequestFault[];
}

/** What the application gives in place of an HTTP request: a query string, or else a body. */
export function rawRequestOf(input: unknown, knownFaults?: readonly RequestFault[]): RawRequest {
  const raw = typeof input === 'string' ? { queryString: input.replace(/^\?/, '') } : { body: input };
  return { ...raw, knownFaults };
}

/** Reads the query string and the body, and merges them. Where both say the same thing, the body wins. */
export function readRequest(raw: RawRequest, lookup: FieldLookup): ParsedRequest {
  const { path, queryString, body, isBodyFromClient, knownFaults } = raw;
  const faults = new RequestFaults();
  const context: ParseContext = { unknownKeys: [], unapplied: [], locations: {} };
  const state = { lookup, tree: new FilterTreeBuilder(lookup.settings.limits), context, faults, isBodyFromClient };

  const { partial: fromQuery, url } = readQuery(queryString ?? '', state);
  const fromBody = readBody(body, state, knownFaults);
  if ((path ?? queryString) !== undefined) {
    // A `page`, `offset` or `cursor` in the body would win over a link's, so such a request gets no links.
    context.url = url && !hasStart(fromBody) ? { path: path ?? '', ...url } : undefined;
  }
  Object.assign(context.locations, fromQuery.locations, fromBody.locations);

  const list = mergeOptions(fromQuery, fromBody);
  if (list.size === 0 && !list.facets?.length) {
    faults.add({ key: 'expectedWholeNumber', details: { min: 1 }, ...context.locations.size });
    delete list.size;
  }
  list.sorts = fromBody.sorts.concat(fromQuery.sorts);
  for (const sort of list.sorts) {
    // An entry of the body's `sorts` stays as it was sent. Any other gets an explicit direction, which a pipe may read.
    if (originOf(sort).form !== 'object') sort.direction ??= 'ASC';
  }
  list.filters = [
    ...withoutOverridden(fromQuery.filters, fromBody.filters, state),
    ...fromBody.filters,
    ...expressionEntries(fromQuery, fromBody, state),
    ...expressionEntries(fromBody, fromQuery, state),
  ];
  return { list, context, faults };
}

function readQuery(text: string, state: ParseState): { partial: PartialRequest; url?: Omit<RequestUrl, 'path'> } {
  const { route, settings } = state.lookup;
  const { protocol } = settings.options;
  const pairs = decodeQueryString(text, settings.limits, state.faults);
  // Native links would mean nothing to a protocol that reads other parameters.
  if (protocol?.read && route) return { partial: readWithProtocol(protocol, route, pairs, state) };
  return readQueryString(pairs, state);
}

function hasStart({ options: { page, offset, cursor } }: PartialRequest): boolean {
  return (page ?? offset ?? cursor) !== undefined;
}

function mergeOptions({ options: query }: PartialRequest, fromBody: PartialRequest): ListAPIRequest {
  const { options: body } = fromBody;
  // `page`, `offset` and `cursor` answer one question, so any of them in the body replaces all in the query.
  const clearedStart = hasStart(fromBody) ? { page: undefined, offset: undefined, cursor: undefined } : {};
  const list: ListAPIRequest = Object.assign(new ListAPIRequest(), query, clearedStart, body);
  if (query.facetSearch && body.facetSearch) list.facetSearch = { ...query.facetSearch, ...body.facetSearch };
  // `having` is parsed later. Like `filter`, it looks first among the named parameters that were sent beside it.
  if (list.having !== undefined && query.params && body.params)
    list.params = body.having === undefined ? { ...body.params, ...query.params } : { ...query.params, ...body.params };
  return list;
}

/** The query string's entries, less its conditions on a field that the body's `filters` has a condition on. */
function withoutOverridden(
  ofQuery: readonly FilterRequest[],
  ofBody: readonly FilterRequest[],
  { lookup, context }: ParseState,
): FilterRequest[] {
  if (ofQuery.length === 0) return [];
  const overriding = ofBody.filter((entry) => originOf(entry).form !== 'expression');
  const fields = new Set(overriding.map(({ field }) => field && lookup.bodyField(field)));
  const kept: FilterRequest[] = [];
  for (const entry of ofQuery) {
    const isOverridden = entry.field && fields.has(lookup.bodyField(entry.field) ?? entry.field);
    if (isOverridden) context.unapplied.push(entry);
    else kept.push(entry);
  }
  return kept;
}

/** The entries of the `filter` expressions of one source, which may use the named parameters of the other too. */
function expressionEntries(own: PartialRequest, other: PartialRequest, state: ParseState): FilterRequest[] {
  const { lookup, tree, faults, context } = state;
  const params = [own.options.params, other.options.params];
  return own.expressions.flatMap(({ text, parameter }) => {
    if (tree.isFull) return [];
    const place = { source: own.source, parameter };
    return parseExpression(text, {
      settings: lookup.settings,
      tree,
      faults,
      unapplied: context.unapplied,
      place,
      params,
    });
  });
}
