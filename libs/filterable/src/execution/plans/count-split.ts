// An OR across tables may have too many matches to list, and yet be counted without joining every row.
import type { Relation } from '../../model/metadata.js';
import type { Condition } from '../../specification/tree.js';
import { conditionSql } from '../../sql/conditions.js';
import { any } from '../../sql/fragments.js';
import { Reach } from '../../sql/reach.js';
import { canGroupByKey } from '../../sql/table.js';
import { countRows } from '../paging/total.js';
import { Scan } from '../scan.js';
import type { Session } from '../session.js';
import { amongParents, parentTested } from './among-parents.js';
import type { Split } from './split-or.js';

export const countSplit = (session: Session, split: Split): Promise<number> =>
  (session.dialect.joinsCheaply ? countEachBranch : countInOneScan)(session, split);

/** Each branch runs on its own index. It leaves out the rows of those before it, so the counts add up. */
async function countEachBranch(session: Session, { branches, others }: Split): Promise<number> {
  const statement = session.newStatement();
  const counts = branches.map((branch, index) => {
    const earlier = branches.slice(0, index).map((member): Condition => ({ kind: 'not', member }));
    const scan = new Scan(session, [...others, branch, ...earlier], statement.forOwnQuery());
    return `(SELECT COUNT(*) ${scan.filterClauses})`;
  });
  const [row] = await session.rows(`SELECT ${counts.join(' + ')} AS total`, statement);
  return Number(row!.total);
}

/** Where joins are dear, a branch with many matches would take longer on its index than a scan of the table does. */
async function countInOneScan(session: Session, { branches, others }: Split): Promise<number> {
  const catalog = await session.catalog();
  // MariaDB lists all the parents that pass, and remembers the answer for each key by the key's own collation.
  const isListed = (parent: Relation): boolean =>
    !catalog.isLarge(parent.inverseEntityMetadata) && canGroupByKey(parent, session.dialect);
  const scan = new Scan(session, others, session.newStatement(), (root) =>
    any(
      branches.map((branch) => {
        const parent = parentTested(branch, root.metadata);
        return parent && isListed(parent) ? amongParents(root, parent, branch) : conditionSql(branch, new Reach(root));
      }),
    ),
  );
  return countRows(session, scan);
}
