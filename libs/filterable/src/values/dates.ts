import { refuse } from '../errors/request-fault.js';
import { type Clock, instantOfWallClock, isoTimestamp, offsetAt, utcMidnight } from './clock.js';
import { midnightAfter, readDuration } from './durations.js';
import { type Days, FIRST_DAY, isoWeek, periodAround } from './periods.js';
import { readRelativeDate } from './relative-dates.js';
import { MILLISECONDS_PER_DAY, MILLISECONDS_PER_MINUTE } from './time-units.js';
import { readTimeOfDay, type TimeOfDay } from './times.js';
import { span, type Span } from './value-type.js';

const DATE = /^(\d{4})(?:([-/])(\d{1,2})(?:\2(\d{1,2})(?:[T ](.+))?)?)?$/i;
const QUARTER_OR_WEEK = /^(\d{4})-?(?:Q(\d)|W(\d\d?))$/i;
const START_AND_DURATION = /^(.+)\/(P.*)$/i;
const YEAR_LAST = /^\d{1,2}[-/.]\d{1,2}[-/.]\d{2,4}\b/;

/** Whole days, and the time of day if one was written. */
interface WrittenDate extends Days {
  readonly time?: TimeOfDay;
}

/** The time from one instant until just before another, in milliseconds. */
interface Interval {
  readonly from: number;
  readonly until: number;
}

/** Spells out ISO 8601's basic form, `20240305T1430`, and an hour with no minutes. */
function extended(value: string): string {
  return value
    .replace(/^(\d{4})(\d\d)(\d\d)(?=[T ]|$)/i, '$1-$2-$3')
    .replace(/^([^T ]+)[T ](\d\d)(\d\d)(\d\d)(?![\d:])/i, '$1T$2:$3:$4')
    .replace(
      /^([^T ]+)[T ](\d\d)(\d\d)?(?![\d:.,])/i,
      (_, day: string, hour: string, minute = '00') => `${day}T${hour}:${minute}`,
    );
}

function readQuarterOrWeek(value: string): Days | undefined {
  const [, year, quarter, week] = QUARTER_OR_WEEK.exec(value) ?? [];
  if (!year) return undefined;
  const isQuarter = Number(quarter) >= 1 && Number(quarter) <= 4;
  const days = week
    ? isoWeek(Number(year), Number(week))
    : isQuarter && periodAround(utcMidnight(Number(year), Number(quarter) * 3, 1), 'quarter');
  return days && Number(year) > 0 ? days : refuse('impossibleDate', { value });
}

/** @param firstYear The week or the hour that holds the start of the year 1 may itself start in the year 0. */
function readDate(value: string, firstYear = 1): WrittenDate {
  const days = readQuarterOrWeek(value);
  if (days) return days;
  const [, yearText, , monthText, dayText, timeText] =
    DATE.exec(extended(value)) ?? refuse(YEAR_LAST.test(value) ? 'ambiguousDate' : 'notDate', { value });
  const year = Number(yearText);
  const month = Number(monthText ?? 1);
  const day = Number(dayText ?? 1);
  const start = utcMidnight(year, month, day);
  if (year < firstYear || new Date(start).getUTCMonth() !== month - 1) refuse('impossibleDate', { value });

  if (!monthText) return { start, next: utcMidnight(year + 1, 1, 1) };
  if (!dayText) return { start, next: utcMidnight(year, month + 1, 1) };
  const time = timeText ? (readTimeOfDay(timeText, value) ?? refuse('notDate', { value })) : undefined;
  return { start, next: utcMidnight(year, month, day + 1), time };
}

function instantOf(midnight: number, { sinceMidnight, offsetMinutes }: TimeOfDay, timeZone: string): number {
  const wall = midnight + sinceMidnight;
  return offsetMinutes === undefined
    ? instantOfWallClock(wall, timeZone)
    : wall - offsetMinutes * MILLISECONDS_PER_MINUTE;
}

/** Reads a start and a duration, such as `2024-03-03/P7D`. Returns `undefined` for what has no duration. */
function readStartAndDuration(value: string, timeZone: string): Days | Interval | undefined {
  const [, startText, durationText] = START_AND_DURATION.exec(value) ?? [];
  if (!startText) return undefined;
  const { start, time } = readDate(startText, 0);
  const duration = readDuration(durationText!, value);
  const next = midnightAfter(start, duration);
  const end = next + (time?.sinceMidnight ?? 0) + duration.milliseconds;
  const endsOnCalendar = end > FIRST_DAY && new Date(end).getUTCFullYear() <= 10_000;
  if (!endsOnCalendar) refuse('impossibleDate', { value });
  if (Number(time?.finer) > 0) refuse('spanTooFine', { value });
  if (!time && duration.milliseconds === 0) return { start, next };

  const timeOfDay = time ?? { sinceMidnight: 0, finer: '' };
  const from = instantOf(start, timeOfDay, timeZone);
  return { from, until: instantOf(next, timeOfDay, timeZone) + duration.milliseconds };
}

/** The midnight, on a UTC clock, of the day that starts at an instant. A date field takes no other time. */
function dayStartingAt(instant: number, timeZone: string, value: string): number {
  const wall = instant + offsetAt(instant, timeZone) * MILLISECONDS_PER_MINUTE;
  return wall % MILLISECONDS_PER_DAY === 0 ? wall : refuse('dateHasTime', { value });
}

const dayText = (instant: number): string => isoTimestamp(instant, 0).slice(0, 10);

export function parseDate(value: string, clock: Clock): Span {
  const { timeZone } = clock;
  const read = readRelativeDate(value, clock) ?? readStartAndDuration(value, timeZone) ?? readDate(value);
  if ('until' in read) {
    const first = dayStartingAt(read.from, timeZone, value);
    return span(dayText(first), dayText(dayStartingAt(read.until, timeZone, value) - 1));
  }
  // On a field of dates, `now-7d` can only mean the day on which it falls.
  const { start, next, time }: WrittenDate =
    'instant' in read
      ? periodAround(read.instant + offsetAt(read.instant, timeZone) * MILLISECONDS_PER_MINUTE, 'day')
      : read;
  if (!time) return span(dayText(start), dayText(next - 1));

  if (Number(time.finer) > 0) refuse('dateHasTime', { value });
  const day = dayText(dayStartingAt(instantOf(start, time, timeZone), timeZone, value));
  return span(day, day);
}

export function parseTimestamp(value: string, clock: Clock): Span {
  const { timeZone } = clock;
  const read = readRelativeDate(value, clock) ?? readStartAndDuration(value, timeZone) ?? readDate(value);
  if ('until' in read) return span(isoTimestamp(read.from, 0), isoTimestamp(read.until - 1, 999));
  if ('instant' in read) return span(isoTimestamp(read.instant, 0), isoTimestamp(read.instant + read.length - 1, 999));
  const { start, next, time }: WrittenDate = read;
  if (!time) {
    const end = instantOfWallClock(next, timeZone);
    return span(isoTimestamp(instantOfWallClock(start, timeZone), 0), isoTimestamp(end - 1, 999));
  }

  // JavaScript drops microseconds, so a time written to the millisecond stands for that whole millisecond.
  const instant = instantOf(start, time, timeZone);
  if (!time.finer) return span(isoTimestamp(instant, 0), isoTimestamp(instant, 999));
  const microseconds = Number(time.finer.padEnd(6, '0')) / 1000;
  const roundedUp = Math.ceil(microseconds);
  return span(
    isoTimestamp(instant + Math.floor(roundedUp / 1000), roundedUp % 1000),
    isoTimestamp(instant, Math.floor(microseconds)),
  );
}
