import { refuse } from '../../errors/fault.js';
import { resolveField } from '../../model/field.js';
import type { Filter, GroupKey } from '../../specification/list-query.js';
import type { FacetValue } from '../../specification/page.js';
import { countedBeforeJoin } from '../plans/count-before-join.js';
import { Planner } from '../plans/planner.js';
import type { Session } from '../session.js';
import { Summary } from './summary.js';

/** Past this many combinations of values, facets are quicker to count one by one. */
const MOST_COMBINATIONS = 5000;

/** The facets that have turned out to have too many values to share a scan. They are a template's, never a client's. */
const manyValued = new WeakSet<GroupKey>();

const isScale = ({ bucket, ranges }: GroupKey): boolean => (bucket ?? ranges) !== undefined;

/** Counts the facets. Those that leave no condition out tell `whole` its total on the way. */
export async function findFacets(session: Session, whole: Planner): Promise<Record<string, FacetValue[]>> {
  const { query, source } = session;
  const counted = new Map<GroupKey, FacetValue[]>();
  for (const { filters, keys } of byFilters(session)) {
    const planner = filters.length === query.filters.length ? whole : new Planner(session, filters);
    // A row with several values would be in several combinations.
    const single = keys.filter((key) => !key.ofElements && !resolveField(source.metadata, key.operand).crossesToMany);
    const sharing = single.filter((key) => !manyValued.has(key));
    const together = sharing.length > 1 ? await countTogether(session, planner, sharing) : undefined;
    for (const key of keys) {
      const { values, isComplete } = trimmed(
        together?.get(key) ?? (await countAlone(session, planner, key)),
        key,
        session,
      );
      if (single.includes(key) && isComplete) planner.total ??= values.reduce((sum, { count }) => sum + count, 0);
      counted.set(key, values);
    }
  }
  return Object.fromEntries(query.facets.map((key) => [key.name, counted.get(key)!]));
}

/** A facet leaves out the request's own conditions on its field, so that it can offer the other values. */
function byFilters({ query }: Session): { filters: readonly Filter[]; keys: GroupKey[] }[] {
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
): number => (isScale(key) ? limits.facetBuckets : limits.facetValues);

/** A list can do without its rarest values, but a chart with its end cut off would mislead. */
function trimmed(
  all: readonly FacetValue[],
  key: GroupKey,
  session: Session,
): { values: FacetValue[]; isComplete: boolean } {
  const limit = limitOf(key, session);
  if (isScale(key) && all.length > limit) refuse('tooManyBuckets', { limit }, { field: key.name });
  return { values: all.slice(0, limit), isComplete: all.length <= limit };
}

async function summaryOf(
  session: Session,
  planner: Planner,
  keys: readonly GroupKey[],
  byCount: boolean,
): Promise<Summary> {
  const grouping = {
    keys: keys.map((key, index) => ({ ...key, name: `value${index}` })),
    measures: [{ name: 'count', aggregate: 'count' } as const],
    sorts: byCount ? [{ name: 'count', direction: 'desc' } as const] : [],
  };
  const scan = await planner.scan(keys.map(({ operand }) => operand));
  return new Summary(session, grouping, (await countedBeforeJoin(session, scan, keys)) ?? scan);
}

async function countAlone(session: Session, planner: Planner, key: GroupKey): Promise<FacetValue[]> {
  const summary = await summaryOf(session, planner, [key], !isScale(key));
  const rows = await summary.rows(0, limitOf(key, session) + 1);
  return rows.map((row) => ({ value: summary.readOne(row, 0), count: summary.readOne(row, 1) as number }));
}

/** Counts each combination of values in one scan, and adds those up for each facet. */
async function countTogether(
  session: Session,
  planner: Planner,
  keys: readonly GroupKey[],
): Promise<Map<GroupKey, FacetValue[]> | undefined> {
  const summary = await summaryOf(session, planner, keys, false);
  const rows = await summary.rankedRows(MOST_COMBINATIONS + 1);
  const facets = keys.map((key, index) => {
    const byRank: FacetValue[] = [];
    for (const row of rows) {
      const facet = (byRank[Number(row[`r${index}`]) - 1] ??= { value: summary.readOne(row, index), count: 0 });
      facet.count += summary.readOne(row, keys.length) as number;
    }
    return [key, isScale(key) ? byRank : byRank.sort((a, b) => b.count - a.count)] as const;
  });
  if (rows.length <= MOST_COMBINATIONS) return new Map(facets);
  manyValued.add(facets.reduce((most, facet) => (facet[1].length > most[1].length ? facet : most))[0]);
  return undefined;
}
