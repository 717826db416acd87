import { columnType } from '../../model/column-type.js';
import { isLiteralKey, type JsonKey } from '../../model/entity-path.js';
import { postgresParsersOf } from '../../typeorm/drivers.js';
import type { Column } from '../../typeorm/metadata.js';
import type { Bucket } from '../../values/buckets.js';
import { type Calendar, wallClockText } from '../../values/clock.js';
import type { Pattern } from '../../values/pattern.js';
import { successor } from '../../values/spans.js';
import { isCalendar, isNumeric, type Scalar, type Span, type ValueType } from '../../values/value-type.js';
import type { Bind, TypedSql } from '../fragments.js';
import type { Statement } from '../statement.js';
import {
  Dialect,
  type Elements,
  type Feature,
  type FullTextOptions,
  ISO_TIMESTAMP,
  type JsonArray,
  type LikeOptions,
  type Run,
  type TrigramSupport,
} from './dialect.js';
import { planAsLines, type PlanCommand } from './plan-text.js';
import { exactParameter, exactSql, restoreSql } from './postgres-exact.js';
import { postgresFailure } from './postgres-failures.js';
import { documentSql, lacksLanguage, matchesSql, searchLanguage } from './postgres-full-text.js';
import { containsNearlySql } from './postgres-fuzzy.js';
import { bucketSql, wallClockSql } from './postgres-periods.js';
import { isSpatial, spatialParameter } from './postgres-spatial.js';
import { learnTextSupport, likeSql, type TextSupport } from './postgres-text.js';

const TIMESTAMP_OID = 1114;
/** In the planner's units: about a scan of ten thousand rows. */
const CHEAP_PLAN_COST = 250;

/** The value at a place in a document, as `jsonb` and as text. Unlike `#>`, `->` never takes a text for an index. */
function jsonAt(document: string, keys: readonly JsonKey[], bind: Bind): { json: string; text: string } {
  const last = keys.at(-1);
  if (last !== undefined && isLiteralKey(last)) {
    const holder = jsonAt(document, keys.slice(0, -1), bind).json;
    const key = `CAST(${bind(last.literal)} AS text)`;
    return { json: `(${holder} -> ${key})`, text: `(${holder} ->> ${key})` };
  }
  const whole = `CAST(${document} AS jsonb)`;
  const path = `'{${keys.flatMap((key) => (isLiteralKey(key) ? [] : `"${key}"`)).join(',')}}'`;
  return { json: keys.length > 0 ? `(${whole} #> ${path})` : whole, text: `(${whole} #>> ${path})` };
}

export class PostgresDialect extends Dialect {
  readonly database = 'postgres';
  override readonly nullsSortHigh = true;
  override readonly hasLateral = true;
  override readonly joinsCheaply = true;
  override readonly streamsSubqueries = true;
  override readonly hasArrays = true;
  override readonly failureAbortsTransaction = true;
  override readonly plansJoinsSlowly = true;
  override readonly indexesPlaceNulls = true;
  private text: TextSupport = { isUtf8: true, hasUnaccent: true, hasTrigrams: true };

  protected override async learn(run: Run): Promise<void> {
    this.text = await learnTextSupport(run);
  }

  lacks(feature: Feature): string | undefined {
    if (feature === 'fuzzy' && !this.text.hasTrigrams) return 'fuzzy needs "CREATE EXTENSION pg_trgm"';
    return feature === 'unaccent' && !this.text.hasUnaccent ? 'unaccent needs "CREATE EXTENSION unaccent"' : undefined;
  }

  override lacksLanguage(language: string): string | undefined {
    return lacksLanguage(language, this.text);
  }

  override searchLanguage(declared: string | undefined): string | undefined {
    return searchLanguage(declared, this.text);
  }

  selectColumn(sql: string, { type, precision }: Column): string {
    if (!this.dataSource.driver.spatialTypes.includes(type)) return sql;
    return `ST_AsGeoJSON(${sql}${precision ? `, ${precision}` : ''})::json`;
  }

