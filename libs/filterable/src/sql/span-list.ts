import { isNearRepeatedHour, mergeSpans } from '../values/spans.js';
import { firstOf, isCalendar, lastOf, span, type Span, type StoredValue } from '../values/value-type.js';
import { all, any, type TypedSql } from './fragments.js';
import type { Statement } from './statement.js';

/** Up to this many ranges are simply tried in turn, which lets an index find each. */
const SHORT_LIST = 16;
/** How many parts each level of a tree of ranges has. */
const BRANCHES = 8;

/** Writes the test that the value is within one span. */
type RangeTest = (span: StoredValue) => string;

/**
 * Tests, one of which holds if a value is in one of the spans. A short list gives a range for each span. A long one
 * becomes a tree of ranges, or the dialect's own search, so that a row is not compared with every span.
 */
export function spanTests(
  value: TypedSql,
  given: readonly StoredValue[],
  within: RangeTest,
  { dialect, bind }: Statement,
): string[] {
  const { type } = value;
  if (given.length <= SHORT_LIST || !(isCalendar(type) || type.kind === 'time')) return given.map(within);

  const spans = given.map((one) => span(String(firstOf(one)), String(lastOf(one))));
  const mayBeLocal = type.kind === 'timestamp' && (!type.native || dialect.readsOnProcessClock?.(type));
  // A span that runs backwards, or that a clock change may disorder, has no place in a sorted list and is tested alone.
  const isOutOfOrder = ({ first, last }: Span): boolean =>
    first > last || Boolean(mayBeLocal && [first, last].some(isNearRepeatedHour));
  const sortable = spans.filter((one) => !isOutOfOrder(one));
  const ordered = type.kind === 'time' ? sortable.sort(byStart) : mergeSpans(sortable);

  const search = ordered.length > SHORT_LIST && dialect.inSpans?.(value, ordered, bind);
  const inOrdered = search ? all([within(spanAround(ordered)), search]) : rangeTree(ordered, within);
  return [inOrdered, ...spans.filter(isOutOfOrder).map(within)];
}

const byStart = (one: Span, other: Span): number => Number(one.first > other.first) - Number(one.first < other.first);

/** The span from the start of the first to the end of the last. */
const spanAround = (ordered: readonly Span[]): Span => span(ordered[0]!.first, ordered.at(-1)!.last);

/**
 * The test for being in one of some ordered spans. They are cut into parts, and a part's spans are tried only for a
 * value within the range around that part: `(in January AND (on the 3rd OR on the 9th)) OR (in March AND (…))`.
 */
function rangeTree(ordered: readonly Span[], within: RangeTest): string {
  if (ordered.length <= BRANCHES) return any(ordered.map(within));
  const partSize = Math.ceil(ordered.length / BRANCHES);
  const branches: string[] = [];
  for (let start = 0; start < ordered.length; start += partSize) {
    const part = ordered.slice(start, start + partSize);
    const inRange = within(spanAround(part));
    branches.push(part.length === 1 ? inRange : all([inRange, rangeTree(part, within)]));
  }
  return any(branches);
}
