import { distance } from 'fastest-levenshtein';
import type { EntityMetadata } from 'typeorm';
import { misconfigured } from '../../errors/configuration.error.js';
import { didYouMean } from '../../errors/suggest.js';
import { attempt } from '../../helpers/attempt.js';
import { isObject } from '../../helpers/objects.js';
import { columnType } from '../../model/column-type.js';
import { followRelations } from '../../model/entity-path.js';
import { exposedName, exposedProperties } from '../../schemas/transformer-storage.js';
import type { ListQuery } from '../../specification/list-query.js';
import { subtypesOf } from '../../typeorm/inheritance.js';
import { dataSourceOf, relationCountsOf } from '../../typeorm/metadata.js';
import { lazyStorage, watchesLoads } from '../../typeorm/runtime.js';
import { withoutAlias } from './columns.js';

/** What is known of an export's items before its first byte. */
export interface Evidence {
  /** The items of the first batch, both as they were read and as they are shown. */
  readonly items: readonly object[];
  /** Absent where `map` makes the items. */
  readonly metadata?: EntityMetadata;
  readonly query: ListQuery;
  /** Whether a builder or a serializer's `type` may give items properties that their class does not declare. */
  readonly mayHaveMore: boolean;
}

/** The first name on a path that no declaration accounts for. */
interface UndeclaredName {
  /** The names that lead to it. */
  readonly before: readonly string[];
  readonly name: string;
  /** The names that are declared in its place. */
  readonly declared: readonly string[];
  /** Whether the application's code may set it all the same, as an `@AfterLoad` does. */
  readonly mayBeSet: boolean;
}

/**
 * Fails for a path that surely names nothing, which would be a column of blanks. A property that code sets may be on only
 * a few rows. It is refused only if the first batch lacks it and has one that differs from it by a typo.
 */
export function checkColumnPaths(paths: readonly string[], evidence: Evidence): void {
  const { items, metadata, query } = evidence;
  const missing = paths.filter((path) => {
    if (items.some((item) => Object.hasOwn(item, path))) return false;
    const undeclared = metadata ? undeclaredName(path, metadata, query) : firstName(path);
    if (!undeclared) return false;
    const { before, name, declared, mayBeSet } = undeclared;
    const holders = objectsAt(items, before);
    if (holders.some((holder) => name in holder)) return false;

    const known = [...new Set([...declared, ...holders.flatMap((holder) => Object.keys(holder))])];
    const unnamed = known.filter((other) => !paths.includes([...before, other].join('.')));
    const isMisspelt = holders.length > 0 && unnamed.some((other) => isTypoOf(name, other));
    if (isMisspelt || !(mayBeSet || evidence.mayHaveMore))
      misconfigured(`the column "${path}" names nothing${didYouMean(name, known)}`);
    return true;
  });
  if (!metadata && items.length > 0 && missing.length > 0 && missing.length === paths.length)
    misconfigured(`the columns name the properties that map returns, and it returned no "${missing[0]}"`);
}

const firstName = (path: string): UndeclaredName => ({
  before: [],
  name: path.split('.')[0]!,
  declared: [],
  mayBeSet: true,
});

function undeclaredName(path: string, root: EntityMetadata, query: ListQuery): UndeclaredName | undefined {
  if (query.additions.some(({ name, kind }) => kind === 'value' && `${path}.`.startsWith(`${name}.`))) return undefined;
  const { metadata, rest } = followRelations(root, withoutAlias(path, query));
  if (rest === undefined) return undefined;
  const types = [metadata, ...subtypesOf(metadata)];
  const leadsOn = ({ propertyPath }: { propertyPath: string }): boolean => rest.startsWith(`${propertyPath}.`);
  const column = types.flatMap(({ columns }) => columns).find(leadsOn);
  if (column && (column.transformer || ['json', 'other'].includes(columnType(column).kind))) return undefined;

  const embeddeds = types.flatMap(({ allEmbeddeds }) => allEmbeddeds).filter(leadsOn);
  const embedded = embeddeds.sort((a, b) => b.propertyPath.length - a.propertyPath.length)[0];
  const holderPath = (column ?? embedded)?.propertyPath;
  const prefix = holderPath ? `${holderPath}.` : '';
  const names = rest.slice(prefix.length).split('.');
  const holderClasses: unknown[] = embedded ? [embedded.type] : types.map(({ target }) => target);
  // A path that goes on inside a column's value has no class to declare its names.
  const classes = column ? [] : holderClasses;
  const declared = [
    ...types
      .flatMap(mappedPaths)
      .flatMap((mapped) => (mapped.startsWith(prefix) ? mapped.slice(prefix.length).split('.', 1) : [])),
    ...classes.flatMap(propertiesOfClass),
  ];
  if (declared.includes(names[0]!)) return undefined;
  return {
    before: path.split('.').slice(0, -names.length),
    name: names[0]!,
    declared,
    mayBeSet: watchesLoads(dataSourceOf(metadata)) || classes.some(hasToJson) || hasToJson(root.target),
  };
}

function mappedPaths(type: EntityMetadata): string[] {
  return [
    ...[...type.columns, ...type.relations].map(({ propertyPath }) => propertyPath),
    ...[...type.relationIds, ...relationCountsOf(type)].map(({ propertyName }) => propertyName),
  ];
}

/** Its getters, the properties that a new instance has, and the names that `@Expose` gives. */
function propertiesOfClass(type: unknown): string[] {
  if (typeof type !== 'function') return [];
  const names = exposedProperties(type).flatMap((property) => [property, exposedName(type, property)]);
  names.push(...Object.keys(attempt(() => Reflect.construct(type, []) as object) ?? {}));
  let prototype = type.prototype as object | null;
  for (; prototype && prototype !== Object.prototype; prototype = Object.getPrototypeOf(prototype) as object | null) {
    const descriptors = Object.entries(Object.getOwnPropertyDescriptors(prototype));
    names.push(...descriptors.filter(([, descriptor]) => 'get' in descriptor).map(([name]) => name));
  }
  return names;
}

const hasToJson = (type: unknown): boolean => typeof type === 'function' && 'toJSON' in type.prototype;

function objectsAt(items: readonly unknown[], names: readonly string[]): object[] {
  const objects = items.flat().filter(isObject);
  const [name, ...rest] = names;
  if (name === undefined) return objects;
  const members = objects.map((holder) => holder[Object.hasOwn(holder, name) ? name : lazyStorage(name)]);
  return objectsAt(members, rest);
}

/** One letter more, less or other, two letters swapped, or another letter case. */
function isTypoOf(name: string, other: string): boolean {
  const letters = (text: string): string => [...text.toLowerCase()].sort().join('');
  const edits = distance(name.toLowerCase(), other.toLowerCase());
  return edits <= 1 || (edits === 2 && letters(name) === letters(other));
}
