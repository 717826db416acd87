import { resolveField } from '../model/field.js';
import { withDots } from '../request/field-lookup.js';
import type { ListAPIRequest } from '../request/list-api-request.dto.js';
import { locate } from '../request/origin.js';
import type { ParameterLocations } from '../request/parsed-request.js';
import type { SortRequest } from '../request/sort-request.dto.js';
import type { Grouping, GroupKey, Measure } from '../specification/list-query.js';
import type { ResolvedSort } from '../template/resolve-sort.js';
import { bindHaving } from './bind-having.js';
import { bindSorts } from './bind-sorts.js';
import type { Binding } from './binding.js';

export const isGrouped = ({ groupBy, measures, having }: ListAPIRequest): boolean =>
  (groupBy ?? measures ?? having) !== undefined;

/** Notes that the zone has been used, if a key cuts timestamps into days. */
function noteUseOfZone(keys: GroupKey[], binding: Binding): GroupKey[] {
  binding.usesTimeZone ||= keys.some(
    ({ bucket, operand }) => bucket && resolveField(binding.template.metadata, operand).type.kind === 'timestamp',
  );
  return keys;
}

export function bindFacets({ facets }: ListAPIRequest, locations: ParameterLocations, binding: Binding): GroupKey[] {
  const { template, settings } = binding;
  const keys = binding.pick(
    facets,
    template.facets,
    locations.facets,
    (key) => binding.hides(key),
    settings.limits.facets,
  );
  return noteUseOfZone(keys, binding);
}

export function bindGrouping(list: ListAPIRequest, locations: ParameterLocations, binding: Binding): Grouping {
  const { template } = binding;
  const isHidden = ({ path }: Measure): boolean =>
    path !== undefined && binding.hides({ operand: { kind: 'path', path } });
  const keys = binding.pick(list.groupBy, template.groupBy, locations.groupBy, (key) => binding.hides(key));
  const asked = binding.pick(list.measures, template.measures, locations.measures, isHidden);
  const measures = asked.length > 0 ? asked : [...template.measures.values()].filter((measure) => !isHidden(measure));

  const outputs = [...keys, ...measures].map(({ name }): [string, ResolvedSort] => [
    name,
    { name, directions: ['asc', 'desc'], keys: () => [] },
  ]);
  const isAllowed = (sort: SortRequest): boolean => {
    const name = withDots(sort.field, binding.settings);
    const measure = template.measures.get(name);
    const key = template.groupBy.get(name);
    const isOfRows = !isGrouped(list) && template.sorts.has(name);
    if (isOfRows || !(measure ? isHidden(measure) : key && binding.hides(key))) return true;
    binding.forbid(name, locate(sort, 'field'));
    return false;
  };
  const allowed = (list.sorts ?? []).filter(isAllowed);
  const sorts = isGrouped(list) ? bindSorts(allowed, new Map(outputs), binding) : [];
  return {
    keys: noteUseOfZone(keys, binding),
    measures,
    having: bindHaving(list, locations.having, binding, isHidden),
    sorts: sorts.map(({ name, direction }) => ({ name, direction })),
  };
}
