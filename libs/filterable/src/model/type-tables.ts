import { isIPv4, isIPv6 } from 'node:net';
import type { Database } from '../values/database.js';
import { integerRange, type ValueType } from '../values/value-type.js';

/** What holds for every column of one SQL type. */
export interface TypeEntry extends ValueType {
  /** The size of an integer. */
  readonly bits?: number;
}

type TypeTable = ReadonlyMap<string, TypeEntry>;

/** Each row lists names, as TypeORM normalizes them, and their entry. */
const table = (...rows: readonly (readonly [names: string, entry: TypeEntry])[]): TypeTable =>
  new Map(rows.flatMap(([names, entry]) => names.split(', ').map((name) => [name, entry] as const)));

const integer = (bits: number): TypeEntry => ({ kind: bits === 64 ? 'bigint' : 'integer', bits });

/** Clients write the value as the database spells it. */
const literal = (kind: 'text' | 'other', more?: Partial<TypeEntry>): TypeEntry => ({
  kind,
  parsedByDatabase: true,
  ...more,
});

const COMMON = [
  ['bool, boolean', { kind: 'boolean' }],
  ['smallint', integer(16)],
  ['int, integer', integer(32)],
  ['bigint', integer(64)],
  ['decimal, numeric', { kind: 'decimal' }],
  ['text, simple-array', { kind: 'text' }],
  ['enum, simple-enum', { kind: 'enum' }],
  ['uuid', { kind: 'uuid' }],
  ['date', { kind: 'date' }],
  ['json, jsonb, simple-json', { kind: 'json' }],
] as const;

const RANGES = ['int4', 'int8', 'num', 'ts', 'tstz', 'date'].map((of) => `${of}range, ${of}multirange`).join(', ');

/** A type that is not here, such as `point` or `xml` on PostgreSQL, can only be tested for null. */
export const typeTables: Readonly<Record<Database, TypeTable>> = {
  postgres: table(
    ...COMMON,
    ['real', { kind: 'float', singlePrecision: true }],
    ['double precision', { kind: 'float' }],
    ['money', { kind: 'decimal', parsedByDatabase: true }],
    ['character, character varying, citext', { kind: 'text' }],
    ['time without time zone', { kind: 'time' }],
    ['time with time zone', { kind: 'timetz' }],
    ['timestamp without time zone, timestamp with time zone', { kind: 'timestamp' }],
    ['bytea', { kind: 'binary', lacksMinMax: true }],
    ['tsvector', { kind: 'tsvector', lacksMinMax: true }],
    ['inet', literal('text')],
    ['cidr, macaddr, macaddr8, ltree', literal('text', { lacksMinMax: true })],
    ['interval', literal('other', { alsoReads: 'time' })],
    ['bit, bit varying', literal('other', { lacksMinMax: true, alsoReads: 'boolean' })],
    [RANGES, literal('other', { lacksMinMax: true })],
    ['hstore', literal('other', { sortsByBytes: true })],
    ['tsquery, cube, vector, halfvec, geometry, geography', literal('other', { lacksMinMax: true })],
  ),
  mysql: table(
    ...COMMON,
    ['tinyint', integer(8)],
    ['mediumint', integer(24)],
    ['bit', { kind: 'boolean' }],
    ['year', { kind: 'integer', range: [1901n, 2155n] }],
    ['float', { kind: 'float', singlePrecision: true }],
    ['double', { kind: 'float' }],
    ['char, varchar, tinytext, mediumtext, longtext', { kind: 'text' }],
    ['set', { kind: 'enum' }],
    ['time', { kind: 'time' }],
    ['datetime, timestamp', { kind: 'timestamp' }],
    ['binary, varbinary, tinyblob, blob, mediumblob, longblob', { kind: 'binary' }],
    ['inet4', literal('text', { isWellFormed: isIPv4 })],
    ['inet6', literal('text', { isWellFormed: isIPv6 })],
    [
      'geometry, point, linestring, polygon, multipoint, multilinestring, multipolygon, geometrycollection, vector',
      { kind: 'other', sortsByBytes: true },
    ],
  ),
  sqlite: table(
    ...COMMON,
    ['tinyint', integer(8)],
    ['int2', integer(16)],
    ['mediumint', integer(24)],
    ['int8, unsigned big int', integer(64)],
    ['real, float, double, double precision', { kind: 'float' }],
    ['character, varchar, varying character, nchar, native character, nvarchar, clob', { kind: 'text' }],
    ['time', { kind: 'time' }],
    ['datetime', { kind: 'timestamp' }],
    ['blob', { kind: 'binary' }],
  ),
};

/** MySQL's `bit` is a flag, or with a width an unsigned integer. */
export const wideBits = (width: number): TypeEntry => ({
  kind: width > 32 ? 'bigint' : 'integer',
  range: integerRange(width, true),
});
