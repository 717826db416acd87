// Where matches are common, walking along the order's index fills a page long before their keys could be looked up.
// Where they are rare, that walk reads the whole table. So it is tried, but only for a short way.
import { orderClause, limitClause } from '../../sql/order.js';
import type { LoadPlan } from '../loading/load-plan.js';
import { OrderedRows, type Slice } from '../ordered-rows.js';
import { Scan } from '../scan.js';
import type { Session } from '../session.js';
import type { Split } from './split-or.js';

/** The walk succeeds where about one row in this many matches. */
const ROWS_FOR_EACH_MATCH = 16;

/** A test that ends a walk, or `undefined` if there can be none. Rows that it cuts off all come after those that pass. */
export function walkBound(
  session: Session,
  rows: OrderedRows,
  plan: LoadPlan,
  { others }: Split,
  slice: Slice,
): string | undefined {
  const first = rows.orderFor(slice)[0]!;
  if (slice.limit === undefined || first.nulls) return undefined;
  const length = session.query.forcedPlans?.walkedRows ?? ROWS_FOR_EACH_MATCH * (slice.limit + (slice.offset ?? 0));
  const ahead = new OrderedRows(session, new Scan(session, others, rows.scan.statement), plan);
  const key = ahead.orderFor(slice)[0]!;
  const keys = `SELECT ${key.sql} ${ahead.scan.clauses(ahead.testsFor(slice)[0])}${orderClause([key], session.dialect)}`;
  const [start, end] = [`(${keys}${limitClause(1, 0)})`, `(${keys}${limitClause(1, length)})`];
  // The start cuts nothing off. But a planner takes one unknown bound for a third of the table, and two for a narrow range.
  return `${first.sql} BETWEEN ${first.direction === 'asc' ? `${start} AND ${end}` : `${end} AND ${start}`}`;
}
