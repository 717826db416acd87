import type { EntityMetadata } from 'typeorm';
import { type ConfigurationProblems, misconfigured } from '../errors/configuration.error.js';
import { refuseStrayKeys } from '../errors/stray-keys.js';
import { columnType, isArrayColumn } from '../model/column-type.js';
import { type Field, resolveField } from '../model/field.js';
import type { Operand, SearchPlace } from '../specification/tree.js';
import { SEARCH_KEYS } from './option-keys.js';
import type { SearchOptions } from './template-options.js';

/** Within these, every score is a whole number that a database and JavaScript both hold exactly. */
const LEAST_WEIGHT = 0.000_001;
const GREATEST_WEIGHT = 1_000_000;

/** One place that a search looks in, checked against the entity. */
export interface ResolvedSearch extends SearchPlace {
  /** What a protocol calls it, as in nestjs-paginate's `searchBy`. */
  readonly name: string;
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
  const { weight = 1, unaccent, fuzzy, fullText, language } = options;
  if (typeof weight !== 'number' || !(weight >= LEAST_WEIGHT && weight <= GREATEST_WEIGHT))
    misconfigured(`weight must be a positive number, from ${LEAST_WEIGHT} to ${GREATEST_WEIGHT}`);
  if (language !== undefined && !fullText) misconfigured('language needs fullText: true');

  const field = resolveField(metadata, searchedOperand(options));
  const operand = fullText ? fullTextOperand(field, options) : field.operand;
  return { name, operand, weight, unaccent, fuzzy, fullText, language };
}

function searchedOperand({ path, expression }: SearchOptions): Operand {
  if (path !== undefined && expression) misconfigured('path and expression cannot be combined');
  if (expression) return { kind: 'expression', sql: expression, type: 'text' };
  return path === undefined ? misconfigured('it needs a path or an expression') : { kind: 'text', path };
}

/** What a full-text search reads: a text, or a `tsvector` column as it is. */
function fullTextOperand({ operand, column }: Field, { unaccent, fuzzy }: SearchOptions): Operand {
  if (unaccent) misconfigured('fullText and unaccent cannot be combined; name a language that ignores accents');
  if (operand.kind !== 'text' || !column) return operand;
  const { kind } = columnType(column);
  if (isArrayColumn(column) || (kind !== 'text' && kind !== 'tsvector'))
    misconfigured('fullText needs a text or a tsvector column; for anything else, write an expression');
  if (kind === 'text') return operand;
  if (fuzzy) misconfigured('fuzzy needs the text itself, and not its tsvector');
  return { kind: 'path', path: operand.path };
}
