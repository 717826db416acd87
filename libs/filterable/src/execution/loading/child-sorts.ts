import type { ListQuery } from '../../specification/list-query.js';
import type { Sort } from '../../specification/tree.js';
import { type Load, type LoadPlan, loadsList } from './load-plan.js';

/**
 * Under a protocol that `sortsChildren`, the plan in which the list's sorts also order the loaded children.
 * Sorting lots by `-bids.amount` then gives each lot its `bids` from the highest down.
 */
export function withChildSorts<Plan extends LoadPlan>(plan: Plan, { settings, sorts }: ListQuery): Plan {
  return settings.options.protocol?.sortsChildren ? sortLevel(plan, sorts) : plan;
}

function sortLevel<Plan extends LoadPlan>(plan: Plan, sorts: readonly Sort[]): Plan {
  return { ...plan, loads: plan.loads.map((load) => sortLoad(load, sorts)) };
}

function sortLoad(load: Load, parentSorts: readonly Sort[]): Load {
  const { choice, hops, plan } = load;
  // Children under an `as` are a list of the application's own, with an order of its own.
  if (choice && choice.name !== choice.path) return load;
  const path = hops[0]!.relation.propertyPath;
  const sorts = parentSorts.flatMap((sort) => seenFromChild(sort, path));
  if (sorts.length === 0) return load;

  const below = { ...load, plan: sortLevel(plan, sorts) };
  // Children that a builder selects are ordered in its own query.
  if (!loadsList(load) || plan.alias) return below;
  // Under a `limit` the order decides which children are returned, and that is not the client's to choose.
  if (choice?.limit) return below;
  return {
    ...below,
    choice: { kind: 'children', name: path, path, ...choice, sorts: [...sorts, ...(choice?.sorts ?? [])] },
  };
}

/** A sort by `bids.amount` is one by `amount` for the children in `bids`. Any other sort says nothing of them. */
function seenFromChild(sort: Sort, relation: string): Sort[] {
  const { operand } = sort;
  if (operand.kind !== 'path' || !operand.path.startsWith(`${relation}.`)) return [];
  return [{ ...sort, operand: { ...operand, path: operand.path.slice(relation.length + 1) } }];
}
