import { misconfigured } from '../../errors/configuration.error.js';
import type { Column } from '../../model/metadata.js';
import { wallClockText } from '../../values/clock.js';
import { type Pattern, writePattern } from '../../values/pattern.js';
import { isNumeric, type Scalar, type ValueType } from '../../values/value-type.js';
import type { Bind, TypedSql } from '../fragments.js';
import {
  Dialect,
  type Failure,
  ISO_TIMESTAMP,
  type LikeOptions,
  likePattern,
  type Run,
  withOneSigma,
} from './dialect.js';

const TIMESTAMP_OID = 1114;
/** In the planner's units: about a scan of ten thousand rows. */
const CHEAP_PLAN = 250;

const failures: Readonly<Record<string, Failure>> = {
  '57014': 'timeout',
  '22P05': 'unstorable-character',
  ...Object.fromEntries(
    ['22P02', '22003', '22007', '22008', '22009', '22021', '22023', '22001'].map((code) => [code, 'malformed-value']),
  ),
};

const INSPECTION = `SELECT lower('É') = 'é' AS folds,
  (SELECT min(collname) FROM pg_collation WHERE collname IN ('pg_c_utf8', 'C.utf8', 'C.UTF-8', 'und-x-icu')) AS folding,
  to_regprocedure('unaccent(text)') IS NOT NULL AS unaccent`;

export class PostgresDialect extends Dialect {
  readonly database = 'postgres';
  override readonly nullsSortHigh = true;
  private hasUnaccent = true;
  /** Needed where the database's own locale, such as C, knows the case of ASCII letters only. */
  private foldingCollation?: string;

  protected override async learn(run: Run): Promise<void> {
    const { folds, folding, unaccent } = (await run(INSPECTION))[0]!;
    this.hasUnaccent = Boolean(unaccent);
    if (!folds && folding) this.foldingCollation = this.escape(folding as string);
  }

  lacks(feature: string): string | undefined {
    return feature === 'unaccent' && !this.hasUnaccent ? 'unaccent needs "CREATE EXTENSION unaccent"' : undefined;
  }

  selectColumn(sql: string, { type, precision }: Column): string {
    if (!this.dataSource.driver.spatialTypes.includes(type)) return sql;
    return `ST_AsGeoJSON(${sql}${precision ? `, ${precision}` : ''})::json`;
  }

  parameter(value: Scalar, type: ValueType, bind: Bind): string {
    const placeholder = bind(this.bound(value, type));
    if (type.kind === 'timetz') return this.comparable({ sql: `CAST(${placeholder} AS timetz)`, type });
    const cast = numberCast(type);
    return cast ? `CAST(${placeholder} AS ${cast})` : placeholder;
  }

  /** PostgreSQL holds 12:00+02 and 10:00Z unequal; their epochs are equal. */
  override comparable({ sql, type }: TypedSql): string {
    return type.kind === 'timetz' ? `EXTRACT(EPOCH FROM ${sql})` : sql;
  }

  override inList(subject: TypedSql, values: readonly Scalar[], bind: Bind): string {
    const { sql, type } = subject;
    if (type.kind === 'timetz') return super.inList(subject, values, bind);
    const [list, cast] = [bind(values.map((value) => this.bound(value, type))), numberCast(type)];
    return `${sql} = ANY(${cast ? `CAST(${list} AS ${cast}[])` : list})`;
  }

  private bound(value: Scalar, { kind, native }: ValueType): Scalar {
    if (kind === 'binary') return `\\x${value}`;
    if (kind !== 'timestamp' || native === 'timestamp with time zone') return value;
    // A zoneless timestamp reads only the wall clock of this text, and an expression with a zone reads it all.
    const offset = this.readsZonelessAsUtc() ? 0 : -new Date(value as string).getTimezoneOffset();
    const size = new Date(Math.abs(offset) * 60_000).toISOString().slice(11, 16);
    return `${wallClockText(value as string, offset === 0 ? 0 : 'local')}${offset < 0 ? '-' : '+'}${size}`;
  }

  override readsOnProcessClock({ native }: ValueType): boolean {
    return native !== undefined && native !== 'timestamp with time zone' && !this.readsZonelessAsUtc();
  }

  /** `pg` reads zoneless timestamps on the process's clock, unless the application gave it a parser for UTC. */
  private readsZonelessAsUtc(): boolean {
    type Parsers = { getTypeParser(oid: number): (text: string) => unknown };
    const { driver, options } = this.dataSource;
    const parsers =
      (options.extra as { types?: Parsers } | undefined)?.types ??
      (driver as { postgres?: { types: Parsers } }).postgres?.types;
    const read = (day: string): number =>
      new Date(parsers?.getTypeParser(TIMESTAMP_OID)(`${day} 00:00:00`) as Date).getTime();
    return ['2020-01-01', '2020-07-01'].every((day) => read(day) === Date.parse(day));
  }

