import type { Location } from '../errors/request-fault.js';
import { requestError } from '../errors/list-request.error.js';
import { hiddenFields } from '../model/hidden-fields.js';
import type { ParsedRequest } from '../request/parsed-request.js';
import { SINGLE_ROW_PARAMETERS } from '../request/single-row-lookup.js';
import { withTiedExpressions } from '../specification/for-request.js';
import type { ListQuery } from '../specification/list-query.js';
import { searchConditions, withSearches } from '../specification/search.js';
import { messagesFor, PARAMETERS } from '../settings/settings.js';
import type { ResolvedTemplate } from '../template/resolve-template.js';
import { type ActiveScopes, evaluateScope } from '../template/scopes.js';
import { bindDefaults, liftedFilters } from './bind-defaults.js';
import { bindFacetSearch } from './bind-facet-search.js';
import { bindFilters } from './bind-filters.js';
import { bindLoads } from './bind-loads.js';
import { bindPaging } from './bind-paging.js';
import { bindSearch } from './bind-search.js';
import { bindOrder, bindSorts } from './bind-sorts.js';
import { bindFacets, bindGrouping, isGrouped } from './bind-summaries.js';
import { Binding } from './binding.js';
import { withChildScopes } from './child-scopes.js';
import { evaluateMeasures } from './evaluate-measures.js';
import { Offer } from './offer.js';

/**
 * Judges a parsed request by its template. Throws one error with every fault, those from reading included.
 *
 * @param isSingle Whether it asks for one row, to which default and required filters do not apply.
 */
export async function bindRequest(
  parsed: ParsedRequest,
  template: ResolvedTemplate,
  scopes: ActiveScopes,
  request: unknown,
  isSingle = false,
): Promise<ListQuery> {
  const { list, context, faults } = parsed;
  const { locations } = context;
  const { options } = template;
  const binding = new Binding(template, faults, request, hiddenFields(scopes.fieldScopes));
  const { settings } = binding;
  for (const location of context.unknownKeys)
    binding.noteUnknown(location.parameter, location, () => knownKeys(location, template, isSingle));

  const asked = bindFilters(list.filters ?? [], context.unapplied, binding);
  const defaults = isSingle ? [] : await bindDefaults(asked, liftedFilters(parsed, binding), binding);
  const { search, signature: searchSignature } = bindSearch(list.search, context, binding);
  if (options.groups) await evaluateMeasures(binding);
  const grouping = options.groups && bindGrouping(list, locations, binding);
  const askedSorts = isGrouped(list) ? [] : bindSorts(list.sorts ?? [], template.sorts, binding);
  const order = bindOrder(askedSorts, binding);
  const paging = bindPaging(list, context, binding);
  const { relations, additions, narrowings, columns } = bindLoads(list, locations, binding);
  const facets = bindFacets(list, locations, binding);
  const facetSearch = bindFacetSearch(list.facetSearch, facets, locations.facetSearch, binding);
  const deleted = list.deleted === 'include' || list.deleted === 'only' ? list.deleted : undefined;
  if (deleted && !(await binding.allowsDeleted())) faults.add({ key: 'forbiddenDeleted', ...locations.deleted });
  if (faults.items.length > 0) {
    const offer = new Offer(binding);
    const shown = faults.items.map((fault) => offer.withoutHiddenSuggestion(fault));
    throw requestError(shown, messagesFor(settings, request));
  }

  const constraints = search ? [...searchConditions(search)] : [];
  if (options.scope) {
    const member = await evaluateScope((given) => options.scope!(given), request);
    constraints.push({ kind: 'scope', member });
  }
  const query: ListQuery = {
    filters: [...asked.filters, ...defaults],
    constraints,
    sorts: order.plain.sorts,
    rankedOrder: order.ranked,
    paging,
    relations,
    additions,
    narrowings,
    columns,
    returns: options.returns,
    deleted,
    facets,
    facetSearch,
    grouping,
    key: options.key,
    isFromClient: true,
    isSingle,
    signature: {
      // A default may change by the minute, so a cursor remembers only that it applied.
      filters: [...asked.signatures, ...defaults.map(({ field }) => [field, 'default']), ...searchSignature],
      sorts: order.plain.signature,
    },
    ignored: [...binding.ignored],
    url: context.url,
    scopes: scopes.scopes,
    fieldScopes: scopes.fieldScopes,
    settings: binding.usesTimeZone ? { ...settings, isZoneInUse: true } : settings,
    request,
  };
  return withChildScopes(withTiedExpressions(withSearches(query, search && [search])));
}

/** The keys that a route reads, among which a suggestion for an unknown one is sought. */
function knownKeys({ source }: Location, { settings, lookup, filters }: ResolvedTemplate, isSingle: boolean): string[] {
  if (source === 'query' && settings.options.protocol?.read) return [];
  const candidates = isSingle ? SINGLE_ROW_PARAMETERS : PARAMETERS;
  const reserved = candidates.filter((name) => lookup.reserves(name)).map((name) => settings.parameters[name]);
  if (isSingle) return reserved;
  if (settings.parameters.direction) reserved.push(settings.parameters.direction);
  if (source === 'body') return ['filters', 'sorts', ...reserved];
  const keys = lookup.filterNames('query').flatMap((name) => {
    const operators = filters.get(name)!.operators.query!;
    return [name, ...operators.map((operator) => `${name}.${operator}`)];
  });
  return [...reserved, ...keys.map((key) => key.replaceAll('.', settings.fieldDelimiter))];
}
