import { refuse } from '../errors/request-fault.js';
import { emptyWindow } from '../execution/paging/empty-window.js';
import { linksTo } from '../execution/paging/links.js';
import { offsetWindow } from '../execution/paging/offset-window.js';
import { countModeOf } from '../execution/paging/total.js';
import type { Session } from '../execution/session/session.js';
import { type ListQuery, pageSize } from '../specification/list-query.js';
import type { Page } from '../wire/page.js';
import type { Row } from '../sql/fragments.js';

/** Cuts the page that a query asks for out of all its matches. A cursor is an offset, as in `mock.20`. */
export async function mockPage(matches: readonly object[], query: ListQuery): Promise<Page<object>> {
  const { start } = query.paging;
  const ignored = query.ignored.length > 0 && { ignored: [...query.ignored] };
  if (start.kind !== 'cursor' || pageSize(query) === 0) {
    // With the total known, the window asks its session for nothing but the query.
    const session = { query } as Session;
    const counter = { known: { total: matches.length } };
    const read = (offset: number, limit: number) => Promise.resolve(matches.slice(offset, offset + limit) as Row[]);
    const { rows, meta, links } = await (start.kind === 'cursor'
      ? emptyWindow(session, counter)
      : offsetWindow(session, start, counter, read));
    return { data: [...rows], meta: { ...meta, ...ignored }, links };
  }

  const cursorParts = /^(?:mock\.(\d+))?$/.exec(start.cursor) ?? refuse('invalidCursor', {}, start.location);
  const offset = Number(cursorParts[1] ?? 0);
  const size = pageSize(query);
  const total = matches.length;
  const next = offset + size < total ? `mock.${offset + size}` : undefined;
  const previous = offset > 0 ? `mock.${Math.max(0, offset - size)}` : undefined;
  const data = matches.slice(offset, offset + size);
  const endCursor = data.length > 0 ? `mock.${offset + data.length}` : start.cursor;
  return {
    data,
    meta: {
      size,
      ...(countModeOf(query, 'none') !== 'none' && { total, totalPages: Math.ceil(total / size) }),
      hasNext: next !== undefined,
      hasPrevious: previous !== undefined,
      ...(next && { nextCursor: next }),
      ...(previous && { previousCursor: previous }),
      ...(query.settings.paging.endCursor && { endCursor }),
      ...ignored,
    },
    links: linksTo(query, 'cursor', { self: start.cursor, first: '', previous, next }),
  };
}
