import { refuse } from '../errors/request-fault.js';
import { attempt } from '../helpers/attempt.js';
import type { Clock } from './clock.js';
import { asDigit, conform, isWhole } from './conform.js';
import type { TransformedRules } from './transformer.js';
import { firstOf, isCalendar, isNumeric, lastOf, type Scalar, span, type StoredValue } from './value-type.js';

/** A property's value as its column holds it. */
export function transform(property: unknown, { stored, transformer }: TransformedRules, clock: Clock): StoredValue {
  return conform(asDigit(applySafely(transformer.to, property), stored), stored, clock);
}

/** For a `to` that takes text, a number, a boolean or a Date. */
export function storedForPlain(value: unknown, rules: TransformedRules, clock: Clock): StoredValue {
  const { type, stored, transformer } = rules;
  if (isNumeric(type)) {
    const number = asNumber(value, transformer.takes);
    return unrounded(number, transform(number, rules, clock), rules);
  }
  if (!isCalendar(type)) return transform(value, rules, clock);

  const given = conform(value, type, clock);
  const at = (end: StoredValue, later = 0): StoredValue =>
    transform(transformer.takes === 'string' ? end : new Date(Date.parse(end as string) + later), rules, clock);
  const first = firstOf(at(firstOf(given)));
  // A column of whole seconds has no number for a day's last millisecond, so that is counted back from the next day.
  const isLong = Date.parse(lastOf(given) as string) > Date.parse(firstOf(given) as string);
  const countsBack = isLong && transformer.takes === 'date' && isWhole(stored);
  if (!countsBack) return span(first, lastOf(at(lastOf(given))));
  const nextStart = BigInt(firstOf(at(lastOf(given), 1)));
  return span(first, firstOf(conform(nextStart - 1n, stored, clock)));
}

/**
 * Undoes the rounding of a `to`. On a column of cents, 9.999 would be stored as 1000, and so equal the price 10.
 * It becomes the empty span from 1000 to 999 instead: no row equals it, 1000 is above it, and 999 is below it.
 */
function unrounded(number: unknown, result: StoredValue, { stored, transformer }: TransformedRules): StoredValue {
  const whole = Number(result);
  if (typeof number !== 'number' || !isWhole(stored) || !Number.isSafeInteger(whole) || transformer.isPerElement)
    return result;
  const back = (step: number): number => Number(Number(attempt(() => transformer.from(whole + step))).toPrecision(15));
  const wanted = Number(number.toPrecision(15));
  const below = [-1, 0].find((step) => back(step) < wanted && wanted < back(step + 1));
  if (below === undefined) return result;
  const at = (step: number): Scalar => firstOf(conform(whole + step, stored, { timeZone: 'UTC' }));
  return span(at(below + 1), at(below));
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
