import { refuse } from '../../errors/request-fault.js';
import { resolveField } from '../../model/field.js';
import type { Filter, GroupKey } from '../../specification/list-query.js';
import type { FacetValue } from '../../wire/page.js';
import { catalogOf } from '../session/catalog.js';
import { Matches } from '../strategies/matches.js';
import type { Session } from '../session/session.js';
import { Summary } from './summary.js';

/** Past this many combinations of values, facets are quicker to count one by one. */
const MOST_COMBINATIONS = 5000;

const hasIntervals = ({ bucket, ranges }: GroupKey): boolean => (bucket ?? ranges) !== undefined;

/** Counts the facets. Those that leave no condition out tell `whole` its total on the way. */
export async function findFacets(whole: Matches): Promise<Record<string, FacetValue[]>> {
  const { session } = whole;
  const { query, source } = session;
  const { manyValuedFacets } = catalogOf(source.dataSource);
  const counted = new Map<GroupKey, FacetValue[]>();
  for (const { filters, keys } of facetsByFilters(session)) {
    const matches = filters.length === query.filters.length ? whole : new Matches(session, whole.strategies, filters);
    // A row with several values would be in several combinations.
    const single = keys.filter((key) => !key.ofElements && !resolveField(source.metadata, key.operand).crossesToMany);
    const sharing = single.filter((key) => !manyValuedFacets.has(key));
    const together = sharing.length > 1 ? await countTogether(matches, sharing) : undefined;
    for (const key of keys) {
      const { values, isComplete } = withinLimit(together?.get(key) ?? (await countAlone(matches, key)), key, session);
      if (single.includes(key) && isComplete)
        matches.learn({ total: values.reduce((sum, { count }) => sum + count, 0) });
      counted.set(key, values);
    }
  }
  return Object.fromEntries(query.facets.map((key) => [key.name, counted.get(key)!]));
}

/** A facet leaves out the request's own conditions on its field, so that it can offer the other values. */
function facetsByFilters({ query }: Session): { filters: readonly Filter[]; keys: GroupKey[] }[] {
  const groups = new Map<string, { filters: readonly Filter[]; keys: GroupKey[] }>();
  for (const key of query.facets) {
    const { leavesOut = [key.name] } = key;
    const isKept = query.filters.map(({ field }) => field === undefined || !leavesOut.includes(field));
    const id = isKept.join();
    if (!groups.get(id)?.keys.push(key))
      groups.set(id, { filters: query.filters.filter((_, index) => isKept[index]), keys: [key] });
  }
  return [...groups.values()];
}

const limitOf = (
  key: GroupKey,
  {
    query: {
      settings: { limits },
    },
  }: Session,
): number => (hasIntervals(key) ? limits.facetBuckets : limits.facetValues);

/** A list can do without its rarest values, but a chart with its end cut off would mislead. */
function withinLimit(
  all: readonly FacetValue[],
  key: GroupKey,
  session: Session,
): { values: FacetValue[]; isComplete: boolean } {
  const limit = limitOf(key, session);
  if (hasIntervals(key) && all.length > limit) refuse('tooManyBuckets', { limit }, { field: key.name });
  return { values: all.slice(0, limit), isComplete: all.length <= limit };
}

async function summaryOf(matches: Matches, keys: readonly GroupKey[], byCount: boolean): Promise<Summary> {
  const grouping = {
    keys: keys.map((key, index) => ({ ...key, name: `value${index}` })),
    measures: [{ name: 'count', aggregate: 'count' } as const],
    sorts: byCount ? [{ name: 'count', direction: 'desc' } as const] : [],
  };
  return new Summary(matches.session, grouping, await matches.facetRows(keys));
}

async function countAlone(matches: Matches, key: GroupKey): Promise<FacetValue[]> {
  const summary = await summaryOf(matches, [key], !hasIntervals(key));
  const rows = await summary.rows(0, limitOf(key, matches.session) + 1);
  return rows.map((row) => ({ value: summary.readOne(row, 0), count: summary.readOne(row, 1) as number }));
}

/** Counts each combination of values in one scan, and adds those up for each facet. */
async function countTogether(
  matches: Matches,
  keys: readonly GroupKey[],
): Promise<Map<GroupKey, FacetValue[]> | undefined> {
  const summary = await summaryOf(matches, keys, false);
  const rows = await summary.rankedRows(MOST_COMBINATIONS + 1);
  const facets = keys.map((key, index) => {
    const byRank: FacetValue[] = [];
    for (const row of rows) {
      const facet = (byRank[Number(row[`r${index}`]) - 1] ??= { value: summary.readOne(row, index), count: 0 });
      facet.count += summary.readOne(row, keys.length) as number;
    }
    return [key, hasIntervals(key) ? byRank : byRank.sort((a, b) => b.count - a.count)] as const;
  });
  if (rows.length <= MOST_COMBINATIONS) return new Map(facets);
  const [largest] = facets.reduce((most, facet) => (facet[1].length > most[1].length ? facet : most));
  catalogOf(matches.session.source.dataSource).manyValuedFacets.add(largest);
  return undefined;
}
