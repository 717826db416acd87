import type { Location } from '../errors/request-fault.js';
import type { RequestFaults } from '../errors/request-faults.js';
import type { RequestUrl } from '../wire/request-url.js';
import type { ParameterName } from '../settings/settings.js';
import type { FieldLookup } from './field-lookup.js';
import type { FilterRequest } from './filter-request.dto.js';
import type { FilterTreeBuilder } from './filter-tree-builder.js';
import type { ListAPIRequest } from './list-api-request.dto.js';
import type { Place } from './origin.js';

/** Where each reserved parameter was sent: `size` may have been `page[size]` in the query string. */
export type ParameterLocations = Partial<Record<ParameterName, Location>>;

/** How a protocol split the search. Joined with spaces, the phrases are the request's `search`. */
export interface SplitSearch {
  readonly phrases: readonly string[];
  /** The only fields to search, and the parameter that named them. */
  readonly among?: { readonly parameter: string; readonly fields: readonly string[] };
}

/** What a request says beyond the keys of a body. It is plain data. */
export interface ParseContext {
  readonly unknownKeys: Required<Place>[];
  /** Conditions that the body overrides, or that lack their named parameter. Their names must still be right. */
  readonly unapplied: FilterRequest[];
  readonly locations: ParameterLocations;
  /** What links to other pages are made of. */
  url?: RequestUrl;
  /** What asked for every matching row in one page. */
  requiresAll?: Place;
  search?: SplitSearch;
}

/** A request that has been read, and that no template has judged yet. */
export interface ParsedRequest {
  readonly list: ListAPIRequest;
  readonly context: ParseContext;
  readonly faults: RequestFaults;
}

/** What all the readers of one request share. */
export interface ParseState {
  /** Whether the body is known to be a client's own, so that no part of it was in a query string, whatever it says. */
  readonly isBodyFromClient?: boolean;
  readonly lookup: FieldLookup;
  readonly tree: FilterTreeBuilder;
  readonly context: ParseContext;
  readonly faults: RequestFaults;
}
