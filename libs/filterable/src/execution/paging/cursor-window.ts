import { type Location, refuse } from '../../errors/request-fault.js';
import { hiddenFields } from '../../model/hidden-fields.js';
import { pageSize } from '../../specification/list-query.js';
import type { Row } from '../../sql/fragments.js';
import type { Position } from '../../sql/seek.js';
import { type Cursor, CursorCodec, Digest } from './cursor.js';
import { emptyWindow } from './empty-window.js';
import { linksTo } from './links.js';
import type { EntityQuery } from './entity-query.js';
import type { Window } from './offset-window.js';
import type { Session } from '../session/session.js';
import { countModeOf, findTotal } from './total.js';

export async function cursorWindow(
  session: Session,
  start: { cursor: string; location?: Location },
  entityQuery: EntityQuery,
): Promise<Window> {
  const { query, source } = session;
  const size = pageSize(query);
  // A cursor shows its sort values, so none may be hidden. A request cannot sort by a hidden field, but code can.
  const hidden = hiddenFields(query.fieldScopes);
  if (query.sorts.some(({ operand }) => hidden.hidesOperand(source.metadata, operand)))
    refuse('forbiddenField', { name: query.settings.parameters.cursor }, start.location);
  const codec = new CursorCodec(query, source.metadata.tableName, entityQuery.ordered.order);
  const from = start.cursor
    ? await withDigestsResolved(codec.read(start.cursor, start.location), entityQuery, start.location)
    : undefined;
  if (size === 0) return emptyWindow(session, entityQuery.matches);
  const backward = from?.backward ?? false;

  const found = await entityQuery.rowsAfter(from, size + 1, backward);
  const rows = backward ? found.slice(0, size).reverse() : found.slice(0, size);
  const hasMore = found.length > size;
  // A cursor came from a page, so there is one on the side that the client came from.
  const hasNext = backward || hasMore;
  const hasPrevious = backward ? hasMore : from !== undefined;

  // A page whose rows have all been deleted has no row to point at, so its links start from the cursor's own position.
  const placeOf = async (row: Row | undefined): Promise<Position> =>
    row ? entityQuery.ordered.resumableAt(row) : { values: from!.values, inclusive: !from!.inclusive };
  const next = hasNext ? codec.write(await placeOf(rows.at(-1)), false) : undefined;
  const previous = hasPrevious ? codec.write(await placeOf(rows[0]), true) : undefined;
  const endOfPage = async (): Promise<string> => {
    if (rows.length === 0) return start.cursor;
    return next ?? codec.write(await placeOf(rows.at(-1)), false);
  };
  const end = query.settings.paging.endCursor ? await endOfPage() : undefined;

  const mode = countModeOf(query, 'none');
  const total = await findTotal(session, entityQuery.matches, mode, size, {
    atLeast: found.length,
    isComplete: !from && !hasMore,
  });
  return {
    rows,
    meta: {
      size,
      ...total,
      hasNext,
      hasPrevious,
      ...(next && { nextCursor: next }),
      ...(previous && { previousCursor: previous }),
      ...(end !== undefined && { endCursor: end }),
    },
    links: linksTo(query, 'cursor', { self: start.cursor, first: '', previous, next }),
  };
}

/** Takes the values that were too long for a cursor from the row that it points at. */
async function withDigestsResolved(cursor: Cursor, entityQuery: EntityQuery, location?: Location): Promise<Cursor> {
  if (!cursor.values.some((value) => value instanceof Digest)) return cursor;
  const candidates = await entityQuery.ordered.positionsWith(
    cursor.values.map((value) => (value instanceof Digest ? undefined : value)),
  );
  const found = candidates.find(({ values }) =>
    cursor.values.every((value, index) => !(value instanceof Digest) || value.isOf(values[index])),
  );
  return found ? { ...cursor, values: found.values } : refuse('staleCursor', {}, location);
}
