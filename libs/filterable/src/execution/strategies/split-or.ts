// No index serves an OR across tables, but one can serve each table's part of it. This file takes such an OR apart, and
// judges whether indexes serve the parts. `subject = 'ink' OR code = 'ink' OR queue.name = 'ink'` has two branches:
// `subject = 'ink' OR code = 'ink'`, and `queue.name = 'ink'`. look-up-keys.ts and count-strategies.ts run them.
import type { EntityMetadata } from 'typeorm';
import { groupBy } from '../../helpers/group-by.js';
import { type Hop, resolveRelationPath } from '../../model/entity-path.js';
import { resolveField } from '../../model/field.js';
import { holdsForeignKey } from '../../typeorm/metadata.js';
import { type Comparison, type Condition, EVERYTHING } from '../../specification/tree.js';
import { PathContext } from '../../sql/path-context.js';
import { sharedRelation } from '../../sql/same-child.js';
import { Table } from '../../sql/table.js';
import { visibleRows } from '../../sql/visibility.js';
import type { Session } from '../session/session.js';
import { hasPrimaryKey } from '../session/source.js';
import type { Catalog } from '../session/catalog.js';
import { fixedColumns, ownColumn } from './fixed-columns.js';
import type { Matches } from './matches.js';

export const ORDERED_INDEX_OPERATORS = new Set(['eq', 'in', 'gt', 'gte', 'lt', 'lte', 'between', 'has', 'hasAny']);
export const TRIGRAM_INDEX_OPERATORS = /^i?(?:contains|startsWith|endsWith|like|eq)$/;
/** A trigram index can look a text up only if it has three letters or digits in a row. */
const THREE_CHARACTERS = /[\p{L}\p{N}]{3}/u;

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

/** The relations that a member of an OR goes through, if it is a kind of test that an index could start from. */
function hopsOf(condition: Condition, metadata: EntityMetadata): readonly Hop[] {
  if ('members' in condition)
    return condition.members.map((member) => hopsOf(member, metadata)).find(({ length }) => length) ?? [];
  if (condition.kind === 'some') return resolveRelationPath(metadata, condition.path);
  if (condition.kind !== 'comparison') return [];
  const field = resolveField(metadata, condition.operand);
  return ownColumn(field) ? [] : (field.paths[0]?.hops ?? []);
}

function branchesOf(members: readonly Condition[], metadata: EntityMetadata): Condition[] {
  const byPath = groupBy(members, (member) => hopsOf(member, metadata).at(-1)?.path ?? '');
  const onOwnTable = byPath.get('');
  byPath.delete('');
  const groups = onOwnTable ? [onOwnTable, ...byPath.values()] : [...byPath.values()];
  return groups.map((group) => ({ kind: 'or', members: group }));
}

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
 * The first OR whose parts indexes can find, on a table that is large enough for that to matter.
 *
 * @param readsEveryMatch Whether the plain statement would have to go on past a full page.
 */
export async function indexedSplit({ session, splits }: Matches, readsEveryMatch: boolean): Promise<Split | undefined> {
  const catalog = await session.catalog();
  if (!catalog.isLarge(session.source.metadata)) return undefined;
  // Where joins are slow, a scan of the table without them beats the plain statement even if no index helps it.
  const mayScan = readsEveryMatch && !session.dialect.joinsCheaply;
  return splits.find((split) => isIndexed(split, session, catalog, mayScan));
}

/** The OR that a strategy should take apart. Any of them gives the right rows. */
export async function bestSplit(matches: Matches, readsEveryMatch: boolean): Promise<Split> {
  return (await indexedSplit(matches, readsEveryMatch)) ?? matches.splits[0]!;
}

/**
 * Whether indexes lead from each branch to the listed rows. If not, each would read a whole table.
 *
 * @param mayScan Lets the branch on the entity's own table do without, unless another condition has an index.
 */
function isIndexed(
  { branches, others }: Split,
  { source, query }: Session,
  catalog: Catalog,
  mayScan: boolean,
): boolean {
  const root = source.metadata;
  // Whether the rows that hold a foreign key can be found quickly from the rows that it refers to.
  const leadsBack = ({ relation }: Hop): boolean => {
    const { entityMetadata: owner, joinColumns } = relation;
    return (
      !holdsForeignKey(relation) ||
      catalog.isSmall(owner) ||
      joinColumns.some((column) => catalog.finds(owner, column, 'ordered', fixedColumns(owner, [], query)))
    );
  };
  const hasIndexFor = ({ operand, operator, values, unaccent }: Comparison): boolean => {
    const field = resolveField(root, operand);
    const own = ownColumn(field);
    const path = own ? undefined : field.paths[0];
    const column = own ?? path?.column;
    const hops = path?.hops ?? [];
    const isInJson = path !== undefined && path.jsonKeys.length > 0;
    const isStoredValue = operand.kind === 'path' || operand.kind === 'text';
    if (!column || isInJson || !isStoredValue || !hops.every(leadsBack)) return false;

    const table = hops.at(-1)?.relation.inverseEntityMetadata ?? root;
    if (hops.length > 0 && catalog.isSmall(table)) return operator !== 'isNull';
    if (ORDERED_INDEX_OPERATORS.has(operator))
      return catalog.finds(table, column, 'ordered', fixedColumns(table, hops.length > 0 ? [] : others, query));
    if (operator === 'matches') return catalog.finds(table, column, 'fulltext');
    return (
      TRIGRAM_INDEX_OPERATORS.test(operator) &&
      !unaccent &&
      THREE_CHARACTERS.test(String(values[0])) &&
      catalog.finds(table, column, 'trigram')
    );
  };
  const isServed = (condition: Condition): boolean => {
    if (condition.kind === 'or') return condition.members.every(isServed);
    if ('members' in condition) return condition.members.some(isServed);
    if (condition.kind === 'some') return isServed(condition.member);
    return condition.kind === 'comparison' && hasIndexFor(condition);
  };
  const scans = mayScan && !others.some(isServed);
  return branches.every((branch) => (scans && readsOwnColumns(branch, root)) || isServed(branch));
}

function readsOwnColumns(condition: Condition, metadata: EntityMetadata): boolean {
  if ('members' in condition) return condition.members.every((member) => readsOwnColumns(member, metadata));
  if (condition.kind !== 'comparison') return false;
  const { operand, paths } = resolveField(metadata, condition.operand);
  return (operand.kind === 'path' || operand.kind === 'text') && paths[0]!.hops.length === 0;
}
