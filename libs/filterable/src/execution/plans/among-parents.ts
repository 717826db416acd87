// A test of a to-one relation, written as a list of the parents that pass it in place of a join.
import type { EntityMetadata } from 'typeorm';
import { resolveField } from '../../model/field.js';
import { holdsForeignKey, type Relation } from '../../model/metadata.js';
import type { Condition } from '../../specification/tree.js';
import { conditionSql } from '../../sql/conditions.js';
import { whereClause } from '../../sql/fragments.js';
import { Reach } from '../../sql/reach.js';
import { Table } from '../../sql/table.js';
import { ORDERED, TEXTUAL } from './split-or.js';

/** The to-one relation that a branch tests, if no row can pass without one. */
export function parentTested(branch: Condition, metadata: EntityMetadata): Relation | undefined {
  const relations = ('members' in branch ? branch.members : [branch]).map((member) => {
    if (member.kind !== 'comparison' || !(ORDERED.has(member.operator) || TEXTUAL.test(member.operator)))
      return undefined;
    const { operand, paths } = resolveField(metadata, member.operand);
    return (operand.kind === 'path' || operand.kind === 'text') && paths[0]!.column
      ? paths[0]!.hops[0]?.relation
      : undefined;
  });
  const [first] = relations;
  const isCertain =
    first && holdsForeignKey(first) && first.joinColumns.length === 1 && metadata.childEntityMetadatas.length === 0;
  return isCertain && relations.every((relation) => relation === first) ? first : undefined;
}

/**
 * In this form PostgreSQL goes from the parents to their rows by the foreign key's index, where given a join it would
 * often read the whole table. MySQL finds the parents once, and not for each row.
 */
export function amongParents(root: Table, relation: Relation, branch: Condition): string {
  const { statement, metadata, visibility } = root;
  const parent = new Table(statement, relation.inverseEntityMetadata, visibility);
  const owner = new Table(statement, metadata, visibility, parent.joins);
  owner.parents.set(relation, parent);
  const tests = [...visibility.tests(parent, 'where'), conditionSql(branch, new Reach(owner))];
  const [foreignKey] = relation.joinColumns;
  const parents = `SELECT ${parent.column(foreignKey!.referencedColumn!)} FROM ${parent.reference}${parent.joinClauses}${whereClause(tests)}`;
  return `${root.column(foreignKey!)} ${statement.dialect.hasArrays ? `= ANY(ARRAY(${parents}))` : `IN (${parents})`}`;
}
