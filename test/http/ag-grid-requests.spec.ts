import { fromAgGrid, listClient, toAgGrid } from 'nestjs-filterable/client';

const { toQueryString } = listClient<any>();
const filtersOf = (model) => fromAgGrid({ filterModel: { a: model } }).filters;

describe('fromAgGrid', () => {
  it('writes a block, its sorts and its filters under their public names', () => {
    const request = fromAgGrid(
      {
        startRow: 100,
        endRow: 150,
        sortModel: [
          { colId: 'years', sort: 'desc' },
          { colId: 'constructor', sort: 'asc' },
        ],
        filterModel: { years: { filterType: 'number', type: 'inRange', filter: 0, filterTo: 9 } },
      },
      { fields: { years: 'age' } },
    );
    expect(toQueryString(request)).toBe('age.gt=0&age.lt=9&sort=-age,constructor&offset=100&size=50');
  });

  it('asks for nothing that the state leaves out', () => {
    expect(toQueryString(fromAgGrid({ filterModel: null }))).toBe('');
    expect(filtersOf(null)).toEqual([]);
    expect(filtersOf({ filterType: 'text', operator: 'OR', conditions: [] })).toEqual([]);
  });

  it.each(['2024-03-05 00:00:00', '2024-03-05T00:00:00', '2024-03-05'])('reads %s as a day', (dateFrom) => {
    expect(filtersOf({ filterType: 'date', type: 'equals', dateFrom })).toEqual([
      { field: 'a', operator: 'eq', value: '2024-03-05' },
    ]);
  });

  it.each([
    [{ filterType: 'set', values: ['x'] }, 'a filter of the type "set"'],
    [{ filterType: 'text', type: 'regex', filter: 'x' }, `the text filter's option "regex"`],
    [{ filterType: 'number', type: 'today' }, `the number filter's option "today"`],
    [{ filterType: 'date', type: 'constructor' }, `the date filter's option "constructor"`],
    [{ filterType: 'text', type: 'contains', filter: '' }, '"contains" without a value'],
    [{ filterType: 'number', type: 'inRange', filter: 1, filterTo: null }, '"inRange" without a value'],
    [{ filterType: 'text', operator: 'XOR', conditions: [] }, 'conditions joined by "XOR"'],
    [{ filterType: 'text', operator: 'OR', condition1: {} }, 'a combined filter without "conditions"'],
  ])('throws for %j', (model, what) => {
    expect(() => filtersOf(model)).toThrow(`A request cannot express ${what} on the column "a"`);
  });

  it('throws for a sort by absolute value', () => {
    expect(() => fromAgGrid({ sortModel: [{ colId: 'a', sort: 'asc', type: 'absolute' }] })).toThrow('"absolute"');
  });
});

describe('toAgGrid', () => {
  it.each([
    [{ offset: 10, total: 50, hasNext: true }, 50],
    [{ offset: 10, hasNext: true }, undefined],
    [{ offset: 10, hasNext: false }, 12],
    [{ page: 3, hasNext: false }, 22],
    [{ offset: 10, total: 50, estimated: true, hasNext: true }, undefined],
    [{ offset: 10, total: 50, estimated: true, hasNext: false }, 12],
    [{ offset: 10, total: 50, capped: true, hasNext: true }, undefined],
  ])('ends the grid only where that is certain: %j', (meta, lastRow) => {
    const page = { data: ['a', 'b'], meta: { size: 10, hasPrevious: true, ...meta } };
    expect(toAgGrid(page)).toEqual({ rows: ['a', 'b'], lastRow });
  });

  it('takes no end from an empty page past it', () => {
    const meta = { offset: 90, size: 10, hasPrevious: true, hasNext: false };
    expect(toAgGrid({ data: [], meta }).lastRow).toBeUndefined();
  });
});
