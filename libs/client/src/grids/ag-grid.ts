import type { Page } from '../../../filterable/src/wire/page.js';
import { type AgGridFilterParams, columnFilter, type ColumnModel } from './ag-grid-filters.js';
import {
  fieldOf,
  type GridOptions,
  type GridRequest,
  gridRequest,
  type GridSort,
  inexpressible,
  knownTotal,
  own,
} from './grid-request.js';

interface SortModelItem {
  readonly colId: string;
  readonly sort: 'asc' | 'desc';
  readonly type?: string;
}

/** What the adapter reads of the argument of a datasource's `getRows`. */
export interface AgGridParams {
  /** Leave out both rows for a request with no paging, as for an export. */
  readonly startRow?: number;
  readonly endRow?: number;
  readonly sortModel?: readonly SortModelItem[];
  readonly filterModel?: object | null;
}

/** What the grid's state does not say about its columns. */
export interface AgGridOptions extends GridOptions {
  /** By column id, the same `filterParams` as the column has. */
  readonly filterParams?: Readonly<Record<string, AgGridFilterParams>>;
}

/** The two arguments of `successCallback`. */
export interface AgGridBlock<Item> {
  rows: Item[];
  /** The number of rows in all; `undefined` until that is certain, so the grid keeps scrolling. */
  lastRow: number | undefined;
}

function sortOf({ colId, sort, type = 'default' }: SortModelItem, options: GridOptions): GridSort {
  if (type !== 'default') throw inexpressible(colId, `a sort of the type "${type}"`);
  return { field: fieldOf(colId, options), direction: sort === 'desc' ? 'DESC' : 'ASC' };
}

/**
 * The request for a block of AG Grid's infinite row model.
 *
 * @throws TypeError for a filter or a sort that no request can express.
 * @example
 * const response = await fetch(`/users?${users.toQueryString(fromAgGrid(params))}`);
 */
export function fromAgGrid(params: AgGridParams, options: AgGridOptions = {}): GridRequest {
  const { startRow = 0, endRow, sortModel = [], filterModel } = params;
  const filters = Object.entries((filterModel ?? {}) as Record<string, ColumnModel | null>).flatMap(([id, model]) =>
    model ? columnFilter(model, { id, field: fieldOf(id, options), params: own(options.filterParams, id) ?? {} }) : [],
  );
  const sorts = sortModel.map((item) => sortOf(item, options));
  return gridRequest(filters, sorts, {
    ...((params.startRow ?? endRow) !== undefined && { offset: startRow }),
    ...(endRow !== undefined && { size: endRow - startRow }),
  });
}

/**
 * A page as AG Grid's infinite row model wants it.
 *
 * @example
 * const { rows, lastRow } = toAgGrid(page);
 * params.successCallback(rows, lastRow);
 */
export function toAgGrid<Item>(page: Pick<Page<Item>, 'data' | 'meta'>): AgGridBlock<Item> {
  return { rows: page.data, lastRow: knownTotal(page) };
}
