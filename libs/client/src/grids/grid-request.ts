import type { Page } from '../../../filterable/src/wire/page.js';
import type { Entry } from '../wire.js';

/**
 * A grid's state as a request, for `toQueryString` or `toBody`. Spread it to add `search`, `facets` and the like.
 *
 * A grid names its columns only at run time, so the server checks the entries and the compiler cannot. They are typed
 * `never`, which fits every template and leaves whatever you add beside them checked.
 */
export interface GridRequest {
  readonly filters: readonly never[];
  readonly sorts: readonly never[];
  readonly offset?: number;
  readonly page?: number;
  readonly size?: number;
}

/** What every grid adapter can be told. */
export interface GridOptions {
  /** The template's public names by column id, where the two differ. */
  readonly fields?: Readonly<Record<string, string>>;
}

export interface GridSort {
  readonly field: string;
  readonly direction: 'ASC' | 'DESC';
}

/** Top-level conditions give the plainest URL, and are the ones that a facet can leave out of its own counts. */
const flattened = (entry: Entry): readonly Entry[] => entry.and?.flatMap(flattened) ?? [entry];

export function gridRequest(
  filters: readonly Entry[],
  sorts: readonly GridSort[],
  paging: Pick<GridRequest, 'offset' | 'page' | 'size'>,
): GridRequest {
  return { filters: filters.flatMap(flattened) as never[], sorts: sorts as never[], ...paging };
}

/** Looks up a name that came from a grid, which may well be `constructor`. */
export const own = <V>(table: Readonly<Record<string, V>> | undefined, key: string): V | undefined =>
  table && Object.prototype.hasOwnProperty.call(table, key) ? table[key] : undefined;

export const fieldOf = (column: string, { fields }: GridOptions): string => own(fields, column) ?? column;

export const allOf = (entries: readonly Entry[]): Entry => (entries.length === 1 ? entries[0]! : { and: entries });

export const anyOf = (entries: readonly Entry[]): Entry => (entries.length === 1 ? entries[0]! : { or: entries });

export const isNull = (field: string): Entry => ({ field, operator: 'isNull' });

export const isBlankText = (field: string): Entry => anyOf([isNull(field), { field, operator: 'eq', value: '' }]);

/** Leaving such a thing out would show rows that the grid claims to have filtered away. */
export const inexpressible = (column: string, what: string): TypeError =>
  new TypeError(`A request cannot express ${what} on the column "${column}"`);

const padded = (part: number, length: number): string => String(part).padStart(length, '0');

/** The day on the user's calendar, as `2024-03-05`. */
export const localDay = (date: Date): string =>
  `${padded(date.getFullYear(), 4)}-${padded(date.getMonth() + 1, 2)}-${padded(date.getDate(), 2)}`;

/** The number of matching rows, if the page tells it for certain: by an exact count, or by being the last. */
export function knownTotal({ data, meta }: Pick<Page<unknown>, 'data' | 'meta'>): number | undefined {
  if (meta.total !== undefined && !meta.estimated && !meta.capped) return meta.total;
  const start = meta.offset ?? (meta.page === undefined ? undefined : (meta.page - 1) * meta.size);
  // An empty page may lie any distance past the end.
  return meta.hasNext || start === undefined || (start > 0 && data.length === 0) ? undefined : start + data.length;
}
