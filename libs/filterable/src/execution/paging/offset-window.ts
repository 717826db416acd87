import { refuse } from '../../errors/request-fault.js';
import { pageSize } from '../../specification/list-query.js';
import type { Row } from '../../sql/fragments.js';
import { emptyWindow } from './empty-window.js';
import { linksTo } from './links.js';
import type { PageLinks, PageMeta } from '../../wire/page.js';
import type { Session } from '../session/session.js';
import { type Counter, countModeOf, findTotal } from './total.js';

/** The rows of one page, and where they stand. */
export interface Window {
  readonly rows: readonly Row[];
  readonly meta: PageMeta;
  readonly links: PageLinks;
}

export async function offsetWindow(
  session: Session,
  { kind, offset }: { kind: 'page' | 'offset'; offset: number },
  counter: Counter,
  read: (offset: number, limit: number) => Promise<Row[]>,
): Promise<Window> {
  const { query } = session;
  const { firstPage, limits } = query.settings;
  const size = pageSize(query);
  if (size === 0) return emptyWindow(session, counter);
  // One row more than the page tells whether another follows, with no count.
  const found = await read(offset, size + 1);
  const hasNext = found.length > size;
  const hasPrevious = offset > 0;
  if (hasNext && query.paging.requiresAll) refuse('tooManyRows', { limit: size }, query.paging.requiresAll);
  const evidence = {
    offset,
    atLeast: found.length > 0 ? offset + found.length : 0,
    atMost: found.length > 0 ? undefined : offset,
    isComplete: !hasNext && (found.length > 0 || offset === 0),
  };
  const total = await findTotal(session, counter, countModeOf(query, 'exact'), size, evidence);

  const pageAt = (start: number): number => Math.floor(start / size) + firstPage;
  const target = kind === 'page' ? pageAt : (start: number) => start;
  const lastStart =
    total.totalPages === undefined || total.estimated || total.capped
      ? Infinity
      : Math.max(0, total.totalPages - 1) * size;
  return {
    rows: found.slice(0, size),
    meta: { page: pageAt(offset), ...(kind === 'offset' && { offset }), size, ...total, hasNext, hasPrevious },
    links: linksTo(query, kind, {
      self: target(offset),
      first: target(0),
      previous: hasPrevious ? target(Math.max(0, offset - size)) : undefined,
      next: hasNext ? target(offset + size) : undefined,
      last: lastStart <= limits.offset ? target(lastStart) : undefined,
    }),
  };
}
