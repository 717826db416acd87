import { jest } from '@jest/globals';
import { defineTemplate } from 'nestjs-filterable';
import { fromAgGrid, listClient, toAgGrid } from 'nestjs-filterable/client';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, idsOf } from '../../support/databases.js';
import { shownIds, withGrid } from './grid.js';

class Row {}

const schema = (kind) =>
  new EntitySchema<any>({
    name: 'Row',
    target: Row,
    tableName: 'grid_row',
    columns: {
      id: { type: 'int', primary: true },
      // MariaDB's usual collation would make a case-sensitive `equals` ignore case.
      name: { type: 'varchar', nullable: true, ...(kind === 'mysql' && { collation: 'utf8mb4_bin' }) },
      score: { type: 'double precision', nullable: true },
      serial: { type: 'bigint', nullable: true },
      active: { type: 'boolean', nullable: true },
      day: { type: 'date', nullable: true },
      seen: kind === 'postgres' ? { type: 'timestamptz', nullable: true } : { type: 'datetime', nullable: true },
    },
  });

const template = defineTemplate<any>(Row, {
  filters: { id: true, name: true, score: true, serial: true, active: true, day: true, seen: true },
  sorts: { id: true, score: true, active: true },
  defaultSort: 'id',
  fields: ['id'],
  paging: { maxSize: 2000 },
  strict: true,
} as any);

const NAMES = ['Ann', 'ann', 'Joanna', 'Émile', 'émile', "O'Neil, Jr", '50%', 'a_b', 'a\\b', ' Ann ', '', null];
const SCORES = [-1.5, 0, 1, 2, 2.5, 3, null];
const SERIALS = ['-1', '9007199254740992', '9007199254740993', '9007199254740994', null];
const TIMES = [[0], [14, 30], [23, 59, 59]];

// A row for each day around the dates that the tests take for today, so that every end of a preset has a neighbour.
const rows = Array.from({ length: 1600 }, (_, id) => ({
  id,
  name: NAMES[id % NAMES.length],
  score: SCORES[id % SCORES.length],
  serial: SERIALS[id % SERIALS.length],
  active: [true, false, null][id % 3],
  day: id % 500 === 390 ? null : new Date(Date.UTC(2021, 11, id)).toISOString().slice(0, 10),
  seen: id % 500 === 390 ? null : new Date(2021, 11, id, ...TIMES[id % 3]),
}));

/** The ids of 2024's spring, which hold every value of the other columns and are enough for all but the presets. */
const MARCH_TO_MAY = [822, 900];

const midnight = (date: Date) => new Date(date.getFullYear(), date.getMonth(), date.getDate()).getTime();
const byDay = { comparator: (day, cell) => Math.sign(midnight(cell) - day.getTime()) };

const COMPARISONS = ['equals', 'notEqual', 'lessThan', 'lessThanOrEqual', 'greaterThan', 'greaterThanOrEqual'];
const TEXT_OPTIONS = ['equals', 'notEqual', 'contains', 'notContains', 'startsWith', 'endsWith'];
const BLANKS = [{ type: 'blank' }, { type: 'notBlank' }];
const PRESETS = [
  ...['yesterday', 'today', 'tomorrow', 'yearToDate', 'last7Days', 'last30Days', 'last90Days'],
  ...['last6Months', 'last12Months', 'last24Months'],
  ...['last', 'this', 'next'].flatMap((which) => ['Week', 'Month', 'Quarter', 'Year'].map((unit) => which + unit)),
];
const SCALAR_PARAMS = [
  {},
  { inRangeInclusive: true, includeBlanksInEquals: true, includeBlanksInLessThan: true },
  { includeBlanksInNotEqual: true, includeBlanksInGreaterThan: true, includeBlanksInRange: true },
];

const scalars = (low, high, [from, to] = ['filter', 'filterTo']) => [
  ...COMPARISONS.map((type) => ({ type, [from]: low })),
  { type: 'inRange', [from]: low, [to]: high },
  ...BLANKS,
];
const dates = (low, high) => scalars(low, high, ['dateFrom', 'dateTo']);

/** Each condition alone, and some joined to another. */
function models(filterType: string, conditions: object[]) {
  const single = conditions.map((condition) => ({ filterType, ...condition }));
  const joined = single.slice(-6).map((condition, index) => ({
    filterType,
    operator: index % 2 ? 'AND' : 'OR',
    conditions: [condition, single[index]],
  }));
  return [...single, ...joined];
}

const client = listClient<any>();
const timeZone = Intl.DateTimeFormat().resolvedOptions().timeZone;
const seed = async (db) => {
  for (let start = 0; start < rows.length; start += 100)
    await db.repository(Row).insert(rows.slice(start, start + 100));
};

