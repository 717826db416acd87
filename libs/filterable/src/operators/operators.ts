import { misconfigured } from '../errors/configuration.error.js';
import type { Database } from '../values/database.js';
import { ANY_RUN, parsePattern, type Pattern } from '../values/pattern.js';
import type { ValueRules } from '../values/stored-value.js';
import { isComparable, isOrdered, type StoredValue, type ValueType } from '../values/value-type.js';

/** How many values an operator takes. */
export type Arity = 'none' | 'one' | 'pair' | 'list';

/** What decides which operators a field has. */
export interface FieldTraits {
  /** Whether it is a path, an aggregate or an expression. */
  readonly operand: { readonly kind: 'path' | 'text' | 'aggregate' | 'expression' | 'relevance' };
  readonly type: ValueType;
  readonly stored: ValueType;
  /** One value; the elements of an array column; a to-many relation; or a relation that is only there or not. */
  readonly shape: 'value' | 'array' | 'collection' | 'presence';
  readonly crossesToMany: boolean;
  readonly transformer?: ValueRules['transformer'];
  /** Its column's transformer stores one value differently each time. */
  readonly isRandomized?: boolean;
}

/** Stops a use of a field that needs equal values to be stored alike. `use` completes "so it cannot be". */
export function refuseRandomized({ isRandomized }: FieldTraits, use: string): void {
  if (!isRandomized) return;
  misconfigured(
    "its column's transformer stores one value differently each time, as encryption with a random vector does, " +
      `so it cannot be ${use}; only isNull and isNotNull work on it`,
  );
}

/** The SQL tests that operators are written in. Each follows SQL's rule for null. */
export interface OperandSql {
  readonly sql: string;
  readonly database: Database;
  parameter(value: StoredValue): string;
  compare(sign: '<' | '<=' | '>' | '>=', value: StoredValue): string;
  oneOf(values: readonly StoredValue[]): string;
  noneOf(values: readonly StoredValue[]): string;
  like(pattern: Pattern, ignoreCase: boolean): string;
  has(quantity: 'any' | 'all', values: readonly StoredValue[]): string;
  isEmpty(): string;
  matches(text: string): string;
}

export interface Operator {
  readonly arity: Arity;
  readonly fits: (field: FieldTraits) => boolean;
  /** Left out of "every operator that the type has". */
  readonly onlyByName?: boolean;
  /** What a flag means when it is given `false`. */
  readonly opposite?: string;
  readonly databases?: readonly Database[];
  /** Refuses a value that is fine for the field but not for this operator. */
  readonly check?: (value: StoredValue) => unknown;
  readonly sql: (operandSql: OperandSql, values: readonly StoredValue[]) => string;
}

type FieldTest = Operator['fits'];

export const isEncodedText: FieldTest = ({ type, transformer }) =>
  type.kind === 'text' && Boolean(transformer?.encodes);

const comparesValues: FieldTest = ({ type, stored }) => isComparable(type) && !stored.incomparable;
const hasElements: FieldTest = (field) => comparesValues(field) || Boolean(field.type.untyped);
const comparable: FieldTest = (field) => field.shape === 'value' && comparesValues(field);
const ordered: FieldTest = (field) =>
  field.shape === 'value' && isOrdered(field.type) && isOrdered(field.stored) && !isEncodedText(field);
const textual: FieldTest = (field) => ordered(field) && field.type.kind === 'text' && field.stored.kind === 'text';
const nullable: FieldTest = ({ shape }) => shape !== 'collection';
/** What is at a path inside JSON may be one value or an array of them. */
const mayBeArray: FieldTest = ({ shape, stored, operand }) =>
  shape === 'array' || (Boolean(stored.inJson) && operand.kind === 'path');
const emptiable: FieldTest = (field) => mayBeArray(field) || field.shape === 'collection';
const multiple: FieldTest = (field) =>
  mayBeArray(field) ? hasElements(field) : field.crossesToMany && comparable(field);

const not = (operator: Operator): Operator => ({ ...operator, sql: (...input) => `NOT (${operator.sql(...input)})` });

const membership = (arity: Arity): Operator => ({
  arity,
  fits: comparable,
  sql: (operandSql, values) => operandSql.oneOf(values),
});

const exclusion = (arity: Arity): Operator => ({
  ...membership(arity),
  sql: (operandSql, values) => operandSql.noneOf(values),
});

const ordering = (sign: '<' | '<=' | '>' | '>='): Operator => ({
  arity: 'one',
  fits: ordered,
  sql: (operandSql, [value]) => operandSql.compare(sign, value!),
});

const text = (ignoreCase: boolean, pattern: (value: string) => Pattern): Operator => ({
  arity: 'one',
  fits: textual,
  check: (value) => pattern(value as string),
  sql: (operandSql, [value]) => operandSql.like(pattern(value as string), ignoreCase),
});

const elements = (arity: Arity, quantity: 'any' | 'all'): Operator => ({
  arity,
  fits: multiple,
  sql: (operandSql, values) => operandSql.has(quantity, values),
});

const between: Operator = {
  arity: 'pair',
  fits: ordered,
  sql: (operandSql, [low, high]) => `(${operandSql.compare('>=', low!)} AND ${operandSql.compare('<=', high!)})`,
};

const isEmpty: Operator = { arity: 'none', fits: emptiable, sql: (operandSql) => operandSql.isEmpty() };

export const builtInOperators = {
  eq: membership('one'),
  neq: exclusion('one'),
  in: membership('list'),
  notIn: exclusion('list'),
  gt: ordering('>'),
  gte: ordering('>='),
  lt: ordering('<'),
  lte: ordering('<='),
  between,
  notBetween: not(between),
  isNull: { arity: 'none', fits: nullable, opposite: 'isNotNull', sql: ({ sql }) => `${sql} IS NULL` },
  isNotNull: { arity: 'none', fits: nullable, opposite: 'isNull', sql: ({ sql }) => `${sql} IS NOT NULL` },
  contains: text(false, (value) => [ANY_RUN, value, ANY_RUN]),
  notContains: not(text(false, (value) => [ANY_RUN, value, ANY_RUN])),
  startsWith: text(false, (value) => [value, ANY_RUN]),
  endsWith: text(false, (value) => [ANY_RUN, value]),
  icontains: text(true, (value) => [ANY_RUN, value, ANY_RUN]),
  notIcontains: not(text(true, (value) => [ANY_RUN, value, ANY_RUN])),
  istartsWith: text(true, (value) => [value, ANY_RUN]),
  iendsWith: text(true, (value) => [ANY_RUN, value]),
  ieq: text(true, (value) => [value]),
  ineq: not(text(true, (value) => [value])),
  like: text(false, parsePattern),
  notLike: not(text(false, parsePattern)),
  ilike: text(true, parsePattern),
  isEmpty: { ...isEmpty, opposite: 'isNotEmpty' },
  isNotEmpty: { ...not(isEmpty), opposite: 'isEmpty' },
  has: elements('one', 'any'),
  hasAny: elements('list', 'any'),
  hasAll: elements('list', 'all'),
  matches: {
    arity: 'one',
    fits: (field) => textual(field) || field.stored.kind === 'tsvector',
    onlyByName: true,
    databases: ['postgres', 'mysql'],
    sql: (operandSql, [value]) => operandSql.matches(value as string),
  },
} satisfies Record<string, Operator>;
