import { keysOf } from '../errors/stray-keys.js';
import { LIST_KEYS } from '../settings/list-option-keys.js';
import type { ListOptions } from '../settings/settings.js';
import type {
  FacetOptions,
  FilterOptions,
  GroupKeyOptions,
  SearchOptions,
  SortOptions,
  TemplateOptions,
} from './template-options.js';

export const TEMPLATE_KEYS = keysOf<Omit<TemplateOptions<unknown>, keyof ListOptions>>({
  filters: true,
  sorts: true,
  defaultSort: true,
  search: true,
  mount: true,
  deleted: true,
  returns: true,
  load: true,
  include: true,
  fields: true,
  facets: true,
  dynamic: true,
  groups: true,
  scope: true,
  key: true,
  dataSource: true,
}).concat(LIST_KEYS);

export const FILTER_KEYS = keysOf<FilterOptions<unknown>>({
  jsonKey: true,
  label: true,
  description: true,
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
  scope: true,
  default: true,
  required: true,
});

export const SORT_KEYS = keysOf<SortOptions>({
  jsonKey: true,
  label: true,
  description: true,
  path: true,
  direction: true,
  nulls: true,
  ignoreCase: true,
  relevance: true,
  scope: true,
  source: true,
  aggregate: true,
  expression: true,
  type: true,
});

type Groups = NonNullable<TemplateOptions<unknown>['groups']>;

export const GROUPS_KEYS = keysOf<Groups>({ by: true, measures: true });

export const MEASURE_KEYS = keysOf<Groups['measures'][string]>({
  aggregate: true,
  path: true,
  expression: true,
  type: true,
  scope: true,
  only: true,
});

export const GROUP_KEY_KEYS = keysOf<GroupKeyOptions>({
  as: true,
  path: true,
  jsonKey: true,
  bucket: true,
  ranges: true,
  fill: true,
  type: true,
});

export const FACET_KEYS = keysOf<Omit<FacetOptions, keyof GroupKeyOptions>>({ labelPath: true, bounds: true }).concat(
  GROUP_KEY_KEYS,
);

export const SEARCH_KEYS = keysOf<SearchOptions>({
  as: true,
  path: true,
  expression: true,
  unaccent: true,
  weight: true,
  fullText: true,
  language: true,
  fuzzy: true,
});
