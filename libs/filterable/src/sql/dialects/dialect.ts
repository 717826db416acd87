import type { DataSource, EntityMetadata } from 'typeorm';
import { memoize } from '../../helpers/memoize.js';
import { isLiteralKey, type JsonKey, textOfKey } from '../../model/entity-path.js';
import type { MatchOptions } from '../../specification/tree.js';
import type { Column } from '../../typeorm/metadata.js';
import type { Bucket } from '../../values/buckets.js';
import type { Calendar } from '../../values/clock.js';
import type { Database } from '../../values/database.js';
import { type Pattern, writePattern } from '../../values/pattern.js';
import type { Scalar, Span, ValueType } from '../../values/value-type.js';
import type { Bind, Row, TypedSql } from '../fragments.js';
import type { Statement } from '../statement.js';
import type { PlanCommand } from './plan-text.js';

export interface LikeOptions {
  readonly ignoreCase: boolean;
  readonly unaccent?: boolean;
}

export interface FullTextOptions extends Pick<MatchOptions, 'language' | 'searchTerms'> {
  readonly column?: Column;
}

/** Which end of a span a value is. */
export type End = 'first' | 'last';

/** A database error that the request may have caused. */
export type DatabaseFailure =
  | { readonly kind: 'timeout' | 'unstorable-character' }
  /** One of `values` is the parameter that could not be read. */
  | { readonly kind: 'malformed-value'; readonly values: readonly string[] };

export interface DriverError {
  readonly code?: string;
  readonly errno?: number;
  readonly message?: string;
  readonly where?: string;
}

/** How a sort key is compared with a cursor's value, where the key itself will not do. */
export interface SeekForm {
  readonly sql: string;
  readonly at: string;
  /** A test that an index serves, and that every row from the value on passes. */
  readonly range: string;
}

/** A table function with a row for each element of an array. */
export interface Elements {
  readonly from: string;
  readonly element: string;
}

/** An array inside a JSON document. Anything else at its place counts as an empty one. */
export interface JsonArray {
  /** The test that there is an array at the place. */
  readonly isArray: string;
  readonly length: string;
  /** That the text of some element passes a test: a string without its quotes, and anything else but null as JSON. */
  readonly someText: (alias: string, test: (text: string) => string) => string;
  /** That some element passes a test, which is given the element as a document. */
  readonly some: (alias: string, test: (element: string) => string) => string;
  /** Each element as a document, and as JSON text that is null unless it is a plain value. */
  readonly rows: (alias: string) => Elements & { readonly text: string };
  /** That it has one of these elements, in a form that an index serves. */
  readonly holds?: (elements: readonly Scalar[], type: ValueType) => string | undefined;
}

export type Run = (sql: string) => Promise<Row[]>;

/** What a template or an export can ask for, and not every database has. */
export type Feature = 'unaccent' | 'fuzzy' | 'fullText' | 'statementTimeout' | 'snapshot';

/** What is needed to write an index for searches inside text. */
export interface TrigramSupport {
  /** The collation that searches compare text in, where the database's own cannot ignore case. */
  readonly foldingCollation?: string;
  /** The statement that must come before the first such index. Absent once it has been run. */
  readonly installSql?: string;
}

/** Why any other database than PostgreSQL refuses `fuzzy`. */
export const FUZZY_NEEDS_POSTGRES = 'fuzzy needs PostgreSQL with its pg_trgm extension; on this database, leave it out';

/** Decimal places of an average, fixed so that every database gives the same one. */
export const AVERAGE_SCALE = 10;

/** An ISO 8601 timestamp with an offset. It has no `?`, which the MySQL driver would take for a placeholder. */
export const ISO_TIMESTAMP =
  '^[0-9]{4}-(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])[T ]([01][0-9]|2[0-3]):[0-5][0-9][0-9:.]*(Z|[+-][01][0-9]:[0-5][0-9])$';

/** A `LIKE` pattern for `ESCAPE '!'`, which needs no quoting in any SQL mode. */
export const likePattern = (pattern: Pattern): string =>
  writePattern(pattern, '%', '_', (text) => text.replace(/[!%_]/g, '!$&'));

