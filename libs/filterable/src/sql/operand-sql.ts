import { misconfigured } from '../errors/configuration.error.js';
import { RequestFaultError, refuse } from '../errors/request-fault.js';
import type { Field } from '../model/field.js';
import type { OperandSql } from '../operators/operators.js';
import type { MatchOptions } from '../specification/tree.js';
import { offsetBeforeGap, wallClockText } from '../values/clock.js';
import type { Database } from '../values/database.js';
import { parseValue } from '../values/parse-value.js';
import { ANY_RUN, type Pattern } from '../values/pattern.js';
import { firstOf, isCalendar, lastOf, type StoredValue, type ValueType } from '../values/value-type.js';
import type { Dialect, End, JsonArray } from './dialects/dialect.js';
import { isSpatial } from './dialects/postgres-spatial.js';
import { all, any, complement, FALSE, type TypedSql } from './fragments.js';
import { searchedTextSql } from './searched-text.js';
import { spanTests } from './span-list.js';
import type { Statement } from './statement.js';

/** The tests that operators are written in, for one field in one dialect. */
export class FieldOperandSql implements OperandSql {
  readonly sql: string;
  readonly database: Database;
  private readonly dialect: Dialect;

  constructor(
    private readonly value: TypedSql,
    private readonly field: Field,
    private readonly options: MatchOptions,
    private readonly statement: Statement,
  ) {
    this.sql = value.sql;
    this.dialect = statement.dialect;
    this.database = statement.dialect.database;
  }

  parameter(value: StoredValue, end: End = 'first'): string {
    this.noteUnparsed([value]);
    return this.dialect.parameter(
      end === 'first' ? firstOf(value) : lastOf(value),
      this.value.type,
      this.statement.bind,
      end,
    );
  }

  /**
   * A value may be a span, such as a whole day for a timestamp. `<` and `>=` compare with its start, and `<=` and `>`
   * with its end, so `<= 2024-03-01` includes all of that day.
   */
  compare(sign: '<' | '<=' | '>' | '>=', value: StoredValue): string {
    this.requireWellFormed([value]);
    const end = sign === '<' || sign === '>=' ? 'first' : 'last';
    return `${this.dialect.comparable(this.value)} ${sign} ${this.parameter(value, end)}`;
  }

  oneOf(values: readonly StoredValue[]): string {
    this.requireWellFormed(values);
    this.noteUnparsed(values);
    const { kind } = this.value.type;
    const isPoint = (value: StoredValue): boolean =>
      kind !== 'time' && kind !== 'timestamp' && firstOf(value) === lastOf(value);
    const points = values.filter(isPoint).map(firstOf);
    const within = (value: StoredValue): string => all([this.compare('>=', value), this.compare('<=', value)]);
    const spans = values.filter((value) => !isPoint(value));
    const tests = spanTests(this.value, spans, within, this.statement);
    if (kind === 'timestamp') tests.push(...values.flatMap((value) => this.inSkippedHour(value)));
    if (points.length === 1) tests.push(`${this.dialect.comparable(this.value)} = ${this.parameter(points[0]!)}`);
    if (points.length > 1) tests.push(this.dialect.inList(this.value, points, this.statement.bind));
    return any(tests);
  }

  noneOf(values: readonly StoredValue[]): string {
    const test = this.oneOf(values);
    // MariaDB reads a UUID that it could not store as NULL, and `NOT (id = NULL)` would match no row.
    return this.value.type.kind === 'uuid' ? all([`${this.sql} IS NOT NULL`, complement(test)]) : `NOT (${test})`;
  }

  like(pattern: Pattern, ignoreCase: boolean): string {
    const { value, field, statement } = this;
    const { unaccent, fuzzy } = this.options;
    const options = { ignoreCase, unaccent, fuzzy };
    if (field.operand.kind === 'text' || fuzzy) return searchedTextSql(value, field, pattern, options, statement);
    return this.dialect.like(value, pattern, options, statement.bind);
  }

  matches(text: string): string {
    return (
      this.dialect.matches?.(this.value, text, { ...this.options, column: this.field.column }, this.statement) ??
      misconfigured(`"matches" is not available on ${this.database}`)
    );
  }

  has(quantity: 'any' | 'all', values: readonly StoredValue[]): string {
    const { type } = this.value;
    if (type.inJson) {
      return quantity === 'any' ? this.hasInJson(values) : all(values.map((value) => this.hasInJson([value])));
    }
    if (this.field.shape === 'value') return this.oneOf(values);
    const isBoundAsIs =
      !isCalendar(type) && type.kind !== 'timetz' && type.native !== 'money' && !type.alsoReads && !isSpatial(type);
    if (this.isNativeArray && isBoundAsIs && values.length > 0) {
      this.noteUnparsed(values);
      return `${this.sql} ${quantity === 'any' ? '&&' : '@>'} ${this.statement.bind(values)}`;
    }
    if (!this.isNativeArray) return (quantity === 'any' ? any : all)(values.map((value) => this.hasInText(value)));
    return quantity === 'any' ? this.hasInArray(values) : all(values.map((value) => this.hasInArray([value])));
  }

