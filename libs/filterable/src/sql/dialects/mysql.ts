import { type JsonKey, textOfKey } from '../../model/entity-path.js';
import type { Column } from '../../typeorm/metadata.js';
import type { Bucket } from '../../values/buckets.js';
import { type Calendar, wallClockText } from '../../values/clock.js';
import type { Pattern } from '../../values/pattern.js';
import { isNumeric, type Scalar, type ValueType } from '../../values/value-type.js';
import { type Bind, FALSE, type Row, TRUE, type TypedSql } from '../fragments.js';
import type { Statement } from '../statement.js';
import {
  Dialect,
  type Elements,
  type Feature,
  type FullTextOptions,
  FUZZY_NEEDS_POSTGRES,
  ISO_TIMESTAMP,
  type JsonArray,
  type LikeOptions,
  type Run,
} from './dialect.js';
import { exactSql, restoreSql, seekByInstant } from './mysql-exact.js';
import { mysqlFailure } from './mysql-failures.js';
import { withHints } from './mysql-hints.js';
import { safeInEveryMode } from './mysql-literals.js';
import { fulltextIndexOf, likeSql, matchesSql, wordsIn } from './mysql-text.js';
import { bucketSql, wallClockSql } from './mysql-periods.js';
import { planAsLines, planAsTable, type PlanCommand } from './plan-text.js';

/** Under the default `max_sort_length`, a sort may ignore what follows this many characters of a text. */
const DEFAULT_SORT_CHARACTERS = 255;
/** No index holds a longer text. */
const MAX_INDEXED_CHARACTERS = 768;
const SORT_BYTES = 8192;

const isLong = ({ kind, length = Infinity }: ValueType): boolean =>
  ['text', 'binary', 'other'].includes(kind) && length > DEFAULT_SORT_CHARACTERS;

/** Text that equals only its own spelling, whatever the column's collation. */
const exactText = (sql: string): string => `CONVERT(${sql} USING utf8mb4) COLLATE utf8mb4_bin`;

/** MariaDB finds no key whose spelling starts with `-`. So such a key is spelled thus, in the path and in the document. */
const ESCAPED_MINUS = '\\u002d';

interface ClockOptions {
  readonly timezone?: string;
  readonly dateStrings?: boolean | readonly string[];
}

/** MySQL and MariaDB. */
export class MysqlDialect extends Dialect {
  readonly database = 'mysql';
  override readonly hasNullsClause = false;
  override readonly seeksByRow = false;
  override readonly indexesEndWithKey = true;
  override readonly sortsOnlyTies = false;
  override readonly seeksBehindEquality = false;
  override readonly copiesRowsForWindow = true;
  override readonly groupsAcrossAccents = true;
  /** The planner tries every order of the tables, so planning time grows exponentially. */
  override readonly mostFlattenedTables = 6;
  override readonly sortedGroupsHint = 'SQL_BIG_RESULT';
  /** InnoDB's limit, at four bytes a character. */
  override readonly mostIndexKeyCharacters = 768;
  private isMariaDb = false;
  private shortestWord = 3;
  private ngramSize = 2;

  protected override async learn(run: Run): Promise<void> {
    const [server] = await run('SELECT VERSION() AS version, @@innodb_ft_min_token_size AS shortest');
    this.isMariaDb = /mariadb/i.test(server!.version as string);
    this.shortestWord = Number(server!.shortest);
    if (!this.isMariaDb) this.ngramSize = Number((await run("SHOW VARIABLES LIKE 'ngram_token_size'"))[0]?.Value ?? 2);
  }

  lacks(feature: Feature): string | undefined {
    return feature === 'fuzzy' ? FUZZY_NEEDS_POSTGRES : undefined;
  }

  override lacksIndexForMatches(column: Column | undefined, use: string): string | undefined {
    return fulltextIndexOf(column) ? undefined : `${use} needs @Index({ fulltext: true }) on this column alone`;
  }

  selectColumn(sql: string, { type }: Column): string {
    return this.dataSource.driver.spatialTypes.includes(type) ? `ST_AsText(${sql})` : sql;
  }

  parameter(value: Scalar, type: ValueType, bind: Bind): string {
    if (type.kind === 'timestamp')
      return bind(wallClockText(value as string, type.inJson ? 0 : this.driverOffset(type)));
    if (type.native === 'bit') return this.restore(type.kind === 'bigint' ? value : Number(value), type, bind);
    if (type.kind === 'float') return bind(type.singlePrecision ? Math.fround(value as number) : value);
    // A number would pick an enum's member by its position.
    return type.kind === 'enum' ? bind(String(value)) : this.restore(value, type, bind);
  }

