import { isDeepStrictEqual } from 'node:util';
import { misconfigured } from '../errors/configuration.error.js';
import { refuse } from '../errors/request-fault.js';
import { attempt } from '../helpers/attempt.js';
import { isDate } from '../helpers/objects.js';
import { resolvePath } from '../model/entity-path.js';
import { type Field, localTimeField } from '../model/field.js';
import { ticksPerSecond } from '../model/group-keys.js';
import { isTied, tiedToNoCaller, writeSql } from '../specification/expressions.js';
import type { SqlExpression } from '../specification/tree.js';
import type { Database } from '../values/database.js';
import { parseText } from '../values/parse-value.js';
import type { TypedSql } from './fragments.js';
import { fieldSql, pathSql } from './operands.js';
import type { PathContext } from './path-context.js';
import type { Statement } from './statement.js';

/**
 * The SQL that an expression or a `raw` condition writes. Its to-many paths must be fixed.
 *
 * @param timeZone The zone of `local`, where it is not the query's, as in a view that was saved by someone else.
 */
export function handWrittenSql(sql: SqlExpression, pathContext: PathContext, timeZone?: string): string {
  const { metadata, statement } = pathContext.root;
  const { dialect, query, bind } = statement;
  const column = (path: string): string => pathSql(resolvePath(metadata, path), pathContext, { kind: 'text' });
  const local = (path: string): string => {
    const field = localTimeField(metadata, path);
    const time = calendarSql(fieldSql(field, pathContext), field, statement);
    // A date is the same in every zone.
    return time.type.kind === 'date' ? time.sql : dialect.wallClock(time, timeZone ?? query.settings.timeZone, bind);
  };
  const value = (given: unknown): string => {
    if (isTied(sql)) return bindValueOfRequest(given, sql, statement);
    return given === undefined ? misconfigured('a value in SQL is undefined') : bind(given);
  };
  return `(${writeSql(sql, { column, local, value, database: dialect.database })})`;
}

/** A field's value as a date or a timestamp, also where its column holds a number of seconds or milliseconds. */
export function calendarSql(value: TypedSql, field: Field, { dialect, query }: Statement): TypedSql {
  const ticks = ticksPerSecond(field, query.settings);
  return ticks ? { sql: dialect.sinceEpoch(value.sql, ticks), type: { kind: 'timestamp', inJson: true } } : value;
}

/**
 * Binds a value that a client may have chosen. A query parser makes objects and lists of `?a[b]=1` and `?a=1&a=2`, and
 * the MySQL driver would write those out as SQL. They are a 400, as is a missing value, or one that the database cannot read.
 */
function bindValueOfRequest(given: unknown, sql: SqlExpression, statement: Statement): string {
  const values: unknown[] = Array.isArray(given) && statement.dialect.hasArrays ? given : [given];
  if (!values.every(isPlainValue))
    return isConstantOf(sql, given, statement.dialect.database) ? statement.bind(given) : refuse('requestValue');
  for (const value of values) statement.unparsedValues.set(String(value), 'request');
  return statement.bind(given);
}

/** Whether the SQL binds this list or object before it looks into any request, so that no client chose it. */
function isConstantOf(sql: SqlExpression, given: unknown, database: Database): boolean {
  if (typeof given !== 'object') return false;
  let isBound = false;
  const value = (constant: unknown): string => {
    isBound ||= isDeepStrictEqual(constant, given);
    return 'NULL';
  };
  attempt(() => writeSql(tiedToNoCaller(sql), { column: String, local: String, value, database }));
  return isBound;
}

function isPlainValue(value: unknown): boolean {
  if (typeof value === 'string') return attempt(() => parseText(value)) !== undefined;
  if (typeof value === 'number' || isDate(value)) return Number.isFinite(Number(value));
  return value === null || typeof value === 'boolean' || typeof value === 'bigint' || value instanceof Uint8Array;
}
