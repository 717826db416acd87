import { readBody } from './body.js';
import { decodeQueryString } from './decode-query-string.js';
import type { PartialRequest } from './partial-request.js';
import { parseExpression } from './expression.js';
import type { FilterRequest } from './filter-request.dto.js';
import { ListAPIRequest } from './list-api-request.dto.js';
import { readWithProtocol } from './protocol-reader.js';
import { Notes, originOf, withNotes } from './provenance.js';
import { readQueryString } from './query-string.js';
import type { FieldLookup } from './field-lookup.js';

export interface RawRequest {
  /** What comes before the `?`. Links are made only when there is a query string or a path. */
  readonly path?: string;
  readonly queryString?: string;
  readonly body?: unknown;
}

/** Reads the query string and the body, and merges them. Faults are kept in the result's notes. */
export function readRequest({ path, queryString, body }: RawRequest, lookup: FieldLookup): ListAPIRequest {
  const notes = new Notes();
  const parameters = decodeQueryString(queryString ?? '', lookup.settings.limits, notes.faults);
  const { route, settings } = lookup;
  const { protocol } = settings.options;
  // Native links would mean nothing to a protocol that reads other parameters.
  const { partial: fromQuery, url } =
    protocol?.read && route
      ? { partial: readWithProtocol(protocol, route, parameters, lookup, notes), url: undefined }
      : readQueryString(parameters, lookup, notes);
  const fromBody = readBody(body, lookup, notes);
  // The body's start would win over a link's, so every link would lead to this same page.
  if (url && (path ?? queryString) !== undefined && !hasStart(fromBody)) notes.url = { path: path ?? '', ...url };

  const expressions = (own: PartialRequest, other: PartialRequest): FilterRequest[] =>
    own.expressions.flatMap(({ text, parameter }) => {
      const origin = { source: own.source, parameter };
      const context = {
        settings: lookup.settings,
        notes,
        origin,
        params: [own.options.params, other.options.params],
      };
      return notes.faults.attempt(origin, () => parseExpression(text, context)) ?? [];
    });

  const request = Object.assign(new ListAPIRequest(), fromQuery.options, clearedStart(fromBody), fromBody.options);
  Object.assign(notes.locations, fromQuery.locations, fromBody.locations);
  notes.params = { query: fromQuery.options.params, body: fromBody.options.params };
  request.sorts = fromBody.sorts.concat(fromQuery.sorts);
  // A body's entry stays as it was sent. Any other shows a pipe its direction.
  for (const sort of request.sorts) if (!originOf(sort).placeOf) sort.direction ??= 'ASC';
  const inBody = new Set(fromBody.filters.map(({ field }) => field && lookup.bodyField(field)));
  const kept: FilterRequest[] = [];
  for (const entry of fromQuery.filters)
    (entry.field && inBody.has(lookup.bodyField(entry.field) ?? entry.field) ? notes.unapplied : kept).push(entry);
  request.filters = kept.concat(fromBody.filters, expressions(fromQuery, fromBody), expressions(fromBody, fromQuery));
  return withNotes(request, notes);
}

const hasStart = ({ options: { page, offset, cursor } }: PartialRequest): boolean =>
  (page ?? offset ?? cursor) !== undefined;

/** `page`, `offset` and `cursor` answer one question, so any of them in the body replaces all in the query. */
function clearedStart(body: PartialRequest): Partial<ListAPIRequest> {
  return hasStart(body) ? { page: undefined, offset: undefined, cursor: undefined } : {};
}
