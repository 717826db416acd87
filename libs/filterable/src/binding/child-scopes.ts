import type { ListQuery, ScopeOwner } from '../specification/list-query.js';
import { type ChildScope, type Condition, operandsOf } from '../specification/tree.js';
import { hasOwner } from '../specification/views.js';
import { deferringFailure, evaluateScope } from '../template/scopes.js';

type ScopeFunction = Exclude<ChildScope, Condition>;

/** The query, with the result of each child scope that it uses and that is a function of the request. */
export async function withChildScopes(query: ListQuery): Promise<ListQuery> {
  const functions = scopeFunctionsIn(query);
  const own =
    functions.size === 0 ? query : { ...query, childScopes: await resultsOf(functions, { request: query.request }) };
  return query.views ? withChildScopesOfViews(own) : own;
}

/**
 * The query, with the results that `spec.and(view)` could not wait for: those of the list's child scopes for each view's
 * owner, and those of the views' child scopes for the caller.
 */
export async function withChildScopesOfViews(query: ListQuery): Promise<ListQuery> {
  const functions = scopeFunctionsIn(query);
  if (functions.size === 0) return query;
  const views = (query.views ?? []).map(async ({ owner, ...view }) => ({
    ...view,
    owner: owner && { ...owner, childScopes: await resultsOf(functions, owner) },
  }));
  const childScopes = hasOwner(query) ? await resultsOf(functions, query) : query.childScopes;
  return { ...query, childScopes, views: await Promise.all(views) };
}

/** What each function gives for one request. It calls only those whose result the owner does not hold yet. */
async function resultsOf(
  functions: ReadonlySet<ScopeFunction>,
  { request, childScopes }: ScopeOwner,
): Promise<ScopeOwner['childScopes']> {
  const results = [...functions].map(async (scope): Promise<[ChildScope, () => Condition]> => {
    const result = childScopes?.get(scope) ?? (await deferringFailure(evaluateScope(scope, request)));
    return [scope, result];
  });
  return new Map(await Promise.all(results));
}

function scopeFunctionsIn(query: ListQuery): Set<ScopeFunction> {
  const { sorts, facets, grouping, additions, narrowings, views = [] } = query;
  const filters = [...query.filters, ...views.flatMap((view) => view.filters)];
  const functions = new Set<ScopeFunction>();
  const note = (holder: object): void => {
    if ('scope' in holder && typeof holder.scope === 'function') functions.add(holder.scope as ScopeFunction);
  };
  for (const { condition } of filters) operandsOf(condition).forEach(note);
  for (const { operand } of [...sorts, ...facets, ...(grouping?.keys ?? [])]) note(operand);
  grouping?.measures.forEach(note);
  grouping?.having?.measures.forEach(note);
  for (const addition of [...additions, ...narrowings]) note(addition.kind === 'value' ? addition.operand : addition);
  return functions;
}
