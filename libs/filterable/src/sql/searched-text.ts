// A search reads a value as text, and an array element by element: `red,blue` is not found in `['red', 'blue']`.
import type { Field } from '../model/field.js';
import { columnType, isArrayColumn } from '../model/column-type.js';
import { type Pattern, writePattern } from '../values/pattern.js';
import type { LikeOptions } from './dialects/dialect.js';
import { all, any, complement, FALSE, type TypedSql } from './fragments.js';
import type { Statement } from './statement.js';

/** Characters that no writer of JSON escapes. */
const SAME_IN_JSON = /^[\w .,:@-]*$/;

/** The test that a field which is read as text contains a term. `pattern` is the term between two wildcards. */
export function searchedTextSql(
  value: TypedSql,
  { paths }: Field,
  pattern: Pattern,
  options: LikeOptions,
  statement: Statement,
): string {
  const { dialect, bind } = statement;
  const { column, jsonKeys } = paths[0]!;
  const term = writePattern(pattern, '', '', (literal) => literal);
  const contains = (sql: string, type = value.type): string => dialect.like({ sql, type }, pattern, options, bind);

  if (dialect.isNativeArray(column)) {
    const element = statement.newName();
    return `EXISTS (SELECT 1 FROM unnest(${value.sql}) ${element} WHERE ${contains(element)})`;
  }
  // The elements are joined by commas and hold none, so any other term that is found lies within one of them.
  if (column && isArrayColumn(column)) return term.includes(',') ? FALSE : contains(value.sql);
  if (!column || columnType(column).kind !== 'json') return contains(value.sql);

  const array = dialect.jsonArray(value.document ?? value.sql, jsonKeys, bind);
  const inElement = array.someText(statement.newName(), (text) => contains(text, { kind: 'text' }));
  // At a path, the value's own text is null unless it is a string.
  if (jsonKeys.length > 0) return any([contains(value.sql), inElement]);

  const isNoArray = complement(array.isArray);
  // The document's text rules out most rows without being parsed, and a trigram index can serve it.
  if (SAME_IN_JSON.test(term) && !options.unaccent) return all([contains(value.sql), any([isNoArray, inElement])]);
  return any([all([isNoArray, contains(value.sql)]), inElement]);
}
