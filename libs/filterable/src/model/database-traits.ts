import { type Column, databaseOf, dataSourceOf } from '../typeorm/metadata.js';
import type { Database } from '../values/database.js';

/** How a database and its driver treat columns. How its SQL is written is in `sql/dialects`. */
export interface DatabaseTraits {
  /** Whether a `bit` column is a flag or an unsigned integer, which the driver gives as bytes. */
  readonly hasBitFields: boolean;
  /** Whether TypeORM passes a column's `unsigned` on to the database. */
  readonly hasUnsignedIntegers: boolean;
  /** Whether an `integer` column keeps 64 bits, whatever its declared size. */
  readonly hasWideIntegers: boolean;
  /** Whether the driver gives a `bigint` as a number, and not as text. */
  readonly givesBigintsAsNumbers: boolean;
  /** Whether TypeORM makes a `varchar` of any column with `enum`. */
  readonly storesEnumsAsText: boolean;
  /** The most bits of precision in a `float`. With more, as in `float(53)`, the server makes a `double`. */
  readonly mostFloatBits: number;
  /** The type in `CAST(value AS …)` that gives text. */
  readonly textCastType: string;
}

export const databaseTraits: Readonly<Record<Database, DatabaseTraits>> = {
  postgres: {
    hasBitFields: false,
    hasUnsignedIntegers: false,
    hasWideIntegers: false,
    givesBigintsAsNumbers: false,
    storesEnumsAsText: false,
    mostFloatBits: Infinity,
    textCastType: 'text',
  },
  mysql: {
    hasBitFields: true,
    hasUnsignedIntegers: true,
    hasWideIntegers: false,
    givesBigintsAsNumbers: false,
    storesEnumsAsText: false,
    mostFloatBits: 24,
    textCastType: 'CHAR',
  },
  sqlite: {
    hasBitFields: false,
    hasUnsignedIntegers: false,
    hasWideIntegers: true,
    givesBigintsAsNumbers: true,
    storesEnumsAsText: true,
    mostFloatBits: Infinity,
    textCastType: 'text',
  },
};

/** The traits of the database that a column is in. */
export const traitsOf = (column: Column): DatabaseTraits =>
  databaseTraits[databaseOf(dataSourceOf(column.entityMetadata))];

/** Whether the driver gives this column's flag or number as bytes. */
export const isBitField = (column: Column): boolean => column.type === 'bit' && traitsOf(column).hasBitFields;
