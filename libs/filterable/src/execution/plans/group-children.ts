// An aggregate over the children of a few rows is quickest as a subquery for each. Over nearly all rows, or with no
// index on the foreign key, one grouped scan of the children wins.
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
  return (
    dialect.groupsChildrenQuickly ||
    forEveryRow.some((operand) => {
      const { relation } = resolveField(metadata, operand).paths[0]!.hops[0]!;
      const foreignKey = relation.isOneToMany ? relation.inverseRelation!.joinColumns : [];
      return (
        foreignKey.length > 0 && !foreignKey.some((column) => catalog.finds(relation.inverseEntityMetadata, column))
      );
    })
  );
}
