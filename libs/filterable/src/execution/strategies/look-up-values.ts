// A search of a facet on a related table leaves a few of its rows, such as the tags whose name has `ja`. A database cannot
// guess how many listed rows those have, and it would join and test the tag once for each. So their keys are looked up
// first. The matches are then counted by that key, and only the counts are joined:
//
//     SELECT id FROM tag WHERE name ILIKE '%ja%'
//     FROM (SELECT j.tag_id, COUNT(*) AS weight FROM article a JOIN article_tag j ON j.article_id = a.id
//           WHERE … AND j.tag_id IN (3, 17) GROUP BY j.tag_id) merged LEFT JOIN tag …
import type { Hop } from '../../model/entity-path.js';
import { type Field, resolveField } from '../../model/field.js';
import { all, FALSE, type Row, rowByRow, whereClause } from '../../sql/fragments.js';
import { fieldSql } from '../../sql/operands.js';
import { limitClause } from '../../sql/order.js';
import { PathContext } from '../../sql/path-context.js';
import { canGroupByKey, keyToTarget, nextEntity, Table } from '../../sql/table.js';
import { visibleRows } from '../../sql/visibility.js';
import { hasSubtypes } from '../../typeorm/inheritance.js';
import { type Column, holdsForeignKey } from '../../typeorm/metadata.js';
import type { GroupedRows } from '../sources/from-where.js';
import { countBeforeJoin, mergedRows } from './count-before-join.js';
import { IndexUse } from './index-use.js';
import { mayHaveFewRows } from './scope-size.js';
import type { FacetStrategy, FacetTask } from './tasks.js';

/** A scan reads about this many rows in the time that it takes to fetch one by its key. */
const SCANNED_ROWS_PER_FETCH = 6;

/** The relation whose rows are searched, and the column that refers to them: the listed table's, or the junction's. */
interface SearchedRelation {
  readonly hop: Hop;
  readonly foreignKey: Column;
}

const fieldsOf = ({ matches, keys }: FacetTask): Field[] =>
  keys.map(({ operand }) => resolveField(matches.session.source.metadata, operand));

function searchedRelation(task: FacetTask): SearchedRelation | undefined {
  const { source, dialect } = task.matches.session;
  if (!task.search || hasSubtypes(source.metadata)) return undefined;
  const { operand, paths } = resolveField(source.metadata, task.search.operand);
  const hop = operand.kind === 'path' && paths[0]!.column ? paths[0]!.hops[0] : undefined;
  if (!hop) return undefined;

  const { relation } = hop;
  const staysAtTarget = ({ paths: [path] }: Field): boolean =>
    path!.hops[0]?.path === hop.path && !path!.hops.slice(1).some(({ toMany }) => toMany);
  const canMerge = relation.isManyToMany
    ? fieldsOf(task).every(staysAtTarget)
    : holdsForeignKey(relation) && countBeforeJoin.applies(task);
  if (!canMerge || !canGroupByKey(relation, dialect)) return undefined;
  const [foreignKey, ...others] = relation.isManyToMany ? keyToTarget(relation) : relation.joinColumns;
  return others.length === 0 ? { hop, foreignKey: foreignKey! } : undefined;
}

/** A context in which the paths along a hop read `target`. No other path can be read in it. */
function contextAt({ matches }: FacetTask, { relation, path, toMany }: Hop, target: Table): PathContext {
  const root = new Table(target.statement, matches.session.source.metadata, target.visibility);
  if (toMany) return new PathContext(root).fix(path, target);
  root.parents.set(relation, target);
  return new PathContext(root);
}

/** The `found` key of each related row that passes the search, with the number of those rows that are its `namesakes`. */
function lookUp(task: FacetTask, { hop, foreignKey }: SearchedRelation, limit: number): Promise<Row[]> {
  const { session } = task.matches;
  const statement = session.newStatement();
  const target = new Table(statement, hop.relation.inverseEntityMetadata, visibleRows);
  const pathContext = contextAt(task, hop, target);
  const tests = [...visibleRows.tests(target, 'where'), task.search!.test(pathContext)];
  const key = target.typedColumn(foreignKey.referencedColumn!);
  const value = hop.toMany ? fieldSql(fieldsOf(task)[0]!, pathContext) : key;
  const selection = `${statement.dialect.exact(key)} AS found, ${value.sql} AS v`;
  const passing = `SELECT ${selection} FROM ${target.reference}${target.joinClauses}${whereClause(tests)}`;
  const from = `FROM (${passing}${limitClause(limit)}) ${statement.newName()}`;
  return session.rows(`SELECT found, COUNT(*) OVER (PARTITION BY v) AS namesakes ${from}`, statement);
}

