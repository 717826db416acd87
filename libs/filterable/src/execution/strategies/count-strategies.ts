import type { Relation } from '../../typeorm/metadata.js';
import type { Condition } from '../../specification/tree.js';
import { conditionSql } from '../../sql/conditions.js';
import { any } from '../../sql/fragments.js';
import { PathContext } from '../../sql/path-context.js';
import { canGroupByKey, type Table } from '../../sql/table.js';
import { countRows, FromWhere } from '../sources/from-where.js';
import { amongParents, parentTested } from './among-parents.js';
import { bestSplit, indexedSplit } from './split-or.js';
import type { CountStrategy, CountTask } from './tasks.js';

// An OR across tables may have too many matches to list, and yet be counted without joining every row.

const hasSplit = ({ matches }: CountTask): boolean => matches.splits.length > 0;
const hasIndexedSplit = async ({ matches }: CountTask): Promise<boolean> => (await indexedSplit(matches)) !== undefined;

/**
 * Counts each branch on its own index. A branch leaves out the rows of those before it, so the counts add up:
 *
 *     SELECT (SELECT COUNT(*) … WHERE a) + (SELECT COUNT(*) … WHERE b AND a IS NOT TRUE)
 */
export const countEachBranch: CountStrategy = {
  name: 'count-each-branch',
  applies: hasSplit,
  // Where joins are dear, a branch with many matches would take longer on its index than a scan of the table does.
  pays: async (task) => task.matches.session.dialect.joinsCheaply && hasIndexedSplit(task),
  async read({ matches }) {
    const { session } = matches;
    const { branches, others } = await bestSplit(matches);
    const statement = session.newStatement();
    const counts = branches.map((branch, index) => {
      const earlier = branches.slice(0, index).map((member): Condition => ({ kind: 'not', member }));
      const fromWhere = new FromWhere(session, [...others, branch, ...earlier], statement.forOwnQuery());
      return `(SELECT COUNT(*) ${fromWhere.filterClauses})`;
    });
    const [row] = await session.rows(`SELECT ${counts.join(' + ')} AS total`, statement);
    return { result: Number(row!.total) };
  },
};

/**
 * Counts in one scan of the listed table, with a small parent table searched once and not joined to each row:
 *
 *     SELECT COUNT(*) FROM ticket WHERE subject LIKE … OR queue_id IN (SELECT id FROM queue WHERE name LIKE …)
 */
export const countInOneScan: CountStrategy = {
  name: 'count-in-one-scan',
  applies: hasSplit,
  pays: hasIndexedSplit,
  async read({ matches }) {
    const { session } = matches;
    const { branches, others } = await bestSplit(matches);
    const catalog = await session.catalog();
    // MariaDB lists all the parents that pass, and remembers the answer for each key by the key's own collation.
    const isListed = (parent: Relation): boolean =>
      !catalog.isLarge(parent.inverseEntityMetadata) && canGroupByKey(parent, session.dialect);
    const branchSql = (branch: Condition, root: Table): string => {
      const parent = parentTested(branch, root.metadata);
      return parent && isListed(parent)
        ? amongParents(root, parent, branch)
        : conditionSql(branch, new PathContext(root));
    };
    const fromWhere = new FromWhere(session, others, session.newStatement(), (root) =>
      any(branches.map((branch) => branchSql(branch, root))),
    );
    return { result: await countRows(session, fromWhere) };
  },
};
