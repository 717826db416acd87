import type { Location } from '../errors/fault.js';
import { requestError } from '../errors/list-request.error.js';
import type { ListAPIRequest } from '../request/list-api-request.dto.js';
import type { Notes } from '../request/provenance.js';
import { withDots } from '../request/vocabulary.js';
import type { Grouping, ListQuery } from '../specification/list-query.js';
import { messagesFor, PARAMETERS } from '../specification/settings.js';
import type { Sort } from '../specification/tree.js';
import { bindFilters } from './bind-filters.js';
import { bindPaging } from './bind-paging.js';
import { searchCondition, searchTerms } from './bind-search.js';
import { bindSorts } from './bind-sorts.js';
import { Binding } from './binding.js';
import type { ResolvedSort } from '../template/resolve-sort.js';
import type { ResolvedTemplate } from '../template/resolve-template.js';

/** Judges a request by its template. Throws one error with every fault, those from reading included. */
export function bindRequest(
  list: ListAPIRequest,
  notes: Notes,
  template: ResolvedTemplate,
  request: unknown,
): ListQuery {
  const { locations, faults } = notes;
  const binding = new Binding(template, faults, request);
  const { settings } = binding;
  for (const location of notes.unknownKeys)
    binding.unknown(location.parameter, location, () => knownKeys(location, template));

  const { filters, signatures } = bindFilters(list.filters ?? [], notes.unapplied, binding);
  const terms = searchTerms(list.search, locations.search, binding);
  const grouping = template.options.groups && bindGrouping(list, locations, binding);
  const asked = isGrouped(list) ? [] : bindSorts(list.sorts ?? [], template.sorts, binding);
  const sorts = asked.length > 0 ? asked : template.defaultSort;
  const paging = bindPaging(list, locations, binding);
  const include = pick(list.include, template.include, locations.include, binding, settings.limits.includes);
  const columns = pick(list.fields, template.fields, locations.fields, binding);
  const facets = pick(list.facets, template.facets, locations.facets, binding, settings.limits.facets);
  if (faults.items.length > 0) throw requestError(faults.items, messagesFor(settings, request));

  return {
    filters,
    constraints: terms.map((term) => searchCondition(term, binding)),
    sorts: ([] as Sort[]).concat(...sorts.map(({ sort, direction }) => sort.keys(direction, request))),
    paging,
    relations: [...template.load, ...include],
    columns,
    facets,
    grouping,
    key: template.options.key,
    signature: {
      filters: [...signatures, ...terms],
      sorts: sorts.map(({ sort, direction }) => [sort.name, direction]),
    },
    ignored: [...binding.ignored],
    url: notes.url,
    scopes: [],
    settings: binding.usesTimeZone ? { ...settings, isZoneInUse: true } : settings,
    request,
  };
}

function knownKeys({ source }: Location, { settings, vocabulary, filters }: ResolvedTemplate): string[] {
  const reserved = PARAMETERS.filter((name) => vocabulary.reserves(name)).map((name) => settings.parameters[name]);
  if (settings.parameters.direction) reserved.push(settings.parameters.direction);
  if (source === 'body') return ['filters', 'sorts', ...reserved];
  const keys = vocabulary
    .filterNames('query')
    .flatMap((name) => [name, ...filters.get(name)!.operators.query!.map((operator) => `${name}.${operator}`)]);
  return [...reserved, ...keys.map((key) => key.replaceAll('.', settings.fieldDelimiter))];
}

/** What the names of a list parameter stand for. */
function pick<T>(
  names: readonly string[] | undefined,
  offered: ReadonlyMap<string, T>,
  location: Location | undefined,
  binding: Binding,
  limit = Infinity,
): T[] {
  if (!names) return [];
  const picked = new Set<T>();
  for (const name of names) {
    const choice = offered.get(name) ?? offered.get(withDots(name, binding.template.settings));
    if (choice) picked.add(choice);
    else binding.unknown(name, location, () => offered.keys());
  }
  binding.within(picked.size, limit, 'tooManyItems', location);
  return [...picked];
}

const isGrouped = ({ groupBy, measures }: ListAPIRequest): boolean => (groupBy ?? measures) !== undefined;

function bindGrouping(list: ListAPIRequest, locations: Notes['locations'], binding: Binding): Grouping {
  const { template } = binding;
  const keys = pick(list.groupBy, template.groupBy, locations.groupBy, binding);
  const asked = pick(list.measures, template.measures, locations.measures, binding);
  const measures = asked.length > 0 ? asked : [...template.measures.values()];

  const outputs = [...keys, ...measures].map(({ name }): [string, ResolvedSort] => [
    name,
    { name, directions: ['asc', 'desc'], keys: () => [] },
  ]);
  const sorts = isGrouped(list) ? bindSorts(list.sorts ?? [], new Map(outputs), binding) : [];
  return { keys, measures, sorts: sorts.map(({ sort, direction }) => ({ name: sort.name, direction })) };
}
