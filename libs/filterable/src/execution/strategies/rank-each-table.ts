// A ranked search across tables finds and scores a term in each table on its own, where an index can serve it, and keeps
// the best points of each row. So only the comments that match are scored, and not all those of each matching ticket:
//
//     FROM ticket JOIN (SELECT k0, MAX(points) AS points FROM (
//       SELECT id AS k0, CASE … END AS points FROM ticket WHERE subject ILIKE '%ink%'
//       UNION ALL SELECT ticket_id, CASE … END FROM comment WHERE body ILIKE '%ink%'
//     ) found GROUP BY k0) best ON best.k0 = ticket.id
import { groupBy } from '../../helpers/group-by.js';
import { columnType } from '../../model/column-type.js';
import type { EntityPath, Hop } from '../../model/entity-path.js';
import { resolveField } from '../../model/field.js';
import { hiddenFields } from '../../model/hidden-fields.js';
import { searchConditions, termCondition } from '../../specification/search.js';
import type { Condition, Search, SearchPlace } from '../../specification/tree.js';
import { conditionSql } from '../../sql/conditions.js';
import { all, any, labelled, whereClause } from '../../sql/fragments.js';
import { PathContext } from '../../sql/path-context.js';
import { matchPointsSql } from '../../sql/relevance.js';
import type { Statement } from '../../sql/statement.js';
import { keyToParent, Table } from '../../sql/table.js';
import { visibleRows } from '../../sql/visibility.js';
import { subtypesOf } from '../../typeorm/inheritance.js';
import { catalogOf } from '../session/catalog.js';
import { hasPrimaryKey } from '../session/source.js';
import { FromWhere } from '../sources/from-where.js';
import { conjunctsOf, readsOwnColumns } from './condition-shapes.js';
import { fixedColumns } from './fixed-columns.js';
import { IndexUse } from './index-use.js';
import type { Matches } from './matches.js';
import { readWithTotal, takesTotalAlong } from './one-pass.js';
import { rankedSearches } from './rank-in-one-pass.js';
import { type PageStrategy, rowsOf } from './tasks.js';

/** So few rows are joined to their parents and tested sooner than a union is planned. */
const FEW_ROWS = 600;

/** A term of a search across tables. */
interface SpreadTerm {
  readonly term: string;
  readonly search: Search;
  /** The one of the query's conditions that finds it. */
  readonly condition: Condition;
  /** The places of its search, gathered by the tables that they read. */
  readonly branches: readonly (readonly SearchPlace[])[];
}

function spreadTerms(matches: Matches): SpreadTerm[] {
  const { source, query } = matches.session;
  const { metadata } = source;
  const tablesOf = ({ operand }: SearchPlace): string =>
    [...new Set(resolveField(metadata, operand).paths.map(({ hops }) => hops.at(-1)?.path ?? ''))].join();
  const readsChildren = ({ operand }: SearchPlace): boolean => resolveField(metadata, operand).crossesToMany;
  // Beside a view, a place may match and yet be hidden, and then it must not score.
  const isHidden = ({ operand }: SearchPlace): boolean =>
    hiddenFields(query.fieldScopes).hidesOperand(metadata, operand);

  return rankedSearches(matches).flatMap((search) => {
    const branches = [...groupBy(search.places, tablesOf).values()];
    const isSpread = branches.length > 1 || search.places.some(readsChildren);
    if (!isSpread || search.places.some(isHidden)) return [];
    return searchConditions(search)
      .map((condition, index) => ({ term: search.terms[index]!, search, condition, branches }))
      .filter(({ condition }) => matches.conditions.includes(condition));
  });
}

/** The term that is expected to have the fewest matches. Where the database cannot tell, that is the longest. */
async function rarestTerm(matches: Matches): Promise<SpreadTerm> {
  const terms = spreadTerms(matches).sort((one, other) => other.term.length - one.term.length);
  if (terms.length === 1) return terms[0]!;
  const estimates = await matches.estimates();
  const work = terms.map(({ condition }) => estimates.workToStartFrom(condition));
  return terms[work.indexOf(Math.min(...work))]!;
}

/** Where a branch reads its places, and the key of the listed row that they belong to. */
interface BranchStart {
  readonly pathContext: PathContext;
  readonly key: readonly string[];
  readonly clauses: (test: string) => string;
}

const pathsOf = (places: readonly SearchPlace[], { session }: Matches): EntityPath[] =>
  places.flatMap(({ operand }) => resolveField(session.source.metadata, operand).paths);

/** The conditions that are cheap to test once more in a branch, where they keep other tenants' rows from being scored. */
const narrowingConditions = ({ conditions, session }: Matches): Condition[] =>
  conjunctsOf(conditions).filter((one) => one.kind === 'scope' || readsOwnColumns(one, session.source.metadata));

function startFromListedRows(matches: Matches, statement: Statement): BranchStart {
  const fromWhere = new FromWhere(matches.session, narrowingConditions(matches), statement);
  const { pathContext } = fromWhere;
  const key = pathContext.root.metadata.primaryColumns.map((column) => pathContext.root.column(column));
  return { pathContext, key, clauses: (test) => fromWhere.clauses(test) };
}

/**
 * The relation to the children that a branch can read without their parents, if there is one. They must hold the parent's
 * key in a type that has no collation, and be narrowed by an indexed scope of their own if anything narrows the list.
 */
