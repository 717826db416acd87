import { DateTime } from 'luxon';
import { refuse } from '../errors/request-fault.js';
import { type Clock, instantOfWallClock, offsetAt } from './clock.js';
import { type Days, periodAround } from './periods.js';
import { MILLISECONDS_PER_MINUTE } from './time-units.js';

const WORDS: Readonly<Record<string, string>> = { today: 'now/d', yesterday: 'now-1d/d', tomorrow: 'now+1d/d' };
const CLOCK_UNITS = { s: 1000, m: MILLISECONDS_PER_MINUTE, h: 60 * MILLISECONDS_PER_MINUTE };
const CALENDAR_UNITS = { d: 'day', w: 'week', M: 'month', Q: 'quarter', y: 'year' } as const;

type Unit = keyof typeof CLOCK_UNITS | keyof typeof CALENDAR_UNITS;

// A plus arrives as a space when a client forgets to encode it.
const RELATIVE = /^now((?:[-+ ]\d{1,9}[smhdwMQy]){0,10})(?:\/([smhdwMQy]))?$/;
const STEP = /([-+ ])(\d+)(.)/g;

/** Some milliseconds from an instant on, or whole days. */
type Relative = Days | { readonly instant: number; readonly length: number };

const isOfClock = (unit: Unit): unit is keyof typeof CLOCK_UNITS => unit in CLOCK_UNITS;

/** Reads `today`, `now-7d/d` and the like. Returns `undefined` for what is not meant as a relative date. */
export function readRelativeDate(value: string, clock: Clock): Relative | undefined {
  const { timeZone, weekStart, now = Date.now() } = clock;
  if (!/^(?:now|today|yesterday|tomorrow)/i.test(value)) return undefined;
  const text = WORDS[value.toLowerCase()] ?? `${value.slice(0, 3).toLowerCase()}${value.slice(3)}`;
  const [, steps = '', rounding] = RELATIVE.exec(text) ?? refuse('notRelativeDate', { value });

  // The wall clock is kept beside the instant, so that a step onto a skipped hour still names its own day.
  const wallOf = (time: number): number => Math.round(time + offsetAt(time, timeZone) * MILLISECONDS_PER_MINUTE);
  let instant = now;
  let wall = wallOf(now);
  for (const [, sign, digits, unit] of steps.matchAll(STEP) as Iterable<[string, string, string, Unit]>) {
    const amount = Number(digits) * (sign === '-' ? -1 : 1);
    if (amount === 0) continue;
    if (isOfClock(unit)) {
      instant += amount * CLOCK_UNITS[unit];
      wall = wallOf(instant);
    } else {
      const step = { [CALENDAR_UNITS[unit]]: amount };
      wall = DateTime.fromMillis(wall, { zone: 'UTC' }).plus(step).toMillis();
    }
    const year = new Date(wall).getUTCFullYear();
    if (!(year >= 1 && year <= 9999)) refuse('impossibleDate', { value });
    if (!isOfClock(unit)) instant = instantOfWallClock(wall, timeZone);
  }

  const unit = rounding as Unit | undefined;
  if (!unit) return { instant, length: 1 };
  if (!isOfClock(unit)) return periodAround(wall, CALENDAR_UNITS[unit], weekStart);
  const length = CLOCK_UNITS[unit];
  return { instant: instant - (((wall % length) + length) % length), length };
}
