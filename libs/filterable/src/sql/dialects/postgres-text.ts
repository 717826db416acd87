import { refuse } from '../../errors/request-fault.js';
import { type Pattern, writePattern } from '../../values/pattern.js';
import type { Bind, TypedSql } from '../fragments.js';
import { type LikeOptions, likePattern, type Run, withOneSigma } from './dialect.js';

/** What a database's encoding, locale and extensions mean for matching text. */
export interface TextSupport {
  readonly isUtf8: boolean;
  readonly hasUnaccent: boolean;
  readonly hasTrigrams: boolean;
  /** The names of its text search configurations, without their schemas. */
  readonly languages?: readonly string[];
  readonly defaultLanguage?: string;
  /** Needed where the database's own locale, such as C, knows the case of ASCII letters only. */
  readonly foldingCollation?: string;
  /** Whether it has a collation under which `LIKE` is an error. */
  readonly hasLooseCollation?: boolean;
}

// It is all ASCII, which every encoding holds. A collation is visible only if it suits the encoding.
const INSPECTION = `SELECT getdatabaseencoding() = 'UTF8' AS utf8,
  has_table_privilege('pg_catalog.pg_database', 'SELECT') AS listed,
  (SELECT quote_ident(min(collname)) FROM pg_collation
    WHERE collname IN ('pg_c_utf8', 'C.utf8', 'C.UTF-8', 'und-x-icu') AND pg_collation_is_visible(oid)) AS folding,
  EXISTS (SELECT 1 FROM pg_collation WHERE NOT collisdeterministic) AS loose,
  EXISTS (SELECT 1 FROM pg_extension WHERE extname = 'pg_trgm') AS trigrams,
  (SELECT string_agg(cfgname, ' ') FROM pg_ts_config) AS languages,
  current_setting('default_text_search_config') AS language,
  to_regprocedure('unaccent(text)') IS NOT NULL AS unaccent`;

const FOLDS_IN_UTF8 = 'SELECT lower(chr(201)) = chr(233) AS folds';
const FOLDS_BY_LOCALE =
  "SELECT datctype NOT IN ('C', 'POSIX') AS folds FROM pg_database WHERE datname = current_database()";

export async function learnTextSupport(run: Run): Promise<TextSupport> {
  const { utf8, listed, folding, loose, unaccent, trigrams, languages, language } = (await run(INSPECTION))[0]!;
  // A shared server may hide `pg_database`. The folding collation is then used, which is right under any locale.
  const canTell = Boolean(utf8) || Boolean(listed);
  const folds = canTell && (await run(utf8 ? FOLDS_IN_UTF8 : FOLDS_BY_LOCALE))[0]!.folds;
  return {
    isUtf8: Boolean(utf8),
    hasUnaccent: Boolean(unaccent),
    hasTrigrams: Boolean(trigrams),
    languages: String(languages).split(' '),
    defaultLanguage: language as string,
    foldingCollation: folds || !folding ? undefined : (folding as string),
    hasLooseCollation: Boolean(loose),
  };
}

/** The code points of two characters that the database can hold, and that are not in the pattern. */
function freeMarks(pattern: Pattern, { isUtf8 }: TextSupport): [number, number] {
  if (isUtf8) return [0xfffe, 0xffff];
  const text = writePattern(pattern, '', '', (literal) => literal);
  const controls = Array.from({ length: 31 }, (_, index) => index + 1);
  const [first, second] = controls.filter((code) => !text.includes(String.fromCharCode(code)));
  return first && second ? [first, second] : refuse('notConvertible', { value: text });
}

/** A cast adds a mask to an address that is returned without one. */
const asText = ({ sql, type }: TypedSql): string =>
  type.native === 'inet' ? `abbrev(${sql})` : `CAST(${sql} AS text)`;

/** A value as text, in a collation that knows the case of every letter and allows patterns. */
export function comparableText(value: TypedSql, { unaccent }: LikeOptions, support: TextSupport): string {
  const text = unaccent ? `unaccent(${asText(value)})` : asText(value);
  return `${text} COLLATE ${support.foldingCollation ?? '"default"'}`;
}

export function likeSql(
  { sql, type }: TypedSql,
  given: Pattern,
  { ignoreCase, unaccent }: LikeOptions,
  support: TextSupport,
  bind: Bind,
): string {
  const whole = asText({ sql, type });
  const isLoose = support.hasLooseCollation ?? type.collated;
  if (!ignoreCase) return `${whole}${isLoose ? ' COLLATE "default"' : ''} LIKE ${bind(likePattern(given))} ESCAPE '!'`;

  const [text, pattern] = withOneSigma(isLoose ? `(${whole} COLLATE "default")` : whole, given, bind);
  const collation = support.foldingCollation ?? (type.collated && '"default"');
  const collated = (value: string): string => (collation ? `(${value}) COLLATE ${collation}` : value);
  if (!unaccent) return `${collated(text)} ILIKE ${bind(likePattern(pattern))} ESCAPE '!'`;

  // unaccent() can make wildcards (of a full-width %), so ours travel as marks, and the rest is escaped after it.
  const [anyRun, anyCharacter] = freeMarks(pattern, support);
  const marked = writePattern(pattern, String.fromCharCode(anyRun), String.fromCharCode(anyCharacter), (part) => part);
  const escaped = `regexp_replace(unaccent(${bind(marked)}), '([!%_])', E'!\\\\1', 'g')`;
  const withWildcards = `translate(${escaped}, chr(${anyRun}) || chr(${anyCharacter}), '%_')`;
  const unaccented = collated(`unaccent(${text})`);
  return `${unaccented} ILIKE ${withWildcards} ESCAPE '!'`;
}
