import { type Bucket, daysLate } from '../../values/buckets.js';
import { wallShifts } from '../../values/clock-changes.js';
import type { Calendar } from '../../values/clock.js';
import { dayShifts } from '../../values/day-shifts.js';
import { hourShifts } from '../../values/hours.js';
import { MEAN_DAYS, type Period } from '../../values/periods.js';
import { driftSql, lookUpSql, type Shifts, type StoredClock } from '../../values/shifts.js';
import { SECONDS_PER_DAY, SECONDS_PER_HOUR } from '../../values/time-units.js';
import type { TypedSql } from '../fragments.js';

/** `TO_SECONDS` of the start of 1970. */
const EPOCH_SECONDS = 62_167_219_200;
/** `TO_SECONDS` of the start of the year 1, from which periods are numbered. */
const FIRST_DAY_SECONDS = 366 * SECONDS_PER_DAY;
/** The calendar repeats after 400 years. */
const ERA_DAYS = 146_097;
const SHORTEST_MONTH_DAYS = 28;
const HOURS = Array.from({ length: 24 }, (_, hour) => hour);

const asTime = ({ sql, type }: TypedSql): string => (type.native ? sql : `CAST(${sql} AS DATETIME(6))`);

/** The number of the bucket that holds a date, or a time that is stored on `clock`. */
export function bucketSql(value: TypedSql, bucket: Bucket, calendar: Calendar, clock: StoredClock): string {
  const time = asTime(value);
  if (bucket === 'hour') {
    // `TO_SECONDS` counts from the year 0, so that `DIV`, which rounds towards zero, meets nothing negative.
    const shifted = `TO_SECONDS(${time}) + ${lookedUpSql(time, hourShifts(calendar.timeZone, clock))}`;
    return `((${shifted}) DIV ${SECONDS_PER_HOUR} - ${EPOCH_SECONDS / SECONDS_PER_HOUR})`;
  }
  const table = value.type.kind === 'date' ? dayShifts('UTC', 0) : dayShifts(calendar.timeZone, clock);
  return periodSql(time, bucket, table, daysLate(bucket, calendar) * SECONDS_PER_DAY);
}

/** A time that is stored on `clock`, as the clocks of a zone showed it. */
export function wallClockSql(value: TypedSql, timeZone: string, clock: StoredClock): string {
  const time = asTime(value);
  return `(${time} + INTERVAL ${lookedUpSql(time, wallShifts(timeZone, clock))} SECOND)`;
}

/**
 * The number of the period that holds a stored time. Looking a row up among a zone's clock changes is slow, so only
 * the few rows are looked up whose period depends on it.
 */
function periodSql(time: string, period: Period, table: Shifts, secondsLate: number): string {
  if (secondsLate === 0 && table.shifts.every((shift) => shift === 0)) return numberSql(time, period);

  const shift = shiftSql(time, table);
  if (period === 'day' || period === 'week')
    return evenPeriodSql(time, shift, MEAN_DAYS[period] * SECONDS_PER_DAY, FIRST_DAY_SECONDS + secondsLate);
  const unshifted = numberSql(time, period);
  return `(CASE WHEN ${staysInMonthSql(time, table)} THEN ${unshifted} ELSE ${monthsSql(time, shift, period)} END)`;
}

const numberSql = (wall: string, period: Period): string =>
  `TIMESTAMPDIFF(${period.toUpperCase()}, DATE '0001-01-01', ${wall})`;

/** The number of a period that always has `length` seconds. Period 0 starts at `origin`, in `TO_SECONDS`. */
function evenPeriodSql(time: string, shift: string, length: number, origin: number): string {
  // `DIV` rounds towards zero, so the count starts 400 years early, for a time that is shifted into the year 0.
  const era = ERA_DAYS * SECONDS_PER_DAY;
  return `((TO_SECONDS(${time}) + ${shift} + ${era - origin}) DIV ${length} - ${era / length})`;
}

/** The number of a period that is made of whole months. */
function monthsSql(time: string, shift: string, period: Period): string {
  // A shift could carry the first and the last year off the calendar, so those are counted 400 years further in.
  const eras = `(CASE YEAR(${time}) WHEN 1 THEN 1 WHEN 9999 THEN -1 ELSE 0 END)`;
  const wall = `${time} + INTERVAL (${eras} * ${ERA_DAYS * SECONDS_PER_DAY} + ${shift}) SECOND`;
  return `${numberSql(wall, period)} - ${eras} * ${Math.round(ERA_DAYS / MEAN_DAYS[period])}`;
}

/** Whether none of the zone's shifts can carry a time into another month. From UTC to Berlin, that is the 1st to the 27th. */
function staysInMonthSql(time: string, { shifts }: Shifts): string {
  const daysBack = Math.ceil(-Math.min(0, ...shifts) / SECONDS_PER_DAY);
  const daysOn = Math.ceil(Math.max(0, ...shifts) / SECONDS_PER_DAY);
  return `DAYOFMONTH(${time}) BETWEEN ${1 + daysBack} AND ${SHORTEST_MONTH_DAYS - daysOn}`;
}

/**
 * Seconds that move a stored time onto its day in the zone, though not always to its hour. At most hours, all of a
 * zone's shifts give the same day, so any will do. From UTC to Berlin, only times from 21:00 on are looked up.
 */
function shiftSql(time: string, table: Shifts): string {
  const { edges, shifts } = table;
  const least = Math.min(...shifts);
  if (edges.length === 0) return `${least}`;

  const most = Math.max(...shifts);
  const dayOf = (seconds: number): number => Math.floor(seconds / SECONDS_PER_DAY);
  const hoursInDoubt = HOURS.filter((hour) => {
    const firstSecond = hour * SECONDS_PER_HOUR;
    const lastSecond = firstSecond + SECONDS_PER_HOUR - 1;
    return dayOf(firstSecond + least) !== dayOf(lastSecond + most);
  });
  return `(CASE WHEN HOUR(${time}) IN (${hoursInDoubt.join(', ')}) THEN ${lookedUpSql(time, table)} ELSE ${least} END)`;
}

/** The shift that a table has for a stored time. */
function lookedUpSql(time: string, table: Shifts): string {
  const { edges, shifts } = table;
  if (edges.length === 0) return `${shifts[0]}`;
  const seconds = `(TO_SECONDS(${time}) - ${EPOCH_SECONDS})`;
  const at = lookUpSql(table, seconds);
  const shiftNumber = `INTERVAL(${at}, ${edges.join(', ')}) + 1`;
  return `(CAST(ELT(${shiftNumber}, ${shifts.join(', ')}) AS SIGNED)${driftSql(table, seconds, at)})`;
}
