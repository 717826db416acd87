// `facetSearch` keeps the values that contain a text as the client is shown them, or whose labels do. Only JavaScript
// knows that spelling for a boolean, a decimal, a bucket or a transformed value, so it has the last word on every value.
// Where the database spells a value the same way, it first leaves out those that cannot match.
import type { Field } from '../../model/field.js';
import type { TypedSql } from '../../sql/fragments.js';
import { isSameInJson } from '../../sql/searched-text.js';
import type { Statement } from '../../sql/statement.js';
import { ANY_RUN } from '../../values/pattern.js';
import { shownValues } from '../../values/transformer.js';
import type { ValueType } from '../../values/value-type.js';

/** Tests whether a value contains the text, in any letter case. Null contains nothing. */
export function containing(text: string): (value: unknown) => boolean {
  const pattern = new RegExp(text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&'), 'iu');
  return (value) => shownValues(value).some((shown) => pattern.test(shown));
}

function isSpeltAsStored({ kind, native, inJson, parsedByDatabase }: ValueType): boolean {
  if (parsedByDatabase || native === 'bit') return false;
  // A whole number inside JSON, or from an expression, may be spelt `5.0`.
  if (kind === 'integer' || kind === 'bigint') return native !== undefined && !inJson;
  return kind === 'text' || kind === 'uuid';
}

/** Whether the database can find, among the values of a field, all that contain the text. */
export function canNarrow({ type, stored, transformer }: Field, text: string): boolean {
  if (transformer) return false;
  return stored.untyped ? isSameInJson(text) : isSpeltAsStored(stored) && type.kind === stored.kind;
}

/**
 * The test that a value may contain the text. It passes all the rows of a group or none, so counts stay as they were:
 * where `GROUP BY` holds `José` and `Jose` equal, it ignores accents too.
 */
export function narrowingTest(value: TypedSql, text: string, { dialect, bind }: Statement): string {
  const options = { ignoreCase: true, unaccent: dialect.groupsAcrossAccents };
  return dialect.like(value, [ANY_RUN, text, ANY_RUN], options, bind);
}
