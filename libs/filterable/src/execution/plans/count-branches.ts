// An OR with too many matches to list can still be counted on its branches' indexes. Each branch leaves out the rows
// of those before it, so the counts add up.
import type { Condition } from '../../specification/tree.js';
import { Scan } from '../scan.js';
import type { Session } from '../session.js';
import type { Split } from './split-or.js';

export async function countBranches(session: Session, { branches, others }: Split): Promise<number> {
  const statement = session.newStatement();
  const counts = branches.map((branch, index) => {
    const earlier = branches.slice(0, index).map((member): Condition => ({ kind: 'not', member }));
    const scan = new Scan(session, [...others, branch, ...earlier], statement.forOwnQuery());
    return `(SELECT COUNT(*) ${scan.filterClauses})`;
  });
  const [row] = await session.rows(`SELECT ${counts.join(' + ')} AS total`, statement);
  return Number(row!.total);
}
