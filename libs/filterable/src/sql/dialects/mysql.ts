import type { Column } from '../../model/metadata.js';
import { wallClockText } from '../../values/clock.js';
import { ANY_RUN, type Pattern } from '../../values/pattern.js';
import { isNumeric, type Scalar, type ValueType } from '../../values/value-type.js';
import { all, type Bind, FALSE, type TypedSql } from '../fragments.js';
import type { Statement } from '../statement.js';
import {
  Dialect,
  type Failure,
  ISO_TIMESTAMP,
  type LikeOptions,
  likePattern,
  type Run,
  withOneSigma,
} from './dialect.js';

const failures: Readonly<Record<number, Failure>> = {
  1969: 'timeout',
  3024: 'timeout',
  1267: 'unstorable-character',
  1270: 'unstorable-character',
  1271: 'unstorable-character',
  3988: 'unstorable-character',
  1525: 'malformed-value',
  4078: 'malformed-value',
};

/** In characters. A sort reads only the start of a text, and no index holds a longer one. */
const [SORTED_BY_DEFAULT, LONGEST_INDEXED] = [255, 768];
const SORT_BYTES = 8192;

/** InnoDB's default stopwords. */
const STOPWORD =
  /^(?:a|about|a[nst]|are|b[ey]|com|de|en|for|from|how|i[nst]?|la|o[fnr]|that|the|this|to|und|was|what|when|where|who|will|with|www)$/i;

const unicode = (sql: string, collation: string): string =>
  `CONVERT(${sql} USING utf8mb4) COLLATE utf8mb4_${collation}`;

/** MySQL and MariaDB. */
export class MysqlDialect extends Dialect {
  readonly database = 'mysql';
  override readonly hasNullsClause = false;
  override readonly seeksByRow = false;
  /** It tries every order of them, so planning time grows exponentially. */
  override readonly mostFlattenedTables = 6;
  private isMariaDb = false;
  private shortestWord = 3;

  protected override async learn(run: Run): Promise<void> {
    const [server] = await run('SELECT VERSION() AS version, @@innodb_ft_min_token_size AS shortest');
    this.isMariaDb = /mariadb/i.test(server!.version as string);
    this.shortestWord = Number(server!.shortest);
  }

  lacks(): undefined {
    return undefined;
  }

  selectColumn(sql: string, { type }: Column): string {
    return this.dataSource.driver.spatialTypes.includes(type) ? `ST_AsText(${sql})` : sql;
  }

  parameter(value: Scalar, type: ValueType, bind: Bind): string {
    if (type.kind === 'timestamp') return bind(wallClockText(value as string, type.inJson ? 0 : this.driverOffset()));
    if (type.kind === 'float') return bind(type.singlePrecision ? Math.fround(value as number) : value);
    // A number would pick an enum's member by its position.
    return type.kind === 'enum' ? bind(String(value)) : this.restore(value, type, bind);
  }

  override readsOnProcessClock({ inJson }: ValueType): boolean {
    return !inJson && this.driverOffset() === 'local';
  }

  /** The clock on which the driver reads and writes timestamps. */
  private driverOffset(): number | 'local' {
    const options = this.dataSource.options as {
      timezone?: string;
      dateStrings?: unknown;
      extra?: { timezone?: string };
    };
    const zone = options.extra?.timezone ?? options.timezone ?? 'local';
    if (zone === 'local' || options.dateStrings === true) return 'local';
    const [, sign, hours = 0, minutes = 0] = /([ +-])(\d\d):?(\d\d)?/.exec(zone) ?? [];
    return (+hours * 60 + +minutes) * (sign === '-' ? -1 : 1);
  }

  like({ sql: column, type }: TypedSql, given: Pattern, { ignoreCase, unaccent }: LikeOptions, bind: Bind): string {
    const [sql, pattern] = ignoreCase ? withOneSigma(`CONVERT(${column} USING utf8mb4)`, given, bind) : [column, given];
    const placeholder = bind(likePattern(pattern));
    const test = (form: (text: string) => string): string => `${form(sql)} LIKE ${form(placeholder)} ESCAPE '!'`;
    if (ignoreCase && unaccent) return test((text) => unicode(text, 'unicode_520_ci'));
    if (ignoreCase) return test((text) => `LOWER(${unicode(text, 'unicode_520_ci')}) COLLATE utf8mb4_bin`);

    const exactly = test((text) => unicode(text, 'bin'));
    // The column's own collation finds a superset, and can use an index.
    return type.native && pattern[0] !== ANY_RUN ? `(${test((text) => text)} AND ${exactly})` : exactly;
  }

