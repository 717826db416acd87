import { misconfigured } from '../errors/configuration.error.js';
import { RequestFaultError } from '../errors/request-fault.js';
import { attempt } from '../helpers/attempt.js';
import { type Bucket, BUCKETS } from '../values/buckets.js';
import type { Clock } from '../values/clock.js';
import { conform } from '../values/conform.js';
import { storedValue } from '../values/stored-value.js';
import { firstOf, isCalendar, isNumeric, lastOf, type Scalar, type StoredValue } from '../values/value-type.js';
import type { Field } from './field.js';

/** One in each half of the year, since a transformer may read the process's clock. */
const SAMPLE_DAYS = ['2021-01-15', '2024-07-15'];

/** Checks a key's `bucket` against its field. */
export function checkBucket(bucket: Bucket, field: Field, clock: Clock): void {
  if (!BUCKETS.includes(bucket)) misconfigured(`"${bucket}" is not a bucket; use one of ${BUCKETS.join(', ')}`);
  ticksPerSecond(field, clock);
  if (bucket === 'hour' && (field.type.kind === 'date' || field.stored.kind === 'date'))
    misconfigured('a date has no hours; count it by day, or name a timestamp');
}

/**
 * Checks that a field can be put in buckets. Where its column holds a number of seconds or milliseconds since 1970,
 * gives how many of those make a second.
 */
export function ticksPerSecond(field: Field, clock: Clock): number | undefined {
  const { type, stored, transformer, shape } = field;
  if (shape !== 'value' || !isCalendar(type) || stored.incomparable || !(transformer ?? isCalendar(stored)))
    misconfigured('a bucket needs a path that ends at one date or timestamp');
  if (!transformer) return undefined;

  const storesEach = (test: (value: StoredValue, day: string) => boolean): boolean =>
    SAMPLE_DAYS.every((day) => attempt(() => test(storedValue(conform(day, type, clock), field, clock), day)));
  const toSeconds = (value: StoredValue): string =>
    [firstOf(value), lastOf(value)].map((end) => String(end).slice(0, 19)).join();
  if (isCalendar(stored) && storesEach((value, day) => toSeconds(value) === toSeconds(conform(day, stored, clock))))
    return undefined;
  const startOf = (day: string): number => Date.parse(String(firstOf(conform(day, { kind: 'timestamp' }, clock))));
  const candidates = isNumeric(stored) ? [1, 1000] : [];
  const found = candidates.find((ticks) =>
    storesEach((value, day) => Number(firstOf(value)) === (startOf(day) / 1000) * ticks),
  );
  return (
    found ??
    misconfigured(
      `a bucket cannot follow this column's transformer in ${clock.timeZone}; the column must hold the same date or time as the property, or seconds or milliseconds since 1970`,
    )
  );
}

/** The edges of ranges, as the field's column holds them. */
export function storedEdges(ranges: readonly number[], field: Field): StoredValue[] {
  if (field.shape !== 'value' || !isNumeric(field.type) || !isNumeric(field.stored) || field.stored.incomparable)
    misconfigured('ranges need a path that ends at one number');
  const rises = (edge: number, index: number): boolean =>
    Number.isFinite(edge) && edge > (ranges[index - 1] ?? -Infinity);
  if (!Array.isArray(ranges) || ranges.length === 0 || !ranges.every(rises))
    misconfigured('ranges must be one or more numbers in rising order, such as [5, 10]');
  return ranges.map((edge: number) => {
    try {
      return storedValue(edge, field, { timeZone: 'UTC' });
    } catch (error) {
      if (error instanceof RequestFaultError)
        misconfigured(`the edge ${edge} does not fit the field: ${error.message}`);
      throw error;
    }
  });
}

/** The members of an enum, or false and true, as the field's column holds them. */
export function storedMembers(field: Field): Scalar[] {
  const { type, stored, transformer, column } = field;
  const members: readonly Scalar[] | undefined = type.kind === 'boolean' ? [false, true] : type.members;
  if (!members?.length)
    misconfigured(
      'fill needs a bucket, ranges, or a path that ends at an enum or a boolean; for text, declare type: { enum }',
    );
  // The members that a column declares are what it stores, whatever its transformer makes of them.
  if (transformer && type.members && type.members === (stored.members ?? column?.enum)) return [...new Set(members)];
  try {
    return [...new Set(members.map((member) => firstOf(storedValue(member, field, { timeZone: 'UTC' }))))];
  } catch (error) {
    if (error instanceof RequestFaultError) misconfigured(`a member does not fit the field: ${error.message}`);
    throw error;
  }
}
