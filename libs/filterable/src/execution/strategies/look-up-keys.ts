import { keyColumns } from '../../model/entity-path.js';
import { conditionSql } from '../../sql/conditions.js';
import { all, FALSE, type Row, rowByRow } from '../../sql/fragments.js';
import { limitClause } from '../../sql/order.js';
import { PathContext } from '../../sql/path-context.js';
import { sharedRelation } from '../../sql/same-child.js';
import type { Statement } from '../../sql/statement.js';
import type { Table } from '../../sql/table.js';
import type { Column } from '../../typeorm/metadata.js';
import { RowKey } from '../loading/row-keys.js';
import type { Session } from '../session/session.js';
import { FromWhere } from '../sources/from-where.js';
import { parentTested, queryFromParents } from './among-parents.js';
import { isLeftToOrderIndex } from './bounded-walk.js';
import type { Matches } from './matches.js';
import { bestSplit, hasOthers, indexedSplit, type Split } from './split-or.js';
import type { Attempt } from './strategy.js';
import { type FromWhereStrategy, type PageStrategy, type PageTask, rowsOf } from './tasks.js';

// No index serves an OR across tables, but one can serve each table's part of it. For `search=ink` over a ticket's subject
// and its customer's name, the keys are found by
//
//     SELECT id FROM ticket WHERE subject ILIKE '%ink%'
//     UNION ALL SELECT ticket.id FROM customer JOIN ticket … WHERE customer.name ILIKE '%ink%'
//
// If they are few, the rows are then read by these keys.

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
    const fromWhere = new FromWhere(session, split.others, statement.forOwnQuery(), (root) => {
      const pathContext = new PathContext(root);
      const children = joinsChildren && sharedRelation(branch, pathContext);
      return conditionSql(branch, children ? pathContext.joinChildren(children) : pathContext);
    });
    const sql = `SELECT ${joinsChildren ? 'DISTINCT ' : ''}${select(fromWhere.pathContext.root).join(', ')} ${fromWhere.filterClauses}`;
    return dialect.inUnion?.(sql, most + 1) ?? sql;
  });
}

/** The keys of all the matching rows, or `undefined` if the branches find more than `most`. */
async function lookUpKeys(session: Session, split: Split, key: RowKey, most: number): Promise<Row[] | undefined> {
  const statement = session.newStatement();
  const queries = branchQueries(session, statement, split, most, (root) => key.select(root));
  const sql = `SELECT * FROM (${queries.join(' UNION ALL ')}) ${statement.newName()}${limitClause(most + 1)}`;
  const rows = await session.rows(sql, statement);
  return rows.length > most ? undefined : key.batches(rows).flat();
}

/**
 * Clauses that look the keys up within their own statement, which saves a round trip. They give all the matching rows if
 * they give no more than `most`, since no row is found more than once by each branch.
 */
function fromWhereOfLookUp(session: Session, split: Split, key: Column, most: number): FromWhere {
  return new FromWhere(session, [], session.newStatement(), (root) => {
    const { statement } = root;
    const queries = branchQueries(session, statement, split, most, (own) => [`${own.column(key)} AS k`]);
    if (!session.dialect.hasArrays)
      return `${root.column(key)} IN (SELECT k FROM (${queries.join(' UNION ')}) ${statement.newName()})`;
    // Joined arrays are quicker to plan than a union.
    return `${root.column(key)} = ANY(${queries.map((sql) => `ARRAY(${sql}${limitClause(most + 1)})`).join(' || ')})`;
  });
}

/** The clauses for the rows with these keys. They test every condition again, since a row may have changed since its key was read. */
function fromWhereOfKeys({ session, conditions }: Matches, key: RowKey, keys: readonly Row[]): FromWhere {
  return new FromWhere(session, [], session.newStatement(), (root) => {
    if (keys.length === 0) return FALSE;
    const tests = conditions.map((condition) => conditionSql(condition, new PathContext(root)));
    return all([key.among(root, keys), rowByRow(all(tests))]);
  });
}

/** Looks the keys up in a statement of their own, unless they are known, and gives the clauses for their rows. */
async function fromWhereByKeys(matches: Matches): Promise<Attempt<FromWhere>> {
  const { session, known, strategies } = matches;
  const key = new RowKey(keyColumns(session.source.metadata));
  if (Array.isArray(known.keys)) return { result: fromWhereOfKeys(matches, key, known.keys) };

  const split = await bestSplit(matches);
  const keys = await lookUpKeys(session, split, key, strategies.tuning.mostKeys(matches));
  if (!keys) return { gaveUp: true, learned: { keys: 'too many' } };
  return { result: fromWhereOfKeys(matches, key, keys), learned: { keys, total: keys.length } };
}

const canLookUp = ({ splits, known }: Matches): boolean => splits.length > 0 && known.keys !== 'too many';

async function lookUpPays(task: PageTask): Promise<boolean> {
  const split = await indexedSplit(task.matches);
  return split !== undefined && !(await isLeftToOrderIndex(task, split));
}

/** Looks the keys up inside the statement that reads the page and the total, which saves a round trip. */
export const lookUpWithPage: PageStrategy = {
  name: 'look-up-with-page',
  applies({ matches, slice }) {
    const { builder, metadata } = matches.session.source;
    const isOffsetPage = slice.limit !== undefined && !slice.seek;
    return (
      canLookUp(matches) && !matches.known.keys && isOffsetPage && !builder && metadata.primaryColumns.length === 1
    );
  },
  pays: lookUpPays,
  async read(task) {
    const { matches, slice } = task;
    const { session } = matches;
    const mostKeys = matches.strategies.tuning.mostKeys(matches);
    const split = await bestSplit(matches);
    const fromWhere = fromWhereOfLookUp(session, split, session.source.metadata.primaryColumns[0]!, mostKeys);
    const rows = await rowsOf(task, fromWhere).readCounted(slice, session.dialect.copiesRowsForWindow);
    // A page past the end has no row to tell whether the lookup found all matches.
    if (rows.length === 0 && slice.offset) return { gaveUp: true };

    const found = Number(rows[0]?.total ?? 0);
    if (found > mostKeys) return { gaveUp: true, learned: { keys: 'too many', atLeast: found } };
    return { result: rows, learned: { total: found } };
  },
};

/** Looks the keys up, and then reads the page among them. */
export const lookUpThenPage: PageStrategy = {
  name: 'look-up-then-page',
  applies: ({ matches }) => canLookUp(matches),
  pays: lookUpPays,
  async read(task) {
    const attempt = await fromWhereByKeys(task.matches);
    if (attempt.gaveUp) return attempt;
    const rows = await rowsOf(task, attempt.result).read(task.slice, task.keysFirst);
    return { result: rows, learned: attempt.learned };
  },
};

/** Looks the keys up, for a statement that then reads all of their rows. */
export const lookUpThenFromWhere: FromWhereStrategy = {
  name: 'look-up-keys',
  applies: ({ matches }) => canLookUp(matches),
  pays: async ({ matches }) => (await indexedSplit(matches)) !== undefined,
  read: ({ matches }) => fromWhereByKeys(matches),
};
