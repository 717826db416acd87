import type { Entry, Value } from '../wire.js';
import { allOf, anyOf, inexpressible, isBlankText, isNull, own } from './grid-request.js';
import { isUnset, plainValue } from './paged-grid.js';

export interface FilterItem {
  readonly field: string;
  readonly operator: string;
  readonly value?: unknown;
}

/** Gives nothing for an item that the user has not filled in, which the grid skips too. */
type Operator = (field: string, item: FilterItem) => Entry | undefined;

const MINUTE = 60_000;

/** A select's value may be a whole option. */
function valueOf(value: unknown, column: string): Value {
  return plainValue(typeof value === 'object' && value && 'value' in value ? value.value : value, column);
}

const withValue =
  (build: (field: string, value: Value, column: string) => Entry | undefined): Operator =>
  (field, item) =>
    isUnset(item.value) ? undefined : build(field, valueOf(item.value, item.field), item.field);

const withList =
  (build: (field: string, values: Value[]) => Entry): Operator =>
  (field, { field: column, value }) => {
    const values = Array.isArray(value) ? value.map((member) => valueOf(member, column)) : [];
    return values.length === 0 ? undefined : build(field, values);
  };

/** The grid's negations keep nulls, as `not` does and `neq` does not. */
const negated =
  (operator: Operator): Operator =>
  (field, item) => {
    const entry = operator(field, item);
    return entry && { not: entry };
  };

const compare = (operator: string): Operator => withValue((field, value) => ({ field, operator, value }));

function textCondition(field: string, operator: string, value: Value): Entry {
  const trimmed = String(value).trim();
  // Every text contains the empty one.
  return trimmed || operator === 'ieq' ? { field, operator, value: trimmed } : { field, operator: 'isNotNull' };
}

const text = (operator: string): Operator => withValue((field, value) => textCondition(field, operator, value));

const withDate = (build: (field: string, date: Date) => Entry): Operator =>
  withValue((field, value, column) => build(field, plainValue(new Date(value as string), column) as Date));

/** The grid keeps the chosen day as its midnight in UTC, wherever the user is. */
const day = (operator: string): Operator =>
  withDate((field, date) => ({ field, operator, value: date.toISOString().slice(0, 10) }));

const minuteOf = (date: Date, later = 0): Date => new Date((Math.floor(date.getTime() / MINUTE) + later) * MINUTE);

const minute = (operator: string): Operator => withDate((field, date) => ({ field, operator, value: minuteOf(date) }));

const isAnyOf = withList((field, value) => ({ field, operator: 'in', value }));

const NULLS: Record<string, Operator> = { isEmpty: isNull, isNotEmpty: (field) => ({ field, operator: 'isNotNull' }) };

const STRING: Record<string, Operator> = {
  contains: text('icontains'),
  doesNotContain: negated(text('icontains')),
  equals: text('ieq'),
  doesNotEqual: negated(text('ieq')),
  startsWith: text('istartsWith'),
  endsWith: text('iendsWith'),
  isEmpty: isBlankText,
  isNotEmpty: negated(isBlankText),
  isAnyOf: withList((field, values) => anyOf(values.map((value) => textCondition(field, 'ieq', value)))),
};

const BY_TYPE: Record<string, Record<string, Operator>> = {
  string: STRING,
  longText: STRING,
  number: {
    '=': compare('eq'),
    '!=': negated(compare('eq')),
    '>': compare('gt'),
    '>=': compare('gte'),
    '<': compare('lt'),
    '<=': compare('lte'),
    isAnyOf,
    ...NULLS,
  },
  date: {
    is: day('eq'),
    not: day('neq'),
    after: day('gt'),
    onOrAfter: day('gte'),
    before: day('lt'),
    onOrBefore: day('lte'),
    ...NULLS,
  },
  dateTime: {
    is: withDate((field, date) =>
      allOf([
        { field, operator: 'gte', value: minuteOf(date) },
        { field, operator: 'lt', value: minuteOf(date, 1) },
      ]),
    ),
    not: withDate((field, date) =>
      anyOf([
        { field, operator: 'lt', value: minuteOf(date) },
        { field, operator: 'gte', value: minuteOf(date, 1) },
      ]),
    ),
    after: minute('gt'),
    onOrAfter: minute('gte'),
    before: minute('lt'),
    onOrBefore: minute('lte'),
    ...NULLS,
  },
  boolean: {
    is: withValue((field, value) => {
      const isTrue = { field, operator: 'eq', value: true };
      // The grid counts null as false.
      return own<Entry>({ true: isTrue, false: { not: isTrue } }, String(value).toLowerCase());
    }),
  },
  singleSelect: { is: compare('eq'), not: negated(compare('eq')), isAnyOf },
};

/** The entry for one item of the filter model. Without the column's type, its operator must have only one meaning. */
export function itemFilter(item: FilterItem, field: string, type: string | undefined): Entry | undefined {
  const tables = type === undefined ? Object.values(BY_TYPE) : [own(BY_TYPE, type)];
  const [operator, another] = new Set(tables.flatMap((table) => own(table, item.operator) ?? []));
  if (!operator) throw inexpressible(item.field, `the operator "${item.operator}"`);
  if (another) throw new TypeError(`"${item.operator}" depends on the type of "${item.field}"; pass "columns"`);
  return operator(field, item);
}
