import { locate, originOf } from '../request/provenance.js';
import type { SortRequest } from '../request/sort-request.dto.js';
import { withDots } from '../request/vocabulary.js';
import type { Direction } from '../specification/tree.js';
import type { Binding } from './binding.js';
import type { ResolvedSort } from '../template/resolve-sort.js';
import type { SortChoice } from '../template/resolve-template.js';

/** Picks the requested sorts from `offered`. A field that is sorted twice keeps its first mention. */
export function bindSorts(
  entries: readonly SortRequest[],
  offered: ReadonlyMap<string, ResolvedSort>,
  binding: Binding,
): SortChoice[] {
  const { settings } = binding.template;
  const chosen = new Map<ResolvedSort, SortChoice>();
  for (const entry of entries) {
    const isOffered = (sort: ResolvedSort): boolean => !sort.source || sort.source === originOf(entry).source;
    const sort = offered.get(entry.field) ?? offered.get(withDots(entry.field, settings));
    if (!sort || !isOffered(sort)) {
      if (entry.field)
        binding.unknown(entry.field, locate(entry, 'field'), () =>
          [...offered.values()].filter(isOffered).map(({ name }) => name),
        );
    } else if (!chosen.has(sort)) {
      chosen.set(sort, { sort, direction: directionOf(entry, sort, binding) });
      if (!binding.within(chosen.size, settings.limits.sortKeys, 'tooManyItems', locate(entry, 'field'))) break;
    }
  }
  return [...chosen.values()];
}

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
