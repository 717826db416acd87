import type { EntityMetadata } from 'typeorm';
import { type Field, resolveField } from '../../model/field.js';
import { type Column, holdsForeignKey } from '../../typeorm/metadata.js';
import { coverageOf } from '../../model/scoped-entities.js';
import type { ListQuery } from '../../specification/list-query.js';
import type { Condition } from '../../specification/tree.js';
import type { Matches } from './matches.js';

/** The column of the entity's own table that holds a field, if one does. For a to-one relation, that is its foreign key. */
export function ownColumn({ operand, paths }: Field): Column | undefined {
  const [path] = paths;
  if (operand.kind !== 'path' || !path || path.jsonKeys.length > 0) return undefined;
  if (path.column) return path.hops.length === 0 ? path.column : undefined;
  const { relation } = path.hops[0]!;
  return path.hops.length === 1 && holdsForeignKey(relation) ? relation.joinColumns[0] : undefined;
}

/**
 * The names of the columns that conditions and scopes hold to one value. An index that starts with them serves its next
 * column: under `tenant_id = 7`, an index on `(tenant_id, name)` finds and sorts rows by `name`.
 */
export function fixedColumns(
  metadata: EntityMetadata,
  conditions: readonly Condition[],
  { scopes }: ListQuery,
): Set<string> {
  const scoped = scopes.flatMap(({ entity, condition }) => {
    const coverage = coverageOf(entity, metadata);
    return coverage?.isWhole ? coverage.types.flatMap((type) => namesFixedBy(condition(), type)) : [];
  });
  return new Set([...conditions.flatMap((condition) => namesFixedBy(condition, metadata)), ...scoped]);
}

function namesFixedBy(condition: Condition, metadata: EntityMetadata): string[] {
  if (condition.kind === 'and') return condition.members.flatMap((member) => namesFixedBy(member, metadata));
  if (condition.kind === 'scope') return namesFixedBy(condition.member, metadata);
  const isEquality = condition.kind === 'comparison' && condition.operator === 'eq';
  const column = isEquality ? ownColumn(resolveField(metadata, condition.operand)) : undefined;
  return column ? [column.databaseName] : [];
}

/** Whether an index gives the rows in the query's order, so that a page is found without reading all matches. */
export async function isOrderIndexed({ session, conditions }: Matches): Promise<boolean> {
  const { source, query } = session;
  const catalog = await session.catalog();
  const [first] = query.sorts;
  if (!first) return true;
  const column = first.ignoreCase ? undefined : ownColumn(resolveField(source.metadata, first.operand));
  if (!column) return false;
  return catalog.finds(source.metadata, column, 'ordered', fixedColumns(source.metadata, conditions, query));
}
