import { columnFilterOf } from './column-filters.js';
import { byId } from './dom.js';
import { valueOf } from './fields.js';

// In an application with a bundler, these come from 'ag-grid-community'.
const { createGrid, themeQuartz } = window.agGrid;

const THEME = themeQuartz.withParams({
  accentColor: '#4f46e5',
  fontFamily: 'inherit',
  fontSize: 13,
  spacing: 5,
  borderColor: '#e2e5ec',
});

const LOOKS = {
  number: { minWidth: 90, flex: 0.8, valueFormatter: ({ value }) => value?.toLocaleString('en') },
  date: { minWidth: 180, valueFormatter: ({ value }) => value?.slice(0, 10) },
};

function columnOf(field) {
  return {
    colId: field.name,
    headerName: field.label,
    headerTooltip: field.description ?? field.label,
    valueGetter: ({ data }) => valueOf(field, data),
    sortable: field.directions.length > 0,
    sortingOrder: [...field.directions, null],
    ...LOOKS[field.kind],
    ...columnFilterOf(field),
  };
}

/** Makes a grid with a column for each field. It calls `getRows` for each block of rows that it needs. */
export function openGrid(fields, { filterModel, sorts = [], getRows }) {
  const grid = createGrid(byId('grid'), {
    theme: THEME,
    columnDefs: fields.map(columnOf),
    defaultColDef: { flex: 1, minWidth: 105, cellDataType: false },
    rowModelType: 'infinite',
    cacheBlockSize: 50,
    enableCellTextSelection: true,
  });
  grid.setFilterModel(filterModel);
  grid.applyColumnState({
    state: sorts.map(({ field, direction }, sortIndex) => ({ colId: field, sort: direction.toLowerCase(), sortIndex })),
  });

  return {
    /** A new datasource makes the grid drop its rows and start from the top. */
    load: () => grid.setGridOption('datasource', { getRows }),
    scrollTo: (name) => grid.ensureColumnVisible(name),
    close: () => grid.destroy(),
  };
}
