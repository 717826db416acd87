import type { EntityMetadata } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { didYouMean } from '../errors/suggest.js';
import { memoize } from '../helpers/memoize.js';
import { type Relation, relationCountsOf } from '../typeorm/metadata.js';
import { followRelations, type Hop } from './entity-path.js';

/** A `@RelationId` or, in TypeORM 0.3, a `@RelationCount`: a property that tells of a relation without loading it. */
export type RelationId = EntityMetadata['relationIds'][number];

/**
 * What a template's `returns` says of one entity in the result, and of the relations below it.
 * For `['title', 'seller.name']`, the root has `title`, and `below(seller)` has `name`.
 */
export class ReturnedProperties {
  private readonly paths = new Set<string>();
  private readonly relations = new Map<string, ReturnedProperties>();

  /** Whether a column or a `@RelationId` is named. Primary keys are returned without being named. */
  has(propertyPath: string): boolean {
    return this.paths.has(propertyPath);
  }

  /** Whether any entry goes through the relation. */
  reaches({ propertyPath }: Relation): boolean {
    return this.relations.has(propertyPath);
  }

  below({ propertyPath }: Relation): ReturnedProperties {
    return this.relations.get(propertyPath) ?? ONLY_KEYS;
  }

  along(hops: readonly Hop[]): ReturnedProperties {
    return hops.reduce<ReturnedProperties>((level, { relation }) => level.below(relation), this);
  }

  /** Adds one entry of `returns`, or throws if it names no column. */
  add(root: EntityMetadata, entry: string): void {
    const { hops, paths } = resolveEntry(root, entry);
    const level = hops.reduce<ReturnedProperties>((above, { relation }) => above.branch(relation), this);
    for (const path of paths) level.paths.add(path);
  }

  private branch({ propertyPath }: Relation): ReturnedProperties {
    if (!this.relations.has(propertyPath)) this.relations.set(propertyPath, new ReturnedProperties());
    return this.relations.get(propertyPath)!;
  }
}

/** What is returned of an entity that `returns` does not mention. */
export const ONLY_KEYS = new ReturnedProperties();

const resolvedByEntity = memoize((entries: readonly string[]) =>
  memoize((root: EntityMetadata) => {
    const returned = new ReturnedProperties();
    for (const entry of entries) returned.add(root, entry);
    return returned;
  }),
);

/** Gives `undefined` where there is no `returns`, and so everything is returned. */
export function resolveReturns(root: EntityMetadata, entries?: readonly string[]): ReturnedProperties | undefined {
  return entries && resolvedByEntity(entries)(root);
}

function resolveEntry(root: EntityMetadata, entry: string): { hops: readonly Hop[]; paths: string[] } {
  if (typeof entry !== 'string') misconfigured('an entry must be the path of a column');
  const { hops, metadata, rest } = followRelations(root, entry);
  if (rest !== undefined) return { hops, paths: pathsNamed(metadata, rest) };

  // A foreign key can be declared as a column under the name of its relation.
  const { propertyPath } = hops.at(-1)!.relation;
  if (metadata.columns.some((column) => !column.isVirtual && column.propertyPath === propertyPath))
    return { hops: hops.slice(0, -1), paths: [propertyPath] };
  return misconfigured(`"${entry}" is a relation; name its columns, or write "${entry}.*" for all of them`);
}

/** The properties that `name`, `*`, `address` or `address.*` stands for. Only its own name gives a `select: false` column. */
function pathsNamed(metadata: EntityMetadata, name: string): string[] {
  const columns = metadata.columns.filter(({ isVirtual }) => !isVirtual);
  const ids = [...metadata.relationIds, ...relationCountsOf(metadata)].map(({ propertyName }) => propertyName);
  const known = [...columns.map(({ propertyPath }) => propertyPath), ...ids];
  if (known.includes(name)) return [name];

  const selected = columns.filter(({ isSelect }) => isSelect).map(({ propertyPath }) => propertyPath);
  if (name === '*') return [...selected, ...ids];

  const embedded = name.replace(/\.\*$/, '');
  if (metadata.allEmbeddeds.some(({ propertyPath }) => propertyPath === embedded))
    return selected.filter((path) => path.startsWith(`${embedded}.`));

  const around = known.find((path) => name.startsWith(`${path}.`));
  if (around) misconfigured(`a column is returned whole or not at all; write "${around}"`);
  return misconfigured(`${metadata.name} has no column "${name}"${didYouMean(name, known)}`);
}