describeOnDatabases('AG Grid', { entities: (kind) => [schema(kind)], seed, module: { timeZone } }, (db) => {
  let rowData;
  beforeAll(async () => {
    const { data } = await db.page(defineTemplate(Row, { paging: { maxSize: 2000 } }), 'size=2000');
    rowData = data.map((row) => ({ ...row, serial: row.serial === null ? null : BigInt(row.serial) }));
  });
  afterEach(() => jest.useRealTimers());

  /** The server must return the rows that the grid itself shows, for the model as the grid reports it. */
  function compare(field, cellDataType, params, columnModels, [first, last] = MARCH_TO_MAY) {
    // The grid drops a model whose option the column does not offer, and a date column offers few by default.
    const filterOptions = [...COMPARISONS, 'inRange', 'blank', 'notBlank', ...PRESETS];
    const filterParams = cellDataType.startsWith('date') ? { ...params, filterOptions } : params;
    const columnDefs = [{ colId: 'column', field, cellDataType, filter: true, filterParams }];
    const options = { fields: { column: field }, filterParams: { column: filterParams } };
    return withGrid({ columnDefs, rowData: rowData.slice(first, last + 1) }, async (api) => {
      for (const model of columnModels) {
        await api.setColumnFilterModel('column', model);
        api.onFilterChanged();
        const filterModel = api.getFilterModel();
        expect(filterModel).toMatchObject({ column: model });

        const request: any = {
          ...fromAgGrid({ startRow: 0, endRow: 2000, filterModel }, options),
          fields: ['id'],
          count: 'none',
        };
        request.filters.push({ field: 'id', operator: 'between', value: [first, last] });
        const body = JSON.parse(JSON.stringify(client.toBody(request)));
        for (const input of [client.toQueryString(request), body])
          expect({ model, ids: String(await db.ids(template, input)) }).toEqual({ model, ids: String(shownIds(api)) });
      }
    });
  }

  it.each([{}, { caseSensitive: true }])('filters text as the grid does, with %j', (params) => {
    const conditions = [
      ...TEXT_OPTIONS.flatMap((type) => ['ann', 'Émile'].map((filter) => ({ type, filter }))),
      ...['%', '_', '\\', "'Neil, ", ' '].map((filter) => ({ type: 'contains', filter })),
      ...BLANKS,
    ];
    return compare('name', 'text', params, models('text', conditions));
  });

  it.each(SCALAR_PARAMS)('filters numbers as the grid does, with %j', (params) =>
    compare('score', 'number', params, models('number', scalars(0, 2.5))),
  );

  it('filters bigints to the last digit', () =>
    compare('serial', 'bigint', {}, [
      ...models('bigint', scalars('9007199254740993', '9007199254740995')),
      { filterType: 'bigint', type: 'inRange', filter: '9007199254740992', filterTo: '9007199254740994' },
    ]));

  it('filters booleans', () =>
    compare('active', 'boolean', {}, [
      { filterType: 'text', type: 'true' },
      { filterType: 'text', type: 'false' },
    ]));

  const days = models('date', dates('2024-03-05 00:00:00', '2024-03-09 00:00:00'));

  it.each(SCALAR_PARAMS.slice(0, 2))('filters a date column, with %j', (params) =>
    compare('day', 'dateString', params, days),
  );

  it('takes a day for all of it on a timestamp column', () => compare('seen', 'date', byDay, days));

  it('takes midnight for an instant where the filter asks for a time', () =>
    compare('seen', 'dateTime', { includeTime: true }, [
      ...models('date', dates('2024-03-05 00:00:00', '2024-03-08 14:30:00')),
      { filterType: 'date', type: 'equals', dateFrom: '2024-03-06 00:00:00' },
    ]));

  it.each([
    ['a Sunday', new Date(2024, 2, 10, 23, 30), 'seen', 'date'],
    ["New Year's Day", new Date(2024, 0, 1, 0, 30), 'day', 'dateString'],
  ])('gives each preset the days that the grid does, on %s', (_, now, field, cellDataType) => {
    const timers = ['Timeout', 'Interval', 'Immediate'].flatMap((kind) => [`set${kind}`, `clear${kind}`]);
    const others = ['nextTick', 'queueMicrotask', 'hrtime', 'performance', 'requestAnimationFrame'];
    jest.useFakeTimers({ now, doNotFake: [...timers, ...others, 'cancelAnimationFrame'] as any });
    const presets = PRESETS.map((type) => ({ filterType: 'date', type }));
    return compare(field, cellDataType, {}, presets, [0, rows.length]);
  });

  it.each(['exact', 'none', 'capped'] as const)(
    'feeds the infinite row model to its end, with count=%s',
    async (count) => {
      const columnDefs = ['id', 'name', 'score'].map((field) => ({
        field,
        cellDataType: field === 'name' ? 'text' : 'number',
        filter: true,
      }));
      const initialState = {
        filter: {
          filterModel: {
            score: { filterType: 'number', type: 'greaterThan', filter: 0 },
            name: { filterType: 'text', type: 'contains', filter: 'ann' },
          },
        },
        sort: {
          sortModel: [
            { colId: 'score', sort: 'desc' },
            { colId: 'id', sort: 'asc' },
          ],
        },
      };
      const expected = idsOf(
        rows.filter(({ score, name }) => score! > 0 && /ann/i.test(name ?? '')).sort((a, b) => b.score! - a.score!),
      );

      let failure;
      const getRows = (params) =>
        db
          .page(template, client.toQueryString({ ...fromAgGrid(params), count }))
          .then(toAgGrid)
          .then(({ rows, lastRow }) => params.successCallback(rows, lastRow))
          .catch((error) => (failure = error));

      await withGrid({ columnDefs, initialState, rowModelType: 'infinite', datasource: { getRows } }, async (api) => {
        // Asking for a row loads its block, as scrolling to it would.
        while (!failure && (shownIds(api).includes(undefined!) || !api.isLastRowIndexKnown()))
          await new Promise((resolve) => setTimeout(resolve, 10));
        expect(failure).toBeUndefined();
        expect(shownIds(api)).toEqual(expected);
      });
    },
  );
});
