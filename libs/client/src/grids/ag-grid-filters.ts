import type { Entry, Value } from '../wire.js';
import { presetDays } from './ag-grid-presets.js';
import { allOf, anyOf, inexpressible, isBlankText, isNull, own } from './grid-request.js';

/** The `filterParams` of a column that change what its filter means. The grid leaves them out of its model. */
export interface AgGridFilterParams {
  readonly caseSensitive?: boolean;
  readonly inRangeInclusive?: boolean;
  /** Midnight is that instant, and not the whole day. Set it for a column whose filter asks for a time. */
  readonly includeTime?: boolean;
  readonly includeBlanksInEquals?: boolean;
  readonly includeBlanksInNotEqual?: boolean;
  readonly includeBlanksInLessThan?: boolean;
  readonly includeBlanksInGreaterThan?: boolean;
  readonly includeBlanksInRange?: boolean;
}

/** One column's part of the filter model: a condition, or several joined by `operator`. */
export interface ColumnModel {
  readonly filterType?: string;
  readonly type?: string | null;
  readonly filter?: Value | null;
  readonly filterTo?: Value | null;
  readonly dateFrom?: string | null;
  readonly dateTo?: string | null;
  readonly operator?: string;
  readonly conditions?: readonly ColumnModel[];
}

export interface Column {
  readonly id: string;
  readonly field: string;
  readonly params: AgGridFilterParams;
}

const TEXT_OPERATORS = {
  equals: { exact: 'eq', anyCase: 'ieq', negated: false },
  notEqual: { exact: 'eq', anyCase: 'ieq', negated: true },
  contains: { exact: 'contains', anyCase: 'icontains', negated: false },
  notContains: { exact: 'contains', anyCase: 'icontains', negated: true },
  startsWith: { exact: 'startsWith', anyCase: 'istartsWith', negated: false },
  endsWith: { exact: 'endsWith', anyCase: 'iendsWith', negated: false },
};

const COMPARISONS = {
  equals: { operator: 'eq', blanks: 'includeBlanksInEquals' },
  notEqual: { operator: 'neq', blanks: 'includeBlanksInNotEqual' },
  lessThan: { operator: 'lt', blanks: 'includeBlanksInLessThan' },
  lessThanOrEqual: { operator: 'lte', blanks: 'includeBlanksInLessThan' },
  greaterThan: { operator: 'gt', blanks: 'includeBlanksInGreaterThan' },
  greaterThanOrEqual: { operator: 'gte', blanks: 'includeBlanksInGreaterThan' },
} as const;

const unknownOption = ({ id }: Column, { filterType, type }: ColumnModel): TypeError =>
  inexpressible(id, `the ${filterType} filter's option "${type}"`);

function required(value: Value | null | undefined, { id }: Column, { type }: ColumnModel): Value {
  if (value === undefined || value === null || value === '') throw inexpressible(id, `"${type}" without a value`);
  return value;
}

function textCondition(model: ColumnModel, column: Column): Entry {
  const { field, params } = column;
  const { type } = model;
  // A boolean column has a text filter with these two options.
  if (type === 'true' || type === 'false') return { field, operator: 'eq', value: type === 'true' };
  if (type === 'blank') return isBlankText(field);
  if (type === 'notBlank') return { not: isBlankText(field) };

  const text = own(TEXT_OPERATORS, type ?? '');
  if (!text) throw unknownOption(column, model);
  const value = String(required(model.filter, column, model));
  const condition = { field, operator: params.caseSensitive ? text.exact : text.anyCase, value };
  // The grid's negations of text keep nulls, as `not` does and `neq` does not.
  return text.negated ? { not: condition } : condition;
}

/** The grid writes a day as its midnight. Without the time, the server reads it as the whole day. */
function dateValue(text: string | null | undefined, { includeTime }: AgGridFilterParams): string | undefined {
  return includeTime ? text?.replace(' ', 'T') : text?.replace(' ', 'T').replace(/T00:00:00$/, '');
}

function scalarCondition(model: ColumnModel, column: Column): Entry {
  const { field, params } = column;
  const type = model.type ?? '';
  if (type === 'blank') return isNull(field);
  if (type === 'notBlank') return { field, operator: 'isNotNull' };

  const isDate = model.filterType === 'date';
  const preset = isDate && presetDays(type);
  if (preset) return { field, operator: 'between', value: preset };

  const from = () => required(isDate ? dateValue(model.dateFrom, params) : model.filter, column, model);
  const to = () => required(isDate ? dateValue(model.dateTo, params) : model.filterTo, column, model);
  const withBlanks = (entry: Entry, wanted?: boolean) => (wanted ? anyOf([entry, isNull(field)]) : entry);
  if (type === 'inRange') {
    const range = allOf([
      { field, operator: params.inRangeInclusive ? 'gte' : 'gt', value: from() },
      { field, operator: params.inRangeInclusive ? 'lte' : 'lt', value: to() },
    ]);
    return withBlanks(range, params.includeBlanksInRange);
  }

  const comparison = own(COMPARISONS, type);
  if (!comparison) throw unknownOption(column, model);
  return withBlanks({ field, operator: comparison.operator, value: from() }, params[comparison.blanks]);
}

const CONDITIONS = { text: textCondition, number: scalarCondition, bigint: scalarCondition, date: scalarCondition };

/** The entries for one column's filter: one, or none if it joins no conditions. */
export function columnFilter(model: ColumnModel, column: Column): Entry[] {
  const { filterType, operator, conditions } = model;
  if (operator === undefined) {
    const condition = own(CONDITIONS, filterType ?? '');
    if (!condition) throw inexpressible(column.id, `a filter of the type "${filterType}"`);
    return [condition(model, column)];
  }

  const join = own({ AND: allOf, OR: anyOf }, operator);
  if (!join) throw inexpressible(column.id, `conditions joined by "${operator}"`);
  if (!conditions) throw inexpressible(column.id, 'a combined filter without "conditions"');
  const entries = conditions.flatMap((condition) => columnFilter({ filterType, ...condition }, column));
  return entries.length === 0 ? [] : [join(entries)];
}
