import type { ListDescription, SortDescription } from '../../../../client/src/description-types.js';
import { defaultSorts } from '../../binding/bind-sorts.js';
import { Binding } from '../../binding/binding.js';
import { evaluateMeasures } from '../../binding/evaluate-measures.js';
import { Offer } from '../../binding/offer.js';
import { requestError } from '../../errors/list-request.error.js';
import { RequestFaults } from '../../errors/request-faults.js';
import { hiddenFields } from '../../model/hidden-fields.js';
import { messagesFor, type Settings } from '../../settings/settings.js';
import { isSearchable } from '../../specification/list-query.js';
import type { ResolvedTemplate } from '../../template/resolve-template.js';
import type { ActiveScopes } from '../../template/scopes.js';
import { ItemDescriber } from './describe-columns.js';
import { describeCaptions, describeFilters } from './describe-filters.js';

/** What one caller may ask of a template in a body, and what its items hold. */
export async function describeList(
  template: ResolvedTemplate,
  { fieldScopes }: ActiveScopes,
  request: unknown,
): Promise<ListDescription> {
  const binding = new Binding(template, new RequestFaults(), request, hiddenFields(fieldScopes));
  requireListable(binding);
  const { settings } = binding;
  await evaluateMeasures(binding);
  const offer = new Offer(binding);
  const filters = await describeFilters(binding, offer);
  const sorts = await describeSorts(binding, offer);
  const operators = filters.flatMap((filter) => filter.operators);

  const labels = new Map([...sorts, ...filters].map(({ name, label }) => [name, label]));
  const items = new ItemDescriber(binding, fieldScopes, labels);
  const include = offer.names('include').filter((name) => items.canInclude(name));
  const facets = offer.names('facets');
  const takesSearch = template.lookup.reserves('facetSearch');
  const unsearchableFacets = facets.filter((name) => !takesSearch || !isSearchable(template.facets.get(name)!));
  return {
    filters,
    arities: Object.fromEntries(operators.map((name) => [name, settings.operators.get(name).arity])),
    sorts,
    defaultSort: describeDefaultSort(binding, sorts),
    search: offer.names('search').length > 0,
    include,
    fields: offer.names('fields'),
    facets,
    ...(unsearchableFacets.length > 0 && { unsearchableFacets }),
    groupBy: offer.names('groupBy'),
    measures: offer.names('measures'),
    deleted: template.lookup.reserves('deleted') && (await binding.allowsDeleted()),
    paging: describePaging(settings),
    timeZone: settings.timeZone,
    ...(settings.weekStart !== 'monday' && { weekStart: settings.weekStart }),
    columns: items.columns(include),
  };
}

/** A caller who would be refused every page is refused the description too. */
function requireListable({ template, hidden, faults, settings, request }: Binding): void {
  faults.attempt({}, () => hidden.requireVisibleKey(template.metadata));
  if (faults.items.length > 0) throw requestError(faults.items, messagesFor(settings, request));
}

async function describeSorts({ template, request }: Binding, offer: Offer): Promise<SortDescription[]> {
  const sorts: SortDescription[] = [];
  for (const sort of template.sorts.values()) {
    const directions = sort.source === 'query' ? [] : offer.directionsOf(sort);
    if (directions.length > 0) sorts.push({ ...(await describeCaptions(sort, request)), directions });
  }
  return sorts;
}

/** The default order may name a path that clients cannot sort by. The keys after that one only break its ties. */
function describeDefaultSort(binding: Binding, sorts: readonly SortDescription[]): ListDescription['defaultSort'] {
  const keys = defaultSorts(binding).map(({ name, direction }) => ({ field: name, direction }));
  const firstPrivate = keys.findIndex(
    ({ field, direction }) => !sorts.some(({ name, directions }) => name === field && directions.includes(direction)),
  );
  return firstPrivate < 0 ? keys : keys.slice(0, firstPrivate);
}

function describePaging({ paging, firstPage }: Settings): ListDescription['paging'] {
  const { defaultSize, maxSize, mode, endCursor } = paging;
  return {
    defaultSize,
    maxSize,
    ...(firstPage !== 1 && { firstPage }),
    ...(mode === 'cursor' && { mode }),
    ...(endCursor && { endCursor }),
  };
}
