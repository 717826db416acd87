import type { ListQuery } from '../specification/list-query.js';
import { type ChildScope, type Condition, operandsOf } from '../specification/tree.js';
import { deferringFailure, evaluateScope } from '../template/scopes.js';

/** The query, with the result of each child scope that it uses and that is a function of the request. */
export async function withChildScopes(query: ListQuery): Promise<ListQuery> {
  const { filters, sorts, facets, grouping, additions, narrowings, request } = query;
  const holders = [
    ...filters.flatMap(({ condition }) => operandsOf(condition)),
    ...[...sorts, ...facets, ...(grouping?.keys ?? [])].map(({ operand }) => operand),
    ...(grouping?.measures ?? []),
    ...(grouping?.having?.measures ?? []),
    ...[...additions, ...narrowings].map((addition) => (addition.kind === 'value' ? addition.operand : addition)),
  ];
  const functions = new Set(
    holders.flatMap((holder) => ('scope' in holder && typeof holder.scope === 'function' ? [holder.scope] : [])),
  );
  if (functions.size === 0) return query;
  const results = [...functions].map(async (scope): Promise<[ChildScope, () => Condition]> => [
    scope,
    await deferringFailure(evaluateScope(scope, request)),
  ]);
  return { ...query, childScopes: new Map(await Promise.all(results)) };
}