  parameter(value: Scalar, type: ValueType, bind: Bind): string {
    const placeholder = bind(this.parameterValue(value, type));
    if (type.kind === 'timetz') return this.comparable({ sql: `CAST(${placeholder} AS timetz)`, type });
    if (type.sortsByBytes) return this.comparable({ sql: `CAST(${placeholder} AS ${type.native})`, type });
    if (isSpatial(type)) return spatialParameter(String(value), placeholder, type);
    const cast = numberCast(type);
    return cast ? `CAST(${placeholder} AS ${cast})` : placeholder;
  }

  /** PostgreSQL holds 12:00+02 and 10:00Z unequal; their epochs are equal. */
  override comparable({ sql, type }: TypedSql): string {
    if (isAmount(type)) return `CAST(${sql} AS numeric)`;
    if (type.sortsByBytes) return `CAST(${sql} AS text)`;
    return type.kind === 'timetz' ? `EXTRACT(EPOCH FROM ${sql})` : sql;
  }

  override inList(operand: TypedSql, values: readonly Scalar[], bind: Bind): string {
    const { type } = operand;
    if (type.kind === 'timetz' || type.sortsByBytes || isSpatial(type)) return super.inList(operand, values, bind);
    const list = bind(values.map((value) => this.parameterValue(value, type)));
    const cast = numberCast(type);
    return `${this.comparable(operand)} = ANY(${cast ? `CAST(${list} AS ${cast}[])` : list})`;
  }

  /** One parameter, where thousands of comparisons would take the server seconds to compile. */
  override inSpans({ sql, type }: TypedSql, spans: readonly Span[], bind: Bind): string | undefined {
    if (!isCalendar(type) || type.inJson) return undefined;
    const edges = spans.flatMap(({ first, last }) => [first, successor(last)]).slice(0, -1);
    return `width_bucket(${sql}, ${bind(edges.map((edge) => this.parameterValue(edge, type)))}) % 2 = 1`;
  }

  private parameterValue(value: Scalar, { kind, native, inJson }: ValueType): Scalar {
    if (kind === 'binary') return `\\x${value}`;
    if (kind === 'boolean' && native?.startsWith('bit')) return value ? '1' : '0';
    if (kind !== 'timestamp' || native === 'timestamp with time zone' || inJson) return value;
    // A zoneless timestamp reads only the wall clock of this text, and an expression with a zone reads it all.
    const offsetMinutes = this.readsZonelessAsUtc() ? 0 : -new Date(value as string).getTimezoneOffset();
    const wallClock = wallClockText(value as string, offsetMinutes === 0 ? 0 : 'local');
    const sign = offsetMinutes < 0 ? '-' : '+';
    const hoursAndMinutes = new Date(Math.abs(offsetMinutes) * 60_000).toISOString().slice(11, 16);
    return `${wallClock}${sign}${hoursAndMinutes}`;
  }

  override readsOnProcessClock({ native }: ValueType): boolean {
    return native !== undefined && native !== 'timestamp with time zone' && !this.readsZonelessAsUtc();
  }

  /** `pg` reads zoneless timestamps on the process's clock, unless the application gave it a parser for UTC. */
  private readsZonelessAsUtc(): boolean {
    const parsers = postgresParsersOf(this.dataSource);
    const read = (day: string): number =>
      new Date(parsers?.getTypeParser(TIMESTAMP_OID)(`${day} 00:00:00`) as Date).getTime();
    return ['2020-01-01', '2020-07-01'].every((day) => read(day) === Date.parse(day));
  }

  like(operand: TypedSql, pattern: Pattern, options: LikeOptions, bind: Bind): string {
    return likeSql(operand, pattern, options, this.text, bind);
  }

  override lower(sql: string): string {
    const { foldingCollation } = this.text;
    return foldingCollation ? `(lower(${sql} COLLATE ${foldingCollation}) COLLATE "default")` : `lower(${sql})`;
  }

