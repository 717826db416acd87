import type { Location, Source } from '../errors/request-fault.js';
import type { FilterRequest } from './filter-request.dto.js';
import type { SortRequest } from './sort-request.dto.js';

/** A key of the query string, or a place in the body such as `filters[1]`. */
export interface Place {
  readonly source: Source;
  readonly parameter?: string;
}

/**
 * The ways to write an entry that bear on its meaning, or on where its faults are reported.
 *
 * - `object`: each key apart, as in a body or in `filters[0][field]=age`.
 * - `expression`: a part of `filter`. An unknown name in it is always a fault, and no facet leaves it out.
 * - `key`: a query key, as in `age.gte=30`. A blank value is an empty form field, which skips the condition.
 * - `items`: the same with an index, as in `name[in][0]=a,b`. A comma in text is then part of the value.
 */
export const ENTRY_FORMS = ['object', 'expression', 'key', 'items'] as const;

/** Where and how a filter or sort entry was written. It is plain data, in the entry's `origin`. */
export interface Origin extends Place {
  readonly form?: (typeof ENTRY_FORMS)[number];
  /** The offset in an expression. */
  readonly position?: number;
  /** The query key of each part of an object in brackets: `{ value: 'filters[0][value]' }`. */
  readonly keys?: Readonly<Record<string, string>>;
  /** The value is the list of what a repeated key held: `id=1&id=2` gives `['1', '2']`. */
  readonly repeated?: boolean;
}

type Entry = FilterRequest | SortRequest;

export const originOf = (entry: Entry): Origin => (entry.origin as Origin | undefined) ?? { source: 'body' };

export const isQueryKey = ({ form }: Origin): boolean => form === 'key' || form === 'items';

/** Where one key of an entry was written, such as `filters[1].value` for its `value`. */
export function locate(entry: Entry, key: string, field?: string): Location {
  const { source, parameter, position, form, keys } = originOf(entry);
  const isInBodyObject = source === 'body' && form === 'object' && parameter !== undefined;
  const place = isInBodyObject ? `${parameter}.${key}` : (keys?.[key] ?? parameter);
  return { source, parameter: place, field, position };
}
