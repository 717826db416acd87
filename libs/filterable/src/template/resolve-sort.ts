import type { EntityMetadata } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import type { Source } from '../errors/request-fault.js';
import { refuseStrayKeys } from '../errors/stray-keys.js';
import { sortField } from '../model/field.js';
import type { Sort } from '../specification/tree.js';
import { type Direction, requireDirection } from '../values/direction.js';
import { type Captions, captionsOf } from './captions.js';
import { SORT_KEYS } from './option-keys.js';
import { operandOf, refuseLoneScope } from './resolve-filter.js';
import type { SortDeclaration, SortOptions } from './template-options.js';

/** A sort of a template, checked against the entity. */
export interface ResolvedSort extends Captions {
  readonly name: string;
  readonly directions: readonly Direction[];
  readonly source?: Source;
  /** What a dynamic sort orders by. A tenant can change that under the same name, so a cursor remembers it. */
  readonly definition?: string;
  readonly keys: (direction: Direction, request: unknown) => readonly Sort[];
}

const BOTH_DIRECTIONS: readonly Direction[] = ['asc', 'desc'];

/** A sort's declaration in its long form: `true` is `{}`, and `'desc'` is `{ direction: 'desc' }`. */
export function sortOptionsOf(declaration: true | Direction | SortOptions): SortOptions {
  if (declaration === true) return {};
  return typeof declaration === 'string' ? { direction: declaration } : declaration;
}

export function resolveSort(name: string, declaration: SortDeclaration, metadata: EntityMetadata): ResolvedSort {
  if (typeof declaration === 'function') {
    return {
      name,
      directions: BOTH_DIRECTIONS,
      keys: (direction, request) => [declaration(direction, request)].flat(),
    };
  }
  const options = sortOptionsOf(declaration);
  refuseStrayKeys(options, SORT_KEYS);
  refuseLoneScope(options);
  const { direction: only, nulls, source, ignoreCase } = options;
  const directions = only ? [requireDirection(only)] : BOTH_DIRECTIONS;
  if (nulls && nulls !== 'first' && nulls !== 'last') misconfigured('nulls must be "first" or "last"');

  const operand = operandOf(name, options);
  sortField(metadata, { operand, ignoreCase });
  return {
    name,
    ...captionsOf(options),
    directions,
    source,
    keys: (direction) => [{ operand, direction, nulls, ignoreCase }],
  };
}
