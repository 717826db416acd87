// A search reads a value as text, and an array element by element: `red,blue` is not found in `['red', 'blue']`.
import { misconfigured } from '../errors/configuration.error.js';
import type { Field } from '../model/field.js';
import { columnType, isArrayColumn } from '../model/column-type.js';
import { ANY_RUN, type Pattern, writePattern } from '../values/pattern.js';
import type { LikeOptions } from './dialects/dialect.js';
import { all, any, complement, FALSE, type TypedSql } from './fragments.js';
import type { Statement } from './statement.js';

/** Whether a text has only characters that no writer of JSON escapes. */
export const isSameInJson = (text: string): boolean => /^[\w .,:@-]*$/.test(text);

interface SearchedTextOptions extends LikeOptions {
  readonly fuzzy?: boolean;
}

/** The test that a field which is read as text has a term. `pattern` is the term, with or without a wildcard at each end. */
export function searchedTextSql(
  value: TypedSql,
  { operand, paths }: Field,
  pattern: Pattern,
  options: SearchedTextOptions,
  statement: Statement,
): string {
  const { dialect, bind } = statement;
  const term = writePattern(pattern, '', '', (literal) => literal);
  const test = (sql: string, type = value.type, wanted = pattern): string => {
    if (!options.fuzzy) return dialect.like({ sql, type }, wanted, options, bind);
    return dialect.containsNearly?.({ sql, type }, term, options, bind) ?? misconfigured(dialect.lacks('fuzzy')!);
  };
  if (operand.kind === 'expression') return test(value.sql);

  const { column, jsonKeys } = paths[0]!;
  if (dialect.isNativeArray(column)) {
    const element = statement.newName();
    return `EXISTS (SELECT 1 FROM unnest(${value.sql}) ${element} WHERE ${test(element)})`;
  }
  if (column && isArrayColumn(column)) {
    // The elements are joined by commas and hold none, so any other term that is found lies within one of them.
    if (term.includes(',')) return FALSE;
    const start = pattern[0] === ANY_RUN ? '' : ',';
    const end = pattern.at(-1) === ANY_RUN ? '' : ',';
    if (!start && !end) return test(value.sql);
    return test(dialect.concat("','", value.sql, "','"), value.type, [ANY_RUN, start + term + end, ANY_RUN]);
  }
  if (!column || columnType(column).kind !== 'json') return test(value.sql);

  const array = dialect.jsonArray(value.document ?? value.sql, jsonKeys, bind);
  const inElement = array.someText(statement.newName(), (text) => test(text, { kind: 'text' }));
  // At a path, the value's own text is null unless it is a string.
  if (jsonKeys.length > 0) return any([test(value.sql), inElement]);

  const inOtherDocument = (): string => all([complement(array.isArray), test(value.sql)]);
  const isAnywhere = pattern[0] === ANY_RUN && !options.fuzzy;
  // The document's text rules out most rows without being parsed, and a trigram index can serve it.
  if (isAnywhere && isSameInJson(term) && !options.unaccent)
    return all([test(value.sql), any([complement(array.isArray), inElement])]);
  return any([inOtherDocument(), inElement]);
}
