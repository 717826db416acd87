import type {
  GridApi,
  IDatasource,
  IDateFilterParams,
  INumberFilterParams,
  ITextFilterParams,
} from 'ag-grid-community';
import { fromAgGrid, listClient, type PageOf, toAgGrid } from 'nestjs-filterable/client';
import type { template } from './templates.js';

declare const api: GridApi;
declare const page: PageOf<typeof template>;
declare const filterParams: { name: ITextFilterParams; age: INumberFilterParams; createdAt: IDateFilterParams };

const { toBody, toQueryString } = listClient<typeof template>();

export const datasource: IDatasource = {
  getRows(params) {
    const request = fromAgGrid(params, { fields: { years: 'age' }, filterParams });
    toBody(request);
    toQueryString({ ...request, search: 'a', facets: ['role'] });
    toBody({ ...request, filters: [...request.filters, { field: 'age', operator: 'gte', value: 1 }] });
    // @ts-expect-error What is added to a grid's filters is still checked.
    toBody({ ...request, filters: [...request.filters, { field: 'nope', operator: 'gte', value: 1 }] });

    const { rows, lastRow } = toAgGrid(page);
    params.successCallback(rows, lastRow);
  },
};

toQueryString(fromAgGrid({ filterModel: api.getFilterModel(), sortModel: api.getState().sort?.sortModel }));