  override containsNearly(operand: TypedSql, term: string, options: LikeOptions, bind: Bind): string {
    return containsNearlySql(operand, term, options, this.text, bind);
  }

  override matches(operand: TypedSql, text: string, options: FullTextOptions, { bind }: Statement): string {
    return matchesSql(operand, text, options, this.text, bind);
  }

  jsonValue(document: string, keys: readonly JsonKey[], type: ValueType, bind: Bind): string {
    const { json, text } = jsonAt(document, keys, bind);
    const typeOf = `jsonb_typeof(${json})`;
    if (isNumeric(type)) return `CASE WHEN ${typeOf} = 'number' THEN CAST(${text} AS numeric) END`;
    if (type.kind === 'boolean') return `CASE WHEN ${typeOf} = 'boolean' THEN CAST(${text} AS boolean) END`;
    if (type.kind === 'timestamp')
      return `CASE WHEN ${text} ~ '${ISO_TIMESTAMP}' THEN CAST(${text} AS timestamptz) END`;
    return `CASE WHEN ${typeOf} = 'string' THEN ${type.kind === 'uuid' ? `lower${text}` : text} END`;
  }

  jsonArray(document: string, keys: readonly JsonKey[], bind: Bind): JsonArray {
    const value = jsonAt(document, keys, bind).json;
    const array = `CASE WHEN jsonb_typeof(${value}) = 'array' THEN ${value} END`;
    return {
      isArray: `jsonb_typeof(${value}) = 'array'`,
      length: `jsonb_array_length(${array})`,
      someText: (alias, test) =>
        `EXISTS (SELECT 1 FROM jsonb_array_elements_text(${array}) ${alias} WHERE ${test(`${alias}.value`)})`,
      some: (alias, test) =>
        `EXISTS (SELECT 1 FROM jsonb_array_elements(${array}) ${alias} WHERE ${test(`${alias}.value`)})`,
      rows: (alias) => ({
        from: `jsonb_array_elements(${array}) ${alias}`,
        element: `${alias}.value`,
        text: `CASE WHEN jsonb_typeof(${alias}.value) IN ('string', 'number', 'boolean') THEN CAST(${alias}.value AS text) END`,
      }),
      holds(elements, type) {
        if (!isNumeric(type) && type.kind !== 'text' && type.kind !== 'boolean') return undefined;
        const arrays = elements.map((element) => `[${type.kind === 'text' ? JSON.stringify(element) : element}]`);
        return `${value} @> ANY(CAST(${bind(arrays)} AS jsonb[]))`;
      },
    };
  }

  commaSeparated(sql: string, alias: string): Elements {
    return { from: `unnest(string_to_array(${sql}, ',')) ${alias} (element)`, element: `${alias}.element` };
  }

  /** The planner would expect a thousand rows of `generate_series`, and spend longer on compiling the query than it runs. */
  numbersUpTo(last: string, alias: string): Elements {
    const array = `array_fill(0, ARRAY[CAST(${last} AS integer) + 1])`;
    return { from: `unnest(${array}) WITH ORDINALITY ${alias} (zero, place)`, element: `(${alias}.place - 1)` };
  }

  bucketNumber(value: TypedSql, bucket: Bucket, calendar: Calendar, bind: Bind): string {
    return bucketSql(value, bucket, calendar, this.readsZonelessAsUtc() ? 0 : 'local', bind);
  }

  wallClock(value: TypedSql, timeZone: string, bind: Bind): string {
    return wallClockSql(value, timeZone, this.readsZonelessAsUtc() ? 0 : 'local', bind);
  }

  sinceEpoch(sql: string, ticksPerSecond: number): string {
    return `to_timestamp(floor(CAST(${sql} AS float8) / ${ticksPerSecond}))`;
  }

  sortable(value: TypedSql): TypedSql {
    return value.type.sortsByBytes ? { sql: this.comparable(value), type: { kind: 'text' } } : value;
  }

