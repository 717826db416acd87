import type * as Mui from '@mui/x-data-grid';
import { fromMuiDataGrid, toMuiDataGrid } from 'nestjs-filterable/client';
import { describeOnDatabases } from '../../support/databases.js';
import { allRows, client, found, people, type Person, template } from './people.js';

// Node loads these hundreds of files several times faster than Jest does.
const load = process.getBuiltinModule('node:module').createRequire(import.meta.url);
const { DataGrid, getGridDefaultColumnTypes } = load('@mui/x-data-grid') as typeof Mui;
const { createElement } = load('react');
const { renderToString } = load('react-dom/server');

const columns: Mui.GridColDef<Person>[] = [
  { field: 'name' },
  { field: 'city', type: 'singleSelect', valueOptions: ['oslo', 'rome', 'leeds'] },
  { field: 'age', type: 'number' },
  { field: 'active', type: 'boolean' },
  { field: 'born', type: 'date', valueGetter: (day) => day && new Date(`${day}T00:00`) },
  { field: 'seen', type: 'dateTime' },
  { field: 'seenDay', type: 'date', valueGetter: (_, { seen }) => seen },
];

const options = { columns, fields: { seenDay: 'seen' } };

const days = [new Date('2024-03-05'), '2024-03-04', '2024-03-06', undefined];
const inputs: Record<string, unknown[]> = {
  name: ['ann', ' LEE ', '%_', 'o\'neil, "bo"', '\\', ' ', '', undefined],
  city: ['oslo', { value: 'rome', label: 'Rome' }, '', undefined],
  age: [30, 0, -5, '18', '', undefined],
  active: [true, false, 'false', '', undefined],
  born: days,
  seenDay: days,
  seen: [new Date('2024-03-05T14:30:00Z'), '2024-03-05T14:30:45Z', '2024-03-05T00:00', undefined],
};
const lists: Record<string, unknown[]> = {
  name: [['ann', ' bob'], ['O\'Neil, "Bo"'], [], undefined],
  city: [['oslo', { value: 'rome', label: 'Rome' }], []],
  age: [[0, '30'], []],
};

/** The API of a real grid, which needs no DOM to filter. */
function gridOf(rows: Person[]): any {
  const apiRef = { current: null };
  renderToString(createElement(DataGrid, { rows, columns, apiRef }));
  return apiRef.current;
}

describeOnDatabases('MUI X DataGrid', people, (db) => {
  let rows: Person[];
  let grid;
  beforeAll(async () => {
    rows = await allRows(db);
    grid = gridOf(rows);
  });

  async function expectSameRows(filterModel): Promise<number[]> {
    const { filteredRowsLookup } = grid.getFilterState(filterModel);
    const kept = rows.map(({ id }) => id).filter((id) => filteredRowsLookup[id] !== false);
    const ids = await found(db, fromMuiDataGrid({ filterModel, sortModel: [{ field: 'id', sort: 'asc' }] }, options));
    expect({ filterModel, ids }).toEqual({ filterModel, ids: kept });
    return ids;
  }

  const operators = columns.flatMap(({ field, type = 'string' }) =>
    getGridDefaultColumnTypes()[type].filterOperators!.map(({ value }) => [field, value] as const),
  );
  it.each(operators)('filters %s by %s as the grid does', async (field, operator) => {
    const counts: number[] = [];
    for (const value of (operator === 'isAnyOf' ? lists : inputs)[field]!)
      counts.push((await expectSameRows({ items: [{ id: 1, field, operator, value }] })).length);
    expect(counts.some((count) => count > 0 && count < rows.length)).toBe(true);
  });

  it.each([[['ann']], [['ann', 'lee']], [['ann lee']], [['"bo']], [['%']], [[]]])(
    'searches for %j as the quick filter does',
    (quickFilterValues) => expectSameRows({ items: [], quickFilterValues }),
  );

  it('joins items by "or", skipping one that is not filled in', async () => {
    const items = [
      { field: 'age', operator: '>', value: 30 },
      { field: 'name', operator: 'contains' },
      { field: 'name', operator: 'startsWith', value: 'ann' },
    ];
    const ids = (filterModel) => found(db, fromMuiDataGrid({ filterModel }));
    // The free grid applies one item at a time.
    const [older, named] = [await expectSameRows({ items: [items[0]] }), await expectSameRows({ items: [items[2]] })];
    expect(new Set(await ids({ items, logicOperator: 'or' }))).toEqual(new Set([...older, ...named]));
    expect(new Set(await ids({ items }))).toEqual(new Set(older.filter((id) => named.includes(id))));
  });

  it('sorts, pages and counts', async () => {
    const answer = async (page: number, count?: 'none'): Promise<Mui.GridGetRowsResponse> => {
      const params: Mui.GridGetRowsParams = {
        filterModel: { items: [] },
        sortModel: [
          { field: 'age', sort: null },
          { field: 'id', sort: 'desc' },
        ],
        paginationModel: { page, pageSize: 10 },
        start: page * 10,
        end: page * 10 + 9,
      };
      const query = client.toQueryString({ ...fromMuiDataGrid(params, options), count });
      return toMuiDataGrid<Person>(await db.page(template, query));
    };
    const pageInfo = { hasNextPage: true };
    expect(await answer(1)).toEqual({ rows: rows.slice(13, 23).reverse(), rowCount: 33, pageInfo });
    expect(await answer(1, 'none')).toMatchObject({ rowCount: -1, pageInfo });
    expect(await answer(3, 'none')).toMatchObject({ rowCount: 33, pageInfo: { hasNextPage: false } });
  });
});

it.each<[object, string, object?]>([
  [{ filterModel: { items: [{ field: 'name', operator: 'soundsLike', value: 'a' }] } }, 'operator "soundsLike"'],
  [{ filterModel: { items: [{ field: 'age', operator: 'contains', value: '1' }] } }, 'operator "contains"'],
  [{ filterModel: { items: [{ field: 'born', operator: 'is', value: 'soon' }] } }, 'column "born"'],
  [{ filterModel: { items: [{ field: 'name', operator: 'isEmpty' }] } }, 'pass "columns"', {}],
  [{ filterModel: { items: [], quickFilterValues: ['a', 'b'], quickFilterLogicOperator: 'or' } }, 'joined by "or"'],
  [{ paginationModel: { page: 0, pageSize: -1 } }, 'page size -1'],
])('throws for %j', (...[state, message, given = options]) => {
  expect(() => fromMuiDataGrid(state, given)).toThrow(message);
});
