import type { Choices, Unnamed } from '../helpers/choices.js';

/** The kinds of value that a client can send. */
export type ValueKind =
  | 'text'
  | 'integer'
  | 'bigint'
  | 'float'
  | 'decimal'
  | 'boolean'
  | 'enum'
  | 'uuid'
  | 'date'
  | 'time'
  | 'timetz'
  | 'timestamp';

/** The type of something that has no column to take it from: a kind, or the members of an enum. */
export type DeclaredType = Unnamed<
  Choices<Exclude<ValueKind, 'enum'>> | { readonly enum: readonly (string | number)[] }
>;

export interface ValueType {
  readonly kind: ValueKind | 'binary' | 'json' | 'tsvector' | 'other';
  /** The column's SQL type. Absent for computed values, whose exact type is unknown. */
  readonly native?: string;
  readonly range?: readonly [min: bigint, max: bigint];
  readonly members?: readonly (string | number)[];
  readonly singlePrecision?: boolean;
  readonly scale?: number;
  /** The most characters of a text column, where it has such a limit. */
  readonly length?: number;
  /** The column has a collation of its own. */
  readonly collated?: boolean;
  /** The spatial reference system that a PostGIS column declares. */
  readonly srid?: number;
  /** The value is read out of a JSON document. */
  readonly inJson?: boolean;
  /** Its text has a syntax that only the database knows, as an address or a range has. */
  readonly parsedByDatabase?: boolean;
  /** Checks that syntax, where the database would take a malformed value for null. */
  readonly isWellFormed?: (text: string) => boolean;
  /** A kind other than text whose values the database can parse as this type. */
  readonly alsoReads?: ValueKind;
  /** It has an order, but no `MIN` and `MAX`. */
  readonly lacksMinMax?: boolean;
  /** It has no `<` and `>`, but its bytes give it a steady order. */
  readonly sortsByBytes?: boolean;
  /** Its own type cannot be compared, and it was declared to be text. */
  readonly comparedAsText?: boolean;
  /** No built-in operator can compare it with a value of its kind. */
  readonly incomparable?: boolean;
  /** The elements of a JSON array whose type was not declared: `5` stands for the text and for the number. */
  readonly untyped?: boolean;
}

/**
 * A stretch of time, both ends included. Every date and timestamp is read as one: `2024-03` is a month,
 * and `2024-03-05T10:00:00Z` one millisecond. The ends are ISO 8601 dates, or UTC timestamps with microseconds.
 */
export interface Span<End = string> {
  readonly kind: 'span';
  readonly first: End;
  readonly last: End;
}

export type Scalar = string | number | boolean;

/** A value in the form that its column holds. */
export type StoredValue = Scalar | Span<Scalar>;

export function span<End>(first: End, last: End): Span<End> {
  return { kind: 'span', first, last };
}

export function isSpan(value: unknown): value is Span<Scalar> {
  return typeof value === 'object' && (value as Partial<Span> | null)?.kind === 'span';
}

export const firstOf = (value: StoredValue): Scalar => (isSpan(value) ? value.first : value);
export const lastOf = (value: StoredValue): Scalar => (isSpan(value) ? value.last : value);

export function integerRange(bits: number, unsigned = false): readonly [bigint, bigint] {
  const size = 1n << BigInt(bits);
  return unsigned ? [0n, size - 1n] : [-size / 2n, size / 2n - 1n];
}

export const isNumeric = ({ kind }: ValueType): boolean =>
  kind === 'integer' || kind === 'bigint' || kind === 'float' || kind === 'decimal';

export const isCalendar = ({ kind }: ValueType): boolean => kind === 'date' || kind === 'timestamp';

export const isOrdered = (type: ValueType): boolean =>
  !type.incomparable &&
  (isNumeric(type) ||
    isCalendar(type) ||
    ['text', 'time', 'timetz'].includes(type.kind) ||
    Boolean(type.parsedByDatabase));

export const isComparable = (type: ValueType): boolean =>
  isOrdered(type) || (!type.incomparable && ['boolean', 'enum', 'uuid'].includes(type.kind));

/** Whether the database can sort by it. Of a computed value with no declared type, that is taken on trust. */
export const hasOrder = ({ kind, native, parsedByDatabase, sortsByBytes }: ValueType): boolean =>
  kind !== 'json' && (kind !== 'other' || !native || Boolean(parsedByDatabase ?? sortsByBytes));