/** Databases lower Σ to σ and leave the final ς alone, so where it matters all three become one. */
export function withOneSigma(sql: string, pattern: Pattern, bind: Bind): [sql: string, pattern: Pattern] {
  if (!pattern.some((part) => typeof part === 'string' && /σ/iu.test(part))) return [sql, pattern];
  return [
    `REPLACE(REPLACE(${sql}, ${bind('Σ')}, ${bind('σ')}), ${bind('ς')}, ${bind('σ')})`,
    pattern.map((part) => (typeof part === 'string' ? part.replace(/σ/giu, 'σ') : part)),
  ];
}

/** All that differs between databases. Subclasses override only where theirs departs from these defaults. */
export abstract class Dialect {
  abstract readonly database: Database;
  /** Whether nulls come last in an ascending order. */
  readonly nullsSortHigh: boolean = false;
  readonly hasNullsClause: boolean = true;
  /** Whether an index serves `(a, b) > (x, y)`. */
  readonly seeksByRow: boolean = true;
  /** Whether a subquery in FROM can read the tables before it. */
  readonly hasLateral: boolean = false;
  /**
   * Whether it has array columns, and `= ANY(ARRAY(subquery))`, which runs the subquery once and then looks its
   * values up.
   */
  readonly hasArrays: boolean = false;
  /** Whether joining many rows costs little beside reading them. If not, each is one more search of an index. */
  readonly joinsCheaply: boolean = false;
  /** Whether weighing the ways to join a table by its key can take the planner longer than the join takes. */
  readonly plansJoinsSlowly: boolean = false;
  /** Whether a subquery is run only as far as its rows are asked for, and not first to its end. */
  readonly streamsSubqueries: boolean = false;
  /** Whether every index has the primary key's columns after its own. */
  readonly indexesEndWithKey: boolean = false;
  /** Whether it follows an index that gives only the start of an order, and sorts just the rows that tie there. */
  readonly sortsOnlyTies: boolean = true;
  /**
   * Whether it starts at the bound in `site = 1 AND created < x ORDER BY created DESC`, given an index on both. MariaDB
   * often starts at the site's newest row, and reads its way to the bound.
   */
  readonly seeksBehindEquality: boolean = true;
  /** Whether `COUNT(*) OVER ()` copies every match, with all its columns, to a temporary table. */
  readonly copiesRowsForWindow: boolean = false;
  /** Whether `GROUP BY` may hold texts equal that differ in their accents, as MySQL's usual collations do. */
  readonly groupsAcrossAccents: boolean = false;
  /** Set where grouping a whole table should sort its rows, and not fetch each by an index. It follows `SELECT`. */
  readonly sortedGroupsHint?: string;
  /** How many tables of subqueries the planner may merge into the joins of one query. */
  readonly mostFlattenedTables: number = 16;
  /** Whether a statement that fails makes the rest of its transaction fail too. */
  readonly failureAbortsTransaction: boolean = false;
  /** Whether an index can say where nulls go, as in `(score DESC NULLS LAST)`. */
  readonly indexesPlaceNulls: boolean = false;
  /** How many characters the columns of one index may hold between them, before it keeps only their starts. */
  readonly mostIndexKeyCharacters: number = Infinity;

  isInspected = false;

  constructor(protected readonly dataSource: DataSource) {}

  /** Learns, once, what only the server can tell. */
  async inspect(run: Run): Promise<void> {
    await this.learn?.(run);
    this.isInspected = true;
  }

  protected learn?(run: Run): Promise<void>;

  /** Why the database cannot do what a template asks, if it cannot. */
  abstract lacks(feature: Feature): string | undefined;

  /** Why `matches` or `fullText`, as `use` says, cannot search this column, where that needs an index which the entity does not declare. */
  lacksIndexForMatches?(column: Column | undefined, use: string): string | undefined;

  /** Why a full-text search cannot be in this language, where the database has languages. */
  lacksLanguage?(language: string): string | undefined;

  /** The language of a `fullText` search that declares this one or none, where the database has languages. */
  searchLanguage?(declared: string | undefined): string | undefined;

  /** Whether the column is one of the database's own arrays. TypeORM stores other arrays as text with commas. */
  isNativeArray(column: Column | undefined): boolean {
    return this.hasArrays && Boolean(column?.isArray);
  }

  escape(name: string): string {
    return this.dataSource.driver.escape(name);
  }

