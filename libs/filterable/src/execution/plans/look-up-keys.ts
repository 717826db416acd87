import type { EntityMetadata } from 'typeorm';
import type { Column } from '../../model/metadata.js';
import { conditionSql } from '../../sql/conditions.js';
import type { Row } from '../../sql/fragments.js';
import { limitClause } from '../../sql/order.js';
import { Reach } from '../../sql/reach.js';
import { sharedRelation } from '../../sql/same-child.js';
import type { Statement } from '../../sql/statement.js';
import type { Table } from '../../sql/table.js';
import type { RowKey } from '../loading/row-keys.js';
import { Scan } from '../scan.js';
import type { Session } from '../session.js';
import { parentTested, queryFromParents } from './among-parents.js';
import { hasOthers, type Split } from './split-or.js';

const [FEW_KEYS, MANY_KEYS] = [1000, 10_000];
const ROWS_FOR_EACH_KEY = 300;

/**
 * The most keys to look up. More matches are dense enough for a walk along the order to find a page of them soon, and a
 * lookup that is given up has cost a small part of a scan.
 */
export const mostKeysOf = ({ primaryColumns }: EntityMetadata, size: number): number =>
  primaryColumns.length > 1 ? FEW_KEYS : Math.min(MANY_KEYS, Math.max(FEW_KEYS, Math.round(size / ROWS_FOR_EACH_KEY)));

/** A query for each branch, which gives `select` of the rows that it finds. It may stop at one more than `most`. */
function branchQueries(
  session: Session,
  statement: Statement,
  split: Split,
  most: number,
  select: (root: Table) => string[],
): string[] {
  const { source, dialect } = session;
  // With other conditions, starting from those may be far quicker than from the parents, and the planner must judge.
  const startsFromParents = dialect.hasLateral && !hasOthers(split, session);
  // A subquery over children would be run to its end. A join stops once it has found enough.
  const joinsChildren = !dialect.streamsSubqueries && !source.builder;
  return split.branches.map((branch) => {
    const parent = startsFromParents ? parentTested(branch, source.metadata) : undefined;
    if (parent) return queryFromParents(session, statement.forOwnQuery(), parent, branch, select);
    const scan = new Scan(session, split.others, statement.forOwnQuery(), (root) => {
      const reach = new Reach(root);
      const children = joinsChildren && sharedRelation(branch, reach);
      return conditionSql(branch, children ? reach.joinChildren(children) : reach);
    });
    const sql = `SELECT ${joinsChildren ? 'DISTINCT ' : ''}${select(scan.reach.root).join(', ')} ${scan.filterClauses}`;
    return dialect.inUnion?.(sql, most + 1) ?? sql;
  });
}

/** The keys of all the matching rows, or `undefined` if the branches find more than `most`. */
export async function lookUpKeys(
  session: Session,
  split: Split,
  key: RowKey,
  most: number,
): Promise<Row[] | undefined> {
  const statement = session.newStatement();
  const queries = branchQueries(session, statement, split, most, (root) => key.select(root));
  const sql = `SELECT * FROM (${queries.join(' UNION ALL ')}) ${statement.newName()}${limitClause(most + 1)}`;
  const rows = await session.rows(sql, statement);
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
