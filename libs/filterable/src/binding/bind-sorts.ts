import { attempt } from '../helpers/attempt.js';
import { withDots } from '../request/field-lookup.js';
import { locate, originOf } from '../request/origin.js';
import type { SortRequest } from '../request/sort-request.dto.js';
import type { ListQuery } from '../specification/list-query.js';
import { isRelevance } from '../specification/search.js';
import type { Sort } from '../specification/tree.js';
import type { ResolvedSort } from '../template/resolve-sort.js';
import type { SortChoice } from '../template/resolve-template.js';
import type { Direction } from '../values/direction.js';
import type { Binding } from './binding.js';

/** A sort by its public name, with the keys that it stands for in this request. */
export interface BoundSort {
  readonly name: string;
  readonly direction: Direction;
  readonly keys: readonly Sort[];
  readonly definition?: string;
}

function boundSort({ sort, direction: written }: SortChoice, { request }: Binding): BoundSort {
  const direction = sort.isRelevance ? 'desc' : written;
  return { name: sort.name, direction, keys: sort.keys(direction, request), definition: sort.definition };
}

/** The default order, without the keys that the caller may not see. */
export function defaultSorts(binding: Binding): BoundSort[] {
  // A key whose expression throws for this request is kept. It fails a query of rows, but not one of groups, which has
  // an order of its own.
  const isHidden = (key: Sort): boolean =>
    attempt(() => binding.operandOf(key.operand)) !== undefined && binding.hides(key);
  return binding.template.defaultSort
    .map((choice) => boundSort(choice, binding))
    .map((sort) => ({ ...sort, keys: sort.keys.filter((key) => !isHidden(key)) }))
    .filter(({ keys }) => keys.length > 0);
}

/** Sorts as a query holds them: their keys, and how a cursor remembers them. */
type Order = NonNullable<ListQuery['rankedOrder']>;

function orderOf(sorts: readonly BoundSort[]): Order {
  return {
    sorts: sorts.flatMap(({ keys }) => keys),
    signature: sorts.map(({ name, direction, definition }) =>
      definition ? [name, direction, definition] : [name, direction],
    ),
  };
}

/**
 * The order that was asked for, or else the default one. `plain` holds while there is no search, and skips relevance as
 * if it had not been sent. `ranked` is present if a search would change the order.
 */
export function bindOrder(asked: readonly BoundSort[], binding: Binding): { plain: Order; ranked?: Order } {
  const isPlain = ({ keys }: BoundSort): boolean => !keys.some(isRelevance);
  const chosen = asked.length > 0 ? asked : defaultSorts(binding);
  if (chosen.every(isPlain)) return { plain: orderOf(chosen) };
  const withoutSearch = asked.length > 0 && !asked.some(isPlain) ? defaultSorts(binding) : chosen;
  return { plain: orderOf(withoutSearch.filter(isPlain)), ranked: orderOf(chosen) };
}

/** Picks the requested sorts from `offered`. A field that is sorted twice keeps its first mention. */
export function bindSorts(
  entries: readonly SortRequest[],
  offered: ReadonlyMap<string, ResolvedSort>,
  binding: Binding,
): BoundSort[] {
  const { settings } = binding.template;
  const chosen = new Map<ResolvedSort, BoundSort>();
  for (const entry of entries) {
    const isOffered = (sort: ResolvedSort): boolean => !sort.source || sort.source === originOf(entry).source;
    const sort = offered.get(entry.field) ?? offered.get(withDots(entry.field, settings));
    if (!sort || !isOffered(sort)) {
      const offeredNames = (): string[] => [...offered.values()].filter(isOffered).map(({ name }) => name);
      if (entry.field) binding.noteUnknown(entry.field, locate(entry, 'field'), offeredNames);
      continue;
    }
    if (chosen.has(sort)) continue;

    const location = locate(entry, 'field');
    const bound = boundSort({ sort, direction: directionOf(entry, sort, binding) }, binding);
    if (bound.keys.some((key) => binding.hides(key))) binding.forbid(sort.name, location);
    chosen.set(sort, bound);
    if (!binding.checkLimit(chosen.size, settings.limits.sortKeys, 'tooManyItems', location)) break;
  }
  return [...chosen.values()];
}

/** A direction that is neither `asc` nor `desc` means `asc`, and is a fault only under `strict`. */
function directionOf(entry: SortRequest, { name, directions }: ResolvedSort, { template, faults }: Binding): Direction {
  const written = entry.direction?.trim().toLowerCase() || 'asc';
  const direction = written === 'desc' ? 'desc' : 'asc';
  const isUnknown = written !== direction && template.settings.strict;
  if (isUnknown || !directions.includes(direction)) {
    const allowed = directions.map((known) => known.toUpperCase());
    const details = { choices: allowed.join(', '), direction: direction.toUpperCase() };
    faults.add({
      key: isUnknown ? 'expectedChoice' : 'directionNotAllowed',
      details,
      allowed,
      ...locate(entry, 'direction', name),
    });
  }
  return direction;
}
