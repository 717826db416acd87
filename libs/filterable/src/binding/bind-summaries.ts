import type { ListAPIRequest } from '../request/list-api-request.dto.js';
import type { Notes } from '../request/provenance.js';
import type { Grouping, GroupKey, Measure } from '../specification/list-query.js';
import type { ResolvedSort } from '../template/resolve-sort.js';
import { bindSorts } from './bind-sorts.js';
import type { Binding } from './binding.js';

export const isGrouped = ({ groupBy, measures }: ListAPIRequest): boolean => (groupBy ?? measures) !== undefined;

export function bindFacets({ facets }: ListAPIRequest, locations: Notes['locations'], binding: Binding): GroupKey[] {
  const { template, settings } = binding;
  return binding.pick(facets, template.facets, locations.facets, (key) => binding.hides(key), settings.limits.facets);
}

export function bindGrouping(list: ListAPIRequest, locations: Notes['locations'], binding: Binding): Grouping {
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
  const sorts = isGrouped(list) ? bindSorts(list.sorts ?? [], new Map(outputs), binding) : [];
  return { keys, measures, sorts: sorts.map(({ name, direction }) => ({ name, direction })) };
}
