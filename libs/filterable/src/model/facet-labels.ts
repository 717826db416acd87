import type { EntityMetadata } from 'typeorm';
import { type Column, holdsForeignKey } from '../typeorm/metadata.js';
import type { Hop } from './entity-path.js';
import type { Field } from './field.js';

/** Whether the entity declares that no two of its rows share a value of this column. */
function isUnique(metadata: EntityMetadata, column: Column): boolean {
  const uniqueIndexes = metadata.indices.filter((index) => index.isUnique && !index.where);
  const keys = [metadata.primaryColumns, ...[...metadata.uniques, ...uniqueIndexes].map(({ columns }) => columns)];
  return keys.some((key) => key.length === 1 && key[0] === column);
}

const startsWith = (hops: readonly Hop[], start: readonly Hop[]): boolean =>
  start.every(({ path }, index) => hops[index]?.path === path);

/** Whether a label lies on no other children than the value does, as `tags.name` beside `tags.id`. */
export function staysWithValue(label: Field, value: Field): boolean {
  const { hops } = label.paths[0]!;
  const toLastChild = hops.slice(0, hops.findLastIndex(({ toMany }) => toMany) + 1);
  return startsWith(value.paths[0]!.hops, toLastChild);
}

/**
 * Whether all rows with one value other than null are sure to have one label. That holds where the value is the key of the row that the
 * label is read from: `assignee`, `assignee.id` and `assigneeId` each fix `assignee.name`. `countryCode` does not fix a
 * `countryName` beside it, since two rows may disagree.
 */
export function fixesLabel(value: Field, label: Field, root: EntityMetadata): boolean {
  const { hops, jsonKeys } = value.paths[0]!;
  const { column } = value;
  const labelHops = label.paths[0]!.hops;
  if (!column || jsonKeys.length > 0 || !startsWith(labelHops, hops)) return false;

  const owner = hops.at(-1)?.relation.inverseEntityMetadata ?? root;
  const next = labelHops[hops.length]?.relation;
  const foreignKey = next && holdsForeignKey(next) ? next.joinColumns : [];
  const isForeignKey = foreignKey.length === 1 && foreignKey[0]!.databaseName === column.databaseName;
  return isForeignKey || isUnique(owner, column);
}
