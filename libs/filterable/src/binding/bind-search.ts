import type { ParseContext } from '../request/parsed-request.js';
import type { Search } from '../specification/tree.js';
import { checkedText } from './bind-values.js';
import type { Binding } from './binding.js';
import { stopWordPlaces } from './stop-word-places.js';

/** Splits on spaces, except inside "quoted phrases". A quote that is never closed is an ordinary character. */
export const termsIn = (text: string): string[] =>
  Array.from(text.matchAll(/"([^"]*)"|\S+/g), ([word, phrase]) => phrase ?? word);

/** The terms of a request's search with the places that the caller may see, and how a cursor remembers them. */
export function bindSearch(
  text: string | undefined,
  context: ParseContext,
  binding: Binding,
): { search?: Search; signature: unknown[] } {
  const { settings, search, metadata } = binding.template;
  const location = context.locations.search;
  const checked = text && binding.faults.attempt(location, () => checkedText(text, location?.source, settings));
  // A protocol's own split counts only while it still spells the search, which a pipe may have changed.
  const split = context.search?.phrases.join(' ') === text ? context.search : undefined;
  const phrases = checked ? (split?.phrases ?? termsIn(checked)) : [];
  const terms = phrases.filter((term) => term.trim());
  if (terms.length === 0 || !binding.checkLimit(terms.length, settings.limits.searchTerms, 'tooManyItems', location))
    return { signature: [] };
  if (search.length === 0) {
    binding.noteUnknown(location!.parameter!, location, () => []);
    return { signature: [] };
  }

  const picked = binding.pick(
    split?.among?.fields,
    new Map(search.map((entry) => [entry.name, entry])),
    { source: 'query', parameter: split?.among?.parameter },
    (entry) => binding.hides(entry),
  );
  const declared = picked.length > 0 ? picked : search.filter((entry) => !binding.hides(entry));
  const places = [...declared, ...stopWordPlaces({ terms, places: declared }, metadata)];
  return { search: { terms, places }, signature: [...terms, ...picked.map(({ name }) => [name])] };
}
