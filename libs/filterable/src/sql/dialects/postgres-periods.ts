import { type DayShifts, dayShifts, lookUpSql, type StoredClock } from '../../values/day-shifts.js';
import { FIRST_DAY, MEAN_DAYS, type Period } from '../../values/periods.js';
import { SECONDS_PER_DAY } from '../../values/time-units.js';
import type { Bind, TypedSql } from '../fragments.js';

const ZONED = 'timestamp with time zone';
const ISO_DATE = '^(?!0000)[0-9]{4}-(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])$';
/** Seconds past the last time that can be stored, to stand in for `infinity`. */
const END_OF_TIME_SECONDS = 1e13;

export function periodSql(
  { sql, type }: TypedSql,
  period: Period,
  timeZone: string,
  zonelessClock: StoredClock,
  bind: Bind,
): string {
  const numbered = (wall: string): string => {
    const periodStart = `date_part('epoch', date_trunc('${period}', ${wall}))`;
    return `round((${periodStart} + ${-FIRST_DAY / 1000}) / ${MEAN_DAYS[period] * SECONDS_PER_DAY})`;
  };
  if (type.kind === 'date') return numbered(`CAST(${type.inJson ? dateOfText(sql) : sql} AS timestamp)`);

  const on = (clock: StoredClock, wall: string): string =>
    numbered(`${wall}${shiftSql(sql, dayShifts(timeZone, clock), bind)}`);
  const zoned = (): string => on(0, `(CAST(${sql} AS timestamptz) AT TIME ZONE 'UTC')`);
  const zoneless = (): string => on(zonelessClock, `CAST(${sql} AS timestamp)`);
  if (type.inJson || type.native === ZONED) return zoned();
  if (type.native) return zoneless();
  // Only the server knows the type of a view's column.
  return `CASE WHEN pg_typeof(${sql}) = CAST('${ZONED}' AS regtype) THEN ${zoned()} ELSE ${zoneless()} END`;
}

/** A plain cast would fail the whole query for one 30 February. */
const dateOfText = (sql: string): string =>
  `CASE WHEN ${sql} ~ '${ISO_DATE}' THEN CAST(left(${sql}, 8) || '01' AS date) + (CAST(right(${sql}, 2) AS integer) - 1) END`;

function shiftSql(sql: string, table: DayShifts, bind: Bind): string {
  const intervals = table.shifts.map((shift) => `${shift} seconds`);
  if (table.edges.length === 0) return table.shifts[0] === 0 ? '' : ` + CAST(${bind(intervals[0])} AS interval)`;
  const seconds = `date_part('epoch', ${sql})`;
  const at = lookUpSql(table, seconds, `CAST(LEAST(${seconds}, ${END_OF_TIME_SECONDS}) AS bigint)`);
  return ` + (CAST(${bind(intervals)} AS interval[]))[width_bucket(${at}, CAST(${bind(table.edges)} AS float8[])) + 1]`;
}
