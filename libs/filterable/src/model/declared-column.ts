import type { FieldTraits } from '../operators/operators.js';
import type { ValueRules } from '../values/stored-value.js';
import { type DeclaredType, hasOrder, integerRange, isNumeric, type ValueType } from '../values/value-type.js';
import { columnType, isArrayColumn } from './column-type.js';
import type { Column } from '../typeorm/metadata.js';
import { columnRules, declaredRules } from './value-rules.js';

const UNTYPED_ELEMENTS: ValueRules = { type: { kind: 'json', untyped: true }, stored: { kind: 'text', untyped: true } };

/** What a column is as a field, given the type that its filter or sort declares. */
export function columnField(column: Column, declared?: DeclaredType): ValueRules & Pick<FieldTraits, 'shape'> {
  const own = columnType(column);
  // A JSON document has no value to compare, but it may be an array of them.
  if (own.kind === 'json' && own.native && !column.isArray) {
    const { type, stored } = declared ? declaredRules(declared) : UNTYPED_ELEMENTS;
    return { type, stored: { ...stored, inJson: true }, shape: 'array' };
  }
  const rules = columnRules(column, declared);
  const stored = declared && own.native ? storedAs(own, declaredRules(declared).stored, column.isArray) : undefined;
  // An object made of such a column's text is compared only where the filter says what clients send.
  const isOpaque =
    !declared && (own.parsedByDatabase ?? own.native === 'bit') && rules.transformer?.wrapper?.form === 'opaque';
  return {
    ...rules,
    type: isOpaque ? { kind: 'other' } : rules.type,
    stored: stored ?? rules.stored,
    shape: isArrayColumn(column) ? 'array' : 'value',
  };
}

/** How a column of an unusual type is compared once it is declared to be of an ordinary one. */
function storedAs(own: ValueType, declared: ValueType, isArray: boolean): ValueType | undefined {
  if (own.native === 'bit' && own.kind === 'boolean' && isNumeric(declared))
    return { kind: 'integer', native: own.native, range: integerRange(32, true) };
  if (own.native === 'money' && declared.kind === 'text') return { ...own, kind: 'text' };
  if (own.kind !== 'other') return undefined;

  if (declared.kind === 'text' && hasOrder(own)) return { ...own, kind: 'text' };
  if (declared.kind === 'text' && !isArray) return { kind: 'text', comparedAsText: true };
  if (declared.kind === own.alsoReads) return { ...own, kind: declared.kind };
  // An operator of the application's own may still know what to do with such a value.
  return { ...declared, incomparable: true };
}
