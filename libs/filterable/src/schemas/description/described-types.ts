import type {
  ColumnDescription,
  DescribedValueType,
  FilterDescription,
} from '../../../../client/src/description-types.js';
import type { Field } from '../../model/field.js';
import type { ResolvedFilter } from '../../template/resolve-filter.js';
import type { ValueType } from '../../values/value-type.js';

type TypeKeys = 'type' | 'elementType' | 'values';

/** The type by its public name; `undefined` for one that no filter can declare, such as bytes. */
function plainType({ kind }: ValueType): DescribedValueType | undefined {
  return kind === 'binary' || kind === 'json' || kind === 'tsvector' || kind === 'other' ? undefined : kind;
}

const membersOf = ({ kind, members = [] }: ValueType): Pick<FilterDescription, 'values'> =>
  kind === 'enum' ? { values: [...members] } : {};

/** What a client sends to a filter. One with no plain type takes text, as a `tsvector` does, or takes no value at all. */
export function filterType({ field, parse, isPeriod }: ResolvedFilter): Pick<FilterDescription, TypeKeys | 'parsed'> {
  if (field.shape === 'collection') return { type: 'relation' };
  // A `parse` has its own words for the members of an enum, so the stored ones may be refused.
  const sent: ValueType = parse && field.type.kind === 'enum' ? { kind: 'text' } : field.type;
  const type = plainType(sent) ?? 'text';
  const details = { ...membersOf(sent), ...(parse && { parsed: true as const }) };
  if (isPeriod) return { type: 'period', elementType: type, ...details };
  return field.shape === 'array' ? { type: 'array', elementType: type, ...details } : { type, ...details };
}

/** What an item holds for a column or a computed value. */
export function columnType({ type, shape }: Pick<Field, 'type' | 'shape'>): Pick<ColumnDescription, TypeKeys> {
  // To a filter, any JSON column is an array, since it may hold one.
  if (type.kind === 'json') return { type: 'json' };
  const plain = plainType(type);
  if (shape === 'array') return { type: 'array', ...(plain && { elementType: plain }), ...membersOf(type) };
  return { type: plain ?? 'other', ...membersOf(type) };
}
