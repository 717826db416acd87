import type { EntityMetadata } from 'typeorm';
import { type ConfigurationProblems, misconfigured } from '../errors/configuration.error.js';
import { refuseStrayKeys } from '../errors/stray-keys.js';
import { resolveField } from '../model/field.js';
import type { Operand } from '../specification/tree.js';
import { SEARCH_KEYS } from './option-keys.js';
import type { SearchOptions } from './template-options.js';

/** One place that a search looks in, checked against the entity. */
export interface ResolvedSearch {
  /** What a protocol calls it, as in nestjs-paginate's `searchBy`. */
  readonly name: string;
  readonly operand: Operand;
  readonly unaccent?: boolean;
}

/** Resolves a template's `search`, and records the entries that cannot be in `problems`. */
export function resolveSearch(
  entries: readonly (string | SearchOptions)[],
  metadata: EntityMetadata,
  problems: ConfigurationProblems,
): ResolvedSearch[] {
  return entries.flatMap((entry, index) => {
    const options = typeof entry === 'string' ? { path: entry } : entry;
    const name = options.as ?? options.path ?? `expression${index + 1}`;
    return problems.attempt(`search "${name}"`, () => resolveEntry(name, options, metadata)) ?? [];
  });
}

function resolveEntry(name: string, options: SearchOptions, metadata: EntityMetadata): ResolvedSearch {
  refuseStrayKeys(options, SEARCH_KEYS);
  const { operand } = resolveField(metadata, searchedOperand(options));
  return { name, operand, unaccent: options.unaccent };
}

function searchedOperand({ path, expression }: SearchOptions): Operand {
  if (path !== undefined && expression) misconfigured('path and expression cannot be combined');
  if (expression) return { kind: 'expression', sql: expression, type: 'text' };
  return path === undefined ? misconfigured('it needs a path or an expression') : { kind: 'text', path };
}
