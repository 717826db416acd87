import { refuse } from '../../errors/request-fault.js';
import type { FacetValue } from '../../wire/page.js';
import type { Matches } from '../strategies/matches.js';
import { countChosen } from './facet-choices.js';
import { containing } from './facet-search.js';
import { type CountedValue, type FacetQuery, narrowingOf, ValueCounts } from './value-counts.js';

/** What a page shows of one facet. */
export interface ShownFacet {
  readonly values: FacetValue[];
  /** Whether `limits.facetValues` has left some value out. */
  readonly isTruncated: boolean;
}

/** The values that a search leaves, or all of them if there is none. */
export function searched(values: readonly CountedValue[], { facet, search }: FacetQuery): readonly CountedValue[] {
  if (search === undefined) return values;
  const matches = containing(search);
  return values.filter(({ shown }) => matches(facet.label ? shown.label : shown.value));
}

/** The first `limit` values, and after them the chosen ones. */
export function cutShort(values: readonly CountedValue[], limit: number): ShownFacet {
  const kept = values.filter(({ isChosen }, place) => place < limit || isChosen);
  return { values: kept.map(({ shown }) => shown), isTruncated: kept.length < values.length };
}

/**
 * Counts one facet in a statement of its own. It reads just enough values to tell whether the facet is cut short. Where
 * the database cannot do the whole search, that may take more of them, up to `limits.facetBuckets`.
 */
export async function countAlone(matches: Matches, query: FacetQuery): Promise<ShownFacet> {
  const { session } = matches;
  const { facetValues, facetBuckets } = session.query.settings.limits;
  const counts = await ValueCounts.of(matches, query);
  const fewest = facetValues + countChosen(query.choices) + 1;
  const most = fewest + facetBuckets;
  const searchesEveryValue = query.search !== undefined && !narrowingOf(query, session);

  for (const limit of searchesEveryValue ? [most] : [fewest, most]) {
    const { values, cutAfter } = await counts.read(limit);
    const shown = cutShort(searched(values, query), facetValues);
    // If one of the first values is left out, then no value that was not read could have taken a place.
    if (cutAfter === undefined || cutShort(searched(values.slice(0, cutAfter), query), facetValues).isTruncated)
      return shown;
  }
  return refuse('tooManyToSearch', { limit: facetBuckets }, { field: query.facet.name });
}
