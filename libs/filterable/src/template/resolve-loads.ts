import type { EntityMetadata } from 'typeorm';
import { misconfigured, type ConfigurationProblems } from '../errors/configuration.error.js';
import { checkAddition } from '../model/additions.js';
import { resolveColumnPath, resolveRelationPath } from '../model/entity-path.js';
import { ReturnedProperties } from '../model/returned-properties.js';
import { type Addition, additionOf, type ChosenChildren, isInPlace } from '../specification/additions.js';
import { expandRelations } from '../specification/relation-paths.js';
import type { TemplateOptions } from './template-options.js';

/** The path of a relation that is loaded into its own property, or what is loaded under a name of its own. */
export type Loadable = string | Addition;

/** What a template loads, and lets a client load and pick, each by its public name. */
export interface LoadChoices {
  readonly load: readonly Loadable[];
  readonly include: ReadonlyMap<string, Loadable>;
  /** They hold whatever has their relation loaded, so that asking for `comments.author` cannot get round one on `comments`. */
  readonly narrowings: readonly ChosenChildren[];
  readonly fields: ReadonlyMap<string, string>;
  /** Absent where the template has no `returns`. */
  readonly returned?: ReturnedProperties;
}

export const relationsAmong = (loadables: Iterable<Loadable>): string[] =>
  [...loadables].filter((loadable) => typeof loadable === 'string');

export function resolveLoads(
  options: TemplateOptions<unknown>,
  metadata: EntityMetadata,
  problems: ConfigurationProblems,
): LoadChoices {
  const additions = new Map<string, Addition>();
  const resolve = (option: 'load' | 'include'): Map<string, Loadable> => {
    const loadables = new Map<string, Loadable>();
    for (const entry of options[option] ?? []) {
      if (typeof entry === 'string') {
        const paths = problems.attempt(option, () => expandRelations(entry)) ?? [];
        for (const [path] of problems.collect(option, paths, (one) => resolveRelationPath(metadata, one)))
          loadables.set(path, path);
        continue;
      }
      problems.attempt(`${option} "${entry?.as ?? entry?.path}"`, () => {
        const addition = checkAddition(metadata, additionOf(entry));
        if (additions.has(addition.name)) misconfigured('another entry has the same name');
        additions.set(addition.name, addition);
        loadables.set(addition.name, isInPlace(addition) ? addition.name : addition);
      });
    }
    return loadables;
  };

  const load = [...resolve('load').values()];
  const include = resolve('include');
  const returned = checkReturns(options, metadata, problems);
  const relations = relationsAmong([...load, ...include.values()]);
  return {
    load,
    include,
    narrowings: [...additions.values()].filter((addition) => addition.kind === 'children').filter(isInPlace),
    fields: problems.collect('fields', options.fields ?? [], (path) => {
      requireLoadable(path, metadata, relations);
      if (returned) requireReturned(path, metadata, returned, options.key);
      return path;
    }),
    returned,
  };
}

function checkReturns(
  { returns }: TemplateOptions<unknown>,
  metadata: EntityMetadata,
  problems: ConfigurationProblems,
): ReturnedProperties | undefined {
  if (returns === undefined) return undefined;
  const returned = new ReturnedProperties();
  if (Array.isArray(returns)) problems.collect('returns', returns, (entry) => returned.add(metadata, entry));
  else problems.attempt('returns', () => misconfigured('it must be a list of paths'));
  return returned;
}

function requireReturned(
  path: string,
  metadata: EntityMetadata,
  returned: ReturnedProperties,
  key: readonly string[] = [],
): void {
  const { hops, column } = resolveColumnPath(metadata, path);
  if (!column.isPrimary && !key.includes(path) && !returned.along(hops).has(column.propertyPath))
    misconfigured('it is not in "returns", so no client could get it');
}

/** Picking a column loads its relation, so that relation must be one that clients may see. */
function requireLoadable(path: string, metadata: EntityMetadata, loadable: readonly string[]): void {
  const hidden = resolveColumnPath(metadata, path).hops.find(
    (hop) => !hop.relation.isEager && !loadable.some((relation) => `${relation}.`.startsWith(`${hop.path}.`)),
  );
  if (hidden) misconfigured(`its relation "${hidden.path}" is in neither load nor include`);
}
