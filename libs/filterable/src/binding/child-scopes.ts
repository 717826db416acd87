import type { ListQuery } from '../specification/list-query.js';
import { type ChildScope, type Condition, operandsOf } from '../specification/tree.js';
import { deferringFailure, evaluateScope } from '../template/scopes.js';

type ScopeFunction = Exclude<ChildScope, Condition>;

/** The query, with the result of each child scope that it uses and that is a function of the request. */
export async function withChildScopes(query: ListQuery): Promise<ListQuery> {
  const functions = scopeFunctionsIn(query);
  if (functions.size === 0) return query;
  const results = [...functions].map(async (scope): Promise<[ChildScope, () => Condition]> => {
    const result = await deferringFailure(evaluateScope(scope, query.request));
    return [scope, result];
  });
  return { ...query, childScopes: new Map(await Promise.all(results)) };
}

function scopeFunctionsIn({ filters, sorts, facets, grouping, additions, narrowings }: ListQuery): Set<ScopeFunction> {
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
