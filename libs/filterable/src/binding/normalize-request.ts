import { isDeepStrictEqual } from 'node:util';
import { ListRequestError, requestError } from '../errors/list-request.error.js';
import type { RequestFault } from '../errors/request-fault.js';
import { hiddenFields } from '../model/hidden-fields.js';
import type { FilterRequest } from '../request/filter-request.dto.js';
import type { NormalizedRequest } from '../request/normalized-request.js';
import { isQueryKey, originOf } from '../request/origin.js';
import type { ParsedRequest } from '../request/parsed-request.js';
import { readRequest } from '../request/read-request.js';
import { messagesFor } from '../settings/settings.js';
import type { ResolvedTemplate } from '../template/resolve-template.js';
import type { ActiveScopes } from '../template/scopes.js';
import { liftedFilters } from './bind-defaults.js';
import { bindFilters } from './bind-filters.js';
import { bindRequest } from './bind-request.js';
import { termsIn } from './bind-search.js';
import { bindSorts } from './bind-sorts.js';
import { isGrouped } from './bind-summaries.js';
import { Binding } from './binding.js';
import { FilterNormalizer } from './normalize-filters.js';

/**
 * Judges a parsed request as `strict` does, and gives it as a body in one spelling.
 *
 * That body is then judged in its turn, and must come out the same. So whatever a body cannot say is refused now, and
 * not when the view is used: a filter of the query string alone, say, or groups that pass a limit once written out.
 */
export async function normalizeRequest(
  parsed: ParsedRequest,
  template: ResolvedTemplate,
  scopes: ActiveScopes,
  request: unknown,
): Promise<NormalizedRequest> {
  const strict = { ...template, settings: { ...template.settings, strict: true } };
  const refusal = (faults: readonly RequestFault[]): Error =>
    requestError(faults, messagesFor(template.settings, request));
  const respell = async (given: ParsedRequest): Promise<NormalizedRequest> => {
    await bindRequest(given, strict, scopes, request);
    const body = bodyOf(given, new Binding(strict, given.faults, request, hiddenFields(scopes.fieldScopes)));
    if (given.faults.items.length > 0) throw refusal(given.faults.items);
    return body;
  };

  const body = await respell(parsed);
  const again = await respell(readRequest({ body }, template.lookup)).catch((error: unknown) => {
    if (!(error instanceof ListRequestError)) throw error;
    throw refusal(error.errors.map(({ field, message }) => ({ key: 'refusedAsBody', details: { message }, field })));
  });
  if (!isDeepStrictEqual(again, body)) throw refusal([{ key: 'notInView' }]);
  return body;
}

/** The body of a request that binding has accepted. A part that no view can hold is a fault. */
function bodyOf(parsed: ParsedRequest, binding: Binding): NormalizedRequest {
  const { list, context } = parsed;
  const { template, faults } = binding;
  // Leaving `having` out would give more groups unnoticed.
  if (list.having !== undefined) faults.add({ key: 'notInView', ...context.locations.having });

  const entries = inOrderSent(parsed);
  const normalizer = new FilterNormalizer(binding);
  const filters = entries.flatMap((entry) => normalizer.normalize(entry) ?? []);
  const { mentioned } = bindFilters(entries, context.unapplied, binding);
  const lifted = new Set([...mentioned, ...liftedFilters(parsed, binding)]);
  // A filter that the body still names lifts its own default.
  const withoutDefaults = [...template.filters.values()]
    .filter((filter) => filter.default !== undefined && lifted.has(filter) && !normalizer.written.has(filter))
    .map(({ name }) => name);

  // The sorts of a request for groups order its groups, which a view does not hold.
  const sorts = isGrouped(list) ? [] : bindSorts(list.sorts ?? [], template.sorts, binding);
  const search = searchOf(parsed, binding);
  const { deleted } = list;
  return {
    filters,
    sorts: sorts.map(({ name, direction }) => ({ field: name, direction: direction === 'desc' ? 'DESC' : 'ASC' })),
    ...(search !== undefined && { search }),
    ...((deleted === 'include' || deleted === 'only') && { deleted }),
    ...(withoutDefaults.length > 0 && { withoutDefaults }),
  };
}

/**
 * The entries in the order of their keys in the query string, and then those of the body. Reading puts a query string's
 * plain conditions before its groups and expressions, wherever they stood.
 */
function inOrderSent({ list, context }: ParsedRequest): FilterRequest[] {
  const keys = context.url?.parameters.map(([key]) => key) ?? [];
  let previousCondition = -1;
  const placed = (list.filters ?? []).map((entry) => {
    const origin = originOf(entry);
    // The search goes on from the condition before, since a key may be there twice, as in `a.gt=1&b=2&a.gt=3`.
    const start = isQueryKey(origin) ? previousCondition + 1 : 0;
    const found = origin.source === 'query' ? keys.indexOf(origin.parameter ?? '', start) : -1;
    if (isQueryKey(origin)) previousCondition = Math.max(previousCondition, found);
    if (found >= 0) return { entry, place: found };
    return { entry, place: isQueryKey(origin) ? previousCondition : keys.length };
  });
  return placed.sort((one, other) => one.place - other.place).map(({ entry }) => entry);
}

/** The search as the native format writes it. A protocol may have split its text in another way, or picked its fields. */
function searchOf({ list, context }: ParsedRequest, { template, faults }: Binding): string | undefined {
  const text = list.search ?? '';
  const split = context.search?.phrases.join(' ') === text ? context.search : undefined;
  const withoutBlanks = (phrases: readonly string[]): string[] => phrases.filter((phrase) => phrase.trim());
  const terms = withoutBlanks(split?.phrases ?? termsIn(text));
  if (terms.length === 0) return undefined;

  const picked = split?.among?.fields ?? [];
  if (picked.length > 0 && template.search.some(({ name }) => !picked.includes(name)))
    faults.add({ key: 'notInView', source: 'query', parameter: split!.among!.parameter });

  const quoted = terms.map((term) => (/\s/.test(term) ? `"${term}"` : term)).join(' ');
  const spelling = [text.trim(), quoted].find((one) => isDeepStrictEqual(withoutBlanks(termsIn(one)), terms));
  if (spelling === undefined) faults.add({ key: 'notInView', ...context.locations.search });
  return spelling;
}
