import { isNumeric, type ValueType } from '../../values/value-type.js';
import type { Bind, TypedSql } from '../fragments.js';
import type { SeekForm } from './dialect.js';

/** A TIMESTAMP as seconds since 1970. On the session's clock, the hour that repeats in autumn would be ambiguous. */
const INSTANT = /^@\d{1,10}(?:\.\d{1,6})?$/;
/** No time zone puts its clock back by more than this. */
const MAX_CLOCK_SETBACK_SECONDS = 3 * 60 * 60;

export function exactSql({ sql, type: { kind, native } }: TypedSql): string {
  if (kind === 'binary') return `HEX(${sql})`;
  // A FLOAT is printed with six digits, fewer than it holds.
  if (kind === 'float') return `(${sql} + 0e0)`;
  if (native === 'bit') return kind === 'bigint' ? `CAST(${sql} + 0 AS CHAR)` : `(${sql} + 0)`;
  if (native === 'timestamp') return `COALESCE(CONCAT('@', NULLIF(UNIX_TIMESTAMP(${sql}), 0)), CAST(${sql} AS CHAR))`;
  return kind === 'text' || (kind === 'integer' && native) ? sql : `CAST(${sql} AS CHAR)`;
}

const secondsOf = (exact: unknown, { native }: ValueType, bind: Bind): string | undefined =>
  native === 'timestamp' && typeof exact === 'string' && INSTANT.test(exact)
    ? `CAST(${bind(exact.slice(1))} AS DECIMAL(16, 6))`
    : undefined;

export function restoreSql(exact: unknown, type: ValueType, bind: Bind): string {
  const seconds = secondsOf(exact, type, bind);
  if (seconds) return `FROM_UNIXTIME(${seconds})`;
  // Older cursors hold the bytes of a bit field as characters.
  if (type.native === 'bit' && typeof exact === 'string' && !(type.kind === 'bigint' && /^\d+$/.test(exact)))
    return `CAST(CONV(${bind(Buffer.from(exact).toString('hex'))}, 16, 10) AS UNSIGNED)`;

  const placeholder = bind(typeof exact === 'boolean' ? Number(exact) : exact);
  if (type.kind === 'binary') return `UNHEX(${placeholder})`;
  if (type.kind === 'time') return `CAST(${placeholder} AS TIME(6))`;
  // Text is compared with a number as a float, which loses digits.
  if (!isNumeric(type) || typeof exact !== 'string') return placeholder;
  if (type.native === 'bit') return `CAST(${placeholder} AS UNSIGNED)`;
  return `CAST(${placeholder} AS ${/^-?\d{1,18}$/.test(exact) ? 'SIGNED' : 'DECIMAL(65, 30)'})`;
}

/**
 * Compares a TIMESTAMP with a cursor as seconds since 1970, which no change of the clock makes ambiguous. No index
 * serves that, so `range` adds a bound on the wall clock, widened where the clock is about to be put back.
 */
export function seekByInstant(
  { sql, type }: TypedSql,
  exact: unknown,
  ascending: boolean,
  bind: Bind,
): SeekForm | undefined {
  const at = secondsOf(exact, type, bind);
  if (!at) return undefined;
  const outermost = ascending ? 'LEAST' : 'GREATEST';
  const sign = ascending ? '>=' : '<=';
  const ahead = ascending ? MAX_CLOCK_SETBACK_SECONDS : -MAX_CLOCK_SETBACK_SECONDS;
  const wall = `FROM_UNIXTIME(${at})`;
  const onClockAhead = `FROM_UNIXTIME(${at} + ${ahead}) - INTERVAL ${ahead} SECOND`;
  return {
    sql: `COALESCE(UNIX_TIMESTAMP(${sql}), 0)`,
    at,
    range: `${sql} ${sign} ${outermost}(${wall}, COALESCE(${onClockAhead}, ${wall}))`,
  };
}
