import type { EntityMetadata } from 'typeorm';
import { type ConfigurationProblems, misconfigured } from '../errors/configuration.error.js';
import { refuseStrayKeys } from '../errors/stray-keys.js';
import { type Field, requireSortable, resolveField } from '../model/field.js';
import { checkBucket, storedEdges, storedMembers } from '../model/group-keys.js';
import { checkMeasure, type DeclaredMeasure, measureField } from '../model/measures.js';
import { refuseRandomized } from '../operators/operators.js';
import type { Settings } from '../settings/settings.js';
import { childScopeOf } from '../specification/additions.js';
import type { Facet, GroupKey } from '../specification/list-query.js';
import { comparison } from '../specification/tree.js';
import { GROUP_KEY_KEYS, GROUPS_KEYS, MEASURE_KEYS } from './option-keys.js';
import { resolveFacet } from './resolve-facet.js';
import { operandOf, type ResolvedFilter } from './resolve-filter.js';
import { TemplateFieldLookup } from './template-field-lookup.js';
import type { GroupKeyOptions, MeasureOptions, TemplateOptions } from './template-options.js';

type Filters = ReadonlyMap<string, ResolvedFilter>;

const HAVING_OPERATORS = 'eq neq lt lte gt gte in notIn between notBetween isNull isNotNull'.split(' ');

/** What a template lets a client summarise, each by its public name. */
export interface SummaryChoices {
  readonly facets: ReadonlyMap<string, Facet>;
  readonly groupBy: ReadonlyMap<string, GroupKey>;
  readonly measures: ReadonlyMap<string, DeclaredMeasure>;
  /** The measures, as the filters that `having` may use. */
  readonly havingLookup: TemplateFieldLookup;
}

export function resolveSummaries(
  options: TemplateOptions<unknown>,
  metadata: EntityMetadata,
  filters: Filters,
  problems: ConfigurationProblems,
  settings: Settings,
): SummaryChoices {
  const resolveKey = (entry: string | GroupKeyOptions): GroupKey => resolveGroupKey(entry, metadata, filters, settings);
  const groupKeys = (option: string, entries: readonly (string | GroupKeyOptions)[] = []): Map<string, GroupKey> => {
    return problems.collect(option, entries.map(keyNameOf), (name) => {
      const [entry, rival] = new Set(entries.filter((other) => keyNameOf(other) === name));
      if (rival) misconfigured('two entries have this name; tell them apart with "as"');
      return option === 'facets' ? resolveFacet(entry!, metadata, resolveKey) : resolveKey(entry!);
    });
  };

  problems.attempt('groups', () => refuseStrayKeys(options.groups ?? {}, GROUPS_KEYS));
  const groupBy = groupKeys('groups.by', options.groups?.by);
  const facets = groupKeys('facets', options.facets);
  const keys = [...groupBy.values()].map(({ operand }) => resolveField(metadata, operand));
  const measures = problems.collect('groups.measures', Object.keys(options.groups?.measures ?? {}), (name) => {
    if (groupBy.has(name)) misconfigured('a key of groups.by has the same name');
    const measure = resolveMeasure(name, options.groups!.measures[name]!);
    checkMeasure(measure, metadata, keys);
    return measure;
  });
  const asFilters = new Map([...measures].map(([name, measure]) => [name, measureFilter(measure, metadata, settings)]));
  return { groupBy, facets, measures, havingLookup: new TemplateFieldLookup(settings, {}, asFilters) };
}

/** The public name of an entry of `facets` or `groups.by`. */
export const keyNameOf = (entry: string | GroupKeyOptions): string =>
  typeof entry === 'string' ? entry : (entry.as ?? entry.path);

export function resolveGroupKey(
  entry: string | GroupKeyOptions,
  metadata: EntityMetadata,
  filters: Filters,
  settings: Settings,
): GroupKey {
  return typeof entry === 'string'
    ? filterKey(entry, filters)
    : pathKey(keyNameOf(entry), entry, metadata, filters, settings);
}

