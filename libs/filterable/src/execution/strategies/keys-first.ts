import { joinsRelations, type LoadTree } from '../loading/load-tree.js';
import type { Slice } from './ordered-rows.js';
import { hasPrimaryKey } from '../session/source.js';
import { isOrderIndexed } from './fixed-columns.js';
import type { Matches } from './matches.js';

/** From here on, skipping index entries and then fetching a few rows beats skipping whole rows. */
const DEEP_OFFSET = 1000;

/**
 * Whether to cut a page from the keys alone, and only then to read its rows:
 *
 *     SELECT … FROM (SELECT id FROM ticket ORDER BY priority LIMIT 21) page JOIN ticket … LEFT JOIN customer …
 *
 * Joins that are made before the page is cut are made for every match, unless an index gives the order.
 */
export function cutsKeysFirst(
  matches: Matches,
  { offset = 0, limit }: Slice,
  tree: LoadTree,
): boolean | Promise<boolean> {
  const { source, query } = matches.session;
  if (!hasPrimaryKey(source, query)) return false;
  if (offset >= DEEP_OFFSET) return true;
  if (!joinsRelations(tree)) return false;
  // A builder may name its columns without their alias, which further joins would make ambiguous.
  if (source.builder) return true;
  return limit !== undefined && isOrderIndexed(matches).then((isIndexed) => !isIndexed);
}
