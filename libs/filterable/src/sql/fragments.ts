import type { ValueType } from '../values/value-type.js';

/** Adds a parameter, and returns its placeholder. */
export type Bind = (value: unknown) => string;

/** SQL for a value, with the value's type. */
export interface TypedSql {
  readonly sql: string;
  readonly type: ValueType;
  /** The JSON column that the value is read out of. */
  readonly document?: string;
}

/** A row, as the driver returns it. */
export type Row = Readonly<Record<string, unknown>>;

export const TRUE = '1 = 1';
export const FALSE = '1 = 0';

/** SQLite allows 1,000 levels in an expression and counts each term of a chain as one, so long chains are halved. */
const LONGEST_CHAIN = 16;

function chain(keyword: 'AND' | 'OR', terms: readonly string[]): string {
  if (terms.length <= 1) return terms[0] ?? (keyword === 'AND' ? TRUE : FALSE);
  if (terms.length <= LONGEST_CHAIN) return `(${terms.join(` ${keyword} `)})`;
  const half = terms.length >> 1;
  return chain(keyword, [chain(keyword, terms.slice(0, half)), chain(keyword, terms.slice(half))]);
}

export const all = (terms: readonly string[]): string => chain('AND', terms);
export const any = (terms: readonly string[]): string => chain('OR', terms);

/**
 * The test that holds where `test` is false or null: `(test) IS NOT TRUE`. An `EXISTS` is never null, and becomes
 * `NOT EXISTS`, which planners run as an anti-join.
 */
export function complement(test: string): string {
  if (test.startsWith('EXISTS (')) return `NOT ${test}`;
  return test.startsWith('NOT EXISTS (') ? test.slice('NOT '.length) : `(${test}) IS NOT TRUE`;
}

/** The same test, in a form that no index serves. The planner finds rows another way, and then tests each. */
export const rowByRow = (test: string): string => `(${test}) IS TRUE`;

/** The same value, in a form that a planner spends no time on estimating, and uses no index for. Not for SQLite. */
export const unestimated = (sql: string): string => `COALESCE(${sql})`;

export function whereClause(terms: readonly string[]): string {
  const tests = terms.filter((term) => term !== TRUE);
  return tests.length > 0 ? ` WHERE ${all(tests)}` : '';
}

/** `x AS k0, y AS k1` for the prefix `k`. */
export const labelled = (prefix: string, values: readonly string[]): string[] =>
  values.map((sql, index) => `${sql} AS ${prefix}${index}`);

/** The values of a row that `labelled` selected. */
export const labelledValues = (prefix: string, selected: readonly unknown[], row: Row): unknown[] =>
  selected.map((_, index) => row[prefix + index]);
