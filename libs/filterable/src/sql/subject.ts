import { misconfigured } from '../errors/configuration.error.js';
import type { Field } from '../model/field.js';
import type { Subject } from '../specification/operators.js';
import type { Database, TextOptions } from '../specification/tree.js';
import { offsetBeforeGap, wallClockText } from '../values/clock.js';
import { ANY_RUN, type Pattern } from '../values/pattern.js';
import { firstOf, isCalendar, lastOf, type StoredValue } from '../values/value-type.js';
import type { Dialect, End } from './dialects/dialect.js';
import { all, any, complement, FALSE, type TypedSql } from './fragments.js';
import type { Statement } from './statement.js';

/** The tests that operators are written in, for one field in one dialect. */
export class SqlSubject implements Subject {
  readonly sql: string;
  readonly database: Database;
  private readonly dialect: Dialect;

  constructor(
    private readonly value: TypedSql,
    private readonly field: Field,
    private readonly options: TextOptions,
    private readonly statement: Statement,
  ) {
    this.sql = value.sql;
    this.dialect = statement.dialect;
    this.database = statement.dialect.database;
  }

  parameter(value: StoredValue, end: End = 'first'): string {
    return this.dialect.parameter(
      end === 'first' ? firstOf(value) : lastOf(value),
      this.value.type,
      this.statement.bind,
      end,
    );
  }

  /** Against a span: before or from its start, and up to or after its end. */
  compare(sign: '<' | '<=' | '>' | '>=', value: StoredValue): string {
    return `${this.dialect.comparable(this.value)} ${sign} ${this.parameter(value, sign === '<' || sign === '>=' ? 'first' : 'last')}`;
  }

  oneOf(values: readonly StoredValue[]): string {
    const { kind } = this.value.type;
    const isPoint = (value: StoredValue): boolean =>
      kind !== 'time' && kind !== 'timestamp' && firstOf(value) === lastOf(value);
    const points = values.filter(isPoint).map(firstOf);
    const tests = values
      .filter((value) => !isPoint(value))
      .map((value) => all([this.compare('>=', value), this.compare('<=', value)]));
    if (kind === 'timestamp') tests.push(...values.flatMap((value) => this.inSkippedHour(value)));
    if (points.length === 1) tests.push(`${this.dialect.comparable(this.value)} = ${this.parameter(points[0]!)}`);
    if (points.length > 1) tests.push(this.dialect.inList(this.value, points, this.statement.bind));
    return any(tests);
  }

  noneOf(values: readonly StoredValue[]): string {
    const test = this.oneOf(values);
    // MariaDB makes null of a UUID that it could not store, and `NOT` of that would match no row.
    return this.value.type.kind === 'uuid' ? all([`${this.sql} IS NOT NULL`, complement(test)]) : `NOT (${test})`;
  }

  like(pattern: Pattern, ignoreCase: boolean): string {
    return this.dialect.like(this.value, pattern, { ignoreCase, unaccent: this.options.unaccent }, this.statement.bind);
  }

  matches(text: string): string {
    return (
      this.dialect.matches?.(this.value, text, this.options.language, this.statement.bind) ??
      misconfigured(`"matches" is not available on ${this.database}`)
    );
  }

  has(quantity: 'any' | 'all', values: readonly StoredValue[]): string {
    if (this.field.shape === 'value') return this.oneOf(values);
    if (
      this.field.column?.isArray &&
      !isCalendar(this.value.type) &&
      this.value.type.kind !== 'timetz' &&
      values.length > 0
    ) {
      return `${this.sql} ${quantity === 'any' ? '&&' : '@>'} ${this.statement.bind(values)}`;
    }
    return (quantity === 'any' ? any : all)(values.map((value) => this.hasElement(value)));
  }

  /** A null array is empty too. */
  isEmpty(): string {
    return `COALESCE(${this.field.column?.isArray ? 'cardinality' : 'LENGTH'}(${this.sql}), 0) = 0`;
  }

  /** A driver returns a zoneless time that the process's clock skips as a later one, which must find its row. */
  private inSkippedHour(value: StoredValue): string[] {
    const ends = [String(firstOf(value)), String(lastOf(value))];
    const offset = Date.parse(ends[0]!) === Date.parse(ends[1]!) ? offsetBeforeGap(ends[0]!) : undefined;
    if (offset === undefined || !this.dialect.readsOnProcessClock?.(this.value.type)) return [];
    return [`${this.sql} BETWEEN ${ends.map((end) => this.statement.bind(wallClockText(end, offset))).join(' AND ')}`];
  }

  private hasElement(value: StoredValue): string {
    const { sql, statement, dialect } = this;
    if (this.field.column?.isArray) {
      const element = new SqlSubject({ sql: statement.newName(), type: this.value.type }, this.field, {}, statement);
      return `EXISTS (SELECT 1 FROM unnest(${sql}) ${element.sql} WHERE ${element.oneOf([value])})`;
    }
    // A simple-array is its elements joined by commas, so none of them holds one.
    const text = String(firstOf(value));
    if (text.includes(',')) return FALSE;
    const padded = { sql: dialect.concat("','", `NULLIF(${sql}, '')`, "','"), type: { kind: 'text' } } as const;
    return dialect.like(padded, [ANY_RUN, `,${text},`, ANY_RUN], { ignoreCase: false }, statement.bind);
  }
}
