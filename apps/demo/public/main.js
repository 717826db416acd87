// In an application with a bundler, these come from 'nestjs-filterable/client' and 'ag-grid-community'.
import { fromAgGrid, listClient, toAgGrid } from '/client/index.js';
import { showChart, showFacets } from './summaries.js';
const { createGrid, themeQuartz } = window.agGrid;

const FACETS = { role: 'Role', 'department.name': 'Department', country: 'Country' };

const text = { filter: 'agTextColumnFilter' };
const date = { filter: 'agDateColumnFilter', minWidth: 195, valueFormatter: ({ value }) => value?.slice(0, 10) };

/** A column's id is its name in the template: `colId`, or else `field`. */
const columnDefs = [
  { field: 'firstName', ...text },
  { field: 'lastName', ...text },
  { field: 'age', filter: 'agNumberColumnFilter', minWidth: 100, flex: 0.7 },
  { field: 'role', minWidth: 90, flex: 0.7 },
  { field: 'department.name', headerName: 'Department' },
  { field: 'address.country', colId: 'country', headerName: 'Country', minWidth: 100, flex: 0.8 },
  { field: 'createdAt', headerName: 'Joined', ...date },
  { field: 'lastLogin', ...date },
];

const users = listClient();
const $ = (id) => document.getElementById(id);

/** The ticked values of each facet. */
const picked = Object.fromEntries(Object.keys(FACETS).map((name) => [name, new Set()]));

/** The grid's filters, sorts and block of rows, with the search and the facets added. */
function requestFor(params) {
  const { filters = [], ...request } = fromAgGrid(params);
  // A facet leaves out the top-level conditions on its own field. In a group, those on the date narrow the chart too.
  const fromColumns = filters.map((entry) => (entry.field === 'createdAt' ? { and: [entry] } : entry));
  const fromFacets = Object.entries(picked)
    .filter(([, values]) => values.size > 0)
    .map(([field, values]) => ({ field, operator: 'in', value: [...values] }));
  return { ...request, filters: [...fromColumns, ...fromFacets], search: $('search').value.trim() };
}

async function fetchPage(url) {
  const response = await fetch(url).catch(() => {
    throw new Error('The server cannot be reached.');
  });
  if (response.ok) return response.json();
  const { message = `The server answered with status ${response.status}.` } = await response.json().catch(() => ({}));
  throw new Error(message);
}

function showSummaries(page, { filters, sorts, search }) {
  const { total } = page.meta;
  const fields = columnDefs.map(({ field }) => field);
  $('total').textContent = `${total.toLocaleString('en')} ${total === 1 ? 'user' : 'users'}`;
  $('export').href = `/users/export.csv?${users.toQueryString({ filters, sorts, search, fields })}`;
  $('error').hidden = true;
  showFacets(FACETS, page.facets, picked, reload);
  showChart(page.facets.month);
}

function showError({ message }) {
  $('error').textContent = message;
  $('error').hidden = false;
  $('total').textContent = '';
  $('export').removeAttribute('href');
  showChart([]);
}

/** Counts the lists asked for, so that a slow answer for an earlier one is not shown over the latest. */
let latestList = 0;

async function getRows(params) {
  const isFirstBlock = params.startRow === 0;
  const list = isFirstBlock ? ++latestList : latestList;
  try {
    const request = requestFor(params);
    const facets = isFirstBlock ? [...Object.keys(FACETS), 'month'] : [];
    const url = `${location.origin}/users?${users.toQueryString({ ...request, include: ['department'], facets })}`;
    $('url').textContent = url;
    $('copy').textContent = 'Copy';

    const page = await fetchPage(url);
    const { rows, lastRow } = toAgGrid(page);
    params.successCallback(rows, lastRow);
    if (isFirstBlock && list === latestList) showSummaries(page, request);
  } catch (error) {
    params.failCallback();
    if (list === latestList) showError(error);
  }
}

const grid = createGrid($('grid'), {
  theme: themeQuartz.withParams({ accentColor: '#4f46e5', fontFamily: 'inherit', spacing: 6, borderColor: '#e2e5ec' }),
  columnDefs,
  defaultColDef: { flex: 1, minWidth: 110, floatingFilter: true },
  rowModelType: 'infinite',
  cacheBlockSize: 50,
  datasource: { getRows },
  enableCellTextSelection: true,
});

/** A new datasource makes the grid drop its rows and start from the top. */
function reload() {
  grid.setGridOption('datasource', { getRows });
}

let typing;
$('search').addEventListener('input', () => {
  clearTimeout(typing);
  typing = setTimeout(reload, 250);
});

$('copy').addEventListener('click', async () => {
  try {
    await navigator.clipboard.writeText($('url').textContent);
    $('copy').textContent = 'Copied';
  } catch {
    // Browsers offer the clipboard only on HTTPS and localhost.
    getSelection().selectAllChildren($('url'));
    $('copy').textContent = 'Selected';
  }
});