  override comparable({ sql, type }: TypedSql): string {
    return type.sortsByBytes && type.native !== 'vector' ? `ST_AsText(${sql})` : sql;
  }

  override readsOnProcessClock(type: ValueType): boolean {
    return !type.inJson && this.driverOffset(type) === 'local';
  }

  /** The clock on which timestamps are read. Those that the driver leaves as text, TypeORM reads as local. */
  private driverOffset({ native = 'datetime' }: ValueType): number | 'local' {
    const options = this.dataSource.options as ClockOptions & { extra?: ClockOptions };
    const zone = options.extra?.timezone ?? options.timezone ?? 'local';
    const asText = options.extra?.dateStrings ?? options.dateStrings;
    if (zone === 'local' || (typeof asText === 'object' ? asText.includes(native.toUpperCase()) : asText))
      return 'local';
    const [, sign, hours = 0, minutes = 0] = /([ +-])(\d\d):?(\d\d)?/.exec(zone) ?? [];
    return (+hours * 60 + +minutes) * (sign === '-' ? -1 : 1);
  }

  like(operand: TypedSql, pattern: Pattern, options: LikeOptions, bind: Bind): string {
    return likeSql({ ...operand, sql: this.comparable(operand) }, pattern, options, bind);
  }

  override matches(
    { sql }: TypedSql,
    text: string,
    { column, searchTerms = [] }: FullTextOptions,
    statement: Statement,
  ): string {
    // A term such as a dash has no word. Beside others it asks for nothing, as it would within one text.
    if (!wordsIn(text) && searchTerms.some(wordsIn)) return TRUE;
    // MATCH takes only a column. The one place of a search that is none is `EMPTY_TEXT`, which has no word.
    if (searchTerms.length > 0 && !column) return FALSE;
    const isNgram = !this.isMariaDb && fulltextIndexOf(column)?.parser === 'ngram';
    const match = (query: string): string => {
      const test = (own: string): string => `MATCH (${own}) AGAINST (${query} IN BOOLEAN MODE)`;
      if (this.isMariaDb || !column?.entityMetadata.primaryColumns.length) return test(sql);
      // MySQL refuses MATCH on a column of an outer query, so it gets a query of its own.
      const { entityMetadata: metadata } = column;
      const columnName = this.columnName(column);
      const outer = sql.slice(0, -`.${columnName}`.length);
      const inner = statement.newName();
      const key = (alias: string): string =>
        metadata.primaryColumns.map((part) => `${alias}.${this.columnName(part)}`).join(', ');
      const innerTest = test(`${inner}.${columnName}`);
      const matchingKeys = `SELECT ${key(inner)} FROM ${this.tableName(metadata)} ${inner} WHERE ${innerTest}`;
      return `(${key(outer)}) IN (${matchingKeys})`;
    };
    const shortestWord = isNgram ? this.ngramSize : this.shortestWord;
    return matchesSql(sql, text, { shortestWord, isNgram, match }, statement.bind);
  }

  override fullTextIndex(column: Column): { keyword: string; body: string } {
    return { keyword: 'FULLTEXT INDEX', body: `(${this.columnName(column)})` };
  }

  override concat(...parts: readonly string[]): string {
    return `CONCAT(${parts.join(', ')})`;
  }

  protected override quotedJsonKey(key: string): string {
    return super.quotedJsonKey(key).replaceAll('"-', `"${ESCAPED_MINUS}`);
  }

  private jsonAt(document: string, keys: readonly JsonKey[], bind: Bind): string {
    const isRespelled = keys.map(textOfKey).some((key) => this.quotedJsonKey(key) !== JSON.stringify(key));
    const searched = isRespelled ? `REPLACE(${document}, '"-', ${bind(`"${ESCAPED_MINUS}`)})` : document;
    const at = (path: string): string => `JSON_EXTRACT(${searched}, ${path})`;
    return at(this.jsonPath(keys, (path) => `JSON_TYPE(${at(path)}) = 'ARRAY'`, bind));
  }

