import { DateTime } from 'luxon';
import { refuse } from '../errors/request-fault.js';

const DURATION =
  /^P(?:(\d{1,9})Y)?(?:(\d{1,9})M)?(?:(\d{1,9})W)?(?:(\d{1,9})D)?(?:T(?=\d)(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,9})S)?)?$/i;

/** Months and days are steps on the calendar, whose length varies. Milliseconds are time that passes. */
export interface Duration {
  readonly months: number;
  readonly days: number;
  readonly milliseconds: number;
}

/** Reads `text`, the ISO 8601 duration in `value`, such as `P7D` or `PT1H30M`. It must be longer than nothing. */
export function readDuration(text: string, value: string): Duration {
  const [, ...parts] = DURATION.exec(text) ?? [];
  const amounts = parts.map((digits: string | undefined) => Number(digits ?? 0));
  if (!amounts.some((amount) => amount > 0)) refuse('notDuration', { value });
  const [years = 0, months = 0, weeks = 0, days = 0, hours = 0, minutes = 0, seconds = 0] = amounts;
  return {
    months: 12 * years + months,
    days: 7 * weeks + days,
    milliseconds: ((hours * 60 + minutes) * 60 + seconds) * 1000,
  };
}

/** The midnight on a UTC clock that is a duration's months and days later; `NaN` if that is off every calendar. */
export function midnightAfter(midnight: number, { months, days }: Duration): number {
  return DateTime.fromMillis(midnight, { zone: 'UTC' }).plus({ months, days }).toMillis();
}
