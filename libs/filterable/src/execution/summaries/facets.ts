import { refuse } from '../../errors/fault.js';
import { conditionsOf, type GroupKey } from '../../specification/list-query.js';
import type { FacetValue } from '../paging/page.js';
import type { Session } from '../session.js';
import { Summary } from './summary.js';

export async function findFacets(session: Session): Promise<Record<string, FacetValue[]>> {
  const facets: [string, FacetValue[]][] = [];
  for (const key of session.query.facets) facets.push([key.name, await countValues(session, key)]);
  return Object.fromEntries(facets);
}

/** A facet leaves out the request's own conditions on its field, so that it can offer the other values. */
async function countValues(session: Session, key: GroupKey): Promise<FacetValue[]> {
  const { query } = session;
  const { name, leavesOut = [name] } = key;
  const isScale = (key.bucket ?? key.ranges) !== undefined;
  const summary = new Summary(
    session,
    {
      keys: [{ ...key, name: 'value' }],
      measures: [{ name: 'count', aggregate: 'count' }],
      sorts: isScale ? [] : [{ name: 'count', direction: 'desc' }],
    },
    conditionsOf({
      ...query,
      filters: query.filters.filter(({ field }) => field === undefined || !leavesOut.includes(field)),
    }),
  );
  const { facetValues, facetBuckets: limit } = query.settings.limits;
  const rows = await summary.rows(0, isScale ? limit + 1 : facetValues);
  // A list can do without its rarest values, but a chart with its end cut off would mislead.
  if (isScale && rows.length > limit) refuse('tooManyBuckets', { limit }, { field: name });
  return rows.map((row) => Object.fromEntries(summary.read(row)) as unknown as FacetValue);
}
