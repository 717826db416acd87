import type { Field } from '../model/field.js';
import { comparison, type Condition, group, NOTHING } from '../specification/tree.js';
import { storedValue } from '../values/stored-value.js';
import { firstOf, isNumeric, lastOf } from '../values/value-type.js';

/** Holds where the period from `start` to `end` touches a value, or the range between two. A null end is open. */
export function periodCondition(
  start: Field,
  end: Field,
  values: readonly unknown[],
  timeZone: string,
): Condition | undefined {
  const [low, high = low] = values;
  const [from, to] = [firstOf(storedValue(low, start, timeZone)), lastOf(storedValue(high, start, timeZone))];
  if (isNumeric(start.stored) ? Number(from) > Number(to) : from > to) return NOTHING;

  const openOr = ({ operand }: Field, operator: string, value: unknown): Condition | undefined =>
    group('or', [comparison(operand, 'isNull', []), comparison(operand, operator, [value])]);
  return group('and', [holderExists(start), openOr(start, 'lte', high), openOr(end, 'gte', low)]);
}

/** A missing to-one relation has null ends too, but no period. */
function holderExists({ paths }: Field): Condition | undefined {
  const holder = paths[0]?.hops.at(-1);
  if (!holder || holder.toMany) return undefined;
  const key = holder.relation.inverseEntityMetadata.primaryColumns[0]!;
  return comparison({ kind: 'path', path: `${holder.path}.${key.propertyPath}` }, 'isNotNull', []);
}
