import type { ListOptions } from '../../filterable/src/settings/settings.js';
import { writeBody } from './body.js';
import { type FormRequest, withoutEmptyFields } from './empty-fields.js';
import { writeQueryString } from './query-string.js';
import type { CheckedRequest } from './request-checks.js';

export type { ErrorDetail, ErrorResponse } from '../../filterable/src/errors/list-request.error.js';
export type { Neighbors } from '../../filterable/src/wire/neighbors.js';
export type {
  ColumnDescription,
  DescribedValue,
  DescribedValueType,
  FilterDescription,
  ListDescription,
  SortDescription,
} from './description-types.js';
export { type DynamicName, dynamicName } from './dynamic-name.js';
export { type AgGridBlock, type AgGridOptions, type AgGridParams, fromAgGrid, toAgGrid } from './grids/ag-grid.js';
export type { AgGridFilterParams } from './grids/ag-grid-filters.js';
export type { GridOptions, GridRequest } from './grids/grid-request.js';
export type { MuiDataGridOptions, MuiDataGridRows, MuiDataGridState } from './grids/mui-data-grid.js';
export { fromMuiDataGrid, toMuiDataGrid } from './grids/mui-data-grid.js';
export type { TanStackTableData, TanStackTableOptions, TanStackTableState } from './grids/tanstack-table.js';
export { fromTanStackTable, toTanStackTable } from './grids/tanstack-table.js';
export { type JsonSchema, toJsonSchema } from './json-schema.js';
export type { FilterOf, FormRequestOf, RequestOf, SingleRequestOf } from './request-types.js';
export type { GroupPageOf, PageOf, SingleOf } from './response-types.js';

/** Writes requests for the routes of template `T`. Sending them is left to `fetch` or any other client. */
export interface ListClient<T> {
  /** What follows the `?` of a GET. */
  toQueryString<const Written extends object>(request: CheckedRequest<T, 'query', Written>): string;
  /** The body of a POST, ready for `JSON.stringify`. */
  toBody<const Written extends object>(request: CheckedRequest<T, 'body', Written>): Record<string, unknown>;
}

/**
 * A request builder typed by a template's type alone, so none of the server's code is loaded. `T` is
 * `typeof userTemplate`, or in a separate front end a type that `generateClientTypes` wrote.
 *
 * @param naming The server's `fieldDelimiter` and `parameters`, if it changes them.
 * @example
 * import type { userTemplate } from '../server/user.template';
 *
 * const users = listClient<typeof userTemplate>();
 * await fetch(`/users?${users.toQueryString({ filters: [{ field: 'age', operator: 'gte', value: 18 }] })}`);
 */
export function listClient<T extends { readonly options: unknown }>(
  naming: Pick<ListOptions, 'fieldDelimiter' | 'parameters'> = {},
): ListClient<T> {
  return {
    toQueryString: (request) => writeQueryString(withoutEmptyFields(request as FormRequest), naming),
    toBody: (request) => writeBody(withoutEmptyFields(request as FormRequest)),
  };
}
