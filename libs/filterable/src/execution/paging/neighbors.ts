import { misconfigured } from '../../errors/configuration.error.js';
import { refuse } from '../../errors/request-fault.js';
import { hiddenFields } from '../../model/hidden-fields.js';
import type { Filter } from '../../specification/list-query.js';
import type { Row } from '../../sql/fragments.js';
import { requireListable } from '../../typeorm/builder-settings.js';
import type { Neighbors } from '../../wire/neighbors.js';
import { buildIdTree } from '../loading/build-load-tree.js';
import type { Session } from '../session/session.js';
import { warnOfDroppedOrder } from '../sources/dropped-order.js';
import { Matches } from '../strategies/matches.js';
import { OrderedRows } from '../strategies/ordered-rows.js';
import type { Strategies } from '../strategies/tasks.js';

/**
 * The ids on either side of one row. It reads that row's place in the order, and then a cursor's page of one row in each
 * direction. For ticket 42 under `sort=-createdAt`:
 *
 *     SELECT created_at, id FROM ticket WHERE … AND id = 42
 *     SELECT id FROM ticket WHERE … AND (created_at, id) > ($1, $2) ORDER BY created_at, id LIMIT 1
 *     SELECT id FROM ticket WHERE … AND (created_at, id) < ($1, $2) ORDER BY created_at DESC, id DESC LIMIT 1
 *
 * @param session Its query has the filters of the id beside those of the list, so it matches that row alone.
 * @param listFilters The filters of the list, without those of the id.
 */
export async function readNeighbors(
  session: Session,
  strategies: Strategies,
  listFilters: readonly Filter[],
): Promise<Neighbors<unknown> | null> {
  const { source, query } = session;
  if (source.builder) requireListable(source.builder);
  hiddenFields(query.fieldScopes).requireVisibleKey(source.metadata);
  warnOfDroppedOrder(source, query);
  const tree = buildIdTree(source.metadata, query);

  // The key finds the row at once, so no strategy could beat the plain statement.
  const withId = new OrderedRows(session, new Matches(session, strategies).plain, tree);
  const [own, rival] = await withId.read({ limit: 2, seek: { backward: false } }, false);
  if (!own) return null;
  const isOwn = (row: Row): boolean => tree.key.identify(row) === tree.key.identify(own);
  if (rival && isOwn(rival))
    misconfigured(`two rows of ${source.metadata.name} have the same "key"; it must be unique`);
  // For a key that is a timestamp, `2024-03` stands for a whole month.
  if (rival) refuse('ambiguousId');
  const position = await withId.resumableAt(own);

  const matches = new Matches(session, strategies, listFilters);
  const nearestId = async (backward: boolean): Promise<unknown> => {
    const nearestRows = (limit: number): Promise<Row[]> =>
      matches.rows({ limit, seek: { position, backward } }, tree, 'none');
    let [nearest] = await nearestRows(1);
    // The row may have been changed since its place was read, and must not turn up as its own neighbour.
    if (nearest && isOwn(nearest)) nearest = (await nearestRows(2)).find((row) => !isOwn(row));
    return nearest ? tree.reader.read(nearest) : null;
  };
  return { previous: await nearestId(true), next: await nearestId(false) };
}