function amongFound(table: Table, foreignKey: Column, keys: readonly unknown[]): string {
  const { dialect, bind } = table.statement;
  return keys.length > 0 ? dialect.inExactList(table.typedColumn(foreignKey), keys, bind) : FALSE;
}

/**
 * Whether so few rows of the junction have these keys that fetching their listed rows beats reading a large tenant's. A
 * planner that joins by hashing scans the listed table too soon, since it takes each fetch for a read from the disk.
 */
async function hasFewPairs(
  { matches }: FacetTask,
  { hop, foreignKey }: SearchedRelation,
  keys: readonly unknown[],
): Promise<boolean> {
  const { session, strategies } = matches;
  if (!session.dialect.joinsCheaply || keys.length === 0 || (await mayHaveFewRows(matches))) return false;
  const statement = session.newStatement();
  const junction = new Table(statement, nextEntity(hop.relation), visibleRows);
  const select = `SELECT 1 FROM ${junction.reference} WHERE ${amongFound(junction, foreignKey, keys)}`;
  const [pairs = Infinity] =
    (await session.dialect.expectedRows?.([select], (sql) => session.rows(sql, statement))) ?? [];
  return pairs * SCANNED_ROWS_PER_FETCH < strategies.tuning.tableRows(matches);
}

/** The matches, counted by the junction's key. A junction has each pair once, so no match is counted twice. */
async function mergedAtJunction(
  task: FacetTask,
  searched: SearchedRelation,
  keys: readonly unknown[],
): Promise<GroupedRows> {
  const { hop, foreignKey } = searched;
  const { fromWhere } = task;
  const { statement } = fromWhere;
  const { root } = fromWhere.pathContext;
  const junction = root.joinNext('INNER', hop.relation);
  const column = junction.column(foreignKey);
  const test = amongFound(junction, foreignKey, keys);
  // Given the test twice, the planner expects still fewer pairs, and fetches the listed row of each by its key.
  const clauses = fromWhere.clauses((await hasFewPairs(task, searched, keys)) ? all([test, rowByRow(test)]) : test);
  const weight = junction.newLabel();

  const merged = new Table(statement, junction.metadata, root.visibility);
  const from = `FROM (SELECT ${column}, COUNT(*) AS ${weight} ${clauses} GROUP BY ${column}) ${merged.alias}`;
  return {
    statement,
    pathContext: contextAt(task, hop, merged.joinPastJunction('INNER', hop.relation)),
    filterClauses: from,
    clauses: (extraTest) => from + merged.joinClauses + whereClause(extraTest ? [extraTest] : []),
    weight: `${merged.alias}.${weight}`,
  };
}

/** Whether searching the related table alone is likely to cost less than reading the matches does. */
async function searchIsCheap(task: FacetTask): Promise<boolean> {
  const { matches, fromWhere } = task;
  const { session, conditions } = matches;
  const catalog = await session.catalog();
  if (!catalog.isLarge(session.source.metadata)) return false;
  const target = searchedRelation(task)!.hop.relation.inverseEntityMetadata;
  if (catalog.isSmall(target)) return true;

  const filters = new IndexUse(session, catalog, conditions).narrowingFilters() ?? [];
  if (filters.some(({ kind }) => kind !== 'scope')) return false;
  return visibleRows.isScoped(target, fromWhere.statement) || !(await mayHaveFewRows(matches));
}

export const lookUpValues: FacetStrategy = {
  name: 'look-up-values',
  applies: (task) => searchedRelation(task) !== undefined,
  pays: searchIsCheap,
  async read(task) {
    const { matches, fromWhere } = task;
    const searched = searchedRelation(task)!;
    const most = matches.strategies.tuning.mostKeys(matches);
    const rows = await lookUp(task, searched, most + 1);
    // An article with two tags of one name counts once under that name, which the sum of two counts cannot tell.
    if (rows.length > most || rows.some(({ namesakes }) => Number(namesakes) > 1)) return { gaveUp: true };

    const keys = rows.map(({ found }) => found);
    if (searched.hop.toMany) return { result: await mergedAtJunction(task, searched, keys) };
    const test = amongFound(fromWhere.pathContext.root, searched.foreignKey, keys);
    return { result: mergedRows(task, test) };
  },
};
