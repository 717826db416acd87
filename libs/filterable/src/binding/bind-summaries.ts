import { requireSortable, resolveField } from '../model/field.js';
import { withDots } from '../request/field-lookup.js';
import type { ListAPIRequest } from '../request/list-api-request.dto.js';
import { locate } from '../request/origin.js';
import type { ParameterLocations } from '../request/parsed-request.js';
import type { SortRequest } from '../request/sort-request.dto.js';
import type { Facet, Grouping, GroupKey, Measure } from '../specification/list-query.js';
import type { ResolvedSort } from '../template/resolve-sort.js';
import { bindHaving } from './bind-having.js';
import { bindSorts } from './bind-sorts.js';
import type { Binding } from './binding.js';

export const isGrouped = ({ groupBy, measures, having }: ListAPIRequest): boolean =>
  (groupBy ?? measures ?? having) !== undefined;

/** Notes that the zone has been used, if a key cuts timestamps into periods. */
function noteUseOfZone(keys: readonly GroupKey[], binding: Binding): void {
  binding.usesTimeZone ||= keys.some(
    ({ bucket, operand }) => bucket && resolveField(binding.template.metadata, operand).type.kind === 'timestamp',
  );
}

/** Checks the keys whose expressions read the request, as start-up has checked the others. */
function checkKeysOfRequest(keys: readonly GroupKey[], binding: Binding): void {
  const { metadata } = binding.template;
  for (const { operand } of keys) {
    if (resolveField(metadata, operand).needsRequest)
      requireSortable(resolveField(metadata, binding.operandOf(operand)));
  }
}

export function bindFacets({ facets }: ListAPIRequest, locations: ParameterLocations, binding: Binding): Facet[] {
  const { template, settings } = binding;
  const keys = binding.pick(
    facets,
    template.facets,
    locations.facets,
    (facet) => binding.hidesFacet(facet),
    settings.limits.facets,
  );
  noteUseOfZone(keys, binding);
  checkKeysOfRequest(keys, binding);
  return keys;
}

export function bindGrouping(list: ListAPIRequest, locations: ParameterLocations, binding: Binding): Grouping {
  const { template } = binding;
  const isHidden = (measure: Measure): boolean => binding.hidesMeasure(measure);
  const keys = binding.pick(list.groupBy, template.groupBy, locations.groupBy, (key) => binding.hides(key));
  binding.checkLimit(keys.filter(({ fill }) => fill).length, 1, 'tooManyFilled', locations.groupBy);
  const asked = binding.pick(list.measures, binding.measures, locations.measures, isHidden);
  const measures = asked.length > 0 ? asked : [...binding.measures.values()].filter((measure) => !isHidden(measure));

  const sorts = bindGroupSorts(list, [...keys, ...measures], binding, isHidden);
  noteUseOfZone(keys, binding);
  checkKeysOfRequest(keys, binding);
  const having = bindHaving(list, locations.having, binding, isHidden);
  return { keys, measures, having, sorts };
}

/** The order of the groups, by their keys and measures. Sorting by a hidden one is a fault, even if it was not picked. */
function bindGroupSorts(
  list: ListAPIRequest,
  outputs: readonly (GroupKey | Measure)[],
  binding: Binding,
  isHidden: (measure: Measure) => boolean,
): Grouping['sorts'] {
  const { template, settings } = binding;
  const isForbidden = (name: string): boolean => {
    const sortsRows = !isGrouped(list) && template.sorts.has(name);
    if (sortsRows) return false;
    const measure = binding.measures.get(name);
    if (measure) return isHidden(measure);
    const key = template.groupBy.get(name);
    return key !== undefined && binding.hides(key);
  };
  const allowed: SortRequest[] = [];
  for (const sort of list.sorts ?? []) {
    const name = withDots(sort.field, settings);
    if (isForbidden(name)) binding.forbid(name, locate(sort, 'field'));
    else allowed.push(sort);
  }
  if (!isGrouped(list)) return [];

  const offered = new Map<string, ResolvedSort>();
  for (const { name } of outputs) offered.set(name, { name, directions: ['asc', 'desc'], keys: () => [] });
  return bindSorts(allowed, offered, binding).map(({ name, direction }) => ({ name, direction }));
}
