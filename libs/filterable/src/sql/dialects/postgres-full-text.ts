import { misconfigured } from '../../errors/configuration.error.js';
import { all, any, type Bind, type TypedSql } from '../fragments.js';
import type { FullTextOptions } from './dialect.js';
import type { TextSupport } from './postgres-text.js';

/** A name that is safe between quotes. It cannot be a parameter, since an index must hold the same expression. */
const PLAIN_NAME = /^[\w.]+$/;

export function lacksLanguage(language: string, { languages }: TextSupport): string | undefined {
  const name = String(language).toLowerCase().split('.').at(-1)!;
  if (PLAIN_NAME.test(language) && (languages?.includes(name) ?? true)) return undefined;
  return `"${language}" is not a text search configuration; "SELECT cfgname FROM pg_ts_config" lists them`;
}

/** The language of a search. It is named even where it is the server's default, or no index could serve it. */
export function searchLanguage(
  language: string | undefined,
  { defaultLanguage = '' }: TextSupport,
): string | undefined {
  return language ?? (PLAIN_NAME.test(defaultLanguage) ? defaultLanguage.replace(/^pg_catalog\./, '') : undefined);
}

function configurationArgument(language: string | undefined): string {
  if (language && !PLAIN_NAME.test(language)) misconfigured(`"${language}" is not a text search configuration`);
  return language ? `'${language}', ` : '';
}

/** The words of a value, as a full-text search reads them and as its index must hold them. */
export function documentSql({ sql, type }: TypedSql, language: string | undefined): string {
  if (type.kind === 'tsvector') return sql;
  return `to_tsvector(${configurationArgument(language)}${type.parsedByDatabase ? `CAST(${sql} AS text)` : sql})`;
}

/** The test that a value has every word of a text. */
export function matchesSql(
  value: TypedSql,
  text: string,
  options: FullTextOptions,
  support: TextSupport,
  bind: Bind,
): string {
  const { searchTerms } = options;
  const language = searchTerms ? searchLanguage(options.language, support) : options.language;
  const query = (words: string): string => `plainto_tsquery(${configurationArgument(language)}${bind(words)})`;
  const test = `${documentSql(value, language)} @@ ${query(text)}`;
  if (!searchTerms || searchTerms.length === 1) return test;

  // `the` finds nothing, and would make `the printer` find nothing. The planner works this out before it picks an index.
  const isSpareStopWord = all([`numnode(${query(text)}) = 0`, `numnode(${query(searchTerms.join(' '))}) > 0`]);
  return any([test, isSpareStopWord]);
}
