import type { EntityMetadata } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import type { Source } from '../errors/request-fault.js';
import { refuseStrayKeys } from '../errors/stray-keys.js';
import { sortField } from '../model/field.js';
import { BEST_FIRST } from '../specification/search.js';
import type { Sort } from '../specification/tree.js';
import { type Direction, requireDirection } from '../values/direction.js';
import { type Captions, captionsOf } from './captions.js';
import { SORT_KEYS } from './option-keys.js';
import { operandOf, refuseLoneScope } from './resolve-filter.js';
import type { SortDeclaration, SortOptions } from './template-options.js';

/** A sort of a template, checked against the entity. */
export interface ResolvedSort extends Captions {
  readonly name: string;
  /** Those that a request may send. */
  readonly directions: readonly Direction[];
  /** Whether it orders by the search's score. Either direction then means `desc`. */
  readonly isRelevance?: boolean;
  readonly source?: Source;
  /** What a dynamic sort orders by. A tenant can change that under the same name, so a cursor remembers it. */
  readonly definition?: string;
  readonly keys: (direction: Direction, request: unknown) => readonly Sort[];
}

const BOTH_DIRECTIONS: readonly Direction[] = ['asc', 'desc'];
const RELEVANCE_KEYS = ['relevance', 'label', 'description', 'source'];

/** A sort's declaration in its long form: `true` is `{}`, and `'desc'` is `{ direction: 'desc' }`. */
export function sortOptionsOf(declaration: true | Direction | SortOptions): SortOptions {
  if (declaration === true) return {};
  return typeof declaration === 'string' ? { direction: declaration } : declaration;
}

function relevanceSort(name: string, options: SortOptions): ResolvedSort {
  const other = Object.entries(options).find(([key, value]) => value !== undefined && !RELEVANCE_KEYS.includes(key));
  if (other) misconfigured(`relevance and ${other[0]} cannot be combined`);
  const { source } = options;
  return {
    name,
    ...captionsOf(options),
    directions: BOTH_DIRECTIONS,
    source,
    isRelevance: true,
    keys: () => [BEST_FIRST],
  };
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
  if (options.relevance) return relevanceSort(name, options);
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
