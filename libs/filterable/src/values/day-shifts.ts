import { FIRST_CHANGE, storedOffsets, zoneOffsets } from './clock-changes.js';
import { instantOfWallClock, isoTimestamp, wallClockText } from './clock.js';
import { rememberedByZone } from './shifts.js';
import { SECONDS_PER_DAY } from './time-units.js';

/**
 * What to add to a stored time so that it falls on its day in a zone. It is made from the midnights that filters
 * compare with, so both agree on every row.
 */
export const dayShifts = rememberedByZone((timeZone, clock) => {
  const shiftOn = (midnight: number): number => {
    const stored = wallClockText(isoTimestamp(instantOfWallClock(midnight * 1000, timeZone), 0), clock);
    return midnight - Math.round(Date.parse(`${stored.replace(' ', 'T')}Z`) / 1000);
  };
  const changes = [...zoneOffsets(timeZone).edges, ...storedOffsets(clock).edges];
  // The UTC midnight of the day on which the old offset ends.
  const days = changes.map((change) => Math.floor((change - 1) / SECONDS_PER_DAY) * SECONDS_PER_DAY);
  const nearby = new Set(days.flatMap((day) => [day, day + SECONDS_PER_DAY, day + 2 * SECONDS_PER_DAY]));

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
});
