// Most charts are one series of buckets or ranges, in the order of their numbers. Nothing in that depends on how the
// database compares values, so such a series is filled here, from the plain statement. That saves a few milliseconds.
import type { Grouping } from '../../specification/list-query.js';
import type { Dialect } from '../../sql/dialects/dialect.js';
import type { Row } from '../../sql/fragments.js';
import { naturalNulls } from '../../sql/order.js';
import { type Axis, isZeroWhenEmpty, refuseTooManySlots } from './fill-axis.js';
import type { Summary } from './summary.js';

/** Null, and PostgreSQL's two infinities. */
const MOST_GROUPS_OFF_AXIS = 3;

/**
 * All the groups of a lone series, found and empty, as rows of `found` and in their order. It gives `undefined` for any
 * other request, and where the groups prove too many to hold.
 */
export async function readFilledSeries(
  found: Summary,
  { keys, measures, sorts, having }: Grouping,
  axis: Axis,
  dialect: Dialect,
): Promise<Row[] | undefined> {
  const key = keys[0]!;
  const { slotOf } = axis;
  if (!slotOf || keys.length > 1 || having || sorts.some(({ name }) => name !== key.name)) return undefined;
  const most = axis.limit + MOST_GROUPS_OFF_AXIS;
  const rows = await found.unorderedRows(most + 1);
  if (rows.length > most) return undefined;

  const numbered = rows.filter((row) => row.g0 !== null);
  const taken = numbered.flatMap((row) => slotOf(Number(row.g0)) ?? []).sort((one, other) => one - other);
  const first = axis.first ?? taken[0] ?? Infinity;
  const last = axis.last ?? Math.max(taken.at(-1) ?? -Infinity, axis.present ?? -Infinity);
  refuseTooManySlots(first, last, axis, key);

  const emptyMeasures = Object.fromEntries(
    measures.map((measure, index) => [`g${index + 1}`, isZeroWhenEmpty(measure) ? 0 : null]),
  );
  const takenSlots = new Set(taken);
  for (let slot = first; slot <= last; slot++) {
    if (!takenSlots.has(slot)) numbered.push({ g0: axis.keyAt(slot), ...emptyMeasures });
  }

  const direction = sorts[0]?.direction;
  const sign = direction === 'desc' ? -1 : 1;
  numbered.sort((one, other) => sign * (Number(one.g0) - Number(other.g0)));
  const ofNull = rows.filter((row) => row.g0 === null);
  return direction && naturalNulls(direction, dialect) === 'first'
    ? [...ofNull, ...numbered]
    : [...numbered, ...ofNull];
}