  override extreme(aggregate: 'min' | 'max', value: TypedSql): string {
    const { sql, type } = value;
    // A view's column that is said to be text may be of any type.
    if (type.lacksMinMax || type.sortsByBytes || (!type.native && (type.kind === 'text' || type.kind === 'other')))
      return `(array_agg(${sql} ORDER BY ${sql} ${aggregate === 'min' ? 'ASC' : 'DESC'} NULLS LAST))[1]`;
    if (type.kind === 'boolean') return `${aggregate === 'min' ? 'bool_and' : 'bool_or'}(${sql})`;
    return super.extreme(aggregate, type.kind === 'uuid' ? { sql: `CAST(${sql} AS text)`, type } : value);
  }

  override sum(value: TypedSql): string {
    return super.sum({ ...value, sql: this.comparable(value) });
  }

  divisible(sql: string): string {
    return `CAST(${sql} AS numeric(100, 20))`;
  }

  readonly exact = exactSql;
  readonly restore = restoreSql;

  override inExactList(key: TypedSql, exacts: readonly unknown[], bind: Bind): string {
    if (key.type.native === 'money' || isSpatial(key.type)) return super.inExactList(key, exacts, bind);
    return `${key.sql} = ANY(${bind(exacts.map((exact) => exactParameter(exact, key.type)))})`;
  }

  /** As subqueries of one statement they take one round trip, and each still gets a plan of its own. */
  override async expectedRows(selects: readonly string[], run: Run): Promise<number[] | undefined> {
    const { Plans: plans } = await planOf(`SELECT ${selects.map((select) => `(${select})`).join(', ')}`, run);
    return plans?.length === selects.length ? plans.map((plan) => plan['Plan Rows']) : undefined;
  }

  override async estimateRows(select: string, run: Run): Promise<number | undefined> {
    const plan = await planOf(select, run);
    return plan['Total Cost'] > CHEAP_PLAN_COST ? plan['Plan Rows'] : undefined;
  }

  /** The setting is local to the transaction, so it cannot leak to another user of a pooled connection. */
  override transactionTimeoutSql(milliseconds: number): string {
    return `SET LOCAL statement_timeout = ${milliseconds}`;
  }

  override readonly failureOf = postgresFailure;

  planCommand(analyze: boolean): PlanCommand {
    return { words: analyze ? 'EXPLAIN (ANALYZE, BUFFERS)' : 'EXPLAIN', toText: planAsLines };
  }

  override fullTextIndex(column: Column, language: string | undefined): { keyword: string; body: string } | undefined {
    const type = columnType(column);
    if (language === undefined && type.kind !== 'tsvector') return undefined;
    return { keyword: 'INDEX', body: `USING gin (${documentSql({ sql: this.columnName(column), type }, language)})` };
  }

  override async trigramSupport(run: Run): Promise<TrigramSupport> {
    const { foldingCollation, hasTrigrams } = await learnTextSupport(run);
    const installSql = hasTrigrams ? undefined : 'CREATE EXTENSION IF NOT EXISTS pg_trgm';
    return { foldingCollation, installSql };
  }
}

/** Money is compared as a number: as money, a value would be read by the server's locale, and rounded. */
const isAmount = ({ kind, native }: ValueType): boolean => native === 'money' && kind === 'decimal';

/** A column tells PostgreSQL the type of its parameter. An expression's may be too narrow for the value. */
function numberCast(type: ValueType): string | undefined {
  if (type.native || !isNumeric(type)) return undefined;
  if (type.kind === 'float') return type.singlePrecision ? 'real' : 'double precision';
  return type.kind === 'decimal' ? 'numeric' : 'bigint';
}

interface Plan {
  'Plan Rows': number;
  'Total Cost': number;
  Plans?: Plan[];
}

async function planOf(select: string, run: Run): Promise<Plan> {
  const [explained] = await run(`EXPLAIN (FORMAT JSON) ${select}`);
  const [statement] = explained!['QUERY PLAN'] as [{ Plan: Plan }];
  return statement.Plan;
}
