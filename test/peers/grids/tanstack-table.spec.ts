import * as tanstack from '@tanstack/table-core';
import { storeReactivityBindings } from '@tanstack/table-core/store-reactivity-bindings';
import { fromTanStackTable, type TanStackTableOptions, toTanStackTable } from 'nestjs-filterable/client';
import { describeOnDatabases } from '../../support/databases.js';
import { allRows, client, found, people, type Person, template } from './people.js';

const builtIn = Object.fromEntries(
  Object.entries(tanstack).flatMap(([name, fn]) => (name.startsWith('filterFn_') ? [[name.slice(9), fn]] : [])),
) as typeof tanstack.filterFns;

const features = tanstack.tableFeatures({
  coreReactivityFeature: storeReactivityBindings(),
  columnFilteringFeature: tanstack.columnFilteringFeature,
  globalFilteringFeature: tanstack.globalFilteringFeature,
  rowSortingFeature: tanstack.rowSortingFeature,
  rowPaginationFeature: tanstack.rowPaginationFeature,
  filteredRowModel: tanstack.createFilteredRowModel(),
  filterFns: builtIn,
});

const columnsWith = (filterFns = {}): tanstack.ColumnDef<typeof features, Person>[] =>
  ['id', 'name', 'city', 'age', 'active', 'born', 'seen', 'tags'].map((id) => ({
    accessorKey: id,
    filterFn: filterFns[id] ?? 'auto',
    enableGlobalFilter: id === 'name' || id === 'city',
  }));

const at = (time: string) => new Date(`2024-03-05T${time}Z`);
const texts = { name: ['ann', 'Ann', ' Lee', '%_', 'O\'Neil, "Bo"', '\\', ''] };
const flags = { name: [true, false], age: [true], tags: [true] };
const bounds = { age: [30, 0, -5, -9, ''], born: ['2024-03-05'] };
// prettier-ignore
const ranges = { age: [[18, 31], [0, 30], [-5, 0], [-9, -1], [31, 18], ['', 30], [18, undefined], ['', '']] };
const tags = { tags: [['a'], ['a', 'b'], ['b', 'z'], []] };

// prettier-ignore
const inputs: Record<string, Record<string, unknown[]>> = {
  auto: { ...texts, ...ranges, ...tags, active: [true, false], seen: [[at('14:30:00'), null]] },
  includesString: texts, includesStringSensitive: texts, equalsString: texts, startsWith: texts, endsWith: texts,
  // On MariaDB, `eq` follows a collation that ignores case.
  equalsStringSensitive: { name: ['Bob', 'Ann Lee', ''] },
  equals: { age: [30, 0], active: [false], city: ['oslo'] },
  weakEquals: { age: ['30', 0], active: [true] },
  empty: flags, notEmpty: flags,
  greaterThan: bounds, greaterThanOrEqualTo: bounds, lessThan: bounds, lessThanOrEqualTo: bounds,
  between: ranges, betweenInclusive: ranges,
  inNumberRange: { age: [...ranges.age, ['18', '31'], [null, 0], ['x', 'y']] },
  inDateRange: {
    seen: [[at('14:30:00'), at('14:31:00')], [at('14:31:00').getTime(), '2024-03-05T00:00Z'], [null, at('14:30:00')]],
    born: [['2024-03-05', '2024-03-06'], ['', '2024-03-04']],
  },
  arrHas: { city: [['oslo', 'rome'], []], age: [[0, 30]] },
  arrIncludes: { ...tags, name: [['Lee', 'ob']] },
  arrIncludesAll: tags, arrIncludesSome: tags,
};
const kinds = { name: 'text', age: 'other', tags: 'array' } as const;

describeOnDatabases('TanStack Table', people, (db) => {
  let rows: Person[];
  beforeAll(async () => void (rows = await allRows(db)));

  async function expectSameRows(filter: (table) => void, filterFns: TanStackTableOptions['filterFns'] = {}) {
    const table = tanstack.constructTable({
      features,
      data: rows,
      columns: columnsWith(filterFns),
      initialState: { sorting: [{ id: 'id', desc: false }], pagination: { pageIndex: 0, pageSize: 50 } },
    });
    filter(table);
    const { state } = table.store;
    const ids = await found(db, fromTanStackTable(state, { filterFns, kinds }));
    expect({ state, ids }).toEqual({ state, ids: table.getFilteredRowModel().rows.map(({ original }) => original.id) });
    return ids;
  }

  it.each(['auto', ...Object.keys(builtIn)])('filters by %s as the table does', async (name) => {
    for (const [id, values] of Object.entries(inputs[name]!)) {
      const filterFns = name === 'auto' ? {} : { [id]: name as never };
      const counts: number[] = [];
      for (const value of values)
        counts.push((await expectSameRows((table) => table.getColumn(id).setFilterValue(value), filterFns)).length);
      expect(counts.some((count) => count > 0 && count < rows.length)).toBe(true);
    }
  });

  it.each(['lee', 'ann lee', 'ann ', '"bo', '%', ''])('searches for %j as the global filter does', (text) =>
    expectSameRows((table) => {
      table.setGlobalFilter(text);
      table.getColumn('age').setFilterValue([0, null]);
    }),
  );

  it('sorts, pages and counts', async () => {
    const tableAt = async (pageIndex: number, count?: 'none') => {
      const state = { sorting: [{ id: 'number', desc: true }], pagination: { pageIndex, pageSize: 10 } };
      const query = client.toQueryString({ ...fromTanStackTable(state, { fields: { number: 'id' } }), count });
      const page = toTanStackTable<Person>(await db.page(template, query));
      return tanstack.constructTable({
        features,
        columns: columnsWith(),
        manualPagination: true,
        initialState: state,
        ...page,
      });
    };
    const second = await tableAt(1);
    expect(second.getRowModel().rows.map(({ original }) => original)).toEqual(rows.slice(13, 23).reverse());
    expect([second.getRowCount(), second.getPageCount()]).toEqual([33, 4]);
    expect((await tableAt(1, 'none')).getCanNextPage()).toBe(true);
    expect((await tableAt(3, 'none')).getCanNextPage()).toBe(false);
  });
});

it.each([
  [{ columnFilters: [{ id: 'name', value: 'a' }] }, { filterFns: { name: 'fuzzy' } }, 'function "fuzzy"'],
  [{ columnFilters: [{ id: 'age', value: ['1', '2'] }] }, {}, 'a range or a list'],
  [{ columnFilters: [{ id: 'age', value: { min: 1 } }] }, {}, 'the value {"min":1}'],
  [{ columnFilters: [{ id: 'age', value: 1 }] }, { filterFns: { age: 'between' } }, 'the range 1'],
  [{ globalFilter: 'a "b" c' }, {}, 'the quotes'],
  [{ globalFilter: { text: 'a' } }, {}, 'the value'],
  [{ pagination: { pageIndex: 0, pageSize: Infinity } }, {}, 'page size Infinity'],
])('throws for %j', (state, options, message) => {
  expect(() => fromTanStackTable(state, options as never)).toThrow(message);
});
