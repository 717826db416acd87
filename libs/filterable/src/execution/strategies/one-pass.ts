import type { Row } from '../../sql/fragments.js';
import { hasPrimaryKey } from '../session/source.js';
import type { FromWhere } from '../sources/from-where.js';
import type { Attempt } from './strategy.js';
import { type PageTask, rowsOf } from './tasks.js';

/** Whether a page will need the exact total, and can read it along with its rows. */
export function takesTotalAlong({ matches, slice, count }: PageTask): boolean {
  return count === 'exact' && !slice.seek && matches.known.total === undefined;
}

/** Up to this many whole rows are kept and sorted in less time than a second join to their table is planned. */
const FEW_ROWS = 2000;

/**
 * Reads every match once, for both the page and the total.
 *
 * @param maxRows About how many matches there can be, if that is known.
 */
export async function readWithTotal(task: PageTask, fromWhere: FromWhere, maxRows = Infinity): Promise<Attempt<Row[]>> {
  const { source, query } = task.matches.session;
  // The database keeps all matches until it has counted them, so of many it is given only the keys.
  const keysFirst = task.keysFirst || (maxRows > FEW_ROWS && hasPrimaryKey(source, query));
  return pageWithTotal(await rowsOf(task, fromWhere).readCounted(task.slice, keysFirst));
}

/** Rows that each tell the total. A page past the end has no row to tell it. */
export function pageWithTotal(rows: Row[]): Attempt<Row[]> {
  const [first] = rows;
  return { result: rows, learned: first && { total: Number(first.total) } };
}
