// No index serves an OR across tables, but one can serve each table's part of it. So the keys of each part are looked
// up on their own, and if they are few, they stand in for all the conditions.
import type { EntityMetadata } from 'typeorm';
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
/** A trigram index cannot look up less. */
const THREE_CHARACTERS = /[\p{L}\p{N}]{3}/u;

/** An OR among the conditions, in parts that each read one table. */
export interface Split {
  /** The one on the entity's own table, if there is any, comes first. */
  readonly branches: readonly Condition[];
  /** The conditions without it. */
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
  const byTable = new Map<string, Condition[]>([['', []]]);
  for (const member of members) {
    const table = hopsOf(member, metadata).at(-1)?.path ?? '';
    if (!byTable.get(table)?.push(member)) byTable.set(table, [member]);
  }
  return [...byTable.values()].filter(({ length }) => length > 0).map((own) => ({ kind: 'or', members: own }));
}

/** Every OR across tables that all rows must pass. One that tests a child along with other conditions cannot be taken apart. */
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
    // Something must keep its place, or what is left of its group could come to share a child with the next.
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
  // Where joins are dear, a scan without them beats the plain statement even if no index helps it.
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
  const leadsBack = ({ relation }: Hop): boolean => {
    const { entityMetadata: owner, joinColumns } = relation;
    return (
      !holdsForeignKey(relation) ||
      catalog.isSmall(owner) ||
      joinColumns.some((column) => catalog.finds(owner, column, 'ordered', fixedColumns(owner, [], query)))
    );
  };
  const finds = ({ operand, operator, values, unaccent }: Comparison): boolean => {
    const field = resolveField(root, operand);
    const own = ownColumn(field);
    const { hops = [], column = own, jsonKeys = [] } = own ? {} : (field.paths[0] ?? {});
    if (
      !column ||
      jsonKeys.length > 0 ||
      (operand.kind !== 'path' && operand.kind !== 'text') ||
      !hops.every(leadsBack)
    )
      return false;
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
    if ('members' in condition) return condition.members[condition.kind === 'or' ? 'every' : 'some'](isServed);
    return condition.kind === 'some' ? isServed(condition.member) : condition.kind === 'comparison' && finds(condition);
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
