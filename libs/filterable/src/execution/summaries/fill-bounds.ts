// A filled key runs between the bounds that the conditions in force put on its path:
//
//     createdAt >= '2024-03-01' AND createdAt < '2024-04-01'    from 1 March until the last millisecond of 31 March
//     createdAt >= '2024-03-01' OR status = 'open'              no bounds, since an open ticket may be of any day
import { attempt } from '../../helpers/attempt.js';
import { type Field, resolveField } from '../../model/field.js';
import { ticksPerSecond } from '../../model/group-keys.js';
import { coverageOf } from '../../model/scoped-entities.js';
import { rebaseCondition } from '../../specification/rebase.js';
import type { Comparison, Condition, Operand } from '../../specification/tree.js';
import { storedValues } from '../../sql/conditions.js';
import type { Clock } from '../../values/clock.js';
import { isWhole } from '../../values/conform.js';
import { successor } from '../../values/spans.js';
import { firstOf, lastOf, type StoredValue } from '../../values/value-type.js';
import type { Session } from '../session/session.js';

/** A stretch of time in milliseconds since 1970, both ends included. An open end is infinite. A date is its UTC midnight. */
export interface TimeRange {
  readonly first: number;
  readonly last: number;
}

/** One value of a comparison, with the nearest times on both sides of it that the column can hold. */
interface ComparedTime extends TimeRange {
  readonly before: number;
  readonly after: number;
}

const ALL_TIME: TimeRange = { first: -Infinity, last: Infinity };

/** The times that a field of dates can have under some conditions and under the entity scopes. */
export function boundsOf(field: Field, conditions: readonly Condition[], session: Session): TimeRange {
  const { source, query } = session;
  const comparisons = [...conditions, ...scopesAlong(field, session)].flatMap(requiredComparisons);
  let { first, last } = ALL_TIME;
  for (const comparison of comparisons) {
    if (!isSamePath(comparison.operand, field.operand) || !Object.hasOwn(RANGES, comparison.operator)) continue;
    const compared = resolveField(source.metadata, comparison.operand);
    // A value inside JSON may be compared as text by one filter, and as a timestamp by another.
    if (compared.stored.kind !== field.stored.kind || comparison.values.length === 0) continue;

    // A bad value is reported when the SQL is written, which knows to keep those of scopes from the client.
    const values = attempt(() => storedValues(comparison, compared, query.settings));
    if (!values) continue;
    const range = RANGES[comparison.operator]!(comparedTimes(values, field, query.settings));
    first = Math.max(first, range.first);
    last = Math.min(last, range.last);
  }
  return { first, last };
}

const fromFirstToLast = (times: readonly ComparedTime[]): TimeRange => ({
  first: times.reduce((earliest, { first }) => Math.min(earliest, first), Infinity),
  last: times.reduce((latest, { last }) => Math.max(latest, last), -Infinity),
});

/** The times that each operator lets through. The other operators set no bound. */
const RANGES: Readonly<Record<string, (times: readonly ComparedTime[]) => TimeRange>> = {
  eq: fromFirstToLast,
  in: fromFirstToLast,
  between: ([low, high]) => ({ first: low!.first, last: high!.last }),
  gte: ([time]) => ({ ...ALL_TIME, first: time!.first }),
  gt: ([time]) => ({ ...ALL_TIME, first: time!.after }),
  lte: ([time]) => ({ ...ALL_TIME, last: time!.last }),
  lt: ([time]) => ({ ...ALL_TIME, last: time!.before }),
};

/** The conditions of the entity scopes on the listed entity, and on each entity that the field's path passes through. */
function scopesAlong(field: Field, { source, query }: Session): Condition[] {
  const hops = field.paths[0]?.hops ?? [];
  const entities = [
    { metadata: source.metadata, path: undefined },
    ...hops.map(({ relation, path }) => ({ metadata: relation.inverseEntityMetadata, path })),
  ];
  return entities.flatMap(({ metadata, path }) =>
    query.scopes
      .filter(({ entity }) => coverageOf(entity, metadata)?.isWhole)
      .map(({ condition }) => (path === undefined ? condition() : rebaseCondition(condition(), path))),
  );
}

/** The comparisons that stand outside any OR or NOT. */
function requiredComparisons(condition: Condition): Comparison[] {
  switch (condition.kind) {
    case 'comparison':
      return [condition];
    case 'and':
      return condition.members.flatMap(requiredComparisons);
    case 'or':
      return condition.isEndOfPeriod ? condition.members.flatMap(requiredComparisons) : [];
    case 'scope':
    case 'some':
      return requiredComparisons(condition.member);
    default:
      return [];
  }
}

/** The path `custom.due` is also the key `due` of `custom`. */
function isSamePath(one: Operand, other: Operand): boolean {
  if (one.kind !== 'path' || other.kind !== 'path') return false;
  const [oneSteps, otherSteps] = [one, other].map(({ path, jsonKey }) =>
    JSON.stringify(path.split('.').concat(jsonKey ?? [])),
  );
  return oneSteps === otherSteps;
}

function comparedTimes(values: readonly StoredValue[], field: Field, clock: Clock): ComparedTime[] {
  const ticks = ticksPerSecond(field, clock);
  return values.map((value) => (ticks ? timeOfTicks(value, 1000 / ticks, field) : timeOfText(value)));
}

/** For a column that holds a number of seconds or milliseconds since 1970. */
function timeOfTicks(value: StoredValue, millisecondsPerTick: number, { stored }: Field): ComparedTime {
  const first = Number(firstOf(value)) * millisecondsPerTick;
  const last = Number(lastOf(value)) * millisecondsPerTick;
  return { first, last, before: first - 1, after: last + (isWhole(stored) ? millisecondsPerTick : 1) };
}

function timeOfText(value: StoredValue): ComparedTime {
  const firstText = String(firstOf(value));
  const lastText = String(lastOf(value));
  const first = Date.parse(firstText);
  // Microseconds before a time may still lie in its own millisecond.
  const startsInsideMillisecond = /\.\d{3}(?!000)\d{3}Z$/.test(firstText);
  return {
    first,
    last: Date.parse(lastText),
    before: startsInsideMillisecond ? first : first - 1,
    after: Date.parse(successor(lastText)),
  };
}
