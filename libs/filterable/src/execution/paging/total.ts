import type { ListQuery } from '../../specification/list-query.js';
import type { PageMeta } from '../../wire/page.js';
import type { CountMode } from '../../settings/settings.js';
import type { Row } from '../../sql/fragments.js';
import { limitClause } from '../../sql/order.js';
import type { MatchFacts } from '../strategies/strategy.js';
import { type Countable, countRows } from '../sources/from-where.js';
import type { Session } from '../session/session.js';

/** Under `count=estimated`, a result that the planner expects to be this small is counted. */
const SMALL_ESTIMATE = 1000;
/** The planner can be far too high, so this many rows must really exist before its figure is believed. */
const ROWS_TO_CONFIRM = 100;
const DEFAULT_COUNT_CAP = 1000;

/** Where a total comes from. It has `plain`, or `count`, or both. */
export interface Counter {
  /** What other statements have already shown of it. */
  readonly known?: MatchFacts;
  /** The rows. Without them there is nothing to estimate or to stop counting early, so the total is counted. */
  readonly plain?: Countable;
  /** Counts all the rows, where there may be a better way than the plain one. */
  count?(): Promise<number>;
}

/** What the page itself has shown of the total. */
export interface Evidence {
  readonly atLeast: number;
  /** Set where the page lies past the end. */
  readonly atMost?: number;
  /** Whether the page has shown where the matches end, so that `atLeast` is their number. */
  readonly isComplete: boolean;
  /** The rows before the page, where that is known. */
  readonly offset?: number;
}

export const countModeOf = ({ paging, settings }: ListQuery, fallback: CountMode): CountMode =>
  paging.count ?? settings.paging.count ?? fallback;

export async function findTotal(
  session: Session,
  counter: Counter,
  mode: CountMode,
  size: number,
  evidence: Evidence,
): Promise<Pick<PageMeta, 'total' | 'totalPages' | 'estimated' | 'capped'>> {
  const { settings } = session.query;
  if (mode === 'none') return {};
  const { atLeast, isComplete, offset = 0 } = evidence;
  const reached = Math.max(atLeast, counter.known?.atLeast ?? 0);
  const known = knownTotal(counter, evidence);
  const { plain } = counter;
  const countAll = (): Promise<number> => counter.count?.() ?? countRows(session, plain!);
  if (mode === 'capped' && !isComplete) {
    const bound = Math.max(settings.paging.countCap ?? DEFAULT_COUNT_CAP, offset + size);
    const countToBound = (): Promise<number> => (plain ? countRows(session, firstRows(plain, bound + 1)) : countAll());
    const found = known ?? (reached > bound ? reached : await countToBound());
    const total = Math.min(found, bound);
    return { total, totalPages: Math.ceil(total / size), ...(found > bound && { capped: true }) };
  }
  const estimate =
    mode === 'estimated' && known === undefined && plain ? await estimateRows(session, plain, atLeast) : undefined;
  if (estimate) return { total: estimate, totalPages: Math.ceil(estimate / size), estimated: true };
  const total = known ?? agreeing(await countAll(), evidence);
  return { total, totalPages: Math.ceil(total / size) };
}

/** The total, if the page or an earlier statement has shown it. */
function knownTotal({ known }: Counter, evidence: Evidence): number | undefined {
  if (evidence.isComplete) return evidence.atLeast;
  return known?.total === undefined ? undefined : agreeing(known.total, evidence);
}

/** A row may have been written between two statements, and the total must not contradict the page. */
const agreeing = (counted: number, { atLeast, atMost = Infinity }: Evidence): number =>
  Math.min(Math.max(counted, atLeast), atMost);

const firstRows = ({ statement, filterClauses }: Countable, limit: number): Countable => ({
  statement,
  filterClauses: `FROM (SELECT 1 AS one ${filterClauses}${limitClause(limit)}) ${statement.newName()}`,
});

/** The planner's figure, if it has one and the result is large. */
async function estimateRows(
  session: Session,
  { statement, filterClauses }: Countable,
  atLeast: number,
): Promise<number | undefined> {
  const run = (sql: string): Promise<Row[]> => session.rows(sql, statement);
  const select = `SELECT 1 ${filterClauses}`;
  const estimate = await session.dialect.estimateRows?.(select, run);
  if (estimate === undefined || estimate <= SMALL_ESTIMATE) return undefined;
  const isConfirmed = atLeast > ROWS_TO_CONFIRM || (await run(select + limitClause(1, ROWS_TO_CONFIRM))).length > 0;
  return isConfirmed ? Math.max(estimate, atLeast) : undefined;
}
