// A test of a to-one relation, written to start from the parents that pass it.
import type { EntityMetadata } from 'typeorm';
import { resolveField } from '../../model/field.js';
import { type Condition, isStoredValue } from '../../specification/tree.js';
import { conditionSql } from '../../sql/conditions.js';
import { whereClause } from '../../sql/fragments.js';
import { PathContext } from '../../sql/path-context.js';
import type { Statement } from '../../sql/statement.js';
import { Table } from '../../sql/table.js';
import { visibleRows } from '../../sql/visibility.js';
import { hasSubtypes } from '../../typeorm/inheritance.js';
import { type Column, holdsForeignKey, type Relation } from '../../typeorm/metadata.js';
import type { Session } from '../session/session.js';
import { FromWhere } from '../sources/from-where.js';
import { ORDERED_INDEX_OPERATORS, TRIGRAM_INDEX_OPERATORS } from './index-use.js';

/** The to-one relation that a branch tests, if no row can pass without one. */
export function parentTested(branch: Condition, metadata: EntityMetadata): Relation | undefined {
  const relations = ('members' in branch ? branch.members : [branch]).map((member) => {
    if (
      member.kind !== 'comparison' ||
      !(ORDERED_INDEX_OPERATORS.has(member.operator) || TRIGRAM_INDEX_OPERATORS.test(member.operator))
    )
      return undefined;
    const { operand, paths } = resolveField(metadata, member.operand);
    return isStoredValue(operand) && paths[0]!.column ? paths[0]!.hops[0]?.relation : undefined;
  });
  const [first] = relations;
  const isCertain = first && holdsForeignKey(first) && first.joinColumns.length === 1 && !hasSubtypes(metadata);
  return isCertain && relations.every((relation) => relation === first) ? first : undefined;
}

/** The parts of a query for the parents that pass a branch. */
function parentsPassing(
  statement: Statement,
  metadata: EntityMetadata,
  relation: Relation,
  branch: Condition,
): { key: string; from: string; where: string } {
  const parent = new Table(statement, relation.inverseEntityMetadata, visibleRows);
  const owner = new Table(statement, metadata, visibleRows, parent.joins);
  owner.parents.set(relation, parent);
  const where = whereClause([...visibleRows.tests(parent, 'where'), conditionSql(branch, new PathContext(owner))]);
  const key = parent.column(relation.joinColumns[0]!.referencedColumn!);
  return { key, from: `FROM ${parent.reference}${parent.joinClauses}`, where };
}

/**
 * The branch as a test of the foreign key, for which the parents are found once and not for each row:
 *
 *     ticket.queue_id IN (SELECT queue.id FROM queue WHERE queue.name = 'ink')
 */
export function amongParents(root: Table, relation: Relation, branch: Condition): string {
  const { key, from, where } = parentsPassing(root.statement, root.metadata, relation, branch);
  return amongKeys(root, relation.joinColumns[0]!, `SELECT ${key} ${from}${where}`);
}

/** That a column has one of a query's values. As an array, they are found first, and an index can then look each up. */
export function amongKeys(root: Table, column: Column, select: string): string {
  return `${root.column(column)} ${root.statement.dialect.hasArrays ? `= ANY(ARRAY(${select}))` : `IN (${select})`}`;
}

/**
 * A query that must go from each parent to its rows. Left to choose, PostgreSQL often reads the whole table in the
 * hope of reaching the limit soon, even where no parent passes.
 *
 *     SELECT own.* FROM queue CROSS JOIN LATERAL (SELECT … FROM ticket WHERE ticket.queue_id = queue.id OFFSET 0) own
 *     WHERE queue.name = 'ink'
 */
export function queryFromParents(
  session: Session,
  statement: Statement,
  relation: Relation,
  branch: Condition,
  select: (root: Table) => string[],
): string {
  const { key, from, where } = parentsPassing(statement, session.source.metadata, relation, branch);
  const fromWhere = new FromWhere(
    session,
    [],
    statement,
    (root) => `${root.column(relation.joinColumns[0]!)} = ${key}`,
  );
  const selection = select(fromWhere.pathContext.root).join(', ');
  // The offset keeps the subquery from being merged into a join.
  const rows = `SELECT ${selection} ${fromWhere.filterClauses} OFFSET 0`;
  const alias = statement.newName();
  return `SELECT ${alias}.* ${from} CROSS JOIN LATERAL (${rows}) ${alias}${where}`;
}
