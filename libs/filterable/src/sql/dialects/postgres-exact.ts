import type { ValueType } from '../../values/value-type.js';
import type { Bind, TypedSql } from '../fragments.js';

// How PostgreSQL prints a value depends on the session. These spellings keep every digit under any settings, and
// mean the same to a session with other ones. Under the default settings most are the plain text of the value.

/** As a subquery it is read once, not for each row. */
const setting = (name: string): string => `(SELECT current_setting('${name}'))`;

const FLOAT_BITS = /^ieee754:([\da-f]{8}|[\da-f]{16})$/;

interface Spelling {
  readonly types: readonly string[];
  /** The test for a session whose plain text will not do. */
  readonly when: string;
  /** Must be valid SQL for a value of any type, since an expression's is not known. */
  readonly write: (sql: string) => string;
}

const FLOAT: Spelling = {
  types: ['real', 'double precision'],
  when: `(SELECT CAST(current_setting('extra_float_digits') AS integer) < 1)`,
  // A record of one field has 12 bytes of header.
  write: (sql) => `'ieee754:' || encode(substr(record_send(ROW(${sql})), 13), 'hex')`,
};

const CALENDAR: Spelling = {
  types: ['date', 'timestamp without time zone', 'timestamp with time zone'],
  when: `${setting('DateStyle')} NOT LIKE 'ISO%'`,
  write: (sql) => `to_json(${sql}) #>> '{}'`,
};

function isoInterval(sql: string): string {
  const units = Object.entries({ YEAR: 'Y', MONTH: 'M', DAY: 'DT', HOUR: 'H', MINUTE: 'M', SECOND: 'S' });
  return ["'P'", ...units.map(([unit, mark]) => `EXTRACT(${unit} FROM ${sql}) || '${mark}'`)].join(' || ');
}

export function exactSql({ sql, type: { kind, native, parsedByDatabase } }: TypedSql): string {
  const text = `CAST(${sql} AS text)`;
  if (native === 'money') return `CAST(CAST(${sql} AS numeric) AS text)`;
  if (native && !parsedByDatabase && (kind === 'integer' || kind === 'text' || kind === 'uuid')) return sql;
  // In the style `sql_standard`, one leading sign applies to every field. Other styles would misread that text.
  if (native === 'interval')
    return `COALESCE(CASE WHEN ${setting('IntervalStyle')} = 'sql_standard' THEN ${isoInterval(sql)} END, ${text})`;

  const suspected = {
    float: [FLOAT],
    decimal: [FLOAT],
    date: [CALENDAR],
    timestamp: [CALENDAR],
    other: [FLOAT, CALENDAR],
  };
  const cases = (suspected[kind as keyof typeof suspected] ?? [])
    .filter(({ types }) => !native || types.includes(native))
    .map(({ types, when, write }) => {
      const hasType = native ? '' : ` AND CAST(pg_typeof(${sql}) AS text) IN ('${types.join("', '")}')`;
      return `WHEN ${when}${hasType} AND ${sql} IS NOT NULL THEN ${write(sql)}`;
    });
  return cases.length > 0 ? `CASE ${cases.join(' ')} ELSE ${text} END` : text;
}

/** What to bind for a value that `exactSql` gave. */
export function exactParameter(exact: unknown, { kind }: ValueType): unknown {
  const hex = kind !== 'text' && typeof exact === 'string' && FLOAT_BITS.exec(exact)?.[1];
  if (!hex) return exact;
  const bytes = Buffer.from(hex, 'hex');
  return String(bytes.length === 4 ? bytes.readFloatBE() : bytes.readDoubleBE());
}

/** Older cursors hold money with its currency sign, as the column reads it. */
const isPlainAmount = (exact: unknown, { native }: ValueType): boolean =>
  native === 'money' && /^-?\d+(?:\.\d+)?$/.test(String(exact));

export function restoreSql(exact: unknown, type: ValueType, bind: Bind): string {
  const placeholder = bind(exactParameter(exact, type));
  return isPlainAmount(exact, type) ? `CAST(CAST(${placeholder} AS numeric) AS money)` : placeholder;
}