  jsonArray(document: string, keys: readonly JsonKey[], bind: Bind): JsonArray {
    const array = this.jsonAt(document, keys, bind);
    const isArray = `JSON_TYPE(${array}) = 'ARRAY'`;
    const places = (alias: string): string => `JSON_TABLE(${array}, '$[*]' COLUMNS (place FOR ORDINALITY)) ${alias}`;
    const elementAt = (alias: string): string => `JSON_EXTRACT(${array}, CONCAT('$[', ${alias}.place - 1, ']'))`;
    // Not EXISTS, which the planner would turn into a join that may read JSON_TABLE before its document.
    const some: JsonArray['some'] = (alias, test) =>
      `(SELECT COUNT(*) FROM ${places(alias)} WHERE ${isArray} AND ${test(elementAt(alias))}) > 0`;
    return {
      isArray,
      length: `CASE WHEN ${isArray} THEN JSON_LENGTH(${array}) END`,
      rows(alias) {
        const element = `CASE WHEN ${isArray} THEN ${elementAt(alias)} END`;
        return {
          from: places(alias),
          element,
          text: `CASE WHEN JSON_TYPE(${element}) NOT IN ('NULL', 'ARRAY', 'OBJECT') THEN ${exactText(element)} END`,
        };
      },
      some,
      someText: (alias, test) =>
        some(alias, (element) => `JSON_TYPE(${element}) <> 'NULL' AND ${test(`JSON_UNQUOTE(${element})`)}`),
    };
  }

  jsonValue(document: string, keys: readonly JsonKey[], type: ValueType, bind: Bind): string {
    const value = this.jsonAt(document, keys, bind);
    const text = `JSON_UNQUOTE(${value})`;
    const typeOf = `JSON_TYPE(${value})`;
    if (isNumeric(type)) {
      const isNumber = `${typeOf} IN ('INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL')`;
      const numberType = type.kind === 'float' ? 'DOUBLE' : 'DECIMAL(65, 30)';
      return `CASE WHEN ${isNumber} THEN CAST(${text} AS ${numberType}) END`;
    }
    if (type.kind === 'boolean') return `CASE WHEN ${typeOf} = 'BOOLEAN' THEN ${text} = 'true' END`;
    if (type.kind !== 'timestamp')
      return `CASE WHEN ${typeOf} = 'STRING' THEN ${type.kind === 'uuid' ? `LOWER(${text})` : text} END`;

    const zoned = `REPLACE(REPLACE(${text}, 'Z', '+00:00'), 'T', ' ')`;
    const wall = `CAST(LEFT(${zoned}, CHAR_LENGTH(${zoned}) - 6) AS DATETIME(6))`;
    const utc = `${wall} - INTERVAL TIME_TO_SEC(REPLACE(RIGHT(${zoned}, 6), '+', '')) SECOND`;
    return `CASE WHEN ${text} REGEXP '${ISO_TIMESTAMP}' THEN DATE_FORMAT(${utc}, '%Y-%m-%d %H:%i:%s.%f') END`;
  }

  commaSeparated(sql: string, alias: string): Elements {
    const array = `CONCAT('[', REPLACE(JSON_QUOTE(NULLIF(CONVERT(${sql} USING utf8mb4), '')), ',', '","'), ']')`;
    return {
      from: `JSON_TABLE(${array}, '$[*]' COLUMNS (element TEXT CHARACTER SET utf8mb4 PATH '$')) ${alias}`,
      element: exactText(`${alias}.element`),
    };
  }

  numbersUpTo(last: string, alias: string): Elements {
    const array = `CONCAT('[', REPEAT('0,', ${last}), '0]')`;
    return {
      from: `JSON_TABLE(${array}, '$[*]' COLUMNS (place FOR ORDINALITY)) ${alias}`,
      element: `(CAST(${alias}.place AS SIGNED) - 1)`,
    };
  }

  bucketNumber(value: TypedSql, bucket: Bucket, calendar: Calendar): string {
    return bucketSql(value, bucket, calendar, value.type.inJson ? 0 : this.driverOffset(value.type));
  }

  wallClock(value: TypedSql, timeZone: string): string {
    return wallClockSql(value, timeZone, value.type.inJson ? 0 : this.driverOffset(value.type));
  }

  sinceEpoch(sql: string, ticksPerSecond: number): string {
    return `(TIMESTAMP '1970-01-01 00:00:00' + INTERVAL FLOOR(${sql} / ${ticksPerSecond}) SECOND)`;
  }

  /**
   * A cursor needs `ORDER BY` and `>` to agree, so a type for which they differ is converted. An enum, for example,
   * sorts by its position but compares as text.
   */
  sortable({ sql, type }: TypedSql, statement: Statement): TypedSql {
    if (type.sortsByBytes) return this.sortable({ sql: `HEX(${sql})`, type: { kind: 'text' } }, statement);
    if (type.parsedByDatabase) return { sql, type };
    if (type.kind === 'enum' && !type.native && type.members) return this.byMembers({ sql, type }, statement);
    if (type.kind === 'enum') return { sql: `(${sql} + 0)`, type: { kind: 'integer' } };
    if (type.kind === 'float' && !type.native) return { sql: `CAST(${sql} AS DOUBLE)`, type };
    const { length = Infinity } = type;
    if (isLong(type)) statement.sortsLongText = true;
    return {
      sql: type.kind === 'text' && length > MAX_INDEXED_CHARACTERS ? `LEFT(${sql}, ${MAX_INDEXED_CHARACTERS})` : sql,
      type,
    };
  }

