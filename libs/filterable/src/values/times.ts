import { refuse } from '../errors/request-fault.js';
import { type Clock, offsetAt } from './clock.js';
import { MILLISECONDS_PER_MINUTE } from './time-units.js';

// The plus of an offset arrives as a space when a client forgets to encode it.
const TIME = /^(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?(?: ?(z|utc)|( ?[+-]| {1,2})(\d\d)(?::?(\d\d))?)?$/i;
const MAX_OFFSET_HOURS = 15;

export interface TimeOfDay {
  readonly sinceMidnight: number;
  /** The digits past the millisecond, as written. */
  readonly finer: string;
  readonly offsetMinutes?: number;
}

/** Reads `text`, the time part of `value`. Returns `undefined` if it does not look like a time. */
export function readTimeOfDay(text: string, value: string): TimeOfDay | undefined {
  const match = TIME.exec(text);
  if (!match) return undefined;
  const [, hour, minute, second = '0', fraction = '', utc, sign, offsetHour = '0', offsetMinute = '0'] = match;
  if (+hour! > 23 || +minute! > 59 || +second > 59 || +offsetHour > MAX_OFFSET_HOURS || +offsetMinute > 59) {
    refuse('impossibleDate', { value });
  }
  const offset = (+offsetHour * 60 + +offsetMinute) * (sign?.endsWith('-') ? -1 : 1);
  return {
    sinceMidnight:
      (+hour! * 60 + +minute!) * MILLISECONDS_PER_MINUTE + +second * 1000 + +fraction.slice(0, 3).padEnd(3, '0'),
    finer: fraction.slice(3),
    offsetMinutes: (utc ?? sign) ? offset : undefined,
  };
}

function clockText({ sinceMidnight, finer }: TimeOfDay): string {
  return new Date(sinceMidnight).toISOString().slice(11, -1) + finer.slice(0, 3).padEnd(3, '0');
}

export function parseTime(value: string): string {
  const time = readTimeOfDay(value, value) ?? refuse('notTime', { value });
  if (time.offsetMinutes !== undefined) refuse('timeHasOffset', { value });
  return clockText(time);
}

export function parseZonedTime(value: string, { timeZone, now = Date.now() }: Clock): string {
  const time = readTimeOfDay(value, value) ?? refuse('notTime', { value });
  const offset = time.offsetMinutes ?? offsetAt(now, timeZone);
  const size = new Date(Math.abs(offset) * MILLISECONDS_PER_MINUTE).toISOString().slice(11, 16);
  return `${clockText(time)}${offset < 0 ? '-' : '+'}${size}`;
}
