import type { Page } from '../../../filterable/src/wire/page.js';
import { anyOf, fieldOf, type GridOptions, type GridRequest, type GridSort, knownTotal } from './grid-request.js';
import { type FilterItem, itemFilter } from './mui-data-grid-filters.js';
import { pagedRequest } from './paged-grid.js';

/** The grid's three models, as a data source's `getRows` receives them. */
export interface MuiDataGridState {
  readonly filterModel?: {
    readonly items: readonly FilterItem[];
    readonly logicOperator?: 'and' | 'or';
    readonly quickFilterValues?: readonly unknown[];
    readonly quickFilterLogicOperator?: 'and' | 'or';
  };
  readonly sortModel?: readonly { readonly field: string; readonly sort?: 'asc' | 'desc' | null }[];
  readonly paginationModel?: { readonly page: number; readonly pageSize: number };
}

/** What the grid's models do not say about its columns. */
export interface MuiDataGridOptions extends GridOptions {
  /** The grid's own `columns`. Their types decide what `is`, `isEmpty` and other shared operators mean. */
  readonly columns?: readonly { readonly field: string; readonly type?: string }[];
}

/** What a data source's `getRows` resolves to. */
export interface MuiDataGridRows<Item> {
  rows: Item[];
  /** -1 until the number is certain. */
  rowCount: number;
  pageInfo: { hasNextPage: boolean };
}

/**
 * The request for a page of MUI X DataGrid. The quick filter becomes `search`.
 *
 * @throws TypeError for a state that no request can express.
 * @example
 * const response = await fetch(`/users?${users.toQueryString(fromMuiDataGrid(params, { columns }))}`);
 */
export function fromMuiDataGrid(state: MuiDataGridState, options: MuiDataGridOptions = {}): GridRequest {
  const { filterModel, sortModel = [], paginationModel } = state;
  const entries = (filterModel?.items ?? []).flatMap((item) => {
    const column = options.columns?.find(({ field }) => field === item.field);
    return itemFilter(item, fieldOf(item.field, options), column && (column.type ?? 'string')) ?? [];
  });
  const terms = filterModel?.quickFilterValues ?? [];
  if (terms.length > 1 && filterModel?.quickFilterLogicOperator === 'or')
    throw new TypeError('A search cannot express a quick filter whose words are joined by "or"');

  return pagedRequest({
    filters: filterModel?.logicOperator === 'or' && entries.length > 0 ? [anyOf(entries)] : entries,
    sorts: sortModel.flatMap(({ field, sort }): GridSort[] =>
      sort ? [{ field: fieldOf(field, options), direction: sort === 'desc' ? 'DESC' : 'ASC' }] : [],
    ),
    terms,
    paging: paginationModel && { index: paginationModel.page, size: paginationModel.pageSize },
  });
}

/** A page as MUI X DataGrid wants it from a data source. */
export function toMuiDataGrid<Item>(page: Pick<Page<Item>, 'data' | 'meta'>): MuiDataGridRows<Item> {
  return { rows: page.data, rowCount: knownTotal(page) ?? -1, pageInfo: { hasNextPage: page.meta.hasNext } };
}
