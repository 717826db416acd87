// No index serves an OR across tables, but one can serve each table's part of it. This file takes such an OR apart, and
// judges whether indexes serve the parts. `subject = 'ink' OR code = 'ink' OR queue.name = 'ink'` has two branches:
// `subject = 'ink' OR code = 'ink'`, and `queue.name = 'ink'`. look-up-keys.ts and count-strategies.ts run them.
import type { EntityMetadata } from 'typeorm';
import { type Condition, EVERYTHING } from '../../specification/tree.js';
import { PathContext } from '../../sql/path-context.js';
import { sharedRelation } from '../../sql/same-child.js';
import { Table } from '../../sql/table.js';
import { visibleRows } from '../../sql/visibility.js';
import type { Catalog } from '../session/catalog.js';
import type { Session } from '../session/session.js';
import { hasPrimaryKey } from '../session/source.js';
import { branchesOf, readsOwnColumns } from './condition-shapes.js';
import type { Estimates } from './estimates.js';
import { IndexUse } from './index-use.js';
import type { Matches } from './matches.js';

/** An OR among the conditions, in parts that each read one table. */
export interface Split {
  /** One OR for each table. The one on the entity's own table, if there is any, comes first. */
  readonly branches: readonly Condition[];
  /** The query's conditions without the OR. */
  readonly others: readonly Condition[];
}

const isEverything = (condition: Condition): boolean =>
  condition.kind === 'and' && condition.members.every(isEverything);

/** Whether anything beside the OR narrows the rows. */
export const hasOthers = ({ others }: Split, { source, query }: Session): boolean =>
  source.builder !== undefined || query.scopes.length > 0 || !others.every(isEverything);

/**
 * Every OR across tables that all rows must pass.
 *
 * @param standsAlone False for an OR that must hold for the same child as another condition, and so cannot be taken apart.
 */
function splitsAmong(
  conditions: readonly Condition[],
  metadata: EntityMetadata,
  standsAlone: (or: Condition) => boolean,
): Split[] {
  return conditions.flatMap((condition, index): Split[] => {
    if (condition.kind === 'and') {
      return splitsAmong(condition.members, metadata, standsAlone).map(({ branches, others }) => ({
        branches,
        others: conditions.with(index, { kind: 'and', members: others }),
      }));
    }
    const branches = condition.kind === 'or' ? branchesOf(condition.members, metadata) : [];
    // EVERYTHING keeps the place of the OR. Otherwise the rest of its group could come to share a child with the next group.
    return branches.length > 1 && standsAlone(condition)
      ? [{ branches, others: conditions.with(index, EVERYTHING) }]
      : [];
  });
}

/** The ORs of a query that can be looked up by their parts. That finds keys, so the rows must have a primary key. */
export function splitsOf(conditions: readonly Condition[], session: Session): Split[] {
  const { source, query } = session;
  const { metadata } = source;
  if (!hasPrimaryKey(source, query) || metadata.primaryColumns.length === 0) return [];
  const standsAlone = (or: Condition): boolean =>
    !sharedRelation(or, new PathContext(new Table(session.newStatement(), metadata, visibleRows)));
  return splitsAmong(conditions, metadata, standsAlone);
}

/**
 * Of the ORs whose parts indexes can find, the one with the fewest matches. For a search, that is its rarest word.
 * There is none on a table that is too small for this to matter.
 */
export async function indexedSplit(matches: Matches): Promise<Split | undefined> {
  const { session, splits } = matches;
  const catalog = await session.catalog();
  if (!catalog.isLarge(session.source.metadata)) return undefined;
  const indexed = splits.filter((split) => isIndexed(split, session, catalog));
  if (indexed.length < 2) return indexed[0];

  const estimates = await matches.estimates();
  const work = indexed.map((split) => workOfSplit(split, estimates));
  return indexed[work.indexOf(Math.min(...work))];
}

/** The work of looking all of an OR's branches up. */
export const workOfSplit = ({ branches }: Split, estimates: Estimates): number =>
  branches.reduce((sum, branch) => sum + estimates.workToStartFrom(branch), 0);

/** The OR that a strategy should take apart. Any of them gives the right rows. */
export async function bestSplit(matches: Matches): Promise<Split> {
  return (await indexedSplit(matches)) ?? matches.splits[0]!;
}

/** Whether indexes lead from each branch to the listed rows. If not, each would read a whole table. */
function isIndexed({ branches, others }: Split, session: Session, catalog: Catalog): boolean {
  const indexes = new IndexUse(session, catalog, others);
  // Where joins are slow, a scan of the listed table without them beats the plain statement, unless that has an index to start from.
  const mayScan =
    !session.dialect.joinsCheaply && !others.some((other) => other.kind !== 'scope' && indexes.serves(other));
  return branches.every(
    (branch) => (mayScan && readsOwnColumns(branch, session.source.metadata)) || indexes.serves(branch),
  );
}
