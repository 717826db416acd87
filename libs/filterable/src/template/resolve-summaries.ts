import type { EntityMetadata } from 'typeorm';
import { misconfigured, type ProblemList } from '../errors/configuration.error.js';
import { aggregateRules, type Field, requireSortable, resolveField } from '../model/field.js';
import type { GroupKey, Measure } from '../specification/list-query.js';
import { GROUPS_KEYS, MEASURE_KEYS, refuseStrayKeys } from './option-keys.js';
import type { ResolvedFilter } from './resolve-filter.js';
import type { TemplateOptions } from './template-options.js';

/** What a template lets a client summarise, each by its public name. */
export interface SummaryChoices {
  readonly facets: ReadonlyMap<string, GroupKey>;
  readonly groupBy: ReadonlyMap<string, GroupKey>;
  readonly measures: ReadonlyMap<string, Measure>;
}

export function resolveSummaries(
  options: TemplateOptions<unknown>,
  metadata: EntityMetadata,
  filters: ReadonlyMap<string, ResolvedFilter>,
  problems: ProblemList,
): SummaryChoices {
  const each = <T>(option: string, names: readonly string[] = [], resolve: (name: string) => T): Map<string, T> =>
    problems.collect(option, names, resolve);

  const groupKey = (name: string): GroupKey => {
    const { field, isPlain } = filters.get(name) ?? misconfigured('it is not a declared filter');
    if (!isPlain) misconfigured('a custom filter or a period has no value to count by');
    return { name, operand: requireSortable(field).operand };
  };

  problems.attempt('groups', () => refuseStrayKeys(options.groups ?? {}, GROUPS_KEYS));
  const groupBy = each('groups.by', options.groups?.by as string[], groupKey);
  const keys = [...groupBy.values()].map(({ operand }) => resolveField(metadata, operand));
  return {
    groupBy,
    facets: each('facets', options.facets as string[], groupKey),
    measures: each('groups.measures', Object.keys(options.groups?.measures ?? {}), (name) => {
      if (groupBy.has(name)) misconfigured('a key of groups.by has the same name');
      refuseStrayKeys(options.groups!.measures[name], MEASURE_KEYS);
      return measurable({ name, ...options.groups!.measures[name]! } as Measure, metadata, keys);
    }),
  };
}

function measurable(measure: Measure, metadata: EntityMetadata, keys: readonly Field[]): Measure {
  const field = measure.path === undefined ? undefined : resolveField(metadata, { kind: 'path', path: measure.path });
  aggregateRules(measure.aggregate, field);
  const firstToMany = (of?: Field): string | undefined => of?.paths[0]?.hops.find(({ toMany }) => toMany)?.path;
  const relation = firstToMany(field);
  if (relation && keys.some((key) => key.crossesToMany && firstToMany(key) === relation)) {
    misconfigured(`a key also passes through "${relation}"; to group its rows, declare a template on that entity`);
  }
  return measure;
}
