import type { CountMode } from '../../settings/settings.js';
import type { GroupKey } from '../../specification/list-query.js';
import type { Operand } from '../../specification/tree.js';
import type { Row } from '../../sql/fragments.js';
import type { PathContext } from '../../sql/path-context.js';
import type { LoadTree } from '../loading/load-tree.js';
import type { GroupedRows, FromWhere } from '../sources/from-where.js';
import type { Matches } from './matches.js';
import { OrderedRows, type Slice } from './ordered-rows.js';
import type { Strategy } from './strategy.js';

// What strategies are asked to do. `standard-strategies.ts` has the list for each task.

/** Read some rows of the matches, in the query's order. */
export interface PageTask {
  readonly matches: Matches;
  readonly slice: Slice;
  /** What each row must hold. */
  readonly tree: LoadTree;
  /** How the matches will be counted afterwards, since one statement may serve the rows and the total. */
  readonly count: CountMode;
  /** Whether to cut the slice from the keys alone, and only then to read its rows and what is joined to them. */
  readonly keysFirst: boolean;
}

/** Count the matches. */
export interface CountTask {
  readonly matches: Matches;
}

/** Write the FROM and WHERE clauses for a statement that reads every match, such as a summary. */
export interface FromWhereTask {
  readonly matches: Matches;
  /** What the statement will read of each match. */
  readonly operands: readonly Operand[];
}

/** Give the rows that some facets group. */
export interface FacetTask {
  readonly matches: Matches;
  readonly fromWhere: FromWhere;
  /** All that is read of the rows: the key of each facet, or of one facet and then its label. */
  readonly keys: readonly GroupKey[];
  /** Present where one facet is searched. Its statement has this test, so the rows that fail it may be left out. */
  readonly search?: { readonly operand: Operand; readonly test: (pathContext: PathContext) => string };
}

export type PageStrategy = Strategy<PageTask, Row[]>;
export type CountStrategy = Strategy<CountTask, number>;
export type FromWhereStrategy = Strategy<FromWhereTask, FromWhere>;
export type FacetStrategy = Strategy<FacetTask, GroupedRows>;

/** How far strategies go before they give up. */
export interface Tuning {
  /** The most keys that a lookup lists. */
  mostKeys(matches: Matches): number;
  /** The number of rows that a walk takes the table to have. */
  tableRows(matches: Matches): number;
  /** The length of a short walk, in rows. */
  readonly shortWalkRows: number;
}

/** The strategies for each task, in the order in which they are tried. The last of each list always applies. */
export interface Strategies {
  readonly page: readonly PageStrategy[];
  readonly count: readonly CountStrategy[];
  readonly fromWhere: readonly FromWhereStrategy[];
  readonly facet: readonly FacetStrategy[];
  readonly tuning: Tuning;
  /** Decides `keysFirst` of a page's task. */
  cutsKeysFirst(matches: Matches, slice: Slice, tree: LoadTree): boolean | Promise<boolean>;
}

/** Whether every match will be read, for the rows or for the total, so that stopping at a full page saves little. */
export const readsEveryMatch = ({ slice, count }: PageTask): boolean =>
  slice.limit === undefined || count === 'exact' || count === 'capped';

/** The rows of a `FromWhere`, in the order and with the columns that a task asks for. */
export const rowsOf = ({ matches, tree }: PageTask, fromWhere: FromWhere): OrderedRows =>
  new OrderedRows(matches.session, fromWhere, tree);
