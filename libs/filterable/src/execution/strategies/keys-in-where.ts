import type { Condition } from '../../specification/tree.js';
import { conditionSql } from '../../sql/conditions.js';
import { any } from '../../sql/fragments.js';
import { PathContext } from '../../sql/path-context.js';
import type { Table } from '../../sql/table.js';
import type { Session } from '../session/session.js';
import { FromWhere } from '../sources/from-where.js';
import { amongKeys, amongParents, parentTested } from './among-parents.js';
import { readsOwnColumns } from './condition-shapes.js';
import { pageWithTotal } from './one-pass.js';
import { mayHaveFewRows } from './scope-size.js';
import { bestSplit, indexedSplit, workOfSplit } from './split-or.js';
import { type PageStrategy, rowsOf } from './tasks.js';

// Where the database expects an OR across tables to be rare, each related part becomes a test of a key of the listed table:
//
//     WHERE tenant_id = 7 AND (subject ILIKE '%ink%' OR customer_id = ANY(ARRAY(SELECT id FROM customer WHERE name ILIKE '%ink%')))
//
// The whole OR is then on one table, whose indexes serve it. Unlike a lookup, this has no bound, and so needs the estimate.
// In return the scopes and the other conditions are written, planned and tested once, and not for each part.

function branchTest(session: Session, root: Table, branch: Condition): string {
  const { metadata, statement } = root;
  if (readsOwnColumns(branch, metadata)) return conditionSql(branch, new PathContext(root));
  const parent = parentTested(branch, metadata);
  if (parent) return amongParents(root, parent, branch);

  const key = metadata.primaryColumns[0]!;
  const passing = new FromWhere(session, [branch], statement.forOwnQuery());
  return amongKeys(root, key, `SELECT ${passing.pathContext.root.column(key)} ${passing.filterClauses}`);
}

export const keysInWhere: PageStrategy = {
  name: 'keys-in-where',
  applies({ matches, slice }) {
    const { source, dialect } = matches.session;
    const hasSimpleKey = source.metadata.primaryColumns.length === 1;
    return dialect.hasArrays && hasSimpleKey && matches.splits.length > 0 && !matches.known.keys && !slice.seek;
  },
  async pays({ matches }) {
    const { strategies } = matches;
    const split = await indexedSplit(matches);
    // A lone OR that nothing narrows is looked up as quickly, and that saves asking for the estimate.
    if (!split || (matches.splits.length === 1 && !(await mayHaveFewRows(matches)))) return false;
    return workOfSplit(split, await matches.estimates()) <= strategies.tuning.mostKeys(matches);
  },
  async read(task) {
    const { session } = task.matches;
    const { branches, others } = await bestSplit(task.matches);
    const fromWhere = new FromWhere(session, others, session.newStatement(), (root) =>
      any(branches.map((branch) => branchTest(session, root, branch))),
    );

    // The matches are few, so their total costs nothing. Counting also keeps the database from walking the order's index.
    return pageWithTotal(await rowsOf(task, fromWhere).readCounted(task.slice, task.keysFirst));
  },
};