/** The plain filters that compare the value at a path, each with the type that it declares. */
export function filtersOn(
  { path, jsonKey }: Pick<GroupKeyOptions, 'path' | 'jsonKey'>,
  filters: Filters,
): { filter: string; type: GroupKeyOptions['type'] }[] {
  return [...filters.values()].flatMap(({ name, isPlain, field: { operand } }) => {
    const isOnPath = isPlain && operand.kind === 'path' && operand.path === path && operand.jsonKey === jsonKey;
    return isOnPath ? [{ filter: name, type: operand.type }] : [];
  });
}

function filterKey(name: string, filters: Filters): GroupKey {
  const { field, isPlain, operators } = filters.get(name) ?? misconfigured('it is not a declared filter');
  if (!isPlain) misconfigured('a custom filter or a period has no value to count by');
  // Only its operators tell that a path inside JSON leads to an array.
  const allowed = Object.values(operators).flat();
  const isJsonArray =
    field.stored.inJson && !allowed.includes('eq') && allowed.some((one) => /^has(Any|All)?$/.test(one));
  return { name, ...countedBy(field, isJsonArray) };
}

function countedBy(field: Field, isJsonArray = false): Pick<GroupKey, 'operand' | 'ofElements'> {
  if (field.shape !== 'array' && !isJsonArray) return { operand: requireSortable(field).operand };
  refuseRandomized(field, 'grouped by');
  const { stored, transformer, operand } = field;
  if (stored.incomparable || stored.kind === 'json' || stored.kind === 'other')
    misconfigured('the elements of this array cannot be compared, so they cannot be counted');
  if (transformer && !transformer.isPerElement)
    misconfigured("its column's transformer converts the whole array, so its elements cannot be counted");
  return { operand, ofElements: true };
}

function pathKey(
  name: string,
  entry: GroupKeyOptions,
  metadata: EntityMetadata,
  filters: Filters,
  settings: Settings,
): GroupKey {
  refuseStrayKeys(entry, GROUP_KEY_KEYS);
  const { path, jsonKey, bucket, ranges, fill } = entry;
  if (typeof path !== 'string') misconfigured('it needs a path');
  if (bucket !== undefined && ranges !== undefined) misconfigured('bucket and ranges cannot be combined');
  const onPath = filtersOn(entry, filters);
  const field = resolveField(metadata, { kind: 'path', path, jsonKey, type: entry.type ?? onPath[0]?.type });
  if (bucket !== undefined) checkBucket(bucket, field, settings);
  if (ranges !== undefined) storedEdges(ranges, field);
  if (fill !== undefined && typeof fill !== 'boolean') misconfigured('fill must be true or false');
  if (fill && !bucket && !ranges) storedMembers(field);
  return { name, ...countedBy(field), bucket, ranges, fill, leavesOut: onPath.map(({ filter }) => filter) };
}

function resolveMeasure(name: string, options: MeasureOptions): DeclaredMeasure {
  refuseStrayKeys(options, MEASURE_KEYS);
  const { aggregate, path, expression, type } = options;
  if (expression && path !== undefined) misconfigured('path and expression cannot be combined');
  if ('expression' in options && typeof expression !== 'function') misconfigured('expression must be a function');
  if (expression && !type) misconfigured('expression needs a type');
  if (type && !expression && path === undefined) misconfigured('type needs an expression or a path');
  // An `only` that is named but undefined, as after a circular import, would measure every row.
  if ('only' in options && !options.only) misconfigured('only must be a function of the request, or a specification');
  return {
    name,
    aggregate,
    operand: expression || path !== undefined ? operandOf(name, { path, expression, type }) : undefined,
    scope: childScopeOf(options),
    only: options.only && childScopeOf({ scope: options.only }),
  };
}

function measureFilter(measure: DeclaredMeasure, metadata: EntityMetadata, settings: Settings): ResolvedFilter {
  const field = measureField(measure, metadata);
  const operators = settings.operators.defaultsFor(field).filter((name) => HAVING_OPERATORS.includes(name));
  return {
    name: measure.name,
    field,
    isPlain: true,
    operators: { query: operators, body: operators },
    defaultOperator: 'eq',
    isRequired: false,
    parse: (settings.parsers as Partial<Record<string, ResolvedFilter['parse']>>)[field.type.kind],
    condition: (operator, values) => comparison(field.operand, operator, values),
  };
}
