import { refuse } from '../../errors/request-fault.js';
import { resolveField } from '../../model/field.js';
import type { Grouping } from '../../specification/list-query.js';
import type { TypedSql } from '../../sql/fragments.js';
import type { Matches } from '../strategies/matches.js';
import { chosenTest } from './facet-choices.js';
import { cutShort, searched, type ShownFacet } from './facet-values.js';
import type { Axis } from './fill-axis.js';
import { FilledSummary } from './filled-summary.js';
import type { FacetQuery } from './value-counts.js';

/**
 * Counts a facet with `fill`. Buckets and ranges come in their own order, and are never cut. Members come by their
 * counts, so the empty ones are last, and the first to be cut.
 */
export async function countFilled(matches: Matches, query: FacetQuery, axis: Axis): Promise<ShownFacet> {
  const { session } = matches;
  const { facet, choices } = query;
  const { facetValues, facetBuckets } = session.query.settings.limits;
  const hasMembers = !facet.bucket && !facet.ranges;
  const grouping: Grouping = {
    keys: [facet],
    measures: [{ name: `${facet.name} count`, aggregate: 'count' }],
    sorts: hasMembers ? [{ name: `${facet.name} count`, direction: 'desc' }] : [],
  };
  const groupedRows = await matches.facetRows([facet]);
  const summary = new FilledSummary(session, grouping, axis, groupedRows);

  const field = resolveField(session.source.metadata, facet.operand);
  const isChosen = (value: TypedSql): string => chosenTest(choices, value, field, groupedRows.statement);
  // Beside those on the axis there may be null, and other values, as in a column of text that is declared to be an enum.
  const most = (hasMembers ? axis.limit : 1) + facetBuckets;
  const rows = await summary.rows(0, most + 1, hasMembers ? isChosen : undefined);
  if (rows.length > most) refuse('tooManyBuckets', { limit: facetBuckets }, { field: facet.name });

  const values = rows.map((row) => ({
    shown: { value: summary.readOne(row, 0), count: summary.readOne(row, 1) as number },
    isChosen: Number(row.is_marked) === 1,
  }));
  return cutShort(searched(values, query), hasMembers ? facetValues : Infinity);
}
