import { isoTimestamp } from './clock.js';
import { MILLISECONDS_PER_DAY } from './time-units.js';
import { span, type Span } from './value-type.js';

/** The day or the microsecond after the end of a span. */
export function successor(last: string): string {
  if (!last.includes('T')) return isoTimestamp(Date.parse(last) + MILLISECONDS_PER_DAY, 0).slice(0, 10);
  const microseconds = Number(last.slice(-4, -1)) + 1;
  return isoTimestamp(Date.parse(last) + Math.floor(microseconds / 1000), microseconds % 1000);
}

/** The same stretches of the calendar, in order, as the fewest spans that neither overlap nor touch. */
export function mergeSpans(spans: readonly Span[]): Span[] {
  const merged: Span[] = [];
  for (const next of spans.toSorted((a, b) => Number(a.first > b.first) - Number(a.first < b.first))) {
    const previous = merged.at(-1);
    if (!previous || next.first > successor(previous.last)) merged.push(next);
    else if (next.last > previous.last) merged[merged.length - 1] = span(previous.first, next.last);
  }
  return merged;
}

/** Whether the process's clock is put back around a timestamp, so that a later one may show an earlier time. */
export function isNearRepeatedHour(timestamp: string): boolean {
  const threeHours = MILLISECONDS_PER_DAY / 8;
  const instant = Date.parse(timestamp);
  const before = new Date(instant - threeHours).getTimezoneOffset();
  const after = new Date(instant + threeHours).getTimezoneOffset();
  return after > before;
}