function selfSufficientChildren(places: readonly SearchPlace[], matches: Matches): Hop | undefined {
  const { metadata, dataSource } = matches.session.source;
  const { query } = matches.session;
  const [hop, ...others] = pathsOf(places, matches).map(({ hops }) => hops[0]);
  if (!hop?.relation.isOneToMany || others.some((other) => other?.path !== hop.path)) return undefined;
  if (subtypesOf(metadata).length > 0) return undefined;
  const [foreignKey, ...rest] = keyToParent(hop.relation);
  const holdsKey = rest.length === 0 && metadata.primaryColumns.every((key) => key === foreignKey!.referencedColumn);
  if (!holdsKey || !['integer', 'bigint', 'uuid'].includes(columnType(foreignKey!).kind)) return undefined;

  const children = hop.relation.inverseEntityMetadata;
  const fixed = fixedColumns(children, [], query);
  const isNarrowed = catalogOf(dataSource)
    .indexesOf(children)
    .some(({ columns }) => fixed.has(columns[0]!));
  const listsEverything = query.scopes.length === 0 && narrowingConditions(matches).length === 0;
  return isNarrowed || listsEverything ? hop : undefined;
}

function startFromChildren({ relation, path }: Hop, { session }: Matches, statement: Statement): BranchStart {
  const child = new Table(statement, relation.inverseEntityMetadata, visibleRows);
  const tests = visibleRows.tests(child, 'where');
  // Every path of the branch goes through the child, so none reads this table.
  const parent = new Table(statement, session.source.metadata, visibleRows);
  return {
    pathContext: new PathContext(parent).fix(path, child),
    key: keyToParent(relation).map((column) => child.column(column)),
    clauses: (test) => `FROM ${child.reference}${child.joinClauses}${whereClause([...tests, test])}`,
  };
}

/** The query for the key and the points of each match in one branch. A row is there once for each matching child. */
function branchQuery(
  matches: Matches,
  { term, search }: SpreadTerm,
  places: readonly SearchPlace[],
  statement: Statement,
): string {
  const children = selfSufficientChildren(places, matches);
  const start = children ? startFromChildren(children, matches, statement) : startFromListedRows(matches, statement);
  const pathContext = pathsOf(places, matches).reduce(
    (context, { hops }) => context.joinChildren(hops),
    start.pathContext,
  );
  const isMatch = any(places.map((place) => conditionSql(termCondition(term, place, search), pathContext)));
  const points = matchPointsSql(term, places, search, pathContext);
  return `SELECT ${labelled('k', start.key).join(', ')}, ${points} AS points ${start.clauses(isMatch)}`;
}

/** Joins the listed rows to the best points of a term, which leaves out the rows that do not have it. */
function joinPoints(matches: Matches, spread: SpreadTerm, root: Table): void {
  const { statement, metadata, visibility } = root;
  const queries = spread.branches.map((places) => branchQuery(matches, spread, places, statement.forOwnQuery()));
  const key = metadata.primaryColumns.map((_, index) => `k${index}`).join(', ');
  const found = `(${queries.join(' UNION ALL ')}) ${statement.newName()}`;
  const table = new Table(statement, metadata, visibility);
  root.joins.push({
    kind: 'INNER',
    table,
    source: `(SELECT ${key}, MAX(points) AS points FROM ${found} GROUP BY ${key}) ${table.alias}`,
    on: all(metadata.primaryColumns.map((column, index) => `${root.column(column)} = ${table.alias}.k${index}`)),
  });
  root.termPoints.set(spread.condition, `${table.alias}.points`);
}

function canRankEachTable(matches: Matches): boolean {
  const { source, query } = matches.session;
  const hasKey = hasPrimaryKey(source, query) && source.metadata.primaryColumns.length > 0;
  return hasKey && !source.builder && spreadTerms(matches).length > 0;
}

/**
 * Whether this strategy is sure enough to beat testing each listed row that no estimate need be asked for. That takes
 * children that their own scopes narrow, or no children and more than a few rows. An indexed filter may leave fewer.
 */
export async function rankingBeatsRowByRow(matches: Matches): Promise<boolean> {
  if (!canRankEachTable(matches)) return false;
  const { session, conditions } = matches;
  const filters = new IndexUse(session, await session.catalog(), conditions).narrowingFilters();
  if (filters?.some(({ kind }) => kind !== 'scope')) return false;
  const ofChildren = spreadTerms(matches)
    .flatMap(({ branches }) => branches)
    .filter((places) => pathsOf(places, matches).some(({ hops }) => hops.some(({ toMany }) => toMany)));
  if (ofChildren.length === 0) return ((await matches.scopeSize()) ?? Infinity) > FEW_ROWS;
  return ofChildren.every((places) => selfSufficientChildren(places, matches));
}

export const rankEachTable: PageStrategy = {
  name: 'rank-each-table',
  applies: ({ matches }) => canRankEachTable(matches),
  pays: async ({ matches }) => (await matches.session.catalog()).isLarge(matches.session.source.metadata),
  async read(task) {
    const { matches } = task;
    const spread = await rarestTerm(matches);
    const others = matches.conditions.filter((condition) => condition !== spread.condition);
    const fromWhere = new FromWhere(matches.session, others);
    joinPoints(matches, spread, fromWhere.pathContext.root);
    if (takesTotalAlong(task)) return readWithTotal(task, fromWhere);
    return { result: await rowsOf(task, fromWhere).read(task.slice, task.keysFirst) };
  },
};
