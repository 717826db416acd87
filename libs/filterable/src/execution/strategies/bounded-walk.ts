import { resolveField } from '../../model/field.js';
import type { Sort } from '../../specification/tree.js';
import { conditionSql } from '../../sql/conditions.js';
import type { Row } from '../../sql/fragments.js';
import { limitClause, orderClause } from '../../sql/order.js';
import { joinsRelations } from '../loading/load-tree.js';
import { FromWhere } from '../sources/from-where.js';
import { conjunctsOf } from './condition-shapes.js';
import { isOrderIndexed } from './fixed-columns.js';
import type { OrderedRows, Slice } from './ordered-rows.js';
import { bestSplit, indexedSplit, type Split } from './split-or.js';
import type { Attempt } from './strategy.js';
import { type PageStrategy, type PageTask, readsEveryMatch, rowsOf } from './tasks.js';

// A walk reads the rows along the index of the query's order, tests an OR on each, and stops when the page is full.
// Where matches are common, that is long before their keys could be looked up. Where they are rare, it would read the
// whole table. So a walk has a length, and gives up if its first rows do not fill the page.

/** A walk whose length follows from an estimate goes this many times as far as it is expected to need. */
const MARGIN = 3;

/** The rows that the slice needs, counted from the start of the order or from its cursor. */
export const rowsNeeded = ({ offset = 0, limit = 0 }: Slice): number => offset + limit;

/** Whether there is an OR to test along the way, whose keys are not known yet. */
const canWalk = (task: PageTask): boolean =>
  task.matches.splits.length > 0 && !Array.isArray(task.matches.known.keys) && isWalkable(task);

export function isWalkable({ matches, slice }: PageTask): boolean {
  const { source, query } = matches.session;
  // A walk sorts rows that do not match too, and hand-written SQL might fail on those.
  const isStoredColumn = ({ operand }: Sort): boolean =>
    operand.kind === 'path' && !resolveField(source.metadata, operand).paths[0]!.column?.isVirtualProperty;
  return slice.limit !== undefined && query.sorts.every(isStoredColumn);
}

/**
 * Whether an OR is best left in the plain statement, which follows the order's index. That is so on a database that
 * runs subqueries to their end, where finding a walk's end among the rows that pass other filters could cost more
 * than the page.
 */
export async function isLeftToOrderIndex(task: PageTask, split: Split): Promise<boolean> {
  const { session } = task.matches;
  if (session.dialect.streamsSubqueries || readsEveryMatch(task)) return false;
  const hasOtherFilters =
    session.source.builder !== undefined || conjunctsOf(split.others).some(({ kind }) => kind !== 'scope');
  return hasOtherFilters && canWalk(task) && isOrderIndexed(task.matches);
}

/** The slice's rows, as far as they lie among the first `length` rows of the order. */
export function walk(task: PageTask, split: Split, slice: Slice, length: number): Promise<Row[]> {
  const { matches, tree, keysFirst } = task;
  const { session } = matches;
  const rows = rowsOf(task, new FromWhere(session, split.others));
  const passesOr = conditionSql({ kind: 'or', members: split.branches }, rows.fromWhere.pathContext);
  if (!session.dialect.streamsSubqueries) {
    const range = rangeOfFirstRows(task, split, rows, length);
    return range ? rows.read(slice, keysFirst, `${passesOr} AND ${range}`) : Promise.resolve([]);
  }
  // Unless keys are read first, joins and virtual columns are computed for every row that the walk passes.
  const isCostly = joinsRelations(tree) || tree.metadata.columns.some((column) => column.isVirtualProperty);
  return rows.readAmongFirst(length, passesOr, slice, keysFirst || isCostly);
}

/**
 * A range of the first sort key that holds the first `length` rows, and only rows that come before all others:
 *
 *     created_at BETWEEN (SELECT created_at … LIMIT 1) AND (SELECT created_at … LIMIT 1 OFFSET 336)
 */
