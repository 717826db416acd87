import type { EntityMetadata } from 'typeorm';
import { groupBy } from '../../helpers/group-by.js';
import { type Hop, resolveRelationPath } from '../../model/entity-path.js';
import { type Field, resolveField } from '../../model/field.js';
import { EMPTY_TEXT } from '../../specification/search.js';
import { type Condition, isStoredValue } from '../../specification/tree.js';
import { type Column, holdsForeignKey } from '../../typeorm/metadata.js';
import { ownColumn } from './fixed-columns.js';

// What a condition reads, as far as strategies care.

/** The members of the top-level AND groups. They are only for estimating: alone, they would no longer share a child. */
export const conjunctsOf = (conditions: readonly Condition[]): Condition[] =>
  conditions.flatMap((condition) => (condition.kind === 'and' ? conjunctsOf(condition.members) : condition));

/** The first relation of each path that a condition has to follow, once for each time that it is followed. */
export function firstHopsOf(condition: Condition, metadata: EntityMetadata): Hop[] {
  if ('members' in condition) {
    const hops = condition.members.map((member) => firstHopsOf(member, metadata));
    // Members about the same relation share its join or its subquery.
    return [...groupBy(hops, (own) => own.map(({ path }) => path).join()).values()].flatMap(([own]) => own!);
  }
  if (condition.kind === 'not') return firstHopsOf(condition.member, metadata);
  if ('path' in condition) return resolveRelationPath(metadata, condition.path).slice(0, 1);
  if (condition.kind !== 'comparison' || condition.operand.kind === 'aggregate' || readsOwnColumns(condition, metadata))
    return [];
  const hops = resolveField(metadata, condition.operand).paths.flatMap((path) => path.hops.slice(0, 1));
  return condition.operator === 'hasAll' ? condition.values.flatMap(() => hops) : hops;
}

/** The members of an OR, at any depth; or the condition itself. */
export function alternativesOf(condition: Condition): Condition[] {
  return condition.kind === 'or' ? condition.members.flatMap(alternativesOf) : [condition];
}

/** Whether a condition is a comparison, or an OR of some, of stored columns that the same relations lead to. */
export function isTestOfOneTable(condition: Condition, metadata: EntityMetadata): boolean {
  const tables = alternativesOf(condition).map((member) => {
    if (member.kind !== 'comparison' || !isStoredValue(member.operand)) return undefined;
    const place = placeOf(resolveField(metadata, member.operand));
    return place && (place.hops.at(-1)?.path ?? '');
  });
  return tables.length > 0 && tables.every((table) => table !== undefined && table === tables[0]);
}

/** Whether a condition compares only stored columns of the listed table, foreign keys among them. */
export function readsOwnColumns(condition: Condition, metadata: EntityMetadata): boolean {
  if ('members' in condition) return condition.members.every((member) => readsOwnColumns(member, metadata));
  if (condition.kind === 'not' || condition.kind === 'scope') return readsOwnColumns(condition.member, metadata);
  if (condition.kind !== 'comparison') return false;
  if (condition.operand === EMPTY_TEXT) return true;
  const field = resolveField(metadata, condition.operand);
  return isStoredValue(field.operand) && (field.paths[0]!.hops.length === 0 || ownColumn(field) !== undefined);
}

/** The relations that a member of an OR goes through, if it is a kind of test that an index could start from. */
function hopsOf(condition: Condition, metadata: EntityMetadata): readonly Hop[] {
  if ('members' in condition)
    return condition.members.map((member) => hopsOf(member, metadata)).find(({ length }) => length) ?? [];
  if (condition.kind === 'some') return resolveRelationPath(metadata, condition.path);
  if (condition.kind !== 'comparison') return [];
  const field = resolveField(metadata, condition.operand);
  return ownColumn(field) ? [] : (field.paths[0]?.hops ?? []);
}

/** The members of an OR, gathered into one OR for each table. */
export function branchesOf(members: readonly Condition[], metadata: EntityMetadata): Condition[] {
  const byPath = groupBy(members, (member) => hopsOf(member, metadata).at(-1)?.path ?? '');
  const onOwnTable = byPath.get('');
  byPath.delete('');
  const groups = onOwnTable ? [onOwnTable, ...byPath.values()] : [...byPath.values()];
  return groups.map((group) => ({ kind: 'or', members: group }));
}

/** The column that holds a field's value, and the relations that lead to its table. For `comments.author`, that is the comment's foreign key. */
export function placeOf({ paths }: Field): { hops: readonly Hop[]; column: Column } | undefined {
  const [path] = paths;
  if (!path || path.jsonKeys.length > 0) return undefined;
  if (path.column) return { hops: path.hops, column: path.column };
  const { relation } = path.hops.at(-1)!;
  return holdsForeignKey(relation) ? { hops: path.hops.slice(0, -1), column: relation.joinColumns[0]! } : undefined;
}
