import type { ResolvedFilter } from '../template/resolve-filter.js';

function formatValue(value: unknown): string {
  if (Array.isArray(value)) return value.map(formatValue).join(',');
  return value instanceof Date ? value.toISOString() : String(value);
}

/** Whether a request must name the filter. A required filter with a default need not be sent. */
export const mustBeSent = (filter: ResolvedFilter): boolean => filter.isRequired && filter.default === undefined;

/** What happens to a request that leaves the filter out, if anything does. */
export function absenceNote(filter: ResolvedFilter): string | undefined {
  const { name, default: given, defaultOperator } = filter;
  if (given === undefined) return filter.isRequired ? `A top-level condition on \`${name}\` is required.` : undefined;
  if (typeof given === 'function') return `Unless the request mentions \`${name}\`, a default for the caller applies.`;
  const isLong = typeof given === 'object' && given !== null && 'operator' in given;
  const { operator, value } = isLong ? given : { operator: defaultOperator, value: given };
  const condition = value === undefined ? operator : `${operator} ${formatValue(value)}`;
  return `Unless the request mentions \`${name}\`, \`${condition}\` applies.`;
}

export const absenceNotes = (filters: Iterable<ResolvedFilter>): string =>
  [...new Set(filters)].flatMap((filter) => absenceNote(filter) ?? []).join(' ');
