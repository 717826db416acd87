import { DateTime, IANAZone } from 'luxon';
import { MILLISECONDS_PER_DAY, MILLISECONDS_PER_MINUTE } from './time-units.js';

/** The days of the week, in ISO 8601's order. */
export const WEEKDAYS = ['monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday', 'sunday'] as const;

export type Weekday = (typeof WEEKDAYS)[number];

/** Where days and weeks begin. */
export interface Calendar {
  readonly timeZone: string;
  /** Default: Monday. */
  readonly weekStart?: Weekday;
}

/** The calendar and the present moment, by which values such as `2024-03-05` and `today` are read. */
export interface Clock extends Calendar {
  /** In milliseconds. Default: the moment of reading. */
  readonly now?: number;
}

const zoneNames = new Map([['utc', 'UTC']]);

/**
 * The canonical spelling of a zone's name; `undefined` if there is no such zone.
 * Names are cached in lower case, so that clients cannot grow the cache beyond the list of zones.
 */
export function canonicalZone(name: string): string | undefined {
  const key = name.toLowerCase();
  if (zoneNames.has(key) || !IANAZone.isValidZone(name)) return zoneNames.get(key);
  const canonical = new Intl.DateTimeFormat('en-US', { timeZone: name }).resolvedOptions().timeZone;
  zoneNames.set(key, canonical);
  return canonical;
}

/** Minutes that `timeZone` is ahead of UTC at an instant. */
export function offsetAt(instant: number, timeZone: string): number {
  return timeZone === 'UTC' ? 0 : DateTime.fromMillis(instant, { zone: timeZone }).offset;
}

/**
 * The instant at which clocks in `timeZone` show `wall` (given as if in UTC). A time that occurs twice is
 * the earlier one; a skipped time moves forward by the length of the gap.
 */
export function instantOfWallClock(wall: number, timeZone: string): number {
  const candidates = [wall - MILLISECONDS_PER_DAY, wall + MILLISECONDS_PER_DAY].map((near) => offsetAt(near, timeZone));
  const offset = candidates.find((minutes) => offsetAt(wall - minutes * MILLISECONDS_PER_MINUTE, timeZone) === minutes);
  return Math.round(wall - (offset ?? candidates[0]!) * MILLISECONDS_PER_MINUTE);
}

/** Like `Date.UTC`, with months from 1, and without reading the years 0 to 99 as 1900 to 1999. */
export function utcMidnight(year: number, month: number, day: number): number {
  return new Date(0).setUTCFullYear(year, month - 1, day);
}

const EARLIEST = utcMidnight(1, 1, 1);
const LATEST = utcMidnight(10_000, 1, 1) - 1;

/** ISO 8601 with microseconds, held inside the years that every database accepts. */
export function isoTimestamp(instant: number, microseconds: number): string {
  if (instant < EARLIEST) return isoTimestamp(EARLIEST, 0);
  if (instant > LATEST) return isoTimestamp(LATEST, 999);
  return `${new Date(instant).toISOString().slice(0, -1)}${String(microseconds).padStart(3, '0')}Z`;
}

/** A timestamp from `isoTimestamp` as SQL writes it, on a clock with a fixed offset or on the process's. */
export function wallClockText(timestamp: string, offsetMinutes: number | 'local'): string {
  const date = new Date(timestamp);
  const wall =
    offsetMinutes === 'local' ? localWallClock(date) : date.getTime() + offsetMinutes * MILLISECONDS_PER_MINUTE;
  return isoTimestamp(wall, Number(timestamp.slice(-4, -1)))
    .slice(0, -1)
    .replace('T', ' ');
}

/** The time that the process's clock shows at `date`, given as if in UTC. */
export function localWallClock(date: Date): number {
  const midnight = new Date(utcMidnight(date.getFullYear(), date.getMonth() + 1, date.getDate()));
  return midnight.setUTCHours(date.getHours(), date.getMinutes(), date.getSeconds(), date.getMilliseconds());
}

/**
 * The offset in minutes that the process's clock had before it jumped forward, for a timestamp just after the jump.
 * If 02:00 became 03:00, that is any time from 03:00 until 04:00. For other times the result is `undefined`.
 */
export function offsetBeforeGap(timestamp: string): number | undefined {
  const offsetAgo = (time: number): number => -new Date(Date.parse(timestamp) - time).getTimezoneOffset();
  const now = offsetAgo(0);
  const before = offsetAgo(MILLISECONDS_PER_DAY);
  return now > before && offsetAgo((now - before) * MILLISECONDS_PER_MINUTE) === before ? before : undefined;
}
