import { type DayShifts, lookUpSql } from '../../values/day-shifts.js';
import { MEAN_DAYS, type Period } from '../../values/periods.js';
import { SECONDS_PER_DAY } from '../../values/time-units.js';
import type { TypedSql } from '../fragments.js';

/** `TO_SECONDS` of the start of 1970. */
const EPOCH_SECONDS = 62_167_219_200;
/** `TO_SECONDS` of the start of the year 1, from which periods are numbered. */
const FIRST_DAY_SECONDS = 366 * SECONDS_PER_DAY;
/** The calendar repeats after 400 years. */
const ERA_DAYS = 146_097;
const SECONDS_PER_HOUR = 3600;
const SHORTEST_MONTH_DAYS = 28;
const HOURS = Array.from({ length: 24 }, (_, hour) => hour);

/**
 * The number of the period that holds a stored time. Looking a row up among a zone's clock changes is slow, so only
 * the few rows are looked up whose period depends on it.
 */
export function periodSql({ sql: given, type }: TypedSql, period: Period, table: DayShifts | undefined): string {
  const time = type.native ? given : `CAST(${given} AS DATETIME(6))`;
  if (!table || table.shifts.every((shift) => shift === 0)) return numberSql(time, period);

  const shift = shiftSql(time, table);
  if (period === 'day' || period === 'week') return evenPeriodSql(time, shift, MEAN_DAYS[period] * SECONDS_PER_DAY);
  const unshifted = numberSql(time, period);
  return `(CASE WHEN ${staysInMonthSql(time, table)} THEN ${unshifted} ELSE ${monthsSql(time, shift, period)} END)`;
}

const numberSql = (wall: string, period: Period): string =>
  `TIMESTAMPDIFF(${period.toUpperCase()}, DATE '0001-01-01', ${wall})`;

/** The number of a period that always has `length` seconds. */
function evenPeriodSql(time: string, shift: string, length: number): string {
  // `DIV` rounds towards zero, so the count starts 400 years early, for a time that is shifted into the year 0.
  const era = ERA_DAYS * SECONDS_PER_DAY;
  return `((TO_SECONDS(${time}) + ${shift} + ${era - FIRST_DAY_SECONDS}) DIV ${length} - ${era / length})`;
}

/** The number of a period that is made of whole months. */
function monthsSql(time: string, shift: string, period: Period): string {
  // A shift could carry the first and the last year off the calendar, so those are counted 400 years further in.
  const eras = `(CASE YEAR(${time}) WHEN 1 THEN 1 WHEN 9999 THEN -1 ELSE 0 END)`;
  const wall = `${time} + INTERVAL (${eras} * ${ERA_DAYS * SECONDS_PER_DAY} + ${shift}) SECOND`;
  return `${numberSql(wall, period)} - ${eras} * ${Math.round(ERA_DAYS / MEAN_DAYS[period])}`;
}

/** Whether none of the zone's shifts can carry a time into another month. From UTC to Berlin, that is the 1st to the 27th. */
function staysInMonthSql(time: string, { shifts }: DayShifts): string {
  const daysBack = Math.ceil(-Math.min(0, ...shifts) / SECONDS_PER_DAY);
  const daysOn = Math.ceil(Math.max(0, ...shifts) / SECONDS_PER_DAY);
  return `DAYOFMONTH(${time}) BETWEEN ${1 + daysBack} AND ${SHORTEST_MONTH_DAYS - daysOn}`;
}

/**
 * Seconds that move a stored time onto its day in the zone, though not always to its hour. At most hours, all of a
 * zone's shifts give the same day, so any will do. From UTC to Berlin, only times from 21:00 on are looked up.
 */
function shiftSql(time: string, table: DayShifts): string {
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
  const seconds = `(TO_SECONDS(${time}) - ${EPOCH_SECONDS})`;
  const shiftNumber = `INTERVAL(${lookUpSql(table, seconds)}, ${edges.join(', ')}) + 1`;
  const lookedUp = `CAST(ELT(${shiftNumber}, ${shifts.join(', ')}) AS SIGNED)`;
  return `(CASE WHEN HOUR(${time}) IN (${hoursInDoubt.join(', ')}) THEN ${lookedUp} ELSE ${least} END)`;
}