  /** A bit field is made a number first, or MariaDB would return the digits of the result as bytes. */
  override extreme(aggregate: 'min' | 'max', { sql, type }: TypedSql): string {
    return super.extreme(aggregate, { sql: type.native === 'bit' ? `${sql} + 0` : sql, type });
  }

  /** MariaDB would read all the rows again for each row of `MIN(…) OVER ()`. */
  override extremeOfAllRows(aggregate: 'min' | 'max', sql: string): string {
    return `FIRST_VALUE(${sql}) OVER (ORDER BY ${aggregate === 'min' ? `${sql} IS NULL, ${sql}` : `${sql} DESC`})`;
  }

  divisible(sql: string): string {
    return `CAST(${sql} AS DECIMAL(65, 20))`;
  }

  readonly exact = exactSql;
  override readonly seekForm = seekByInstant;

  readonly restore = restoreSql;
  override readonly forDriver = safeInEveryMode;

  /** MariaDB reads each member to its end, whatever limit the union has. */
  override inUnion(select: string, needed: number): string {
    return `(${select} LIMIT ${needed})`;
  }

  /** A text key may have another collation than its parent's, and a long one is sorted by its start. */
  override groupsAsItJoins(foreignKey: ValueType): boolean {
    return foreignKey.kind !== 'text' && !isLong(foreignKey);
  }

  /** The plan has a line for each table, with the rows that it gives for each row of the tables before it. */
  override async expectedRows(selects: readonly string[], run: Run): Promise<number[] | undefined> {
    const expected: number[] = [];
    for (const select of selects) {
      const tables = (await run(`EXPLAIN ${select}`)).filter(({ id }) => Number(id) === 1);
      if (tables.length === 0) return undefined;
      expected.push(tables.reduce((rows, table) => rows * Number(table.rows ?? 0), 1));
    }
    return expected;
  }

  /** The plan's `ref` is a read by equalities, where `range` would use the cursor's bound too. */
  override async indexReadFromStart(select: string, alias: string, run: Run): Promise<string | undefined> {
    // A plan takes more rights than its query does where a view is joined, and the query runs well enough without it.
    const plan = await run(`EXPLAIN ${select}`).catch((): Row[] => []);
    const step = plan.find(({ table }) => table === alias);
    if (step?.type !== 'ref' || /filesort/.test(String(step.Extra))) return undefined;
    const isByConstants = /^const(?:,const)*$/.test(String(step.ref));
    // A colon or a question mark in a name would be taken for a placeholder.
    return isByConstants && /^[\w$-]+$/.test(String(step.key)) ? String(step.key) : undefined;
  }

  override forceIndexSql(index: string): string {
    return `FORCE INDEX (${this.dataSource.driver.escape(index)})`;
  }

  override withSettings(sql: string, { query, sortsLongText }: Statement, maxExecutionTime?: number): string {
    const timeout = query.settings.statementTimeout;
    const sortLength = sortsLongText ? [`max_sort_length = ${SORT_BYTES}`] : [];
    const timeHint = (milliseconds?: number): string[] => (milliseconds ? [`MAX_EXECUTION_TIME(${milliseconds})`] : []);
    if (this.isMariaDb) {
      const settings = [...(timeout ? [`max_statement_time = ${timeout / 1000}`] : []), ...sortLength];
      const hinted = withHints(sql, timeHint(maxExecutionTime));
      return settings.length > 0 ? `SET STATEMENT ${settings.join(', ')} FOR ${hinted}` : hinted;
    }
    const shortest = timeout && maxExecutionTime ? Math.min(timeout, maxExecutionTime) : (timeout ?? maxExecutionTime);
    return withHints(sql, [...timeHint(shortest), ...sortLength.map((setting) => `SET_VAR(${setting})`)]);
  }

  override readonly failureOf = mysqlFailure;

  planCommand(analyze: boolean): PlanCommand {
    if (this.isMariaDb) return { words: analyze ? 'ANALYZE' : 'EXPLAIN', toText: planAsTable };
    return { words: analyze ? 'EXPLAIN ANALYZE' : 'EXPLAIN FORMAT=TREE', toText: planAsLines };
  }
}
