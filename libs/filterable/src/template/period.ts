import type { Field } from '../model/field.js';
import { comparison, type Condition, group, NOTHING } from '../specification/tree.js';
import type { Clock } from '../values/clock.js';
import { storedValue } from '../values/stored-value.js';
import { firstOf, isNumeric, lastOf, type Scalar } from '../values/value-type.js';

/** Holds where the period from `start` to `end` touches a value, or the range between two. A null end is open. */
export function periodCondition(
  start: Field,
  end: Field,
  values: readonly unknown[],
  clock: Clock,
): Condition | undefined {
  const [low, high = low] = values;
  const endsOf = (value: unknown): Scalar[] => {
    const stored = storedValue(value, start, clock);
    return [firstOf(stored), lastOf(stored)].map((end) => (isNumeric(start.stored) ? Number(end) : end));
  };
  // A reversed range matches nothing. All four ends are compared, because a value that falls between two that the
  // column can hold, such as 1.5 for an integer, has its first end above its last without being a reversed range.
  const highEnds = endsOf(high);
  if (endsOf(low).every((from) => highEnds.every((to) => from > to))) return NOTHING;

  const openOr = ({ operand }: Field, operator: string, value: unknown): Condition => ({
    kind: 'or',
    members: [comparison(operand, 'isNull', []), comparison(operand, operator, [value])],
    isEndOfPeriod: true,
  });
  return group('and', [holderExists(start), openOr(start, 'lte', high), openOr(end, 'gte', low)]);
}

/** A missing to-one relation has null ends too, but no period. */
function holderExists({ paths }: Field): Condition | undefined {
  const holder = paths[0]?.hops.at(-1);
  if (!holder || holder.toMany) return undefined;
  const key = holder.relation.inverseEntityMetadata.primaryColumns[0]!;
  return comparison({ kind: 'path', path: `${holder.path}.${key.propertyPath}` }, 'isNotNull', []);
}
