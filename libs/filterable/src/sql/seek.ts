import type { SeekForm } from './dialects/dialect.js';
import { all, any, FALSE, TRUE } from './fragments.js';
import type { OrderKey } from './order.js';
import type { Statement } from './statement.js';

/** A place in an order: the exact values of its keys at some row. */
export interface Position {
  readonly values: readonly unknown[];
  /** Whether the row at the place itself counts as after it. */
  readonly inclusive?: boolean;
}

/** A key of the order, with the position's value for it. */
interface BoundKey extends OrderKey {
  /** The placeholder of the position's value; absent where that is null. */
  readonly at?: string;
  /** Present if the dialect compares this key in another form than it sorts it. */
  readonly form?: SeekForm;
}

const comparatorOf = ({ direction }: OrderKey): string => (direction === 'asc' ? '>' : '<');

/**
 * Tests for the rows after a position, to be run one after the other. No index serves `a > x OR a IS NULL`,
 * so the null and non-null rows of the leading key each get a test of their own.
 *
 * For the order `a ASC NULLS LAST, id DESC` and the position `(5, 9)`, the two tests are
 * `a >= 5 AND (a > 5 OR id < 9)` and `a IS NULL`.
 */
export function seekTests(
  keys: readonly OrderKey[],
  { values, inclusive = false }: Position,
  { dialect, bind }: Statement,
): string[] {
  const bounds = keys.map(({ sql, type, direction, nulls }, index): BoundKey => {
    const value = values[index];
    if (value === null) return { sql, type, direction, nulls };
    const form = dialect.seekForm?.({ sql, type }, value, direction === 'asc', bind);
    return { sql, type, direction, nulls, form, at: form?.at ?? dialect.restore(value, type, bind) };
  });

  const testsAfter = (rest: readonly BoundKey[]): string[] => {
    const [key, ...others] = rest;
    if (!key) return [inclusive ? TRUE : FALSE];
    if (!key.at) {
      const laterNulls = all([`${key.sql} IS NULL`, any(testsAfter(others))]);
      return key.nulls === 'first' ? [laterNulls, `${key.sql} IS NOT NULL`] : [laterNulls];
    }
    const laterValues = nonNullTest(key, others);
    return key.nulls === 'last' ? [laterValues, `${key.sql} IS NULL`] : [laterValues];
  };

  const nonNullTest = (key: BoundKey, others: readonly BoundKey[]): string => {
    if (key.form) return all([key.form.range, nonNullTest({ ...key, sql: key.form.sql, form: undefined }, others)]);
    const comparator = comparatorOf(key);
    const isRowComparable = others.every(
      (other) => other.direction === key.direction && other.at && other.nulls !== 'last',
    );
    if (others.length === 0 || (isRowComparable && dialect.seeksByRow)) {
      const row = [key, ...others];
      const columns = row.map(({ sql }) => sql).join(', ');
      const placeholders = row.map(({ at }) => at).join(', ');
      return `(${columns}) ${comparator}${inclusive ? '=' : ''} (${placeholders})`;
    }
    // The first half alone is a range on the key, which is what lets an index start there.
    return all([
      `${key.sql} ${comparator}= ${key.at}`,
      any([`${key.sql} ${comparator} ${key.at}`, ...testsAfter(others)]),
    ]);
  };

  return testsAfter(bounds);
}