  readonly tableName = memoize(({ tablePath }: EntityMetadata) =>
    tablePath
      .split('.')
      .map((part) => this.escape(part))
      .join('.'),
  );

  readonly columnName = memoize(({ databaseName }: Column) => this.escape(databaseName));

  /** A column, in the form that TypeORM's driver hydrates. */
  abstract selectColumn(sql: string, column: Column): string;

  /** What to give the driver for a parameter, where not the value itself. */
  forDriver?(value: unknown): unknown;

  /** A placeholder for a value that is compared with `type`. */
  abstract parameter(value: Scalar, type: ValueType, bind: Bind, end: End): string;

  /** Whether the driver takes timestamps of this type for times on the process's clock. */
  readsOnProcessClock?(type: ValueType): boolean;

  /** A value in the form in which it is compared with a `parameter`. */
  comparable({ sql }: TypedSql): string {
    return sql;
  }

  /** The test that the operand equals one of two or more values. */
  inList(operand: TypedSql, values: readonly Scalar[], bind: Bind): string {
    const column = this.comparable(operand);
    const placeholders = values.map((value) => this.parameter(value, operand.type, bind, 'first'));
    return `${column} IN (${placeholders.join(', ')})`;
  }

  /** Present where a left join can match a null key with another null: a test that a column of the key is not null. */
  notNullInJoin?(column: string): string;

  /** Given a value between the ends of many ordered spans that do not touch, whether it is inside one of them. */
  inSpans?(operand: TypedSql, spans: readonly Span[], bind: Bind): string | undefined;

  abstract like(operand: TypedSql, pattern: Pattern, options: LikeOptions, bind: Bind): string;

  /** The test that a text contains a term, with or without a typo. */
  containsNearly?(operand: TypedSql, term: string, options: LikeOptions, bind: Bind): string;

  matches?(operand: TypedSql, text: string, options: FullTextOptions, statement: Statement): string;

  /** The largest of two or more numbers, none of which is null. */
  greatest(values: readonly string[]): string {
    return `GREATEST(${values.join(', ')})`;
  }

  /** Text in lower case, in every alphabet. */
  lower(sql: string): string {
    return `LOWER(${sql})`;
  }

  concat(...parts: readonly string[]): string {
    return `(${parts.join(' || ')})`;
  }

  /** A key as a JSON path spells it. MariaDB compares spellings, so this is the one that TypeORM stores. */
  protected quotedJsonKey(key: string): string {
    return JSON.stringify(key);
  }

  /** The SQL for a JSON path. A path's key of digits is an index where `isArray` finds an array. */
  protected jsonPath(keys: readonly JsonKey[], isArray: (path: string) => string, bind: Bind): string {
    const cut = keys.findLastIndex((key) => !isLiteralKey(key) && /^\d+$/.test(key));
    const named = keys.slice(cut + 1);
    const steps = named.map((key) => `.${this.quotedJsonKey(textOfKey(key))}`).join('');
    const text = cut < 0 ? `$${steps}` : steps;
    // What a backslash means in a string depends on MySQL's mode.
    const sql = named.some(isLiteralKey) || text.includes('\\') ? bind(text) : `'${text}'`;
    if (cut < 0) return sql;

    const parent = this.jsonPath(keys.slice(0, cut), isArray, bind);
    const digits = textOfKey(keys[cut]!);
    return this.concat(parent, `CASE WHEN ${isArray(parent)} THEN '[${digits}]' ELSE '."${digits}"' END`, sql);
  }

  /** A value inside a JSON document; null where it is missing or of another type. */
  abstract jsonValue(document: string, keys: readonly JsonKey[], type: ValueType, bind: Bind): string;

  abstract jsonArray(document: string, keys: readonly JsonKey[], bind: Bind): JsonArray;

  /** The texts between the commas of a `simple-array` or a `set`. */
  abstract commaSeparated(sql: string, alias: string): Elements;

  /** The whole numbers from 0 to `last`, which may read the tables before it and is never negative. */
  abstract numbersUpTo(last: string, alias: string): Elements;

  /** The number of the bucket, as `bucketCounter` counts, in which a date or a timestamp falls. */
  abstract bucketNumber(value: TypedSql, bucket: Bucket, calendar: Calendar, bind: Bind): string;

