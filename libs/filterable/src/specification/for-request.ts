// Each function ties the hand-written SQL in one part of a query to a request. A part with none that needs a request is
// returned as it is, so what has been worked out about it is still known.
import type { Addition } from './additions.js';
import { tiedToRequest } from './expressions.js';
import type { ListQuery } from './list-query.js';
import type { Condition, Operand, Search } from './tree.js';

/** The object with one property changed, or the object itself if that is no change. */
function withProperty<Holder, Key extends keyof Holder>(holder: Holder, key: Key, value: Holder[Key]): Holder {
  return holder[key] === value ? holder : { ...holder, [key]: value };
}

/** The list with each item changed, or the list itself if none has. */
function withItems<Item>(items: readonly Item[], change: (item: Item) => Item): readonly Item[] {
  const changed = items.map(change);
  return changed.every((item, index) => item === items[index]) ? items : changed;
}

export function operandFor(operand: Operand, request: unknown): Operand {
  if (operand.kind === 'expression') return withProperty(operand, 'sql', tiedToRequest(operand.sql, request));
  if (operand.kind !== 'relevance') return operand;
  return withProperty(operand, 'searches', searchesFor(operand.searches, request));
}

/** For anything with an operand: a comparison, a sort, a group key, a computed value, a place of a search. */
function holderFor<Holder extends { readonly operand: Operand }>(holder: Holder, request: unknown): Holder {
  return withProperty(holder, 'operand', operandFor(holder.operand, request));
}

function holdersFor<Holder extends { readonly operand: Operand }>(
  holders: readonly Holder[],
  request: unknown,
): readonly Holder[] {
  return withItems(holders, (holder) => holderFor(holder, request));
}

function searchesFor(searches: readonly Search[], request: unknown): readonly Search[] {
  return withItems(searches, (search) => withProperty(search, 'places', holdersFor(search.places, request)));
}

export function conditionFor(condition: Condition, request: unknown): Condition {
  if (condition.kind === 'comparison') return holderFor(condition, request);
  if (condition.kind === 'raw') return withProperty(condition, 'sql', tiedToRequest(condition.sql, request));
  if ('member' in condition) return withProperty(condition, 'member', conditionFor(condition.member, request));
  const members = withItems(condition.members, (member) => conditionFor(member, request));
  return withProperty(condition, 'members', members);
}

function additionFor(addition: Addition, request: unknown): Addition {
  return addition.kind === 'value' ? holderFor(addition, request) : addition;
}

/** The query for its own request. Scopes and measures are tied to it where they are evaluated. */
export function withTiedExpressions(query: ListQuery): ListQuery {
  const { request, searches, rankedOrder, grouping } = query;
  const parts = {
    filters: withItems(query.filters, (one) => withProperty(one, 'condition', conditionFor(one.condition, request))),
    constraints: withItems(query.constraints, (condition) => conditionFor(condition, request)),
    searches: searches && searchesFor(searches, request),
    sorts: holdersFor(query.sorts, request),
    rankedOrder: rankedOrder && withProperty(rankedOrder, 'sorts', holdersFor(rankedOrder.sorts, request)),
    additions: withItems(query.additions, (addition) => additionFor(addition, request)),
    facets: holdersFor(query.facets, request),
    grouping: grouping && withProperty(grouping, 'keys', holdersFor(grouping.keys, request)),
  } satisfies Partial<ListQuery>;
  const isUnchanged = Object.entries(parts).every(([key, part]) => query[key as keyof typeof parts] === part);
  return isUnchanged ? query : { ...query, ...parts };
}
