import type { EntityMetadata } from 'typeorm';
import { refuse } from '../../errors/request-fault.js';
import { columnType } from '../../model/column-type.js';
import type { JsonKey } from '../../model/entity-path.js';
import { type SqliteConnection, sqliteConnectionOf } from '../../typeorm/drivers.js';
import type { Column } from '../../typeorm/metadata.js';
import { type Bucket, bucketCounter, daysLate } from '../../values/buckets.js';
import { zoneOffsets } from '../../values/clock-changes.js';
import { type Calendar, wallClockText } from '../../values/clock.js';
import { type Pattern, writePattern } from '../../values/pattern.js';
import { shiftAt } from '../../values/shifts.js';
import { isNumeric, type Scalar, type Span, type ValueType } from '../../values/value-type.js';
import type { Bind, TypedSql } from '../fragments.js';
import type { Statement } from '../statement.js';
import {
  Dialect,
  type Elements,
  type End,
  type Feature,
  FUZZY_NEEDS_POSTGRES,
  type JsonArray,
  type LikeOptions,
} from './dialect.js';
import { letterCases, lowerText } from './letter-cases.js';
import { planAsTree, type PlanCommand } from './plan-text.js';

const MAX_SAFE_INTEGER = Number.MAX_SAFE_INTEGER;
const MAX_PATTERN_BYTES = 50_000;
/** The most that one character of a pattern grows to. */
const LONGEST_CLASS_BYTES = 12;

/** The time to prepare a statement grows with the square of its parameters. */
const MAX_SPANS_AS_RANGES = 500;
const TIMESTAMP_CHARACTERS = 26;

/** The driver rounds integers past 2^53, so those leave as text. */
const wholeIntegers = (sql: string): string =>
  `CASE WHEN ${sql} NOT BETWEEN -${MAX_SAFE_INTEGER} AND ${MAX_SAFE_INTEGER} AND typeof(${sql}) = 'integer' THEN CAST(${sql} AS TEXT) ELSE ${sql} END`;

/** A time in seconds since 1970. It loses its fraction first, which could be rounded up into the next day. */
const wholeSeconds = (sql: string): string => `unixepoch(substr(${sql}, 1, 19))`;

export class SqliteDialect extends Dialect {
  readonly database = 'sqlite';
  private readonly functionNames = new WeakMap<SqliteConnection, Map<string, string>>();

  lacks(feature: Feature): string {
    if (feature === 'fuzzy') return FUZZY_NEEDS_POSTGRES;
    if (feature === 'fullText') return 'fullText needs PostgreSQL, MariaDB or MySQL; on SQLite, leave it out';
    if (feature === 'snapshot') return 'snapshot is not available on SQLite, which has one connection';
    return `${feature} is not available on SQLite`;
  }

  selectColumn(sql: string, column: Column): string {
    if (column.type === 'jsonb') return `json(${sql})`;
    const { kind } = columnType(column);
    // TypeORM reads a time with more than milliseconds as local.
    if (kind === 'timestamp')
      return `CASE WHEN ${sql} GLOB '* ??:??:??.???*[0-9]' AND ${sql} NOT GLOB '*.*:*' THEN substr(${sql}, 1, 23) ELSE ${sql} END`;
    return kind === 'bigint' && !column.isVirtualProperty ? wholeIntegers(sql) : sql;
  }

  /**
   * Times are text here, stored with or without trailing zeros. The shortest spelling as a lower bound and
   * the longest as an upper one take in all spellings, and an index still serves the range.
   */
  parameter(value: Scalar, type: ValueType, bind: Bind, end: End): string {
    if (type.kind !== 'timestamp' && type.kind !== 'time')
      return this.restore(type.kind === 'enum' ? String(value) : value, type, bind);
    const longest = type.kind === 'time' ? (value as string) : wallClockText(value as string, 0);
    return bind(end === 'last' ? longest : longest.replace(/(?::00)?\.0+$|0+$/, ''));
  }

  /**
   * Where one index serves both tests of `LEFT JOIN t ON t.a = x AND t.b IN (…)` and `x` is null, SQLite 3.53 joins
   * rows whose `a` is null. The plus sign keeps this test from being dropped as one that the index has answered.
   */
  override notNullInJoin(column: string): string {
    return `+${column} IS NOT NULL`;
  }