  /** A null array is empty too. */
  isEmpty(): string {
    if (this.value.type.inJson) return `COALESCE(${this.jsonArray.length}, 0) = 0`;
    return `COALESCE(${this.isNativeArray ? 'cardinality' : 'LENGTH'}(${this.sql}), 0) = 0`;
  }

  private get isNativeArray(): boolean {
    return this.dialect.isNativeArray(this.field.column);
  }

  private get jsonArray(): JsonArray {
    return this.dialect.jsonArray(this.value.document ?? this.sql, this.field.paths[0]!.jsonKeys, this.statement.bind);
  }

  private requireWellFormed(values: readonly StoredValue[]): void {
    const { isWellFormed } = this.value.type;
    const malformed = isWellFormed && values.find((value) => !isWellFormed(String(firstOf(value))));
    if (malformed !== undefined) refuse('notConvertible', { value: String(firstOf(malformed)) });
  }

  /**
   * Records values that only the database can check, so that its failure to read one becomes a 400. That includes values
   * for a view's column or an expression, which may be declared as text and really be a UUID or an enum.
   */
  private noteUnparsed(values: readonly StoredValue[]): void {
    const { parsedByDatabase, native } = this.value.type;
    if (!parsedByDatabase && native) return;
    for (const value of values) this.statement.unparsedValues.set(String(firstOf(value)), this.field.operand);
  }

  /**
   * A further test for an instant just after the process's clock went forward. The driver reads a stored 02:30 that the
   * clock skipped as 03:30, so a filter for 03:30 must find that row too.
   */
  private inSkippedHour(value: StoredValue): string[] {
    const ends = [String(firstOf(value)), String(lastOf(value))];
    const offset = Date.parse(ends[0]!) === Date.parse(ends[1]!) ? offsetBeforeGap(ends[0]!) : undefined;
    if (offset === undefined || !this.dialect.readsOnProcessClock?.(this.value.type)) return [];
    return [`${this.sql} BETWEEN ${ends.map((end) => this.statement.bind(wallClockText(end, offset))).join(' AND ')}`];
  }

  private element(sql: string, type: ValueType): FieldOperandSql {
    return new FieldOperandSql({ sql, type }, this.field, {}, this.statement);
  }

  private hasInArray(values: readonly StoredValue[]): string {
    const element = this.element(this.statement.newName(), this.value.type);
    return `EXISTS (SELECT 1 FROM unnest(${this.sql}) ${element.sql} WHERE ${element.oneOf(values)})`;
  }

  private hasInJson(values: readonly StoredValue[]): string {
    const { statement, dialect, jsonArray, field } = this;
    const tests = readingsOf(values, this.value.type).map(
      ([type, wanted]) =>
        jsonArray.holds?.(wanted.map(firstOf), type) ??
        jsonArray.some(statement.newName(), (element) =>
          this.element(dialect.jsonValue(element, [], type, statement.bind), type).oneOf(wanted),
        ),
    );
    // Behind a to-many relation, a child's single value counts too.
    return any(field.crossesToMany && field.shape === 'value' ? [this.oneOf(values), ...tests] : tests);
  }

  private hasInText(value: StoredValue): string {
    const { sql, statement, dialect } = this;
    // A simple-array is its elements joined by commas, so none of them holds one.
    const text = String(firstOf(value));
    if (text.includes(',')) return FALSE;
    const padded = { sql: dialect.concat("','", `NULLIF(${sql}, '')`, "','"), type: { kind: 'text' } } as const;
    return dialect.like(padded, [ANY_RUN, `,${text},`, ANY_RUN], { ignoreCase: false }, statement.bind);
  }
}

/** The JSON types that values stand for, each with the values that can be read as it. */
function readingsOf(values: readonly StoredValue[], type: ValueType): [ValueType, readonly StoredValue[]][] {
  const readings: [ValueType, readonly StoredValue[]][] = [[type, values]];
  if (type.untyped) {
    const flags = values.filter((value) => value === 'true' || value === 'false').map((value) => value === 'true');
    readings.push(
      [{ kind: 'boolean', inJson: true }, flags],
      [{ kind: 'decimal', inJson: true }, values.flatMap(asDecimal)],
    );
  }
  return readings.filter(([, some]) => some.length > 0);
}

function asDecimal(value: StoredValue): StoredValue[] {
  try {
    return [parseValue(String(firstOf(value)), { kind: 'decimal' }, { timeZone: 'UTC' })];
  } catch (error) {
    if (error instanceof RequestFaultError) return [];
    throw error;
  }
}
