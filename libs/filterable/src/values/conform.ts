import { refuse } from '../errors/request-fault.js';
import { isDate, isScalar } from '../helpers/objects.js';
import type { Clock } from './clock.js';
import { parseValue } from './parse-value.js';
import {
  firstOf,
  isCalendar,
  isNumeric,
  isSpan,
  lastOf,
  span,
  type StoredValue,
  type ValueType,
} from './value-type.js';

/** Converts a plain value to a type, such as `'42'` to 42 for an integer. Refuses a value that does not fit. */
export function conform(value: unknown, type: ValueType, clock: Clock): StoredValue {
  return isSpan(value) && isCalendar(type)
    ? conformSpan(value, type, clock)
    : parseValue(textOf(value, type), type, clock);
}

/** A span from a custom filter may be of days where the column holds timestamps, or the reverse. */
function conformSpan(value: StoredValue, type: ValueType, clock: Clock): StoredValue {
  const first = String(firstOf(value));
  const last = String(lastOf(value));
  if (first.includes('T') === (type.kind === 'timestamp')) return value;
  return span(firstOf(parseValue(first, type, clock)), lastOf(parseValue(last, type, clock)));
}

export function textOf(value: unknown, type: ValueType): string {
  if (isScalar(value)) return String(value);
  if (value instanceof Uint8Array) {
    const hex = Buffer.from(value).toString('hex');
    // The bytes of a `bit` column are a number.
    return type.kind === 'boolean' || isNumeric(type) ? String(BigInt(`0x0${hex}`)) : hex;
  }
  if (isDate(value) && type.kind === 'date') return localDay(value);
  const json = (value as { toJSON?: () => unknown } | null | undefined)?.toJSON?.();
  return typeof json === 'string' || typeof json === 'number' ? String(json) : refuse('notOneValue');
}

/** A Date's day on the process's clock, which is how TypeORM and the drivers pair it with a date column. */
export function localDay(date: Date): string {
  const year = String(date.getFullYear()).padStart(4, '0');
  const month = String(date.getMonth() + 1).padStart(2, '0');
  const day = String(date.getDate()).padStart(2, '0');
  return `${year}-${month}-${day}`;
}

export const isWhole = ({ kind }: ValueType): boolean => kind === 'integer' || kind === 'bigint';

/** Drivers write a boolean to a column of numbers as 1 or 0. */
export const asDigit = (value: unknown, stored: ValueType): unknown =>
  typeof value === 'boolean' && isNumeric(stored) ? Number(value) : value;
