import type { Entry, Value } from '../wire.js';
import { allOf, anyOf, inexpressible, isBlankText, isNull, own } from './grid-request.js';
import { isUnset, plainValue } from './paged-grid.js';

/** What a column holds, for the filter functions that work on several kinds of value. */
export type ColumnKind = 'text' | 'array' | 'other';

export interface Column {
  readonly id: string;
  readonly field: string;
  readonly kind: ColumnKind | undefined;
}

/** Gives nothing for a value at which the table removes the filter. */
type FilterFn = (value: unknown, column: Column) => Entry | undefined;

const equals: FilterFn = (value, { id, field }) => ({ field, operator: 'eq', value: plainValue(value, id) });

const text =
  (operator: string): FilterFn =>
  (value, { id, field }) => ({ field, operator, value: String(plainValue(value, id)) });

/** The table compares null as if it were just under zero. */
const compare =
  (operator: 'gt' | 'gte' | 'lt' | 'lte') =>
  (value: unknown, { id, field }: Column): Entry => {
    const condition = { field, operator, value: plainValue(value, id) };
    const nullIsAbove = Number(value) < 0;
    return nullIsAbove === operator.startsWith('gt') ? anyOf([condition, isNull(field)]) : condition;
  };

function endsOf(value: unknown, id: string): (Value | undefined)[] {
  if (!Array.isArray(value) || value.length > 2) throw inexpressible(id, `the range ${JSON.stringify(value)}`);
  return [value[0], value[1]].map((end) => (isUnset(end) ? undefined : plainValue(end, id)));
}

const joined = (entries: Entry[]): Entry | undefined => (entries.length === 0 ? undefined : allOf(entries));

const between =
  (above: 'gt' | 'gte', below: 'lt' | 'lte'): FilterFn =>
  (value, column) => {
    const [min, max] = endsOf(value, column.id);
    // The table ignores a maximum under the minimum.
    const hasMax = max !== undefined && !(Number(min) > Number(max));
    return joined([
      ...(min === undefined ? [] : [compare(above)(min, column)]),
      ...(hasMax ? [compare(below)(max, column)] : []),
    ]);
  };

/** As in the table, an end that cannot be read is open, and ends in the wrong order are swapped. */
const range =
  (position: (end: Value) => number, sent: (end: Value) => Value): FilterFn =>
  (value, { id, field }) => {
    const ends = endsOf(value, id);
    if (ends.every((end) => end === undefined)) return undefined;
    const [first, second] = ends.map((end) => (end !== undefined && Number.isFinite(position(end)) ? end : undefined));
    const isReversed = first !== undefined && second !== undefined && position(first) > position(second);
    const [min, max] = isReversed ? [second, first] : [first, second];
    return (
      joined([
        ...(min === undefined ? [] : [{ field, operator: 'gte', value: sent(min) }]),
        ...(max === undefined ? [] : [{ field, operator: 'lte', value: sent(max) }]),
      ]) ?? { field, operator: 'isNotNull' }
    );
  };

const numberOf = (end: Value): number => parseFloat(String(end));
const dateOf = (end: Value): Date => new Date(end as string);
const isDay = (end: Value): boolean => typeof end === 'string' && /^\d{4}-\d\d-\d\d$/.test(end);

/** Version 8 gives `arrIncludes` one value, and version 9 a list. */
const list =
  (build: (values: Value[], column: Column) => Entry): FilterFn =>
  (value, column) => {
    const values = [value].flat().map((member) => plainValue(member, column.id));
    return values.length === 0 ? undefined : build(values, column);
  };

function emptiness({ field, kind = 'text' }: Column): Entry {
  if (kind === 'array') return { field, operator: 'isEmpty' };
  return kind === 'text' ? isBlankText(field) : isNull(field);
}

const FILTER_FNS = {
  includesString: text('icontains'),
  includesStringSensitive: text('contains'),
  equalsString: text('ieq'),
  equalsStringSensitive: text('eq'),
  startsWith: text('istartsWith'),
  endsWith: text('iendsWith'),
  equals,
  weakEquals: equals,
  empty: (value, column) => (value === false ? undefined : emptiness(column)),
  notEmpty: (value, column) => (value === false ? undefined : { not: emptiness(column) }),
  greaterThan: compare('gt'),
  greaterThanOrEqualTo: compare('gte'),
  lessThan: compare('lt'),
  lessThanOrEqualTo: compare('lte'),
  between: between('gt', 'lt'),
  betweenInclusive: between('gte', 'lte'),
  inNumberRange: range(numberOf, numberOf),
  // A day stays one, since a `date` column takes an instant only at midnight in the server's zone.
  inDateRange: range(
    (end) => dateOf(end).getTime(),
    (end) => (isDay(end) ? end : dateOf(end)),
  ),
  arrHas: list((value, { field }) => ({ field, operator: 'in', value })),
  arrIncludes: list((values, { field, kind }) =>
    kind === 'text'
      ? anyOf(values.map((value) => ({ field, operator: 'contains', value })))
      : { field, operator: 'hasAny', value: values },
  ),
  arrIncludesAll: list((value, { field }) => ({ field, operator: 'hasAll', value })),
  arrIncludesSome: list((value, { field }) => ({ field, operator: 'hasAny', value })),
} satisfies Record<string, FilterFn>;

/** The name of one of TanStack Table's built-in filter functions. */
export type TanStackFilterFn = keyof typeof FILTER_FNS;

/** The table chooses by the rows, which are not here yet, so this goes by the filter's value. */
function automatic(value: unknown, { id, kind }: Column): TanStackFilterFn {
  if (kind === 'array') return 'arrIncludes';
  if (!Array.isArray(value)) return typeof value === 'string' ? 'includesString' : 'equals';
  const ends = value.filter((end) => !isUnset(end));
  if (value.length <= 2 && ends.every((end) => typeof end === 'number')) return 'inNumberRange';
  if (value.length <= 2 && ends.every((end) => end instanceof Date)) return 'inDateRange';
  throw new TypeError(`The filter of "${id}" could be a range or a list; name its function in "filterFns"`);
}

export function columnFilter(value: unknown, column: Column, name: string | undefined): Entry | undefined {
  if (isUnset(value)) return undefined;
  const filterFn = own<FilterFn>(FILTER_FNS, name ?? automatic(value, column));
  if (!filterFn) throw inexpressible(column.id, `the filter function "${name}"`);
  return filterFn(value, column);
}
