import { hiddenFields } from '../model/hidden-fields.js';
import { parseExpression } from '../request/expression.js';
import type { FilterRequest } from '../request/filter-request.dto.js';
import type { ListAPIRequest } from '../request/list-api-request.dto.js';
import { locate, Notes, notesOf } from '../request/provenance.js';
import type { Grouping, Measure } from '../specification/list-query.js';
import { group } from '../specification/tree.js';
import { bindFilters } from './bind-filters.js';
import { Binding } from './binding.js';

const NOTHING_HIDDEN = hiddenFields([]);

function comparisonsIn(entry: FilterRequest): FilterRequest[] {
  if (entry.field !== undefined) return [entry];
  return (entry.not ? [entry.not] : (entry.and ?? entry.or ?? entry.filters ?? [])).flatMap(comparisonsIn);
}

/** `having` is a `filter` expression under a template whose filters are the measures. */
export function bindHaving(
  list: ListAPIRequest,
  binding: Binding,
  isHidden: (measure: Measure) => boolean,
): Grouping['having'] {
  const { having: text } = list;
  if (text === undefined) return undefined;
  const { template, faults, settings, request } = binding;
  const { locations, params } = notesOf(list)!;
  const origin = { source: locations.having?.source ?? 'body', parameter: locations.having?.parameter };
  // Notes of its own, so that a condition that lacks its parameter is not taken for a filter on rows.
  const notes = new Notes(faults);
  const context = { settings, notes, origin, params: [params[origin.source], params.body, params.query] };
  const entries = faults.attempt(origin, () => parseExpression(text, context)) ?? [];

  const lookup = template.havingLookup;
  const measures = new Set<Measure>();
  for (const entry of [...entries.flatMap(comparisonsIn), ...notes.unapplied]) {
    const filter = lookup.filter(entry.field!, origin.source);
    const measure = filter && template.measures.get(filter.name);
    if (measure && isHidden(measure)) return void binding.forbid(measure.name, locate(entry, 'field'));
    if (measure) measures.add(measure);
  }

  const ofGroups = new Binding({ ...template, lookup }, faults, request, NOTHING_HIDDEN, settings);
  const { filters } = bindFilters(entries, notes.unapplied, ofGroups);
  binding.usesTimeZone ||= ofGroups.usesTimeZone;
  const condition = group(
    'and',
    filters.map((filter) => filter.condition),
  );
  return condition && { condition, measures: [...measures] };
}
