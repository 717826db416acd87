import { utcMidnight } from './clock.js';

const DAY = 86_400_000;

/** A unit of the calendar. Weeks are ISO 8601's, and start on Monday. */
export type Period = 'year' | 'quarter' | 'month' | 'week' | 'day';

/** Whole days, as midnights on a UTC clock: the first day's, and that of the day after the last. */
export interface Days {
  readonly start: number;
  readonly next: number;
}

const MONTHS = { year: 12, quarter: 3, month: 1 };

/** The period that holds a time on a UTC clock. */
export function periodAround(wall: number, period: Period): Days {
  const date = new Date(wall);
  const [year, month] = [date.getUTCFullYear(), date.getUTCMonth()];
  if (period === 'day' || period === 'week') {
    const start = utcMidnight(
      year,
      month + 1,
      date.getUTCDate() - (period === 'week' ? (date.getUTCDay() + 6) % 7 : 0),
    );
    return { start, next: start + (period === 'week' ? 7 : 1) * DAY };
  }
  const first = month - (month % MONTHS[period]) + 1;
  return { start: utcMidnight(year, first, 1), next: utcMidnight(year, first + MONTHS[period], 1) };
}

/** An ISO week; `undefined` if the year has no such week. A week belongs to the year of its Thursday. */
export function isoWeek(year: number, week: number): Days | undefined {
  const days = periodAround(utcMidnight(year, 1, 4 + 7 * (week - 1)), 'week');
  return new Date(days.start + 3 * DAY).getUTCFullYear() === year ? days : undefined;
}
