// An axis numbers the values that a filled key must show. Each value has a slot, and the slots are consecutive, so a gap
// between two groups is a matter of subtraction.
import { refuse } from '../../errors/request-fault.js';
import { traitsOf } from '../../model/database-traits.js';
import { type Field, resolveField } from '../../model/field.js';
import { storedMembers } from '../../model/group-keys.js';
import type { GroupKey, Measure } from '../../specification/list-query.js';
import type { Condition } from '../../specification/tree.js';
import type { TypedSql } from '../../sql/fragments.js';
import { FieldOperandSql } from '../../sql/operand-sql.js';
import type { Statement } from '../../sql/statement.js';
import { type Bucket, bucketCounter, skippedBuckets } from '../../values/buckets.js';
import { parseDate } from '../../values/dates.js';
import type { Scalar } from '../../values/value-type.js';
import type { Session } from '../session/session.js';
import { boundsOf } from './fill-bounds.js';

export interface Axis {
  /** The first slot. If it is absent, the axis starts at the first group. */
  readonly first?: number;
  /** The last slot. If it is absent, the axis ends at the last group, or at `present` if that is later. */
  readonly last?: number;
  readonly present?: number;
  /** The most slots that may be filled. */
  readonly limit: number;
  /** SQL for the slot of a group's key. It is null for a key that is not on the axis, such as null itself. */
  slotSql(key: TypedSql, statement: Statement): string;
  /** The same in JavaScript, where keys are plain numbers. */
  readonly slotOf?: (key: number) => number | undefined;
  /** The branches of a `CASE` that gives the key of a slot, as the database would have given it. */
  keyBranches(slot: string, key: TypedSql, statement: Statement): string;
  /** The same key, for the `read` of the key's column. */
  keyAt(slot: number): unknown;
}

/** No bucket on the calendar has so large a number. PostgreSQL's infinities do. */
export const SLOT_BOUND = 1_000_000_000;

/** A number in SQL. The brackets keep two minus signs from starting a comment. */
export const numberSql = (number: number): string => (number < 0 ? `(${number})` : `${number}`);

/** Whether a measure of an empty group is 0. The others are null. */
export const isZeroWhenEmpty = ({ aggregate }: Measure): boolean =>
  aggregate === 'count' || aggregate === 'countDistinct' || aggregate === 'sum';

/** The axis of a key with `fill`. It runs no SQL, and refuses bounds that already lie too far apart. */
export function axisOf(key: GroupKey, conditions: readonly Condition[], session: Session): Axis {
  const field = resolveField(session.source.metadata, key.operand);
  const limit = session.query.settings.limits.facetBuckets;
  if (!key.bucket && !key.ranges) return memberAxis(field);

  const axis = key.bucket
    ? bucketAxis(key.bucket, field, conditions, session)
    : numberedAxis({ first: 0, last: key.ranges!.length, limit }, []);
  refuseTooManySlots(axis.first, axis.last ?? axis.present, axis, key);
  return axis;
}

export function refuseTooManySlots(
  first: number | undefined,
  last: number | undefined,
  { limit }: Axis,
  { name }: GroupKey,
): void {
  if (first !== undefined && last !== undefined && last - first + 1 > limit)
    refuse('tooManyToFill', { limit }, { field: name });
}

/** The members of an enum, or false and true. */
function memberAxis(field: Field): Axis {
  const members = storedMembers(field);
  return {
    first: 0,
    last: members.length - 1,
    limit: members.length,
    slotSql(key, statement) {
      const operandSql = new FieldOperandSql(key, field, {}, statement);
      const branches = members.map((member, slot) => `WHEN ${operandSql.oneOf([member])} THEN ${slot}`);
      return `CASE ${branches.join(' ')} END`;
    },
    keyBranches(slot, key, statement) {
      const operandSql = new FieldOperandSql(key, field, {}, statement);
      return members.map((member, index) => `WHEN ${slot} = ${index} THEN ${operandSql.parameter(member)}`).join(' ');
    },
    keyAt: (slot) => asDriverGives(members[slot]!, field),
  };
}

/** A wide integer is bound as text, and some drivers give it back as a number. */
function asDriverGives(member: Scalar, { stored, column }: Field): Scalar {
  const isShort = stored.kind === 'bigint' && Number.isSafeInteger(Number(member));
  return isShort && column && traitsOf(column).givesBigintsAsNumbers ? Number(member) : member;
}

function bucketAxis(bucket: Bucket, field: Field, conditions: readonly Condition[], session: Session): Axis {
  const { settings } = session.query;
  const limit = settings.limits.facetBuckets;
  const bounds = boundsOf(field, conditions, session);
  if (bounds.first > bounds.last) return numberedAxis({ first: 0, last: -1, limit }, []);

  const isDate = field.stored.kind === 'date';
  const calendar = isDate ? { weekStart: settings.weekStart, timeZone: 'UTC' } : settings;
  const numberAt = bucketCounter(bucket, calendar);
  const skipped = skippedBuckets(bucket, calendar);
  const slotAt = (instant: number): number | undefined => {
    if (!Number.isFinite(instant)) return undefined;
    return withoutSkips(numberAt(Math.floor(instant / 1000)), skipped);
  };

  const first = slotAt(bounds.first);
  const last = slotAt(bounds.last);
  const runsToNow = first !== undefined && last === undefined;
  const now = (): number => (isDate ? Date.parse(parseDate('today', settings).first) : settings.now!);
  return numberedAxis({ first, last, present: runsToNow ? slotAt(now()) : undefined, limit }, skipped);
}

const withoutSkips = (number: number, skipped: readonly number[]): number =>
  number - skipped.filter((missing) => missing < number).length;

/**
 * The axis of a key that is a number already, as those of buckets and ranges are.
 *
 * @param skipped The numbers that stand for nothing and so have no slot, in rising order.
 */
function numberedAxis(ends: Pick<Axis, 'first' | 'last' | 'present' | 'limit'>, skipped: readonly number[]): Axis {
  const { first = -SLOT_BOUND, last = SLOT_BOUND } = ends;
  const slotsAfterSkips = skipped.map((missing, index) => missing - index);
  const oneIf = (test: string): string => `CASE WHEN ${test} THEN 1 ELSE 0 END`;
  return {
    ...ends,
    slotSql({ sql }) {
      const slot = [sql, ...skipped.map((missing) => oneIf(`${sql} > ${missing}`))].join(' - ');
      return `CASE WHEN ${slot} BETWEEN ${numberSql(first)} AND ${numberSql(last)} THEN ${slot} END`;
    },
    slotOf(key) {
      const slot = withoutSkips(key, skipped);
      return slot >= first && slot <= last ? slot : undefined;
    },
    keyBranches: (slot) =>
      `ELSE ${[slot, ...slotsAfterSkips.map((after) => oneIf(`${slot} >= ${after}`))].join(' + ')}`,
    keyAt: (slot) => slot + slotsAfterSkips.filter((after) => slot >= after).length,
  };
}
