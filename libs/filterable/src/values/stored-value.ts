import { refuse } from '../errors/fault.js';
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

/** How the values of one field travel from a client to its column. */
export interface ValueRules {
  /** What clients and application code give. */
  readonly type: ValueType;
  /** What the database compares. */
  readonly stored: ValueType;
  /** The column's transformer, and the JavaScript type that it expects. */
  readonly transformer?: {
    readonly to: (value: unknown) => unknown;
    readonly from: (value: unknown) => unknown;
    readonly takes: string;
    /** Whether it encodes text, so that a part of a value is no part of what is stored. */
    readonly encodes?: boolean;
  };
}

/** Turns a parsed value, or one from application code, into what the column holds, or refuses it. */
export function storedValue(value: unknown, { type, stored, transformer }: ValueRules, timeZone: string): StoredValue {
  if (!transformer) return conform(value, stored, timeZone);
  const transform = (input: unknown): StoredValue => conform(applySafely(transformer.to, input), stored, timeZone);

  if (!isCalendar(type)) return transform(isNumeric(type) ? asNumber(value, transformer.takes) : value);
  const given = conform(value, type, timeZone);
  const at = (end: StoredValue, later = 0): StoredValue =>
    transform(transformer.takes === 'string' ? end : new Date(Date.parse(end as string) + later));
  const first = firstOf(at(firstOf(given)));
  // A column of whole seconds has no number for a day's last millisecond, so that is counted back from the next day.
  const isLong = Date.parse(lastOf(given) as string) > Date.parse(firstOf(given) as string);
  const countsBack = isLong && transformer.takes === 'date' && (stored.kind === 'integer' || stored.kind === 'bigint');
  if (!countsBack) return span(first, lastOf(at(lastOf(given))));
  return span(first, firstOf(conform(BigInt(firstOf(at(lastOf(given), 1))) - 1n, stored, timeZone)));
}

function asNumber(value: unknown, takes: string): unknown {
  if (typeof value !== 'string' || takes === 'string') return value;
  if (takes === 'bigint') return applySafely((digits) => BigInt(digits as string), value);
  const significantDigits = value.replace(/^[-0.]+|\./g, '').length;
  return significantDigits <= 15 && value.trim() ? Number(value) : value;
}

function applySafely(to: (value: unknown) => unknown, value: unknown): unknown {
  try {
    const result = to(value);
    // 19.99 * 100 is 1998.9999999999998 in floating point, and means 1999.
    const drifted = typeof result === 'number' && !Number.isInteger(result) && result !== value;
    return drifted ? Number(result.toPrecision(15)) : result;
  } catch {
    return refuse('notConvertible', { value: String(value) });
  }
}

function conform(value: unknown, type: ValueType, timeZone: string): StoredValue {
  return isSpan(value) && isCalendar(type)
    ? conformSpan(value, type, timeZone)
    : parseValue(textOf(value, type), type, timeZone);
}

/** A span from a custom filter may be of days where the column holds timestamps, or the reverse. */
function conformSpan(value: StoredValue, type: ValueType, timeZone: string): StoredValue {
  const [first, last] = [String(firstOf(value)), String(lastOf(value))];
  if (first.includes('T') === (type.kind === 'timestamp')) return value;
  return span(firstOf(parseValue(first, type, timeZone)), lastOf(parseValue(last, type, timeZone)));
}

function textOf(value: unknown, type: ValueType): string {
  if (['string', 'number', 'bigint', 'boolean'].includes(typeof value)) return String(value);
  if (value instanceof Uint8Array) return Buffer.from(value).toString('hex');
  if (isDate(value) && type.kind === 'date') return localDay(value);
  const json = (value as { toJSON?: () => unknown } | null | undefined)?.toJSON?.();
  return typeof json === 'string' || typeof json === 'number' ? String(json) : refuse('notOneValue');
}

/** Unlike `instanceof`, also true for a Date from another realm, as under Jest. */
export const isDate = (value: unknown): value is Date => Object.prototype.toString.call(value) === '[object Date]';

/** A Date's day on the process's clock, which is how TypeORM and the drivers pair it with a date column. */
export function localDay(date: Date): string {
  const [year, month, day] = [date.getFullYear(), date.getMonth() + 1, date.getDate()].map(String);
  return `${year!.padStart(4, '0')}-${month!.padStart(2, '0')}-${day!.padStart(2, '0')}`;
}
