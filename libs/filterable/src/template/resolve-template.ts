import type { DataSource, EntityMetadata } from 'typeorm';
import { type ConfigurationProblems, misconfigured } from '../errors/configuration.error.js';
import { refuseStrayKeys } from '../errors/stray-keys.js';
import { keyColumns } from '../model/entity-path.js';
import { type ListOptions, resolveSettings, type Settings } from '../settings/settings.js';
import { parseDeclaredSort, type WrittenSort } from '../specification/sort-text.js';
import { databaseOf } from '../typeorm/metadata.js';
import type { Direction } from '../values/direction.js';
import type { Template } from './define-template.js';
import { withMounts } from './mount.js';
import { TEMPLATE_KEYS } from './option-keys.js';
import { protocolRoute } from './protocol-route.js';
import { type ResolvedFilter, resolveFilter } from './resolve-filter.js';
import { type LoadChoices, resolveLoads } from './resolve-loads.js';
import { type ResolvedSearch, resolveSearch } from './resolve-search.js';
import { type ResolvedSort, resolveSort } from './resolve-sort.js';
import { resolveSummaries, type SummaryChoices } from './resolve-summaries.js';
import { TemplateFieldLookup } from './template-field-lookup.js';
import type { TemplateOptions } from './template-options.js';

export interface SortChoice {
  readonly sort: ResolvedSort;
  readonly direction: Direction;
}

/** A template, checked against entity metadata once, in the form that requests are bound with. */
export interface ResolvedTemplate extends LoadChoices, SummaryChoices {
  readonly options: TemplateOptions<unknown>;
  readonly metadata: EntityMetadata;
  readonly settings: Settings;
  readonly lookup: TemplateFieldLookup;
  readonly filters: ReadonlyMap<string, ResolvedFilter>;
  readonly sorts: ReadonlyMap<string, ResolvedSort>;
  readonly defaultSort: readonly SortChoice[];
  readonly search: readonly ResolvedSearch[];
}

/** Checks a template against its entity. A wrong declaration goes into `problems`, so that start-up reports them all. */
export function resolveTemplate(
  template: Template,
  dataSource: DataSource,
  moduleOptions: ListOptions,
  problems: ConfigurationProblems,
): ResolvedTemplate {
  databaseOf(dataSource);
  if (!dataSource.hasMetadata(template.entity)) misconfigured('the entity is not registered with its data source');
  const metadata = dataSource.getMetadata(template.entity);
  const options = withMounts(template.options as TemplateOptions<unknown>, metadata, problems);
  const settings =
    problems.attempt('options', () => resolveSettings(moduleOptions, options)) ?? resolveSettings(moduleOptions);
  problems.attempt('options', () => refuseStrayKeys(options, TEMPLATE_KEYS));
  if (options.deleted && !metadata.deleteDateColumn)
    problems.attempt('deleted', () => misconfigured(`${metadata.name} has no @DeleteDateColumn`));
  if (options.dynamic !== undefined && typeof options.dynamic !== 'function')
    problems.attempt('dynamic', () => misconfigured('it must be a function of the request'));
  problems.attempt('key', () => keyColumns(metadata, options.key));

  const filters = problems.collect('filter', Object.keys(options.filters ?? {}), (name) =>
    resolveFilter(name, options.filters![name]!, metadata, settings),
  );
  const sorts = problems.collect('sort', Object.keys(options.sorts ?? {}), (name) =>
    resolveSort(name, options.sorts![name]!, metadata),
  );

  const defaultSort = resolveDefaultSort(options, sorts, metadata, problems);
  const search = resolveSearch(options.search ?? [], metadata, problems);
  for (const { name, isRelevance } of sorts.values()) {
    if (isRelevance && !options.search?.length)
      problems.attempt(`sort "${name}"`, () => misconfigured('relevance needs the template to have a search'));
  }

  const results = {
    ...resolveLoads(options, metadata, problems),
    ...resolveSummaries(options, metadata, filters, problems, settings),
  };
  const lookup = new TemplateFieldLookup(settings, options, filters);
  const resolved = { ...results, options, metadata, settings, lookup, filters, sorts, defaultSort, search };
  lookup.route = protocolRoute(resolved);
  return resolved;
}

function resolveDefaultSort(
  options: TemplateOptions<unknown>,
  sorts: ReadonlyMap<string, ResolvedSort>,
  metadata: EntityMetadata,
  problems: ConfigurationProblems,
): SortChoice[] {
  const written = problems.attempt('defaultSort', () => defaultSortOf(options, metadata)) ?? [];
  const choices: SortChoice[] = [];
  for (const { field, direction } of written) {
    // The default is the application's own choice, so it may name a path that clients cannot sort by.
    const sort =
      sorts.get(field) ?? problems.attempt(`defaultSort "${field}"`, () => resolveSort(field, true, metadata));
    if (sort) choices.push({ sort, direction: direction === 'DESC' ? 'desc' : 'asc' });
  }
  return choices;
}

function defaultSortOf(
  { defaultSort = '', sorts = {} }: TemplateOptions<unknown>,
  metadata: EntityMetadata,
): WrittenSort[] {
  const isSort = (name: string): boolean => Object.hasOwn(sorts, name) || metadata.hasColumnWithPropertyPath(name);
  return parseDeclaredSort(defaultSort, isSort);
}

export function entityName({ entity }: Template): string {
  if (typeof entity === 'string') return entity;
  return 'options' in entity ? entity.options.name : entity.name;
}
