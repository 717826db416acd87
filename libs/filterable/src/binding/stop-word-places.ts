// Beside other words, a stop word passes the full-text test of any value. But a ticket with no comments has no
// `comments.body` to test, and `the printer` would miss it although its subject has `printer`.
import type { EntityMetadata } from 'typeorm';
import { resolveField } from '../model/field.js';
import { EMPTY_TEXT } from '../specification/search.js';
import type { Search, SearchPlace } from '../specification/tree.js';

/** The places that a search needs beside its own: an empty text, for each language that it reads only in related rows. */
export function stopWordPlaces({ terms, places }: Search, metadata: EntityMetadata): SearchPlace[] {
  const fullTextPlaces = places.filter(({ fullText }) => fullText);
  if (terms.length === 1 || fullTextPlaces.length === 0) return [];

  const relationsOf = ({ operand }: SearchPlace): string =>
    resolveField(metadata, operand)
      .paths.flatMap(({ hops }) => hops.at(-1)?.path ?? [])
      .join();
  // If every place lies in the same related rows, the other words have found such a row.
  if (new Set(places.map(relationsOf)).size === 1) return [];

  const byLanguage = new Map(fullTextPlaces.map((place) => [place.language, place]));
  for (const place of fullTextPlaces) {
    if (relationsOf(place) === '') byLanguage.delete(place.language);
  }
  return [...byLanguage].map(([language, { weight }]) => ({ operand: EMPTY_TEXT, weight, fullText: true, language }));
}
