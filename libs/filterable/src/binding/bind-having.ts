import type { Location } from '../errors/request-fault.js';
import { hiddenFields } from '../model/hidden-fields.js';
import { parseExpression } from '../request/expression.js';
import type { FilterRequest } from '../request/filter-request.dto.js';
import { FilterTreeBuilder, membersOf } from '../request/filter-tree-builder.js';
import type { ListAPIRequest } from '../request/list-api-request.dto.js';
import { locate } from '../request/origin.js';
import type { Grouping, Measure } from '../specification/list-query.js';
import { group } from '../specification/tree.js';
import { bindFilters } from './bind-filters.js';
import { Binding } from './binding.js';

const NOTHING_HIDDEN = hiddenFields([]);

function comparisonsIn(entry: FilterRequest): FilterRequest[] {
  if (entry.field !== undefined) return [entry];
  return membersOf(entry).flatMap(comparisonsIn);
}

/** `having` is a `filter` expression under a template whose filters are the measures. */
export function bindHaving(
  list: ListAPIRequest,
  location: Location | undefined,
  binding: Binding,
  isHidden: (measure: Measure) => boolean,
): Grouping['having'] {
  const { having: text } = list;
  if (text === undefined) return undefined;
  const { template, faults, settings, request } = binding;
  const place = { source: location?.source ?? 'body', parameter: location?.parameter };
  // Its conditions are about groups, so they are counted and kept apart from those about rows.
  const tree = new FilterTreeBuilder(settings.limits);
  const unapplied: FilterRequest[] = [];
  const entries = parseExpression(text, { settings, tree, faults, unapplied, place, params: [list.params] });

  const lookup = template.havingLookup;
  const measures = new Set<Measure>();
  for (const entry of [...entries.flatMap(comparisonsIn), ...unapplied]) {
    const filter = lookup.filter(entry.field!, place.source);
    const measure = filter && binding.measures.get(filter.name);
    if (measure && isHidden(measure)) {
      binding.forbid(measure.name, locate(entry, 'field'));
      return undefined;
    }
    if (measure) measures.add(measure);
  }

  const ofGroups = new Binding({ ...template, lookup }, faults, request, NOTHING_HIDDEN, settings);
  const { filters } = bindFilters(entries, unapplied, ofGroups);
  binding.usesTimeZone ||= ofGroups.usesTimeZone;
  const members = filters.map((filter) => filter.condition);
  const condition = group('and', members);
  return condition && { condition, measures: [...measures] };
}
