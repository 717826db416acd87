import type { Location, Source } from '../errors/fault.js';
import { FaultList } from '../errors/fault-list.js';
import type { RequestUrl } from '../specification/request-url.js';
import type { ParameterName } from '../specification/settings.js';
import type { FilterRequest } from './filter-request.dto.js';
import type { ListAPIRequest } from './list-api-request.dto.js';
import type { SortRequest } from './sort-request.dto.js';

// Where each part came from rides along under symbols, which JSON and validators do not see.
const ORIGIN = Symbol.for('nestjs-filterable:origin');
const NOTES = Symbol.for('nestjs-filterable:notes');

/** Where a filter or sort entry was written, and how it is to be taken. Later stages know no more of the wire. */
export interface Origin {
  readonly source: Source;
  readonly parameter?: string;
  readonly position?: number;
  /** The place of one of the entry's keys, where each was written apart. */
  readonly placeOf?: (key: string) => string;
  /** Even at the top level, an unknown name is a fault, and no facet leaves the condition out. */
  readonly alwaysApplies?: boolean;
  /** A blank value is an empty form field, which skips the condition. */
  readonly skipsBlank?: boolean;
  /** The value is a list of values that were sent one after another. */
  readonly repeated?: boolean;
  /** Each value is one item of a list, so a comma in text is part of it. */
  readonly itemised?: boolean;
}

/** What reading a request noticed, beside the request itself. */
export class Notes {
  readonly unknownKeys: (Location & { readonly parameter: string })[] = [];
  /** Conditions that do not apply, being overridden or without their parameter, but whose names must still be right. */
  readonly unapplied: FilterRequest[] = [];
  readonly locations: Partial<Record<ParameterName, Location>> = {};
  /** The named parameters of expressions, by where they were sent. */
  params: Partial<Record<Source, Record<string, unknown>>> = {};
  url?: RequestUrl;
  /** What asked for every matching row in one page. */
  requiresAll?: Location;
  /** How a protocol split the search. It holds while the request's `search` is still `text`. */
  search?: {
    readonly text?: string;
    readonly phrases: readonly string[];
    readonly among?: { readonly parameter: string; readonly fields: readonly string[] };
  };

  constructor(readonly faults = new FaultList()) {}
}

type Entry = (FilterRequest | SortRequest) & { [ORIGIN]?: Origin };
type Noted = ListAPIRequest & { [NOTES]?: Notes };

export function withOrigin<T extends FilterRequest | SortRequest>(entry: T, origin: Origin): T {
  (entry as Entry)[ORIGIN] = origin;
  return entry;
}

/** An entry that a subclassed pipe added has no origin, and counts as part of the body. */
export const originOf = (entry: Entry): Origin => entry[ORIGIN] ?? { source: 'body' };

/** The place of an entry, or of one of its keys. */
export function locate(entry: Entry, key: string, field?: string): Location {
  const { source, parameter, position, placeOf } = originOf(entry);
  return { source, parameter: placeOf?.(key) ?? parameter, field, position };
}

export function withNotes(request: ListAPIRequest, notes: Notes): ListAPIRequest {
  (request as Noted)[NOTES] = notes;
  return request;
}

export const notesOf = (request: Noted): Notes | undefined => request[NOTES];
