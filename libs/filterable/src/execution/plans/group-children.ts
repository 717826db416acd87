// An aggregate over the children of a few rows is quickest as a subquery for each. Over nearly all rows, or with no
// index on the foreign key, one grouped scan of the children wins.
import type { EntityMetadata } from 'typeorm';
import { resolveField } from '../../model/field.js';
import { type Condition, type Operand, operandsOf } from '../../specification/tree.js';
import type { Session } from '../session.js';
import type { Catalog } from './catalog.js';

export const aggregatesAmong = (operands: readonly Operand[]): Operand[] =>
  operands.filter(({ kind }) => kind === 'aggregate');

const testsOnlyAggregates = (condition: Condition): boolean =>
  'members' in condition
    ? condition.members.every(testsOnlyAggregates)
    : condition.kind === 'comparison' && condition.operand.kind === 'aggregate';

export const aggregatesIn = (conditions: readonly Condition[]): Operand[] =>
  aggregatesAmong(conditions.flatMap(operandsOf));

/** @param forEveryRow The aggregates that are needed for every matching row, and not just until a page is full. */
export function shouldGroupChildren(
  session: Session,
  catalog: Catalog,
  conditions: readonly Condition[],
  forEveryRow: readonly Operand[],
): boolean {
  const { source, query, dialect } = session;
  const { metadata } = source;
  const isNarrowed = source.builder !== undefined || query.scopes.length > 0 || !conditions.every(testsOnlyAggregates);
  if (isNarrowed || forEveryRow.length === 0 || !catalog.isLarge(metadata)) return false;
  return dialect.joinsCheaply || forEveryRow.some((operand) => fetchesEachChild(operand, metadata, catalog));
}

/** Whether a subquery would have to go beyond an index on the foreign key. */
function fetchesEachChild(operand: Operand, metadata: EntityMetadata, catalog: Catalog): boolean {
  const { hops, column } = resolveField(metadata, operand).paths[0]!;
  const { relation } = hops[0]!;
  if (!relation.isOneToMany) return false;
  const children = relation.inverseEntityMetadata;
  const foreignKey = relation.inverseRelation!.joinColumns.map(({ databaseName }) => databaseName);
  const read = hops.length === 1 && column && !column.isPrimary ? column.databaseName : undefined;
  // The primary index of a MySQL table holds its rows.
  return !catalog
    .indexesOf(children)
    .some(
      ({ name, kind, columns }) =>
        kind === 'ordered' &&
        foreignKey.includes(columns[0]!) &&
        (!read || name === 'PRIMARY' || columns.includes(read)),
    );
}
