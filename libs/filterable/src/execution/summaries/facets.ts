import { refuse } from '../../errors/request-fault.js';
import { groupBy } from '../../helpers/group-by.js';
import { resolveField } from '../../model/field.js';
import { conditionsOf, type Facet, type Filter, type GroupKey } from '../../specification/list-query.js';
import type { FacetValue } from '../../wire/page.js';
import { catalogOf } from '../session/catalog.js';
import { Matches } from '../strategies/matches.js';
import type { Session } from '../session/session.js';
import { findBounds } from './facet-bounds.js';
import { choicesOf } from './facet-choices.js';
import { cutShort, countAlone, searched, type ShownFacet } from './facet-values.js';
import { type Axis, axisOf } from './fill-axis.js';
import { countFilled } from './filled-facet.js';
import { Summary } from './summary.js';
import type { CountedValue } from './value-counts.js';

/** Past this many combinations of values, facets are quicker to count one by one. */
const MAX_COMBINATIONS = 5000;

/** Whether a facet counts by periods or ranges, which come in their own order and not by count. */
const hasIntervals = ({ bucket, ranges }: GroupKey): boolean => (bucket ?? ranges) !== undefined;

/** The facets of a page. */
export interface FoundFacets {
  readonly values: Record<string, FacetValue[]>;
  /** The names of those that `limits.facetValues` cut short. */
  readonly truncated: string[];
}

/** Counts the values of each facet. A facet that keeps every filter and counts each row once also tells `whole` its total. */
export async function findFacets(whole: Matches): Promise<FoundFacets> {
  const { session } = whole;
  const { query, source } = session;
  const { manyValuedFacets } = catalogOf(source.dataSource);
  const found = new Map<Facet, ShownFacet>();
  const axes = axesOf(session);
  for (const { filters, keys: facets } of facetsByFilters(session)) {
    const matches = filters.length === query.filters.length ? whole : new Matches(session, whole.strategies, filters);
    const partitions = facets.filter((facet) => isPartition(facet, session));
    const sharing = partitions.filter((facet) => !facet.label && !facet.fill && !manyValuedFacets.has(facet));
    const together = sharing.length > 1 ? await countTogether(matches, sharing) : undefined;
    for (const facet of facets) {
      const shown = await findFacet(matches, facet, together?.get(facet), axes.get(facet));
      if (partitions.includes(facet) && !shown.isTruncated)
        matches.learn({ total: shown.values.reduce((sum, { count }) => sum + count, 0) });
      found.set(facet, shown);
    }
  }
  return {
    values: Object.fromEntries(query.facets.map((facet) => [facet.name, found.get(facet)!.values])),
    truncated: query.facets.filter((facet) => found.get(facet)!.isTruncated).map(({ name }) => name),
  };
}

/**
 * Whether a facet counts each match under exactly one value. Only such facets can share a statement, since a row with
 * several values would be in several combinations, and only their counts add up to the total.
 */
function isPartition({ name, operand, ofElements, bounds }: Facet, { query, source }: Session): boolean {
  if (ofElements || bounds || query.facetSearch?.has(name)) return false;
  return !resolveField(source.metadata, operand).crossesToMany;
}

/** The axes of the filled facets. They are made before any facet is counted, since one that is too long is a fault. */
function axesOf(session: Session): Map<Facet, Axis> {
  const { query } = session;
  const axes = new Map<Facet, Axis>();
  for (const facet of query.facets.filter(({ fill }) => fill)) {
    const filters = query.filters.filter((filter) => keepsFilter(facet, filter));
    axes.set(facet, axisOf(facet, conditionsOf({ ...query, filters }), session));
  }
  return axes;
}

/**
 * @param counted All of its values, if a shared statement has counted them.
 * @param axis Present for a filled facet.
 */
async function findFacet(
  matches: Matches,
  facet: Facet,
  counted: FacetValue[] | undefined,
  axis: Axis | undefined,
): Promise<ShownFacet> {
  if (facet.bounds) return { values: await findBounds(matches, facet), isTruncated: false };
  const { query } = matches.session;
  const { facetValues, facetBuckets } = query.settings.limits;
  const facetQuery = { facet, search: query.facetSearch?.get(facet.name), choices: choicesOf(facet, matches.session) };
  const asCounted = (values: readonly FacetValue[]): CountedValue[] => values.map((shown) => ({ shown }));

  if (axis) return countFilled(matches, facetQuery, axis);
  if (hasIntervals(facet)) {
    // A list can do without its rarest values, but a chart with its end cut off would mislead.
    const intervals = counted ?? (await countIntervals(matches, facet));
    if (intervals.length > facetBuckets) refuse('tooManyBuckets', { limit: facetBuckets }, { field: facet.name });
    return cutShort(searched(asCounted(intervals), facetQuery), Infinity);
  }

  const shown = counted && cutShort(asCounted(counted), facetValues);
  // A shared statement does not tell which of the values were chosen.
  const mayLackChoice = shown?.isTruncated && facetQuery.choices.length > 0;
  return shown && !mayLackChoice ? shown : countAlone(matches, facetQuery);
}

/**
 * The facets, grouped by the filters that they are counted under. A facet leaves out the request's filters on its own
 * field, so that it can offer the other values: a facet of `status` counts every status, whichever one was asked for.
 */
function facetsByFilters({ query }: Session): { filters: readonly Filter[]; keys: Facet[] }[] {
  const groups = groupBy(query.facets, (key) => query.filters.map((filter) => keepsFilter(key, filter)).join());
  return [...groups.values()].map((keys) => ({
    filters: query.filters.filter((filter) => keepsFilter(keys[0]!, filter)),
    keys,
  }));
}

function keepsFilter({ name, leavesOut = [name] }: GroupKey, { field }: Filter): boolean {
  return field === undefined || !leavesOut.includes(field);
}

async function summaryOf(matches: Matches, keys: readonly GroupKey[]): Promise<Summary> {
  const grouping = {
    keys: keys.map((key, index) => ({ ...key, name: `value${index}` })),
    measures: [{ name: 'count', aggregate: 'count' } as const],
    sorts: [],
  };
  return new Summary(matches.session, grouping, await matches.facetRows(keys));
}

async function countIntervals(matches: Matches, key: GroupKey): Promise<FacetValue[]> {
  const summary = await summaryOf(matches, [key]);
  const rows = await summary.rows(0, matches.session.query.settings.limits.facetBuckets + 1);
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
  const summary = await summaryOf(matches, keys);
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
