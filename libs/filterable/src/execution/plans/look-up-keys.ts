import type { EntityMetadata } from 'typeorm';
import { resolveField } from '../../model/field.js';
import { type Column, holdsForeignKey, type Relation } from '../../model/metadata.js';
import type { Condition } from '../../specification/tree.js';
import { conditionSql } from '../../sql/conditions.js';
import { type Row, whereClause } from '../../sql/fragments.js';
import { limitClause } from '../../sql/order.js';
import { Reach } from '../../sql/reach.js';
import type { Statement } from '../../sql/statement.js';
import { Table } from '../../sql/table.js';
import type { RowKey } from '../loading/row-keys.js';
import { Scan } from '../scan.js';
import type { Session } from '../session.js';
import { ORDERED, type Split, TEXTUAL } from './split-or.js';

/** More matches than this are dense enough for a walk along the order to find a page of them soon. */
export const MOST_KEYS = 1000;

/** A query for each branch, which gives `select` of the rows that it finds. It may stop at one more than `most`. */
function branchQueries(
  session: Session,
  statement: Statement,
  { branches, others }: Split,
  most: number,
  select: (root: Table) => string[],
): string[] {
  const { source, query, dialect } = session;
  // With other conditions, starting from those may be far quicker than from the parents, and the planner must judge.
  const hasOthers = source.builder !== undefined || query.scopes.length > 0 || !others.every(isEverything);
  return branches.map((branch) => {
    const parent = dialect.hasArrays && !hasOthers ? parentTested(branch, source.metadata) : undefined;
    const scan = parent
      ? new Scan(session, [], statement.forOwnQuery(), (root) => amongParents(root, parent, branch))
      : new Scan(session, [...others, branch], statement.forOwnQuery());
    const sql = `SELECT ${select(scan.reach.root).join(', ')} ${scan.filterClauses}`;
    return dialect.inUnion?.(sql, most + 1) ?? sql;
  });
}

const isEverything = (condition: Condition): boolean =>
  condition.kind === 'and' && condition.members.every(isEverything);

/** The keys of all the matching rows, or `undefined` if the branches find more than `most`. */
export async function lookUpKeys(
  session: Session,
  split: Split,
  key: RowKey,
  most: number,
): Promise<Row[] | undefined> {
  const statement = session.newStatement();
  const queries = branchQueries(session, statement, split, most, (root) => key.select(root));
  const rows = await session.rows(queries.join(' UNION ALL ') + limitClause(most + 1), statement);
  return rows.length > most ? undefined : key.batches(rows).flat();
}

/**
 * A scan that looks the keys up within its own statement, which saves a round trip. It has all the matching rows if
 * it has no more than `most`, since no row is found more than once by each branch.
 */
export function scanOfLookUp(session: Session, split: Split, key: Column, most: number): Scan {
  return new Scan(session, [], session.newStatement(), (root) => {
    const { statement } = root;
    const queries = branchQueries(session, statement, split, most, (own) => [`${own.column(key)} AS k`]);
    if (!session.dialect.hasArrays)
      return `${root.column(key)} IN (SELECT k FROM (${queries.join(' UNION ')}) ${statement.newName()})`;
    // Joined arrays are quicker to plan than a union.
    return `${root.column(key)} = ANY(${queries.map((sql) => `ARRAY(${sql}${limitClause(most + 1)})`).join(' || ')})`;
  });
}

/** The to-one relation that a branch tests, if no row can pass without one. */
function parentTested(branch: Condition, metadata: EntityMetadata): Relation | undefined {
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

/** In this form PostgreSQL goes from the parents to their rows by the foreign key's index. Given a join, it would often read the whole table. */
function amongParents(root: Table, relation: Relation, branch: Condition): string {
  const { statement, metadata, visibility } = root;
  const parent = new Table(statement, relation.inverseEntityMetadata, visibility);
  const owner = new Table(statement, metadata, visibility, parent.joins);
  owner.parents.set(relation, parent);
  const tests = [...visibility.tests(parent, 'where'), conditionSql(branch, new Reach(owner))];
  const [foreignKey] = relation.joinColumns;
  const parents = `SELECT ${parent.column(foreignKey!.referencedColumn!)} FROM ${parent.reference}${parent.joinClauses}${whereClause(tests)}`;
  return `${root.column(foreignKey!)} = ANY(ARRAY(${parents}))`;
}
