import type { CountMode } from '../specification/settings.js';
import type { Statement } from '../sql/statement.js';
import type { PageMeta } from './page.js';
import type { Session } from './session.js';

/** Results of up to this many rows are counted exactly even under `count=estimated`. */
const SMALL_RESULT = 1000;

/** The rows to count, as the FROM and WHERE clauses that give them. */
export interface Countable {
  readonly statement: Statement;
  readonly filterClauses: string;
}

/** What the page itself has shown of the total. */
export interface Evidence {
  readonly atLeast: number;
  readonly isComplete: boolean;
}

export async function countRows(session: Session, { statement, filterClauses }: Countable): Promise<number> {
  const [row] = await session.rows(`SELECT COUNT(*) AS total ${filterClauses}`, statement);
  return Number(row!.total);
}

export async function findTotal(
  session: Session,
  rows: Countable,
  mode: CountMode,
  size: number,
  { atLeast, isComplete }: Evidence,
): Promise<Pick<PageMeta, 'total' | 'totalPages' | 'estimated'>> {
  if (mode === 'none') return {};
  const estimate = mode === 'estimated' && !isComplete ? await estimateRows(session, rows) : undefined;
  const total = isComplete
    ? atLeast
    : estimate === undefined
      ? await countRows(session, rows)
      : Math.max(estimate, atLeast);
  return { total, totalPages: Math.ceil(total / size), ...(estimate !== undefined && { estimated: true }) };
}

/** The planner's figure, if it has one and the result is large. */
async function estimateRows(session: Session, { statement, filterClauses }: Countable): Promise<number | undefined> {
  const select = `SELECT 1 ${filterClauses}`;
  const estimate = await session.dialect.estimateRows?.(select, (sql) => session.rows(sql, statement));
  return estimate !== undefined && estimate > SMALL_RESULT ? estimate : undefined;
}
