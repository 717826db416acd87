// Dates are grouped by the numbers of their buckets, which are consecutive. `Dialect.bucketNumber` has the SQL for them.
import type { Choices } from '../helpers/choices.js';
import { zoneOffsets } from './clock-changes.js';
import type { Calendar } from './clock.js';
import { dayShifts } from './day-shifts.js';
import { hourCounter, hourName } from './hours.js';
import { dayName, daysAfterMonday, FIRST_DAY, type Period, periodCounter, periodName } from './periods.js';
import { shiftAt } from './shifts.js';
import { MILLISECONDS_PER_DAY, SECONDS_PER_DAY } from './time-units.js';

/** What dates can be counted by. */
export type Bucket = Choices<Period | 'hour'>;

export const BUCKETS: readonly Bucket[] = ['year', 'quarter', 'month', 'week', 'day', 'hour'];

/** How many days later than ISO 8601's a calendar's buckets start: 6 for weeks from Sunday, and 0 for all but weeks. */
export const daysLate = (bucket: Bucket, { weekStart }: Calendar): number =>
  bucket === 'week' ? daysAfterMonday(weekStart) : 0;

/** Gives the number of the bucket that holds an instant, in seconds since 1970. A date is its midnight in the zone `UTC`. */
export function bucketCounter(bucket: Bucket, calendar: Calendar): (seconds: number) => number {
  if (bucket === 'hour') return hourCounter(calendar.timeZone);
  const shifts = dayShifts(calendar.timeZone, 0);
  const secondsLate = daysLate(bucket, calendar) * SECONDS_PER_DAY;
  const numberAt = periodCounter(bucket);
  return (seconds) => numberAt(seconds + shiftAt(shifts, seconds) - secondsLate);
}

/** The numbers of the days that a zone left out when it crossed the date line, as Samoa did 30 December 2011. */
export function skippedBuckets(bucket: Bucket, { timeZone }: Calendar): number[] {
  if (bucket !== 'day') return [];
  const { edges, shifts } = zoneOffsets(timeZone);
  const numberAt = bucketCounter(bucket, { timeZone });
  const jumps = edges.filter((_, index) => shifts[index + 1]! - shifts[index]! >= SECONDS_PER_DAY);
  return jumps.filter((at) => numberAt(at) - numberAt(at - 1) > 1).map((at) => numberAt(at) - 1);
}

/** A numbered bucket as a filter reads it: `2024-03`, `2024-W10`, `2024-03-03/P7D`, `2024-10-27T02:00+01:00/PT1H`. */
export function bucketName(number: number, bucket: Bucket, calendar: Calendar): string {
  if (!Number.isFinite(number)) return number < 0 ? '-infinity' : 'infinity';
  if (bucket === 'hour') return hourName(number, calendar.timeZone);
  const late = daysLate(bucket, calendar);
  if (late === 0) return periodName(number, bucket);
  return `${dayName(FIRST_DAY + (7 * number + late) * MILLISECONDS_PER_DAY)}/P7D`;
}