function rangeOfFirstRows(task: PageTask, split: Split, rows: OrderedRows, length: number): string | undefined {
  const { slice } = task;
  const { session } = task.matches;
  const first = rows.orderFor(slice)[0]!;
  // A TIMESTAMP may be compared in local time, which is ambiguous in the hour when daylight saving ends.
  if (first.nulls || first.type.native === 'timestamp') return undefined;

  const boundaryRows = rowsOf(task, new FromWhere(session, split.others, rows.fromWhere.statement));
  const key = boundaryRows.orderFor(slice)[0]!;
  const keys = `SELECT ${key.sql} ${boundaryRows.fromWhere.clauses(boundaryRows.testsFor(slice)[0])}${orderClause([key], session.dialect)}`;
  // The start excludes no row. It is there because MariaDB reads the whole index when only one bound is a subquery.
  // With too few rows the end is null, so the walk finds nothing and gives up.
  const start = `(${keys}${limitClause(1)})`;
  const end = `(${keys}${limitClause(1, length)})`;
  return `${first.sql} BETWEEN ${first.direction === 'asc' ? `${start} AND ${end}` : `${end} AND ${start}`}`;
}

/** How far to walk in a table with this many matches, if they are spread evenly. */
function lengthFor({ matches, slice }: PageTask, expectedMatches: number): number {
  return Math.ceil((MARGIN * rowsNeeded(slice) * matches.strategies.tuning.tableRows(matches)) / expectedMatches);
}

/** A walk has the right rows only if it has filled the slice, since more matches may lie beyond its end. */
async function walkUntilFull(task: PageTask, split: Split, length: number): Promise<Attempt<Row[]>> {
  const rows = await walk(task, split, task.slice, length);
  return rows.length === task.slice.limit ? { result: rows } : { gaveUp: true };
}

/** Walks a short way, and then further if the matches that it met are too dense for a lookup. */
export const shortWalk: PageStrategy = {
  name: 'short-walk',
  applies: (task) => canWalk(task) && !readsEveryMatch(task),
  async pays(task) {
    const split = await indexedSplit(task.matches);
    return split !== undefined && (await isOrderIndexed(task.matches)) && !(await isLeftToOrderIndex(task, split));
  },
  async read(task) {
    const { matches, slice } = task;
    const { tuning } = matches.strategies;
    const split = await bestSplit(matches);
    const needed = rowsNeeded(slice);
    const rows = await walk(task, split, { limit: needed, seek: slice.seek }, tuning.shortWalkRows);
    if (rows.length === needed) return { result: rows.slice(slice.offset) };

    const tableRows = tuning.tableRows(matches);
    const expectedMatches = (rows.length / tuning.shortWalkRows) * tableRows;
    if (expectedMatches <= tuning.mostKeys(matches)) return { gaveUp: true };
    // Where finding the end of a walk reads its whole length, the plain statement is the quicker way to go on.
    if (!matches.session.dialect.streamsSubqueries) return { gaveUp: true, learned: { keys: 'too many' } };
    const length = lengthFor(task, expectedMatches);
    return length < tableRows ? walkUntilFull(task, split, length) : { gaveUp: true };
  },
};

const longWalkLength = (task: PageTask): number =>
  lengthFor(task, task.matches.strategies.tuning.mostKeys(task.matches));

/** Walks once a lookup has shown that the matches are dense. The database may take them for rare, and sort the whole table. */
export const longWalk: PageStrategy = {
  name: 'long-walk',
  applies: (task) => canWalk(task) && task.matches.known.keys === 'too many',
  async pays(task) {
    const { matches } = task;
    const isShorterThanTable = longWalkLength(task) < matches.strategies.tuning.tableRows(matches);
    return matches.session.dialect.streamsSubqueries && isShorterThanTable && isOrderIndexed(matches);
  },
  read: async (task) => walkUntilFull(task, await bestSplit(task.matches), longWalkLength(task)),
};
