import { refuse } from '../../errors/request-fault.js';
import { groupBy } from '../../helpers/group-by.js';
import { resolveField } from '../../model/field.js';
import type { Filter, GroupKey } from '../../specification/list-query.js';
import type { FacetValue } from '../../wire/page.js';
import { catalogOf } from '../session/catalog.js';
import { Matches } from '../strategies/matches.js';
import type { Session } from '../session/session.js';
import { Summary } from './summary.js';

/** Past this many combinations of values, facets are quicker to count one by one. */
const MAX_COMBINATIONS = 5000;

/** Whether a facet counts by periods or ranges, which come in their own order and not by count. */
const hasIntervals = ({ bucket, ranges }: GroupKey): boolean => (bucket ?? ranges) !== undefined;

/** Counts the values of each facet. A facet that keeps every filter and counts each row once also tells `whole` its total. */
export async function findFacets(whole: Matches): Promise<Record<string, FacetValue[]>> {
  const { session } = whole;
  const { query, source } = session;
  const { manyValuedFacets } = catalogOf(source.dataSource);
  const counted = new Map<GroupKey, FacetValue[]>();
  for (const { filters, keys } of facetsByFilters(session)) {
    const matches = filters.length === query.filters.length ? whole : new Matches(session, whole.strategies, filters);
    // A row with several values would be in several combinations.
    const singleValued = keys.filter(
      (key) => !key.ofElements && !resolveField(source.metadata, key.operand).crossesToMany,
    );
    const sharing = singleValued.filter((key) => !manyValuedFacets.has(key));
    const together = sharing.length > 1 ? await countTogether(matches, sharing) : undefined;
    for (const key of keys) {
      const found = together?.get(key) ?? (await countAlone(matches, key));
      const { values, isComplete } = withinLimit(found, key, session);
      if (singleValued.includes(key) && isComplete)
        matches.learn({ total: values.reduce((sum, { count }) => sum + count, 0) });
      counted.set(key, values);
    }
  }
  return Object.fromEntries(query.facets.map((key) => [key.name, counted.get(key)!]));
}

/**
 * The facets, grouped by the filters that they are counted under. A facet leaves out the request's filters on its own
 * field, so that it can offer the other values: a facet of `status` counts every status, whichever one was asked for.
 */
function facetsByFilters({ query }: Session): { filters: readonly Filter[]; keys: GroupKey[] }[] {
  const groups = groupBy(query.facets, (key) => query.filters.map((filter) => keepsFilter(key, filter)).join());
  return [...groups.values()].map((keys) => ({
    filters: query.filters.filter((filter) => keepsFilter(keys[0]!, filter)),
    keys,
  }));
}

function keepsFilter({ name, leavesOut = [name] }: GroupKey, { field }: Filter): boolean {
  return field === undefined || !leavesOut.includes(field);
}

function limitOf(key: GroupKey, session: Session): number {
  const { limits } = session.query.settings;
  return hasIntervals(key) ? limits.facetBuckets : limits.facetValues;
}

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

/**
 * Counts each combination of values in one statement (`GROUP BY status, city`), and adds those up for each facet.
 * Gives `undefined` if there are too many combinations, and has the facet with the most values counted alone from then on.
 */
async function countTogether(
  matches: Matches,
  keys: readonly GroupKey[],
): Promise<Map<GroupKey, FacetValue[]> | undefined> {
  const summary = await summaryOf(matches, keys, false);
  const rows = await summary.rankedRows(MAX_COMBINATIONS + 1);
  const facets = keys.map((key, index) => {
    const byRank: FacetValue[] = [];
    for (const row of rows) {
      const place = Number(row[`r${index}`]) - 1;
      byRank[place] ??= { value: summary.readOne(row, index), count: 0 };
      const facet = byRank[place];
      facet.count += summary.readOne(row, keys.length) as number;
    }
    return [key, hasIntervals(key) ? byRank : byRank.sort((a, b) => b.count - a.count)] as const;
  });
  if (rows.length <= MAX_COMBINATIONS) return new Map(facets);
  const [largest] = facets.reduce((most, facet) => (facet[1].length > most[1].length ? facet : most));
  catalogOf(matches.session.source.dataSource).manyValuedFacets.add(largest);
  return undefined;
}