  override matches({ sql }: TypedSql, text: string, _language: string | undefined, bind: Bind): string {
    const words = text.match(/[\p{L}\p{M}\p{N}_]+/gu);
    if (!words) return FALSE;
    // Requiring a word that the index leaves out would find nothing, so those are looked for in the text.
    const isIndexed = (word: string): boolean => word.length >= this.shortestWord && !STOPWORD.test(word);
    const required = words.filter(isIndexed).map((word) => `+${word}`);
    const others = words.filter((word) => !isIndexed(word)).map((word) => `(?i)\\b${word}\\b`);
    return all([
      ...(required.length > 0 ? [`MATCH (${sql}) AGAINST (${bind(required.join(' '))} IN BOOLEAN MODE)`] : []),
      ...[...new Set(others)].map((word) => `${sql} REGEXP ${bind(word)}`),
    ]);
  }

  override concat(...parts: readonly string[]): string {
    return `CONCAT(${parts.join(', ')})`;
  }

  jsonValue(document: string, keys: readonly string[], type: ValueType): string {
    const at = (path: string): string => `JSON_EXTRACT(${document}, ${path})`;
    const value = at(this.jsonPath(keys, (path) => `JSON_TYPE(${at(path)}) = 'ARRAY'`));
    const [text, typeOf] = [`JSON_UNQUOTE(${value})`, `JSON_TYPE(${value})`];
    if (isNumeric(type)) {
      return `CASE WHEN ${typeOf} IN ('INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL') THEN CAST(${text} AS ${type.kind === 'float' ? 'DOUBLE' : 'DECIMAL(65, 30)'}) END`;
    }
    if (type.kind === 'boolean') return `CASE WHEN ${typeOf} = 'BOOLEAN' THEN ${text} = 'true' END`;
    if (type.kind !== 'timestamp')
      return `CASE WHEN ${typeOf} = 'STRING' THEN ${type.kind === 'uuid' ? `LOWER(${text})` : text} END`;

    const zoned = `REPLACE(REPLACE(${text}, 'Z', '+00:00'), 'T', ' ')`;
    const wall = `CAST(LEFT(${zoned}, CHAR_LENGTH(${zoned}) - 6) AS DATETIME(6))`;
    const utc = `${wall} - INTERVAL TIME_TO_SEC(REPLACE(RIGHT(${zoned}, 6), '+', '')) SECOND`;
    return `CASE WHEN ${text} REGEXP '${ISO_TIMESTAMP}' THEN DATE_FORMAT(${utc}, '%Y-%m-%d %H:%i:%s.%f') END`;
  }

  /** A cursor needs a value to sort as it compares, which these would not. */
  sortable({ sql, type }: TypedSql, statement: Statement): TypedSql {
    if (type.kind === 'enum') return { sql: `(${sql} + 0)`, type: { kind: 'integer' } };
    if (type.kind === 'float' && !type.native) return { sql: `CAST(${sql} AS DOUBLE)`, type };
    const { length = Infinity } = type;
    if ((type.kind === 'text' || type.kind === 'other') && length > SORTED_BY_DEFAULT) statement.sortsLongText = true;
    return { sql: type.kind === 'text' && length > LONGEST_INDEXED ? `LEFT(${sql}, ${LONGEST_INDEXED})` : sql, type };
  }

  divisible(sql: string): string {
    return `CAST(${sql} AS DECIMAL(65, 20))`;
  }

  exact({ sql, type }: TypedSql): string {
    if (type.kind === 'binary') return `HEX(${sql})`;
    // A FLOAT is printed with six digits, fewer than it holds.
    if (type.kind === 'float') return `(${sql} + 0e0)`;
    return type.kind === 'text' || (type.kind === 'integer' && type.native) ? sql : `CAST(${sql} AS CHAR)`;
  }

  restore(exact: unknown, type: ValueType, bind: Bind): string {
    const placeholder = bind(typeof exact === 'boolean' ? Number(exact) : exact);
    if (type.kind === 'binary') return `UNHEX(${placeholder})`;
    if (type.kind === 'time') return `CAST(${placeholder} AS TIME(6))`;
    // Text is compared with a number as a float, which loses digits.
    if (!isNumeric(type) || typeof exact !== 'string') return placeholder;
    return `CAST(${placeholder} AS ${/^-?\d{1,18}$/.test(exact) ? 'SIGNED' : 'DECIMAL(65, 30)'})`;
  }

  override withSettings(sql: string, { query, sortsLongText }: Statement): string {
    const timeout = query.settings.statementTimeout;
    const sortLength = sortsLongText && `max_sort_length = ${SORT_BYTES}`;
    if (!timeout && !sortLength) return sql;
    if (this.isMariaDb) {
      const settings = [timeout && `max_statement_time = ${timeout / 1000}`, sortLength];
      return `SET STATEMENT ${settings.filter(Boolean).join(', ')} FOR ${sql}`;
    }
    const hints = [timeout && `MAX_EXECUTION_TIME(${timeout})`, sortLength && `SET_VAR(${sortLength})`];
    return sql.replace(/^SELECT/, `SELECT /*+ ${hints.filter(Boolean).join(' ')} */`);
  }

  override failureOf({ errno = 0 }: { errno?: number }): Failure | undefined {
    return failures[errno];
  }
}
