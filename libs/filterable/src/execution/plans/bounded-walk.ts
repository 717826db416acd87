// Where matches are common, walking along the order's index fills a page long before their keys could be looked up.
// Where they are rare, that walk reads the whole table. So it is tried, but only for a short way.
import { conditionSql } from '../../sql/conditions.js';
import type { Row } from '../../sql/fragments.js';
import { orderClause, limitClause } from '../../sql/order.js';
import { Reach } from '../../sql/reach.js';
import type { LoadPlan } from '../loading/load-plan.js';
import { OrderedRows, type Slice } from '../ordered-rows.js';
import { Scan } from '../scan.js';
import type { Session } from '../session.js';
import { MOST_KEYS } from './look-up-keys.js';
import type { Split } from './split-or.js';

/** The first walk succeeds where about one row in this many matches. */
const ROWS_FOR_EACH_MATCH = 16;
/** A second walk goes this many times as far as the first one's matches say that it must. */
const MARGIN = 3;

/**
 * The slice, if a bounded walk along the order fills it.
 *
 * @param size The number of rows in the table.
 */
export async function walkAlongOrder(
  session: Session,
  plan: LoadPlan,
  { branches, others }: Split,
  slice: Slice,
  keysFirst: boolean,
  size: number,
): Promise<Row[] | undefined> {
  const { dialect, query } = session;
  const { limit, offset = 0 } = slice;
  if (limit === undefined) return undefined;
  const scan = new Scan(session, others, session.newStatement(), (root) =>
    dialect.unestimated(conditionSql({ kind: 'or', members: branches }, new Reach(root))),
  );
  const matches = new OrderedRows(session, scan, plan);
  const first = matches.orderFor(slice)[0]!;
  if (first.nulls) return undefined;

  const ahead = new OrderedRows(session, new Scan(session, others, scan.statement), plan);
  const key = ahead.orderFor(slice)[0]!;
  const keys = `SELECT ${key.sql} ${ahead.scan.clauses(ahead.testsFor(slice)[0])}${orderClause([key], dialect)}`;
  /** Rows that the bound cuts off all come after those that pass. */
  const walk = (length: number): Promise<Row[]> => {
    // The start cuts nothing off. But a planner takes one unknown bound for a third of the table, and two for a narrow range.
    const [start, end] = [`(${keys}${limitClause(1, 0)})`, `(${keys}${limitClause(1, length)})`];
    const range = first.direction === 'asc' ? `${start} AND ${end}` : `${end} AND ${start}`;
    return matches.read(slice, keysFirst, `${first.sql} BETWEEN ${range}`);
  };

  const length = query.forcedPlans?.walkedRows ?? ROWS_FOR_EACH_MATCH * (offset + limit);
  let rows = await walk(length);
  if (rows.length > 0 && rows.length < limit) {
    const share = (offset + rows.length) / length;
    const further = Math.ceil((MARGIN * (offset + limit)) / share);
    // At this rate a lookup would find too many keys, and be wasted.
    if (share * size > MOST_KEYS && further < size) rows = await walk(further);
  }
  return rows.length === limit ? rows : undefined;
}
