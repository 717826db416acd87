import { type Bucket, daysLate } from '../../values/buckets.js';
import { wallShifts } from '../../values/clock-changes.js';
import type { Calendar } from '../../values/clock.js';
import { dayShifts } from '../../values/day-shifts.js';
import { hourShifts } from '../../values/hours.js';
import { FIRST_DAY, MEAN_DAYS } from '../../values/periods.js';
import { driftSql, lookUpSql, type Shifts, type StoredClock } from '../../values/shifts.js';
import { SECONDS_PER_DAY, SECONDS_PER_HOUR } from '../../values/time-units.js';
import type { Bind, TypedSql } from '../fragments.js';

const ZONED = 'timestamp with time zone';
const ISO_DATE = '^(?!0000)[0-9]{4}-(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])$';
/** Seconds past the last time that can be stored, to stand in for `infinity`. */
const END_OF_TIME_SECONDS = 1e13;

/** The number of the bucket that holds a date or a timestamp. */
export function bucketSql(
  value: TypedSql,
  bucket: Bucket,
  calendar: Calendar,
  zonelessClock: StoredClock,
  bind: Bind,
): string {
  const { sql, type } = value;
  const { timeZone } = calendar;
  if (bucket === 'hour') {
    return byStoredClock(value, zonelessClock, (clock) => {
      // The fraction goes first. Far from 1970 a float has too few digits for it, and could round into the next hour.
      const seconds = `date_part('epoch', date_trunc('second', ${withoutZone(sql, clock.isZoned)}))`;
      return `floor((${seconds} + ${secondsSql(sql, hourShifts(timeZone, clock.stored), bind)}) / ${SECONDS_PER_HOUR})`;
    });
  }
  const late = daysLate(bucket, calendar);
  const numbered = (wall: string): string => {
    if (bucket === 'day' && type.native && !type.inJson) return daySql(sql, wall);
    const moved = late === 0 ? wall : `${wall} - interval '${late} days'`;
    const periodStart = `date_part('epoch', date_trunc('${bucket}', ${moved}))`;
    return `round((${periodStart} + ${-FIRST_DAY / 1000}) / ${MEAN_DAYS[bucket] * SECONDS_PER_DAY})`;
  };
  if (type.kind === 'date') return numbered(`CAST(${type.inJson ? dateOfText(sql) : sql} AS timestamp)`);
  return byStoredClock(value, zonelessClock, ({ isZoned, stored }) =>
    numbered(`${withoutZone(sql, isZoned)}${intervalSql(sql, dayShifts(timeZone, stored), bind)}`),
  );
}

/** The number of a day. A cast costs much less than `date_trunc`, but an infinite date cannot be subtracted. */
const daySql = (column: string, wall: string): string =>
  `CASE WHEN isfinite(${column}) THEN CAST(${wall} AS date) - DATE '0001-01-01' ELSE date_part('epoch', ${column}) END`;

/** A timestamp as the clocks of a zone showed it. `AT TIME ZONE` would go by the server's rules, and filters go by Node's. */
export function wallClockSql(value: TypedSql, timeZone: string, zonelessClock: StoredClock, bind: Bind): string {
  const { sql } = value;
  return byStoredClock(
    value,
    zonelessClock,
    ({ isZoned, stored }) => `(${withoutZone(sql, isZoned)}${intervalSql(sql, wallShifts(timeZone, stored), bind)})`,
  );
}

/** What `write` gives for the way in which a timestamp is stored: with a zone, or without one and on `zonelessClock`. */
function byStoredClock(
  { sql, type }: TypedSql,
  zonelessClock: StoredClock,
  write: (clock: { readonly isZoned: boolean; readonly stored: StoredClock }) => string,
): string {
  const zoned = (): string => write({ isZoned: true, stored: 0 });
  const zoneless = (): string => write({ isZoned: false, stored: zonelessClock });
  if (type.inJson || type.native === ZONED) return zoned();
  if (type.native) return zoneless();
  // Only the server knows the type of a view's column.
  return `CASE WHEN pg_typeof(${sql}) = CAST('${ZONED}' AS regtype) THEN ${zoned()} ELSE ${zoneless()} END`;
}

const withoutZone = (sql: string, isZoned: boolean): string =>
  isZoned ? `(CAST(${sql} AS timestamptz) AT TIME ZONE 'UTC')` : `CAST(${sql} AS timestamp)`;

/** A plain cast would fail the whole query for one 30 February. */
const dateOfText = (sql: string): string =>
  `CASE WHEN ${sql} ~ '${ISO_DATE}' THEN CAST(left(${sql}, 8) || '01' AS date) + (CAST(right(${sql}, 2) AS integer) - 1) END`;

const epochSql = (sql: string): string => `LEAST(date_part('epoch', ${sql}), ${END_OF_TIME_SECONDS})`;

const lookedUpAt = (sql: string, table: Shifts): string =>
  lookUpSql(table, `date_part('epoch', ${sql})`, `CAST(floor(${epochSql(sql)}) AS bigint)`);

/** The place of a timestamp's shift in a table, from 1. */
const placeSql = (sql: string, table: Shifts, bind: Bind): string =>
  `width_bucket(${lookedUpAt(sql, table)}, CAST(${bind(table.edges)} AS float8[])) + 1`;

/** SQL that adds a timestamp's shift, as an interval. */
function intervalSql(sql: string, table: Shifts, bind: Bind): string {
  const intervals = table.shifts.map((shift) => `${shift} seconds`);
  if (table.edges.length === 0) return table.shifts[0] === 0 ? '' : ` + CAST(${bind(intervals[0])} AS interval)`;
  return ` + (CAST(${bind(intervals)} AS interval[]))[${placeSql(sql, table, bind)}]`;
}

/** A timestamp's shift in seconds. */
function secondsSql(sql: string, table: Shifts, bind: Bind): string {
  if (table.edges.length === 0) return `${table.shifts[0]}`;
  // `-infinity` is looked up as itself, and subtracting it from itself would give no number.
  const finite = (seconds: string): string => `GREATEST(${seconds}, ${-END_OF_TIME_SECONDS})`;
  const drift = driftSql(table, finite(epochSql(sql)), finite(lookedUpAt(sql, table)));
  return `(CAST(${bind(table.shifts)} AS float8[]))[${placeSql(sql, table, bind)}]${drift}`;
}
