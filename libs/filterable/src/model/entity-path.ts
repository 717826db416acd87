import type { EntityMetadata } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { didYouMean } from '../errors/suggest.js';
import { columnType } from './column-type.js';
import { type Column, isToMany, type Relation } from '../typeorm/metadata.js';

/** One relation on a path. */
export interface Hop {
  readonly relation: Relation;
  /** The path from the root entity up to and including this relation. */
  readonly path: string;
  readonly toMany: boolean;
}

/**
 * One step into a JSON document. A plain text is a part of a path: it holds only characters that are safe in SQL, and
 * digits also index an array. A `literal` is a `jsonKey`: any text, which must be bound, and always an object's key.
 */
export type JsonKey = string | { readonly literal: string };

export const isLiteralKey = (key: JsonKey): key is Exclude<JsonKey, string> => typeof key !== 'string';

export const textOfKey = (key: JsonKey): string => (isLiteralKey(key) ? key.literal : key);

export interface EntityPath {
  readonly hops: readonly Hop[];
  /** Absent when the path ends at its last relation. */
  readonly column?: Column;
  /** The keys that lead on inside a JSON column. */
  readonly jsonKeys: readonly JsonKey[];
}

const JSON_KEY = /^[\p{L}\p{N}_-]+$/u;

/** NUL, and half of a surrogate pair. A database refuses such a key, or takes it for another. */
const UNSTORABLE = /[\0\p{Surrogate}]/u;

const leadsTo = (path: string, { propertyPath }: Column | Relation): boolean =>
  path.startsWith(propertyPath) && (path[propertyPath.length] ?? '.') === '.';

/** Follows the relations that a path starts with. `rest` is absent if it ends at one. */
export function followRelations(
  root: EntityMetadata,
  path: string,
): { hops: Hop[]; metadata: EntityMetadata; rest?: string } {
  const hops: Hop[] = [];
  let metadata = root;
  let rest = path;
  for (;;) {
    const relation = metadata.relations.find((candidate) => leadsTo(rest, candidate));
    if (!relation) return { hops, metadata, rest };
    const end = path.length - rest.length + relation.propertyPath.length;
    hops.push({ relation, path: path.slice(0, end), toMany: isToMany(relation) });
    if (end === path.length) return { hops, metadata };
    metadata = relation.inverseEntityMetadata;
    rest = path.slice(end + 1);
  }
}

export function resolvePath(root: EntityMetadata, path: string): EntityPath {
  const { hops, metadata, rest } = followRelations(root, path);
  return rest === undefined ? { hops, jsonKeys: [] } : { hops, ...resolveColumn(metadata, rest) };
}

/** The path to a column of the entity's own. Unlike `resolvePath`, it does not follow a relation of the same name. */
export function resolveOwnColumn(root: EntityMetadata, path: string): EntityPath {
  return { hops: [], ...resolveColumn(root, path) };
}

function resolveColumn(metadata: EntityMetadata, path: string): Omit<EntityPath, 'hops'> {
  const column = metadata.columns.find((candidate) => leadsTo(path, candidate));
  const jsonKeys = column ? path.slice(column.propertyPath.length).split('.').slice(1) : [];
  if (!column || (jsonKeys.length > 0 && columnType(column).kind !== 'json')) {
    const known = [...metadata.columns, ...metadata.relations].map(({ propertyPath }) => propertyPath);
    misconfigured(`${metadata.name} has no column or relation "${path}"${didYouMean(path, known)}`);
  }
  if (!jsonKeys.every((key) => JSON_KEY.test(key))) {
    misconfigured(`the JSON keys in "${path}" can hold only letters, digits, "_" and "-"`);
  }
  return { column, jsonKeys };
}

/** The path to the value under one key of the JSON object at `path`. */
export function resolveJsonKey(root: EntityMetadata, path: string, jsonKey: string): EntityPath {
  const { hops, column, jsonKeys } = resolvePath(root, path);
  if (!column || column.isArray || columnType(column).kind !== 'json')
    misconfigured(`jsonKey needs a JSON column, and "${path}" is not one`);
  if (typeof jsonKey !== 'string') misconfigured('jsonKey must be a text');
  if (UNSTORABLE.test(jsonKey)) misconfigured('jsonKey cannot hold NUL or half of a surrogate pair');
  return { hops, column, jsonKeys: [...jsonKeys, { literal: jsonKey }] };
}

export function resolveRelationPath(root: EntityMetadata, path: string): readonly Hop[] {
  const { hops, column } = resolvePath(root, path);
  return column ? misconfigured(`"${path}" is a column, not a relation`) : hops;
}

export function resolveColumnPath(root: EntityMetadata, path: string): EntityPath & { readonly column: Column } {
  const { hops, column, jsonKeys } = resolvePath(root, path);
  return column && jsonKeys.length === 0 ? { hops, column, jsonKeys } : misconfigured(`"${path}" is not a column`);
}

/** The columns that identify a row: those that `key` names, else the primary key. */
export function keyColumns(metadata: EntityMetadata, key?: readonly string[]): readonly Column[] {
  const named = key?.map((path) => {
    const { hops, column } = resolveColumnPath(metadata, path);
    return hops.length === 0 ? column : misconfigured(`"${path}" is not a column of ${metadata.name} itself`);
  });
  const columns = named ?? metadata.primaryColumns;
  return columns.length > 0
    ? columns
    : misconfigured(`${metadata.name} has no primary key; name the columns that identify a row with "key"`);
}
