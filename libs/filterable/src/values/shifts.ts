// Databases differ in what they know of time zones, and SQLite knows nothing. So a zone reaches SQL as a table of shifts.
import { utcMidnight } from './clock.js';
import { SECONDS_PER_DAY } from './time-units.js';

/** The clock on which a column holds its times: a fixed offset in minutes, or the process's. */
export type StoredClock = number | 'local';

/** What to add to a time, which depends on the time. All is in seconds, and times count from 1970 on their own clock. */
export interface Shifts {
  /** Where one shift gives way to the next, in rising order. */
  readonly edges: readonly number[];
  /** One more than there are edges. */
  readonly shifts: readonly number[];
  /** What the shifts grow by in each year, if they do not repeat as the zone's rules do. */
  readonly yearlyDrift?: number;
}

// From March 2100 on, zones follow yearly rules, and a cycle of 28 years holds every possible calendar. So shifts are
// listed only to the end of that cycle, and a later time is looked up at the same place in the cycle's matching year.
// An era of 400 years repeats exactly. Within it, two centuries drop a leap day, and each moves the calendar on as far
// as 4 years do.
const CYCLE_START = utcMidnight(2100, 3, 1) / 1000;
const CYCLE_SECONDS = 10_227 * SECONDS_PER_DAY;
const CENTURY_SECONDS = 36_524 * SECONDS_PER_DAY;
const ERA_SECONDS = 146_097 * SECONDS_PER_DAY;
const CENTURY_SKIP_SECONDS = CENTURY_SECONDS - 1461 * SECONDS_PER_DAY;
export const CYCLE_END = CYCLE_START + CYCLE_SECONDS;
const CYCLE_YEARS = 28;
const MEAN_YEAR_SECONDS = ERA_SECONDS / 400;

/** SQL for the time at which to look up `seconds`; `whole` is the same as an integer. */
export function lookUpSql({ edges }: Shifts, seconds: string, whole = seconds): string {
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

/** SQL that adds the drift of the years from `lookedUp`, as `lookUpSql` gives it, to `seconds`. Mostly there is none. */
export function driftSql({ yearlyDrift }: Shifts, seconds: string, lookedUp: string): string {
  return yearlyDrift ? ` + ${yearlyDrift} * ROUND((${seconds} - ${lookedUp}) / ${MEAN_YEAR_SECONDS})` : '';
}

export function shiftAt({ edges, shifts, yearlyDrift = 0 }: Shifts, seconds: number): number {
  const at = seconds < CYCLE_END ? seconds : inCycle(seconds);
  let low = 0;
  let high = edges.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (edges[middle]! <= at) low = middle + 1;
    else high = middle;
  }
  return shifts[low]! + yearlyDrift * Math.round((seconds - at) / MEAN_YEAR_SECONDS);
}

/** The table of a shift that can change only at some of the `candidates`. */
export function tabulate(candidates: readonly number[], shiftOn: (seconds: number) => number): Shifts {
  const inOrder = candidates.filter((candidate) => candidate < CYCLE_END).sort((a, b) => a - b);
  const edges: number[] = [];
  const shifts = [shiftOn((inOrder[0] ?? 0) - 1)];
  for (const candidate of inOrder) {
    const shift = shiftOn(candidate);
    if (shift === shifts.at(-1)) continue;
    edges.push(candidate);
    shifts.push(shift);
  }
  const yearlyDrift = (shifts.at(-1)! - shiftAt({ edges, shifts }, CYCLE_START)) / CYCLE_YEARS;
  return { edges, shifts, yearlyDrift };
}

/** The table that does the work of two: it shifts a time by `first`, and the result by `second`. */
export function composed(first: Shifts, second: Shifts): Shifts {
  const firstShifts = [...new Set(first.shifts)];
  const edgesOfSecond = second.edges.flatMap((edge) => firstShifts.map((shift) => edge - shift));
  return tabulate([...first.edges, ...edgesOfSecond], (seconds) => {
    const shift = shiftAt(first, seconds);
    return shift + shiftAt(second, seconds + shift);
  });
}

/** Keeps the table of each zone and stored clock. There are only some hundred zones. */
export function rememberedByZone(
  find: (timeZone: string, clock: StoredClock) => Shifts,
): (timeZone: string, clock: StoredClock) => Shifts {
  const tables = new Map<string, Shifts>();
  return (timeZone, clock) => {
    const key = clock === 'local' ? `${timeZone} local ${process.env.TZ}` : `${timeZone} ${clock}`;
    if (!tables.has(key)) tables.set(key, find(timeZone, clock));
    return tables.get(key)!;
  };
}
