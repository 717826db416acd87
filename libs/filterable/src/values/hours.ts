// An hour is a stretch of time in which a zone's clocks show one hour with one offset. So the hour that occurs twice is
// two hours, and a change of the clocks by 30 minutes leaves one that is only half as long.
import { type ClockChange, firstSecond, shiftsToInstant, zoneOffsets } from './clock-changes.js';
import { dayName } from './periods.js';
import { composed, rememberedByZone, shiftAt, type Shifts, tabulate } from './shifts.js';
import { SECONDS_PER_DAY, SECONDS_PER_HOUR } from './time-units.js';

const secondsIntoHour = (seconds: number): number =>
  seconds - Math.floor(seconds / SECONDS_PER_HOUR) * SECONDS_PER_HOUR;

const hourNumber = (table: Shifts, seconds: number): number =>
  Math.floor((seconds + shiftAt(table, seconds)) / SECONDS_PER_HOUR);

/** Each change of the clocks starts the next hour. One by whole hours and on the hour, as most are, needs no new shift. */
function shiftsOfInstants(timeZone: string): Shifts {
  const offsets = zoneOffsets(timeZone);
  const shifts = [secondsIntoHour(offsets.shifts[0]!)];
  for (const [index, change] of offsets.edges.entries()) {
    const lastHour = Math.floor((change - 1 + shifts[index]!) / SECONDS_PER_HOUR);
    const intoHour = secondsIntoHour(change + offsets.shifts[index + 1]!);
    shifts.push((lastHour + 1) * SECONDS_PER_HOUR + intoHour - change);
  }
  const atEveryChange = { edges: offsets.edges, shifts };
  return tabulate(offsets.edges, (seconds) => shiftAt(atEveryChange, seconds));
}

/**
 * What to add to a stored time so that dividing it by an hour, and rounding down, gives the number of its hour in a
 * zone. The hours have consecutive numbers.
 */
export const hourShifts = rememberedByZone((timeZone, clock): Shifts => {
  if (clock === 0) return shiftsOfInstants(timeZone);
  // A stored time that occurs twice, or is skipped, goes to the hour whose filter selects it.
  const edgeOf = ({ at, before, after }: ClockChange): number => {
    const hourStart = at - secondsIntoHour(at + shiftAt(zoneOffsets(timeZone), at));
    if (after < before) return Math.max(hourStart + before, at + after);
    return Math.min(hourStart + SECONDS_PER_HOUR + before, at + after);
  };
  return composed(shiftsToInstant(clock, edgeOf), hourShifts(timeZone, 0));
});

/** Gives the number of the hour that holds an instant, in seconds since 1970. */
export function hourCounter(timeZone: string): (seconds: number) => number {
  const table = hourShifts(timeZone, 0);
  return (seconds) => hourNumber(table, seconds);
}

/** The instant, in seconds, at which a numbered hour starts. */
function startOfHour(number: number, table: Shifts): number {
  const unshifted = number * SECONDS_PER_HOUR;
  const roughly = unshifted - shiftAt(table, unshifted);
  const hasStarted = (seconds: number): boolean => hourNumber(table, seconds) >= number;
  return firstSecond(roughly - 7 * SECONDS_PER_DAY, roughly + 7 * SECONDS_PER_DAY, hasStarted);
}

/** `14:30`, or `14:30:15` where there are seconds. */
const timeText = (seconds: number): string => new Date(seconds * 1000).toISOString().slice(-13, -5).replace(/:00$/, '');

function durationText(seconds: number): string {
  if (seconds === SECONDS_PER_HOUR) return 'PT1H';
  return seconds % 60 === 0 ? `PT${seconds / 60}M` : `PT${seconds}S`;
}

/** A numbered hour as a filter reads it: `2024-10-27T02:00+01:00/PT1H`. */
export function hourName(number: number, timeZone: string): string {
  const table = hourShifts(timeZone, 0);
  const start = startOfHour(number, table);
  const length = startOfHour(number + 1, table) - start;
  // ISO 8601 has no offsets with seconds, which many zones had before 1972. Those hours are written in UTC.
  const trueOffset = shiftAt(zoneOffsets(timeZone), start);
  const offset = trueOffset % 60 === 0 ? trueOffset : 0;
  const wall = start + offset;
  const offsetText = `${offset < 0 ? '-' : '+'}${timeText(Math.abs(offset))}`;
  return `${dayName(wall * 1000)}T${timeText(wall)}${offsetText}/${durationText(length)}`;
}
