import { createHash } from 'node:crypto';
import type { Row } from '../../sql/fragments.js';
import { catalogOf } from '../session/catalog.js';
import { withSecondConnection } from '../session/second-connection.js';
import type { Session } from '../session/session.js';
import { Matches } from './matches.js';
import type { Attempt } from './strategy.js';
import type { PageTask } from './tasks.js';

const MOST_REMEMBERED_SHAPES = 1000;

/**
 * Reads a page, and meanwhile counts the matches on a second connection where that is likely to save time.
 *
 * A page that is not full shows the total itself, and a count beside it would double the database's work for nothing.
 * So the count starts early only if the last page with the same conditions, whatever their values, was full.
 */
export async function withCountBeside(
  { matches, slice, count }: PageTask,
  readPage: () => Promise<Row[]>,
): Promise<Attempt<Row[]>> {
  const { session } = matches;
  const catalog = catalogOf(session.source.dataSource);
  const isExact = count === 'exact' || (count === 'estimated' && !session.dialect.estimateRows);
  const needsCount = isExact && matches.known.total === undefined;
  if (!needsCount || !catalog.isLarge(session.source.metadata)) return { result: await readPage() };

  const { fullPageShapes } = catalog;
  const shape = shapeOf(matches);
  const { main: rows, side: counted } = fullPageShapes.has(shape)
    ? await withSecondConnection(session, readPage, (second) => countOn(second, matches))
    : { main: await readPage(), side: undefined };

  const isFull = rows.length === slice.limit;
  if (fullPageShapes.size >= MOST_REMEMBERED_SHAPES) fullPageShapes.clear();
  if (isFull) fullPageShapes.add(shape);
  else fullPageShapes.delete(shape);

  if (counted?.status === 'fulfilled') return { result: rows, learned: { total: counted.value } };
  // Trying again would double the wait for a count that timed out. A page that is not full may need no count at all.
  if (counted && isFull) throw counted.reason;
  return { result: rows };
}

/** A digest of the conditions' SQL, without the names of its parameters, which may differ for each request. */
function shapeOf({ plain }: Matches): string {
  return createHash('sha256').update(plain.filterClauses.replace(/:\w+/g, '?')).digest('base64');
}

function countOn(second: Session, { strategies, known }: Matches): Promise<number> {
  const matches = new Matches(second, strategies);
  matches.learn(known);
  return matches.count();
}
