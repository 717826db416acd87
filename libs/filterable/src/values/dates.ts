import { refuse } from '../errors/request-fault.js';
import { type Clock, instantOfWallClock, isoTimestamp, offsetAt, utcMidnight } from './clock.js';
import { type Days, isoWeek, periodAround } from './periods.js';
import { readRelativeDate } from './relative-dates.js';
import { MILLISECONDS_PER_DAY, MILLISECONDS_PER_MINUTE } from './time-units.js';
import { readTimeOfDay, type TimeOfDay } from './times.js';
import { span, type Span } from './value-type.js';

const DATE = /^(\d{4})(?:([-/])(\d{1,2})(?:\2(\d{1,2})(?:[T ](.+))?)?)?$/i;
const QUARTER_OR_WEEK = /^(\d{4})-?(?:Q(\d)|W(\d\d?))$/i;
const YEAR_LAST = /^\d{1,2}[-/.]\d{1,2}[-/.]\d{2,4}\b/;

/** Whole days, and the time of day if one was written. */
interface WrittenDate extends Days {
  readonly time?: TimeOfDay;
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

function readDate(value: string): WrittenDate {
  const days = readQuarterOrWeek(value);
  if (days) return days;
  const [, yearText, , monthText, dayText, timeText] =
    DATE.exec(extended(value)) ?? refuse(YEAR_LAST.test(value) ? 'ambiguousDate' : 'notDate', { value });
  const year = Number(yearText);
  const month = Number(monthText ?? 1);
  const day = Number(dayText ?? 1);
  const start = utcMidnight(year, month, day);
  if (year === 0 || new Date(start).getUTCMonth() !== month - 1) refuse('impossibleDate', { value });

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

const dayText = (instant: number): string => isoTimestamp(instant, 0).slice(0, 10);

export function parseDate(value: string, clock: Clock): Span {
  const { timeZone } = clock;
  const read = readRelativeDate(value, clock) ?? readDate(value);
  // On a field of dates, `now-7d` can only mean the day on which it falls.
  const { start, next, time }: WrittenDate =
    'instant' in read
      ? periodAround(read.instant + offsetAt(read.instant, timeZone) * MILLISECONDS_PER_MINUTE, 'day')
      : read;
  if (!time) return span(dayText(start), dayText(next - 1));

  // A date field takes a time only if it is midnight in the request's zone.
  const instant = instantOf(start, time, timeZone);
  const wall = instant + offsetAt(instant, timeZone) * MILLISECONDS_PER_MINUTE;
  if (wall % MILLISECONDS_PER_DAY !== 0 || Number(time.finer) > 0) refuse('dateHasTime', { value });
  return span(dayText(wall), dayText(wall));
}

export function parseTimestamp(value: string, clock: Clock): Span {
  const { timeZone } = clock;
  const read = readRelativeDate(value, clock) ?? readDate(value);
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
