import { localWallClock, offsetAt, utcMidnight } from './clock.js';
import { composed, CYCLE_END, rememberedByZone, type Shifts, type StoredClock, tabulate } from './shifts.js';
import { SECONDS_PER_DAY } from './time-units.js';

/** No zone changed its clocks before this. */
export const FIRST_CHANGE = utcMidnight(1840, 1, 1) / 1000;
/** The step of the search for changes. No zone has undone a change within so few days, so none is missed. */
const STRIDE_SECONDS = 6 * SECONDS_PER_DAY;

/** The first second after `low`, and up to `high`, that passes a test which all later ones pass too. */
export function firstSecond(low: number, high: number, passes: (seconds: number) => boolean): number {
  let failing = low;
  let passing = high;
  while (passing - failing > 1) {
    const middle = Math.floor((failing + passing) / 2);
    if (passes(middle)) passing = middle;
    else failing = middle;
  }
  return passing;
}

/** The instants, in seconds, at which an offset changes. */
function changesOf(offsetOn: (seconds: number) => unknown): number[] {
  const changes: number[] = [];
  let from = FIRST_CHANGE;
  let offset = offsetOn(from);
  while (from < CYCLE_END) {
    const hasChanged = (seconds: number): boolean => offsetOn(seconds) !== offset;
    const to = from + STRIDE_SECONDS;
    if (hasChanged(to)) {
      from = firstSecond(from, to, hasChanged);
      offset = offsetOn(from);
      changes.push(from);
    } else {
      from = to;
    }
  }
  return changes;
}

const offsetsByZone = rememberedByZone((timeZone) => {
  if (timeZone === 'UTC') return { edges: [], shifts: [0] };
  // The offset's name is much quicker to get than its number.
  const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  const changes = changesOf((seconds) =>
    format
      .format(seconds * 1000)
      .split(' ')
      .at(-1),
  );
  return tabulate(changes, (seconds) => Math.round(offsetAt(seconds * 1000, timeZone) * 60));
});

/** What to add to an instant to get the time that a zone's clocks show. */
export const zoneOffsets = (timeZone: string): Shifts => offsetsByZone(timeZone, 0);

const offsetsByClock = rememberedByZone((_, clock) => {
  if (clock !== 'local') return { edges: [], shifts: [clock * 60] };
  const offsetOn = (seconds: number): number => localWallClock(new Date(seconds * 1000)) / 1000 - seconds;
  return tabulate(changesOf(offsetOn), offsetOn);
});

/** What to add to an instant to get the time that a column holds for it. */
export const storedOffsets = (clock: StoredClock): Shifts => offsetsByClock('UTC', clock);

/** A change of the clock that a column's times are on: its instant, and the offsets on both sides. All in seconds. */
export interface ClockChange {
  readonly at: number;
  readonly before: number;
  readonly after: number;
}

/**
 * What to add to a stored time to get its instant. Near a change of the stored clock, a time may stand for two instants
 * or for none, so `edgeOf` says from which stored time on the new offset applies.
 */
export function shiftsToInstant(clock: StoredClock, edgeOf: (change: ClockChange) => number): Shifts {
  const { edges, shifts } = storedOffsets(clock);
  return {
    edges: edges.map((at, index) => edgeOf({ at, before: shifts[index]!, after: shifts[index + 1]! })),
    shifts: shifts.map((offset) => -offset),
  };
}

/** As the drivers read it, a time that occurs twice or is skipped has the earlier offset. */
const driverEdge = ({ at, before, after }: ClockChange): number => at + Math.max(before, after);

/** What to add to a stored time to get the time that a zone's clocks showed then. */
export const wallShifts = rememberedByZone((timeZone, clock) =>
  composed(shiftsToInstant(clock, driverEdge), zoneOffsets(timeZone)),
);
