import type { Session } from '../session/session.js';
import { linksTo } from './links.js';
import type { Window } from './offset-window.js';
import { type Counter, countModeOf, findTotal } from './total.js';

/**
 * The answer to `size=0`: the total, and no rows. There are no pages to number or to step through, so its only link is to
 * itself. The total is half of what was asked for, so a list with cursors counts it too.
 */
export async function emptyWindow(session: Session, counter: Counter): Promise<Window> {
  const { query } = session;
  const { start } = query.paging;
  const end = start.kind === 'cursor' && query.settings.paging.endCursor && { endCursor: start.cursor };
  const mode = countModeOf(query, 'exact');
  const { totalPages, ...total } = await findTotal(session, counter, mode, 0, { atLeast: 0, isComplete: false });
  const firstPlaces = { page: query.settings.firstPage, offset: 0 };
  return {
    rows: [],
    meta: { size: 0, ...total, hasNext: false, hasPrevious: false, ...end },
    links: linksTo(query, start.kind, { self: start.kind === 'cursor' ? start.cursor : firstPlaces[start.kind] }),
  };
}