  /** A timestamp as the clocks of a zone showed it, in a type that has no zone. */
  abstract wallClock(value: TypedSql, timeZone: string, bind: Bind): string;

  /** A count of ticks since 1970 as a timestamp, in the form that `jsonValue` gives one. */
  abstract sinceEpoch(sql: string, ticksPerSecond: number): string;

  /** The expression to sort by, so that `value` takes its proper order: enums go in the order of their members. */
  abstract sortable(value: TypedSql, statement: Statement): TypedSql;

  /** The place of a value among the members of its enum, where the database takes that value for plain text. */
  protected byMembers({ sql, type }: TypedSql, { bind }: Statement): TypedSql {
    const ranks = type.members!.map((member, rank) => `WHEN ${bind(String(member))} THEN ${rank}`);
    return { sql: `CASE ${sql} ${ranks.join(' ')} END`, type: { kind: 'integer' } };
  }

  extreme(aggregate: 'min' | 'max', { sql }: TypedSql): string {
    return `${aggregate.toUpperCase()}(${sql})`;
  }

  /** The least or the greatest number in a column, beside each row. Nulls do not count. */
  extremeOfAllRows(aggregate: 'min' | 'max', sql: string): string {
    return `${aggregate.toUpperCase()}(${sql}) OVER ()`;
  }

  sum({ sql }: TypedSql): string {
    return `COALESCE(SUM(${sql}), 0)`;
  }

  /** An exact number in a type whose division keeps `AVERAGE_SCALE` places. */
  abstract divisible(sql: string): string;

  /** A value in a form that reaches JavaScript whole, microseconds and all, and that `restore` binds again. */
  abstract exact(value: TypedSql): string;

  /** Binds a value that `exact` selected, and returns SQL that equals the original. */
  abstract restore(exact: unknown, type: ValueType, bind: Bind): string;

  seekForm?(key: TypedSql, exact: unknown, ascending: boolean, bind: Bind): SeekForm | undefined;

  inExactList({ sql, type }: TypedSql, exacts: readonly unknown[], bind: Bind): string {
    return `${sql} IN (${exacts.map((exact) => this.restore(exact, type, bind)).join(', ')})`;
  }

  /** A query as a member of a union, of whose rows only the first `needed` are sure to be wanted. */
  inUnion?(select: string, needed: number): string;

  /** Whether the values of a foreign key that `GROUP BY` holds equal are sure to have the same parent. */
  groupsAsItJoins?(foreignKey: ValueType): boolean;

  /** The planner's guess at the number of rows of each query. None of them is run. */
  expectedRows?(selects: readonly string[], run: Run): Promise<number[] | undefined>;

  /** Its guess for one query, where that is good enough to show as a total, and counting the rows would cost more than next to nothing. */
  estimateRows?(select: string, run: Run): Promise<number | undefined>;

  /**
   * The index that a query's plan follows for the order of the table `alias`, if it enters that index by equalities
   * alone and so passes every row before a cursor. The query is not run.
   */
  indexReadFromStart?(select: string, alias: string, run: Run): Promise<string | undefined>;

  /** What follows a table's alias to have it read by the index that `indexReadFromStart` named. */
  forceIndexSql?(index: string): string;

  /** Adds the settings that hold for just this statement, among them a builder's `maxExecutionTime`. */
  withSettings?(sql: string, statement: Statement, maxExecutionTime?: number): string;

  /** The statement that limits the time of those after it in one transaction, where no statement can limit its own. */
  transactionTimeoutSql?(milliseconds: number): string;

  /** How to ask for a statement's plan. With `analyze`, the statement is run, and the plan has real row counts. */
  abstract planCommand(analyze: boolean): PlanCommand;

  /** What follows `CREATE INDEX`: the names of the index and of its table. */
  indexTarget(name: string, table: EntityMetadata): string {
    return `${this.escape(name)} ON ${this.tableName(table)}`;
  }

  /** How to write the index for a full-text search of a column: `CREATE <keyword> … <body>`. */
  fullTextIndex?(column: Column, language: string | undefined): { keyword: string; body: string } | undefined;

  /** Present where an index can serve a search inside text. */
  trigramSupport?(run: Run): Promise<TrigramSupport>;

  failureOf?(error: DriverError, parameters: readonly unknown[]): DatabaseFailure | undefined;
}