  /** A binary search in one parameter, which holds the ends of the spans at a fixed width. */
  override inSpans({ sql, type }: TypedSql, spans: readonly Span[], bind: Bind): string | undefined {
    if (spans.length <= MAX_SPANS_AS_RANGES) return undefined;
    const padded = (text: unknown): string => String(text).padEnd(TIMESTAMP_CHARACTERS);
    const end = (which: End, index: string): string => {
      const packed = Buffer.from(spans.map((span) => this.parameter(span[which], type, padded, which)).join(''));
      return `rtrim(CAST(substr(${bind(packed)}, ${index} * ${TIMESTAMP_CHARACTERS} + 1, ${TIMESTAMP_CHARACTERS}) AS TEXT))`;
    };
    const found = 'span_index';
    const step = 'span_step';
    const candidate = `${found} + ${step}`;
    const canAdvance = `${candidate} < ${spans.length} AND ${sql} >= ${end('first', `(${candidate})`)}`;
    const next = `CASE WHEN ${canAdvance} THEN ${candidate} ELSE ${found} END`;
    const firstStep = 2 ** Math.floor(Math.log2(spans.length));
    const search = `SELECT 0, ${firstStep} UNION ALL SELECT ${next}, ${step} / 2 FROM span_search WHERE ${step} > 0`;
    const result = `SELECT ${sql} <= ${end('last', found)} FROM span_search WHERE ${step} = 0`;
    return `(WITH RECURSIVE span_search (${found}, ${step}) AS (${search}) ${result})`;
  }

  /** `LIKE` ignores the case of ASCII letters only, and always does; `GLOB` with classes can do both jobs. */
  like({ sql }: TypedSql, pattern: Pattern, { ignoreCase }: LikeOptions, bind: Bind): string {
    const literal = (character: string): string => {
      const members = '*?['.includes(character) ? character : ignoreCase && letterCases(character);
      return members ? `[${members}]` : character;
    };
    const glob = writePattern(pattern, '*', '?', (text) => Array.from(text, literal).join(''));
    if (Buffer.byteLength(glob) > MAX_PATTERN_BYTES)
      refuse('textTooLong', { limit: Math.floor(MAX_PATTERN_BYTES / LONGEST_CLASS_BYTES) });
    return `${sql} GLOB ${bind(glob)}`;
  }

  override greatest(values: readonly string[]): string {
    return `max(${values.join(', ')})`;
  }

  /** SQLite's own `lower` knows only ASCII, so the connection is given a function. */
  override lower(sql: string): string {
    return `${this.registerFunction('lower', () => (text) => (typeof text === 'string' ? lowerText(text) : text))}(${sql})`;
  }

  /** Registers a JavaScript function with the connection, once for each `key`, and returns its name in SQL. */
  private registerFunction(key: string, make: () => (value: unknown) => unknown): string {
    const connection = sqliteConnectionOf(this.dataSource);
    const names = this.functionNames.get(connection) ?? new Map<string, string>();
    if (!names.has(key)) {
      const name = `filterable_${/^\w+$/.test(key) ? key : names.size}`;
      connection.function(name, { deterministic: true }, make());
      names.set(key, name);
      this.functionNames.set(connection, names);
    }
    return names.get(key)!;
  }

  bucketNumber({ sql, type }: TypedSql, bucket: Bucket, { timeZone, weekStart }: Calendar): string {
    const calendar = { timeZone: type.kind === 'date' ? 'UTC' : timeZone, weekStart };
    const name = this.registerFunction(`${bucket} in ${calendar.timeZone}, ${daysLate(bucket, calendar)}`, () => {
      const numberAt = bucketCounter(bucket, calendar);
      return (seconds) => (typeof seconds === 'number' ? numberAt(seconds) : null);
    });
    return `${name}(${wholeSeconds(sql)})`;
  }

  wallClock({ sql }: TypedSql, timeZone: string): string {
    const name = this.registerFunction(`wall clock in ${timeZone}`, () => {
      const offsets = zoneOffsets(timeZone);
      return (seconds) => (typeof seconds === 'number' ? seconds + shiftAt(offsets, seconds) : null);
    });
    const fraction = `CASE WHEN substr(${sql}, 20, 4) GLOB '.[0-9][0-9][0-9]' THEN substr(${sql}, 20, 4) ELSE '.000' END`;
    return `(datetime(${name}(${wholeSeconds(sql)}), 'unixepoch') || ${fraction})`;
  }

  sinceEpoch(sql: string, ticksPerSecond: number): string {
    return `datetime(${sql} / ${ticksPerSecond}.0, 'unixepoch')`;
  }

  commaSeparated(sql: string, alias: string): Elements {
    const array = `'[' || replace(json_quote(NULLIF(${sql}, '')), ',', '","') || ']'`;
    return { from: `json_each(${array}) ${alias}`, element: `${alias}.atom` };
  }

