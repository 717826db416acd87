import type { Entry, Value } from '../wire.js';
import { type GridRequest, gridRequest, type GridSort, inexpressible } from './grid-request.js';

/** An input that the user has left empty. */
export const isUnset = (value: unknown): boolean =>
  value === undefined || value === null || value === '' || Number.isNaN(value);

/** A grid's filter value can be anything that the application put there. */
export function plainValue(value: unknown, column: string): Value {
  const isPlain =
    value instanceof Date
      ? !Number.isNaN(value.getTime())
      : ['string', 'number', 'bigint', 'boolean'].includes(typeof value);
  if (!isPlain) throw inexpressible(column, `the value ${JSON.stringify(value)}`);
  return value as Value;
}

/** A `search` that the server splits into exactly these terms. It has no way to escape a quote. */
function searchFor(terms: readonly string[]): string {
  const text = terms.map((term) => (/\s/.test(term) ? `"${term}"` : term)).join(' ');
  const read = Array.from(text.matchAll(/"([^"]*)"|\S+/g), ([word, phrase]) => phrase ?? word);
  const lost = terms.find((term, index) => term !== read[index]);
  if (lost !== undefined) throw new TypeError(`A search cannot express the quotes in: ${lost}`);
  return text;
}

interface PagedState {
  readonly filters: readonly Entry[];
  readonly sorts: readonly GridSort[];
  /** Each must occur in a row. */
  readonly terms: readonly unknown[];
  /** The first page has the index 0. */
  readonly paging: { readonly index: number; readonly size: number } | undefined;
}

/** The request of a grid that has numbered pages and a search box. */
export function pagedRequest({ filters, sorts, terms, paging }: PagedState): GridRequest {
  if (paging && !(Number.isInteger(paging.size) && paging.size > 0))
    throw new TypeError(`A request cannot express the page size ${paging.size}`);
  const texts = terms.flatMap((term) => {
    if (typeof term === 'string' || typeof term === 'number') return String(term).trim() ? [String(term)] : [];
    if (isUnset(term)) return [];
    throw new TypeError(`A search cannot express the value ${JSON.stringify(term)}`);
  });
  return {
    ...gridRequest(filters, sorts, paging ? { page: paging.index + 1, size: paging.size } : {}),
    ...(texts.length > 0 && { search: searchFor(texts) }),
  };
}
