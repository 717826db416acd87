import { refuse } from '../../errors/request-fault.js';
import type { Column } from '../../typeorm/metadata.js';
import { ANY_RUN, type Pattern, writePattern } from '../../values/pattern.js';
import { all, type Bind, FALSE, type TypedSql } from '../fragments.js';
import { type LikeOptions, likePattern, withOneSigma } from './dialect.js';

/** `LIKE` recurses once for each wildcard, and about 2,000 overflow the server's stack. */
const MAX_WILDCARDS = 500;
/** A longer pattern may not compile as a regular expression. */
const MAX_REGEXP_CHARACTERS = 4096;

/** InnoDB's default stopwords. */
const STOPWORD =
  /^(?:a|about|a[nst]|are|b[ey]|com|de|en|for|from|how|i[nst]?|la|o[fnr]|that|the|this|to|und|was|what|when|where|who|will|with|www)$/i;

const unicode = (sql: string, collation: string): string =>
  `CONVERT(${sql} USING utf8mb4) COLLATE utf8mb4_${collation}`;

/** Each piece between two wildcards takes its first occurrence and is never tried again, so it does not backtrack. */
function regularExpression(pattern: Pattern): string {
  const escaped = (text: string): string => text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');
  // No value holds a NUL, so it can mark where the wildcards are.
  const [first, ...pieces] = writePattern(pattern, '\0', '.', escaped).split('\0');
  const last = pieces.pop();
  return `(?s-mx)^${first}${pieces.map((piece) => `(?>.*?${piece})`).join('')}.*${last}\\z`;
}

/**
 * Finds a superset under the simplest collation, which is quicker than lowering every text. It keeps just the ASCII
 * characters that nothing else lowers to, as İ does to i and the Kelvin sign to k.
 */
const roughPattern = (pattern: Pattern): string => likePattern(pattern).replace(/[^ -~]|[iIkK]/gu, '_');

/** The collation treats the dotless i as a letter of its own, although its capital is I. */
const withoutCaseOrAccents = (text: string): string =>
  unicode(`REPLACE(CONVERT(${text} USING utf8mb4), _utf8mb4 X'C4B1', 'i')`, 'unicode_520_ci');

const withoutCase = (text: string): string => `LOWER(${unicode(text, 'unicode_520_ci')}) COLLATE utf8mb4_bin`;

/** Whether a pattern has too many wildcards for `LIKE`. One that no regular expression can match either is refused. */
function needsRegExp(pattern: Pattern, { ignoreCase, unaccent }: LikeOptions): boolean {
  if (pattern.filter((part) => part === ANY_RUN).length <= MAX_WILDCARDS) return false;
  const isTooLong = writePattern(pattern, '%', '_', String).length > MAX_REGEXP_CHARACTERS;
  if (isTooLong || (ignoreCase && unaccent)) refuse('tooManyItems', { limit: MAX_WILDCARDS });
  return true;
}

/** Writes the test of a text against a pattern, with both sides in the form that `convert` gives them. */
type Matcher = (convert: (text: string) => string) => string;

function matcherOf(sql: string, pattern: Pattern, usesRegExp: boolean, bind: Bind): Matcher {
  const placeholder = bind(usesRegExp ? regularExpression(pattern) : likePattern(pattern));
  if (usesRegExp) return (convert) => `${convert(sql)} REGEXP ${convert(placeholder)}`;
  return (convert) => `${convert(sql)} LIKE ${convert(placeholder)} ESCAPE '!'`;
}

/** The test that a text matches a pattern, with the same result whatever the column's collation is. */
export function likeSql(value: TypedSql, pattern: Pattern, options: LikeOptions, bind: Bind): string {
  if (options.ignoreCase) return caseInsensitiveLike(value.sql, pattern, options, bind);
  const usesRegExp = needsRegExp(pattern, options);
  const match = matcherOf(value.sql, pattern, usesRegExp, bind);
  const exactly = match((text) => unicode(text, 'bin'));
  // The column's own collation finds a superset, and can use an index.
  const mayUseIndex = value.type.native && !value.type.parsedByDatabase && !usesRegExp && pattern[0] !== ANY_RUN;
  return mayUseIndex ? `(${match((text) => text)} AND ${exactly})` : exactly;
}

function caseInsensitiveLike(column: string, given: Pattern, options: LikeOptions, bind: Bind): string {
  const usesRegExp = needsRegExp(given, options);
  const [sql, pattern] = withOneSigma(`CONVERT(${column} USING utf8mb4)`, given, bind);
  const match = matcherOf(sql, pattern, usesRegExp, bind);
  if (options.unaccent) return match(withoutCaseOrAccents);

  const lowered = match(withoutCase);
  if (usesRegExp) return lowered;
  const rough = roughPattern(given);
  // With no letter or digit left, the rough test would rule out too few rows to be worth its cost.
  if (!/[a-z\d]/i.test(rough)) return lowered;
  return `(${unicode(column, 'general_ci')} LIKE ${bind(rough)} ESCAPE '!' AND ${lowered})`;
}

export const fulltextIndexOf = (column: Column | undefined): Column['entityMetadata']['indices'][number] | undefined =>
  column?.entityMetadata.indices.find(
    ({ isFulltext, columns }) => isFulltext && columns.length === 1 && columns[0] === column,
  );

export const wordsIn = (text: string): string[] | null => text.match(/[\p{L}\p{M}\p{N}_]+/gu);

export interface FulltextIndex {
  /** The length of the shortest word that it holds. */
  readonly shortestWord: number;
  /** It holds runs of letters in place of words, for languages that are written without spaces. */
  readonly isNgram: boolean;
  /** The test for a query in boolean mode. */
  readonly match: (placeholder: string) => string;
}

/**
 * The test that a text has every word of a search. Requiring a word that the index leaves out, such as a stopword,
 * would find nothing, so a regular expression looks for those words.
 */
export function matchesSql(
  sql: string,
  text: string,
  { shortestWord, isNgram, match }: FulltextIndex,
  bind: Bind,
): string {
  const words = wordsIn(text);
  if (!words) return FALSE;
  // The ngram parser drops every run that contains a stopword, and two of those are single letters.
  const isIndexed = (word: string): boolean =>
    [...word].length >= shortestWord && !(isNgram ? /[a-z]/i : STOPWORD).test(word);
  const required = words.filter(isIndexed).map((word) => `+${word}`);
  const others = words.filter((word) => !isIndexed(word)).map((word) => (isNgram ? word : `\\b${word}\\b`));
  return all([
    ...(required.length > 0 ? [match(bind(required.join(' ')))] : []),
    ...[...new Set(others)].map((word) => `${sql} REGEXP ${bind(`(?i)${word}`)}`),
  ]);
}
