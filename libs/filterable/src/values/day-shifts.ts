import { instantOfWallClock, isoTimestamp, utcMidnight, wallClockText } from './clock.js';
import { SECONDS_PER_DAY } from './time-units.js';

/** The clock on which a column holds its times: a fixed offset in minutes, or the process's. */
export type StoredClock = number | 'local';

/**
 * What to add to a stored time so that it falls on its day in a zone. It is made from the midnights that filters
 * compare with, so both agree on every row. All is in seconds since 1970, on the stored clock.
 */
export interface DayShifts {
  /** Where one shift gives way to the next, in rising order. */
  readonly edges: readonly number[];
  /** One more than there are edges. */
  readonly shifts: readonly number[];
}

const secondsAt = (year: number, month: number): number => utcMidnight(year, month, 1) / 1000;

/** No zone changed its clocks before this. */
const FIRST_CHANGE = secondsAt(1840, 1);
/** The step of the search for changes. No zone has undone a change within so few days, so none is missed. */
const STRIDE_SECONDS = 6 * SECONDS_PER_DAY;

// From March 2100 on, zones follow yearly rules, and a cycle of 28 years holds every possible calendar. So shifts are
// listed only to the end of that cycle, and a later time is looked up at the same place in the cycle's matching year.
// An era of 400 years repeats exactly. Within it, two centuries drop a leap day, and each moves the calendar on as far
// as 4 years do.
const CYCLE_START = secondsAt(2100, 3);
const CYCLE_SECONDS = 10_227 * SECONDS_PER_DAY;
const CENTURY_SECONDS = 36_524 * SECONDS_PER_DAY;
const ERA_SECONDS = 146_097 * SECONDS_PER_DAY;
const CENTURY_SKIP_SECONDS = CENTURY_SECONDS - 1461 * SECONDS_PER_DAY;
const CYCLE_END = CYCLE_START + CYCLE_SECONDS;

/** SQL for the time at which to look up `seconds`; `whole` is the same as an integer. */
export function lookUpSql({ edges }: DayShifts, seconds: string, whole = seconds): string {
  if (edges.at(-1)! < CYCLE_START) return seconds;
  const inEra = `((${whole} - ${CYCLE_START}) % ${ERA_SECONDS})`;
  const skipped =
    `CASE WHEN ${inEra} < ${CENTURY_SECONDS} THEN 0 ` +
    `WHEN ${inEra} < ${2 * CENTURY_SECONDS} THEN ${CENTURY_SKIP_SECONDS} ` +
    `ELSE ${2 * CENTURY_SKIP_SECONDS} END`;
  const timeInCycle = `${CYCLE_START} + (${inEra} - ${skipped}) % ${CYCLE_SECONDS}`;
  return `CASE WHEN ${seconds} < ${CYCLE_END} THEN ${seconds} ELSE ${timeInCycle} END`;
}

function inCycle(seconds: number): number {
  const inEra = (seconds - CYCLE_START) % ERA_SECONDS;
  const skipped = Math.min(2, Math.floor(inEra / CENTURY_SECONDS)) * CENTURY_SKIP_SECONDS;
  return CYCLE_START + ((inEra - skipped) % CYCLE_SECONDS);
}

export function shiftAt({ edges, shifts }: DayShifts, seconds: number): number {
  const at = seconds < CYCLE_END ? seconds : inCycle(seconds);
  let low = 0;
  let high = edges.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (edges[middle]! <= at) low = middle + 1;
    else high = middle;
  }
  return shifts[low]!;
}

const shiftsByZoneAndClock = new Map<string, DayShifts>();

export function dayShifts(timeZone: string, clock: StoredClock): DayShifts {
  const key = `${timeZone} ${clock} ${process.env.TZ}`;
  if (!shiftsByZoneAndClock.has(key)) shiftsByZoneAndClock.set(key, findShifts(timeZone, clock));
  return shiftsByZoneAndClock.get(key)!;
}

function findShifts(timeZone: string, clock: StoredClock): DayShifts {
  const shiftOn = (midnight: number): number => {
    const stored = wallClockText(isoTimestamp(instantOfWallClock(midnight * 1000, timeZone), 0), clock);
    return midnight - Math.round(Date.parse(`${stored.replace(' ', 'T')}Z`) / 1000);
  };
  const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  const changes = [
    ...(timeZone === 'UTC' ? [] : daysOfChange((instant) => format.format(instant).split(' ').at(-1))),
    ...(clock === 'local' ? daysOfChange(processOffset) : []),
  ];
  const nearby = new Set(changes.flatMap((day) => [day, day + SECONDS_PER_DAY, day + 2 * SECONDS_PER_DAY]));

  const edges: number[] = [];
  const shifts = [shiftOn(FIRST_CHANGE)];
  for (const midnight of [...nearby].sort((a, b) => a - b)) {
    const before = shifts.at(-1)!;
    const shift = shiftOn(midnight);
    if (shift === before) continue;
    // The last hour of a long day already takes the new shift, which keeps it from spilling into the next.
    edges.push(midnight - Math.max(before, shift));
    shifts.push(shift);
  }
  return { edges, shifts };
}

/** The UTC midnights of the days during which an offset changes. */
function daysOfChange(offsetAt: (instant: number) => unknown): number[] {
  const days: number[] = [];
  let offset = offsetAt(FIRST_CHANGE * 1000);
  for (let start = FIRST_CHANGE; start < CYCLE_END; start += STRIDE_SECONDS) {
    if (offsetAt((start + STRIDE_SECONDS) * 1000) === offset) continue;
    for (let day = start; day < start + STRIDE_SECONDS; day += SECONDS_PER_DAY) {
      const next = offsetAt((day + SECONDS_PER_DAY) * 1000);
      if (next !== offset) days.push(day);
      offset = next;
    }
  }
  return days;
}

/** `getTimezoneOffset` may leave out the seconds that early offsets have. */
function processOffset(instant: number): string {
  const date = new Date(instant);
  return `${date.getTimezoneOffset()} ${date.getSeconds()}`;
}
