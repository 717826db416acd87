import { offsetAt } from '../../values/clock.js';
import { MILLISECONDS_PER_DAY, MILLISECONDS_PER_MINUTE } from '../../values/time-units.js';

/** Gives the text of a date, which is empty for an invalid one. */
export type DateSpeller = (date: Date) => string;

const PAIRS = Array.from({ length: 100 }, (_, number) => String(number).padStart(2, '0'));
const PROBE = '2001-02-03T04:05:06.007Z';

/** What `toJSON` gives, in a fraction of its time. */
function isoText(date: Date): string {
  const year = date.getUTCFullYear();
  if (!(year >= 1000 && year <= 9999)) return Number.isNaN(year) ? '' : date.toISOString();
  const day = `${year}-${PAIRS[date.getUTCMonth() + 1]}-${PAIRS[date.getUTCDate()]}`;
  const time = `${PAIRS[date.getUTCHours()]}:${PAIRS[date.getUTCMinutes()]}:${PAIRS[date.getUTCSeconds()]}`;
  const milliseconds = date.getUTCMilliseconds();
  return `${day}T${time}.${PAIRS[Math.floor(milliseconds / 10)]}${milliseconds % 10}Z`;
}

/** Spells dates as JSON does, also where the application or a subclass has replaced `toJSON`. */
export function dateSpeller(): DateSpeller {
  const standard = new Date(PROBE).toJSON() === PROBE;
  return (date) => (standard && date.toJSON === Date.prototype.toJSON ? isoText(date) : (date.toJSON() ?? ''));
}

const MAX_REMEMBERED_DAYS = 10_000;

/** Spells dates as a clock in `timeZone` shows them, such as `2024-03-05 14:30:00`, which spreadsheets read as dates. */
export function localDateSpeller(timeZone: string): DateSpeller {
  // Looking up an offset is slow, and on nearly all days it is the same at both ends.
  const midnightOffsets = new Map<number, number>();
  const offsetAtMidnight = (day: number): number => {
    if (midnightOffsets.size > MAX_REMEMBERED_DAYS) midnightOffsets.clear();
    if (!midnightOffsets.has(day)) midnightOffsets.set(day, offsetAt(day * MILLISECONDS_PER_DAY, timeZone));
    return midnightOffsets.get(day)!;
  };
  return (date) => {
    const instant = date.getTime();
    if (Number.isNaN(instant)) return '';
    const day = Math.floor(instant / MILLISECONDS_PER_DAY);
    const isSteady = offsetAtMidnight(day) === offsetAtMidnight(day + 1);
    const offset = isSteady ? offsetAtMidnight(day) : offsetAt(instant, timeZone);
    const text = isoText(new Date(instant + Math.round(offset * MILLISECONDS_PER_MINUTE)));
    return text.slice(0, -'.000Z'.length).replace('T', ' ');
  };
}
