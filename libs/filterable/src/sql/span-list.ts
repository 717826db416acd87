import { isNearRepeatedHour, mergeSpans } from '../values/spans.js';
import { firstOf, isCalendar, lastOf, span, type Span, type StoredValue } from '../values/value-type.js';
import { all, any, type TypedSql } from './fragments.js';
import type { Statement } from './statement.js';

/** Up to this many ranges are simply tried in turn, which lets an index find each. */
const SHORT_LIST = 16;
const BRANCHES = 8;

/**
 * Tests, one of which holds if a value is in one of the spans. A short list gives a range for each span. A long one
 * becomes a tree of ranges, or the dialect's own search, so that a row is not compared with every span.
 */
export function spanTests(
  value: TypedSql,
  given: readonly StoredValue[],
  within: (span: StoredValue) => string,
  { dialect, bind }: Statement,
): string[] {
  const { type } = value;
  if (given.length <= SHORT_LIST || !(isCalendar(type) || type.kind === 'time')) return given.map(within);

  const spans = given.map((one) => span(String(firstOf(one)), String(lastOf(one))));
  const mayBeLocal = type.kind === 'timestamp' && (!type.native || dialect.readsOnProcessClock?.(type));
  const isOutOfOrder = ({ first, last }: Span): boolean =>
    first > last || Boolean(mayBeLocal && [first, last].some(isNearRepeatedHour));
  const rest = spans.filter((one) => !isOutOfOrder(one));
  const ordered =
    type.kind === 'time'
      ? rest.sort((a, b) => Number(a.first > b.first) - Number(a.first < b.first))
      : mergeSpans(rest);

  const around = (some: readonly Span[]): string => within(span(some[0]!.first, some.at(-1)!.last));
  const tree = (some: readonly Span[]): string => {
    if (some.length <= BRANCHES) return any(some.map(within));
    const size = Math.ceil(some.length / BRANCHES);
    const parts = Array.from({ length: Math.ceil(some.length / size) }, (_, at) =>
      some.slice(at * size, (at + 1) * size),
    );
    return any(parts.map((part) => (part.length === 1 ? around(part) : all([around(part), tree(part)]))));
  };
  const search = ordered.length > SHORT_LIST && dialect.inSpans?.(value, ordered, bind);
  return [search ? all([around(ordered), search]) : tree(ordered), ...spans.filter(isOutOfOrder).map(within)];
}
