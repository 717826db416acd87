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
async function countValues(session: Session, { name, operand }: GroupKey): Promise<FacetValue[]> {
  const { query } = session;
  const summary = new Summary(
    session,
    {
      keys: [{ name: 'value', operand }],
      measures: [{ name: 'count', aggregate: 'count' }],
      sorts: [{ name: 'count', direction: 'desc' }],
    },
    conditionsOf({ ...query, filters: query.filters.filter(({ field }) => field !== name) }),
  );
  const rows = await summary.rows(0, query.settings.limits.facetValues);
  return rows.map((row) => Object.fromEntries(summary.read(row)) as unknown as FacetValue);
}
