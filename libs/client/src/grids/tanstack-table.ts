import type { Page } from '../../../filterable/src/wire/page.js';
import { fieldOf, type GridOptions, type GridRequest, knownTotal, own } from './grid-request.js';
import { pagedRequest } from './paged-grid.js';
import { columnFilter, type ColumnKind, type TanStackFilterFn } from './tanstack-table-filters.js';

/** What the adapter reads of the table's state. */
export interface TanStackTableState {
  readonly columnFilters?: readonly { readonly id: string; readonly value: unknown }[];
  readonly globalFilter?: unknown;
  readonly sorting?: readonly { readonly id: string; readonly desc: boolean }[];
  readonly pagination?: { readonly pageIndex: number; readonly pageSize: number };
}

/** What the table's state does not say about its columns. */
export interface TanStackTableOptions extends GridOptions {
  /** By column id, the name of its `filterFn`. Without one, the filter's value decides. */
  readonly filterFns?: Readonly<Record<string, TanStackFilterFn>>;
  /** By column id, what it holds. `empty` and `notEmpty` assume text, and `arrIncludes` an array. */
  readonly kinds?: Readonly<Record<string, ColumnKind>>;
}

/** The options of a table with `manualPagination`. */
export interface TanStackTableData<Item> {
  data: Item[];
  /** `undefined` until the number is certain. */
  rowCount: number | undefined;
  /** -1 until the number is certain. */
  pageCount: number;
}

/**
 * The request for a page of TanStack Table. The global filter becomes `search`, as one phrase.
 *
 * @throws TypeError for a state that no request can express.
 * @example
 * const response = await fetch(`/users?${users.toQueryString(fromTanStackTable({ columnFilters, sorting }))}`);
 */
export function fromTanStackTable(state: TanStackTableState, options: TanStackTableOptions = {}): GridRequest {
  const { columnFilters = [], globalFilter, sorting = [], pagination } = state;
  return pagedRequest({
    filters: columnFilters.flatMap(({ id, value }) => {
      const column = { id, field: fieldOf(id, options), kind: own(options.kinds, id) };
      return columnFilter(value, column, own(options.filterFns, id)) ?? [];
    }),
    sorts: sorting.map(({ id, desc }) => ({ field: fieldOf(id, options), direction: desc ? 'DESC' : 'ASC' })),
    terms: [globalFilter],
    paging: pagination && { index: pagination.pageIndex, size: pagination.pageSize },
  });
}

/** A page as options of TanStack Table, to be spread among the others. */
export function toTanStackTable<Item>(page: Pick<Page<Item>, 'data' | 'meta'>): TanStackTableData<Item> {
  const rowCount = knownTotal(page);
  return { data: page.data, rowCount, pageCount: rowCount === undefined ? -1 : Math.ceil(rowCount / page.meta.size) };
}