  like({ sql, type }: TypedSql, given: Pattern, { ignoreCase, unaccent }: LikeOptions, bind: Bind): string {
    if (!ignoreCase) return `CAST(${sql} AS text) LIKE ${bind(likePattern(given))} ESCAPE '!'`;
    const [text, pattern] = withOneSigma(`CAST(${sql} AS text)`, given, bind);
    const collation = this.foldingCollation ?? (type.collated && '"default"');
    const ilike = collation ? `COLLATE ${collation} ILIKE` : 'ILIKE';
    if (!unaccent) return `${text} ${ilike} ${bind(likePattern(pattern))} ESCAPE '!'`;

    // unaccent() can make wildcards (of a full-width %), so escape after it. Values never hold these two marks.
    const marked = `unaccent(${bind(writePattern(pattern, '\uFFFE', '\uFFFF', (literal) => literal))})`;
    return `unaccent(${text}) ${ilike} translate(regexp_replace(${marked}, '([!%_])', '!\\1', 'g'), chr(65534) || chr(65535), '%_') ESCAPE '!'`;
  }

  override matches({ sql, type }: TypedSql, text: string, language: string | undefined, bind: Bind): string {
    if (language && !/^[\w.]+$/.test(language)) misconfigured(`"${language}" is not a text search configuration`);
    const configuration = language ? `'${language}', ` : '';
    const document = type.kind === 'tsvector' ? sql : `to_tsvector(${configuration}${sql})`;
    return `${document} @@ plainto_tsquery(${configuration}${bind(text)})`;
  }

  jsonValue(document: string, keys: readonly string[], type: ValueType): string {
    const at = (operator: string): string =>
      `(CAST(${document} AS jsonb) ${operator} '{${keys.map((key) => `"${key}"`).join(',')}}')`;
    const [text, typeOf] = [at('#>>'), `jsonb_typeof(${at('#>')})`];
    if (isNumeric(type)) return `CASE WHEN ${typeOf} = 'number' THEN CAST(${text} AS numeric) END`;
    if (type.kind === 'boolean') return `CASE WHEN ${typeOf} = 'boolean' THEN CAST(${text} AS boolean) END`;
    if (type.kind === 'timestamp')
      return `CASE WHEN ${text} ~ '${ISO_TIMESTAMP}' THEN CAST(${text} AS timestamptz) END`;
    return `CASE WHEN ${typeOf} = 'string' THEN ${type.kind === 'uuid' ? `lower${text}` : text} END`;
  }

  sortable(value: TypedSql): TypedSql {
    return value;
  }

  override extreme(aggregate: 'min' | 'max', value: TypedSql): string {
    const { sql, type } = value;
    if (type.kind === 'boolean') return `${aggregate === 'min' ? 'bool_and' : 'bool_or'}(${sql})`;
    return super.extreme(aggregate, type.kind === 'uuid' ? { sql: `CAST(${sql} AS text)`, type } : value);
  }

  divisible(sql: string): string {
    return `CAST(${sql} AS numeric(100, 20))`;
  }

  exact({ sql, type }: TypedSql): string {
    const arrivesWhole = type.native && (type.kind === 'integer' || type.kind === 'text' || type.kind === 'uuid');
    return arrivesWhole ? sql : `CAST(${sql} AS text)`;
  }

  restore(exact: unknown, _type: ValueType, bind: Bind): string {
    return bind(exact);
  }

  override inExactList({ sql }: TypedSql, exacts: readonly unknown[], bind: Bind): string {
    return `${sql} = ANY(${bind(exacts)})`;
  }

  override async estimateRows(select: string, run: Run): Promise<number | undefined> {
    const [explained] = await run(`EXPLAIN (FORMAT JSON) ${select}`);
    const [{ Plan: plan }] = explained!['QUERY PLAN'] as [{ Plan: Record<'Plan Rows' | 'Total Cost', number> }];
    return plan['Total Cost'] > CHEAP_PLAN ? plan['Plan Rows'] : undefined;
  }

  override failureOf({ code = '' }: { code?: string }): Failure | undefined {
    return failures[code];
  }
}

/** A column tells PostgreSQL the type of its parameter. An expression's may be too narrow for the value. */
function numberCast(type: ValueType): string | undefined {
  if (type.native || !isNumeric(type)) return undefined;
  if (type.kind === 'float') return type.singlePrecision ? 'real' : 'double precision';
  return type.kind === 'decimal' ? 'numeric' : 'bigint';
}
