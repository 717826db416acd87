import { type DayShifts, lookUpSql } from '../../values/day-shifts.js';
import { MEAN_DAYS, type Period } from '../../values/periods.js';
import { SECONDS_PER_DAY } from '../../values/time-units.js';
import type { TypedSql } from '../fragments.js';

/** `TO_SECONDS` of the start of 1970. */
const EPOCH_SECONDS = 62_167_219_200;
/** The calendar repeats after 400 years. */
const ERA_DAYS = 146_097;

export function periodSql({ sql: given, type }: TypedSql, period: Period, table: DayShifts | undefined): string {
  const sql = type.native ? given : `CAST(${given} AS DATETIME(6))`;
  const numbered = (wall: string): string => `TIMESTAMPDIFF(${period.toUpperCase()}, DATE '0001-01-01', ${wall})`;
  if (!table || table.shifts.every((shift) => shift === 0)) return numbered(sql);

  const { edges, shifts } = table;
  const seconds = `(TO_SECONDS(${sql}) - ${EPOCH_SECONDS})`;
  const shiftNumber = (): string => `INTERVAL(${lookUpSql(table, seconds)}, ${edges.join(', ')}) + 1`;
  const shift = edges.length === 0 ? shifts[0]! : `ELT(${shiftNumber()}, ${shifts.join(', ')})`;
  // A shift could carry the first and the last year off the calendar, so those are counted 400 years further in.
  const eras = `(CASE YEAR(${sql}) WHEN 1 THEN 1 WHEN 9999 THEN -1 ELSE 0 END)`;
  const wall = `${sql} + INTERVAL (${eras} * ${ERA_DAYS * SECONDS_PER_DAY} + CAST(${shift} AS SIGNED)) SECOND`;
  return `(${numbered(wall)} - ${eras} * ${Math.round(ERA_DAYS / MEAN_DAYS[period])})`;
}
