import { utcMidnight, type Weekday, WEEKDAYS } from './clock.js';
import { MILLISECONDS_PER_DAY, SECONDS_PER_DAY } from './time-units.js';

/** A unit of the calendar. Weeks are ISO 8601's, and start on Monday, unless a `weekStart` is given. */
export type Period = 'year' | 'quarter' | 'month' | 'week' | 'day';

/** Whole days, as midnights on a UTC clock: the first day's, and that of the day after the last. */
export interface Days {
  readonly start: number;
  readonly next: number;
}

const MONTHS = { year: 12, quarter: 3, month: 1 };

export const daysAfterMonday = (day: Weekday = 'monday'): number => WEEKDAYS.indexOf(day);

/** The period that holds a time on a UTC clock. */
export function periodAround(wall: number, period: Period, weekStart?: Weekday): Days {
  const date = new Date(wall);
  const year = date.getUTCFullYear();
  const month = date.getUTCMonth();
  if (period === 'day' || period === 'week') {
    const daysSinceStart = period === 'week' ? (date.getUTCDay() + 6 - daysAfterMonday(weekStart)) % 7 : 0;
    const lengthInDays = period === 'week' ? 7 : 1;
    const start = utcMidnight(year, month + 1, date.getUTCDate() - daysSinceStart);
    return { start, next: start + lengthInDays * MILLISECONDS_PER_DAY };
  }
  const first = month - (month % MONTHS[period]) + 1;
  return { start: utcMidnight(year, first, 1), next: utcMidnight(year, first + MONTHS[period], 1) };
}

/** An ISO week; `undefined` if the year has no such week. A week belongs to the year of its Thursday. */
export function isoWeek(year: number, week: number): Days | undefined {
  const days = periodAround(utcMidnight(year, 1, 4 + 7 * (week - 1)), 'week');
  return new Date(days.start + 3 * MILLISECONDS_PER_DAY).getUTCFullYear() === year ? days : undefined;
}

/**
 * Days in each period, on average. Dividing a period's first day by this and rounding gives its number, since no
 * period starts as much as half a length away from where the average puts it.
 */
export const MEAN_DAYS: Readonly<Record<Period, number>> = {
  year: 146_097 / 400,
  quarter: 146_097 / 1600,
  month: 146_097 / 4800,
  week: 7,
  day: 1,
};

/** Periods are numbered from the first day of the year 1, which is a Monday. */
export const FIRST_DAY = utcMidnight(1, 1, 1);

const MAX_REMEMBERED_DAYS = 20_000;
const remembered = Object.fromEntries(Object.keys(MEAN_DAYS).map((period) => [period, new Map()])) as Record<
  Period,
  Map<number, number>
>;

/** Gives the number of the period that holds a time, in seconds on a UTC clock. It is called for each row, so it remembers days. */
export function periodCounter(period: Period): (seconds: number) => number {
  const numbers = remembered[period];
  return (seconds) => {
    const day = Math.floor(seconds / SECONDS_PER_DAY);
    let number = numbers.get(day);
    if (number === undefined) {
      if (numbers.size >= MAX_REMEMBERED_DAYS) numbers.clear();
      const { start } = periodAround(day * MILLISECONDS_PER_DAY, period);
      number = Math.round((start - FIRST_DAY) / MILLISECONDS_PER_DAY / MEAN_DAYS[period]);
      numbers.set(day, number);
    }
    return number;
  };
}

const twoDigits = (part: number): string => String(part).padStart(2, '0');

const yearName = (year: number): string => `${year < 0 ? '-' : ''}${String(Math.abs(year)).padStart(4, '0')}`;

/** The day that holds a time on a UTC clock: `2024-03-05`. */
export function dayName(wall: number): string {
  const date = new Date(wall);
  return `${yearName(date.getUTCFullYear())}-${twoDigits(date.getUTCMonth() + 1)}-${twoDigits(date.getUTCDate())}`;
}

/** A numbered period as a filter reads it. A week's middle is its Thursday, which gives it its year. */
export function periodName(number: number, period: Period): string {
  const middle = new Date(FIRST_DAY + (number + 0.5) * MEAN_DAYS[period] * MILLISECONDS_PER_DAY);
  if (period === 'day') return dayName(middle.getTime());
  const year = middle.getUTCFullYear();
  const month = middle.getUTCMonth() + 1;
  const daysIntoYear = (middle.getTime() - utcMidnight(year, 1, 1)) / MILLISECONDS_PER_DAY;
  const rest = {
    year: '',
    quarter: `-Q${Math.ceil(month / 3)}`,
    month: `-${twoDigits(month)}`,
    week: `-W${twoDigits(Math.floor(daysIntoYear / 7) + 1)}`,
  };
  return `${yearName(year)}${rest[period]}`;
}