  numbersUpTo(last: string, alias: string): Elements {
    const array = `'[' || replace(hex(zeroblob(${last})), '00', '0,') || '0]'`;
    return { from: `json_each(${array}) ${alias}`, element: `${alias}.key` };
  }

  private pathIn(document: string, keys: readonly JsonKey[], bind: Bind): string {
    return this.jsonPath(keys, (parent) => `json_type(${document}, ${parent}) = 'array'`, bind);
  }

  jsonArray(document: string, keys: readonly JsonKey[], bind: Bind): JsonArray {
    const place = `${document}, ${this.pathIn(document, keys, bind)}`;
    const element = (alias: string): string =>
      `CASE WHEN ${alias}.type IN ('true', 'false') THEN ${alias}.type ELSE json_quote(${alias}.atom) END`;
    return {
      isArray: `json_type(${place}) = 'array'`,
      length: `json_array_length(${place})`,
      someText(alias, test) {
        const text = `CASE WHEN ${alias}.type IN ('true', 'false') THEN ${alias}.type ELSE ${alias}.value END`;
        return `EXISTS (SELECT 1 FROM json_each(${place}) ${alias} WHERE typeof(${alias}.key) = 'integer' AND ${test(text)})`;
      },
      rows(alias) {
        const text = `CASE WHEN typeof(${alias}.key) = 'integer' AND ${alias}.atom IS NOT NULL THEN ${element(alias)} END`;
        return { from: `json_each(${place}) ${alias}`, element: text, text };
      },
      // Only an array's keys are integers.
      some: (alias, test) =>
        `EXISTS (SELECT 1 FROM json_each(${place}) ${alias} WHERE typeof(${alias}.key) = 'integer' AND ${test(element(alias))})`,
    };
  }

  jsonValue(document: string, keys: readonly JsonKey[], type: ValueType, bind: Bind): string {
    const path = this.pathIn(document, keys, bind);
    const value = `json_extract(${document}, ${path})`;
    const typeOf = `json_type(${document}, ${path})`;
    if (isNumeric(type)) return `CASE WHEN ${typeOf} IN ('integer', 'real') THEN ${value} END`;
    if (type.kind === 'boolean') return `CASE WHEN ${typeOf} IN ('true', 'false') THEN ${value} END`;
    if (type.kind !== 'timestamp')
      return `CASE WHEN ${typeOf} = 'text' THEN ${type.kind === 'uuid' ? `lower(${value})` : value} END`;
    const hasOffset = `${value} GLOB '????-??-??[T ]*Z' OR ${value} GLOB '????-??-??[T ]*[+-]??:??'`;
    return `CASE WHEN ${hasOffset} THEN strftime('%Y-%m-%d %H:%M:%f', ${value}) END`;
  }

  sortable(value: TypedSql, statement: Statement): TypedSql {
    return value.type.kind === 'enum' && value.type.members ? this.byMembers(value, statement) : value;
  }

  /** Decimals are floats here, so their sum is brought back to the column's scale. */
  override sum(value: TypedSql): string {
    const { kind, scale } = value.type;
    return kind === 'decimal' && scale ? `ROUND(${super.sum(value)}, ${scale})` : super.sum(value);
  }

  divisible(sql: string): string {
    return `CAST(${sql} AS REAL)`;
  }

  exact({ sql, type }: TypedSql): string {
    if (type.kind === 'binary') return `CASE WHEN ${sql} IS NOT NULL THEN hex(${sql}) END`;
    return isNumeric(type) && type.kind !== 'float' ? wholeIntegers(sql) : sql;
  }

  restore(exact: unknown, type: ValueType, bind: Bind): string {
    const placeholder = bind(typeof exact === 'boolean' ? Number(exact) : exact);
    if (type.kind === 'binary') return `unhex(${placeholder})`;
    return isNumeric(type) && typeof exact === 'string' ? `CAST(${placeholder} AS NUMERIC)` : placeholder;
  }

  /** SQLite has no plan with real row counts, so `analyze` is ignored. */
  planCommand(): PlanCommand {
    return { words: 'EXPLAIN QUERY PLAN', toText: planAsTree };
  }

  /** An attached database is named with the index, and not with the table: `"archive"."ix" ON "orders"`. */
  override indexTarget(name: string, { tablePath, tableName }: EntityMetadata): string {
    const attached = tablePath.split('.').slice(0, -1);
    const index = [...attached, name].map((part) => this.escape(part)).join('.');
    return `${index} ON ${this.escape(tableName)}`;
  }
}
