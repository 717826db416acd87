// A misspelt option must not pass unnoticed: `scopes` for `scope` would leave a route open.
import { misconfigured } from '../errors/configuration.error.js';
import { didYouMean } from '../errors/suggest.js';
import type { ListOptions } from '../specification/settings.js';
import type { FilterOptions, SortOptions, TemplateOptions } from './template-options.js';

/** Given as an object, so that the compiler notices a key that is missing here. */
const keysOf = <Options>(keys: Record<keyof Options, true>): readonly string[] => Object.keys(keys);

export const LIST_KEYS = keysOf<ListOptions>({
  fieldDelimiter: true,
  parameters: true,
  strict: true,
  ignoreParameters: true,
  timeZone: true,
  firstPage: true,
  paging: true,
  limits: true,
  parsers: true,
  operators: true,
  messages: true,
  cursorSecret: true,
  statementTimeout: true,
});

export const TEMPLATE_KEYS = keysOf<Omit<TemplateOptions<unknown>, keyof ListOptions>>({
  filters: true,
  sorts: true,
  defaultSort: true,
  search: true,
  load: true,
  include: true,
  fields: true,
  facets: true,
  groups: true,
  scope: true,
  key: true,
  dataSource: true,
}).concat(LIST_KEYS);

export const FILTER_KEYS = keysOf<FilterOptions<unknown>>({
  path: true,
  operators: true,
  source: true,
  defaultOperator: true,
  parse: true,
  type: true,
  aggregate: true,
  expression: true,
  where: true,
  period: true,
  unaccent: true,
  language: true,
});

export const SORT_KEYS = keysOf<SortOptions>({
  path: true,
  direction: true,
  nulls: true,
  source: true,
  aggregate: true,
  expression: true,
  type: true,
});

export function refuseStrayKeys(options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null) misconfigured(`${String(options)} is not a declaration`);
  const stray = Object.keys(options).find((key) => !known.includes(key));
  if (stray !== undefined) misconfigured(`"${stray}" is not an option${didYouMean(stray, known)}`);
}
