import { conditionsOf } from '../../specification/list-query.js';
import type { Condition } from '../../specification/tree.js';
import { all, labelled, type Row, whereClause } from '../../sql/fragments.js';
import { childScopeTest } from '../../sql/operands.js';
import { limitClause, orderClause, type OrderKey, orderKeys } from '../../sql/order.js';
import { PathContext } from '../../sql/path-context.js';
import { Table } from '../../sql/table.js';
import { sameRowTests, scopeTests, visibleRows } from '../../sql/visibility.js';
import { FromWhere } from '../sources/from-where.js';
import type { Session } from '../session/session.js';
import { type Branch, loadsList, type LoadTree, selectionOf } from './load-tree.js';
import type { RowKey } from './row-keys.js';

/** The FROM and WHERE clauses over some parents, with every join made so far. */
type Clauses = (test?: string, moreSources?: string) => string;

/** The parent's key columns, and the selection of them that says whose a row is. */
interface Owner {
  readonly keys: readonly string[];
  readonly values: readonly string[];
}

/** Writes a query over parents. It must select the owner's values. */
type Writer = (parent: Table, owner: Owner, clauses: Clauses, rowsSoFar: number) => string;

function hasHandWrittenSql(condition: Condition): boolean {
  if (condition.kind === 'comparison') return condition.operand.kind === 'expression';
  if ('members' in condition) return condition.members.some(hasHandWrittenSql);
  return condition.kind === 'raw' || hasHandWrittenSql(condition.member);
}

/**
 * The tests that a row has the key of one of `rows`, and is still listed. Hand-written SQL may name a builder's alias, as
 * in `u.age > 20`, or a column that the children have too. So it stands in a subquery that has only the list's own tables.
 */
function stillListed(session: Session, table: Table, key: RowKey, rows: readonly Row[]): string[] {
  const { source, query } = session;
  const testsOf = (own: Table): string[] => [key.among(own, rows), ...sameRowTests(own)];
  if (!source.builder && !conditionsOf(query).some(hasHandWrittenSql)) return testsOf(table);

  const keyOf = (own: Table): string => key.columns.map((column) => own.column(column)).join(', ');
  const selected = new FromWhere(session, [], table.statement, (root) => all(testsOf(root)));
  const isSelected = `(${keyOf(table)}) IN (SELECT ${keyOf(selected.pathContext.root)} ${selected.filterClauses})`;
  // A row that does not match may have the same declared key as one that does.
  return query.key ? [isSelected, ...sameRowTests(table)] : [isSelected];
}

/** Runs a query over parents that were read before, and groups its rows by parent. The database matches the keys, by its own collation. */
export async function lookUp(
  session: Session,
  parents: readonly { readonly row: Row }[],
  { metadata, key }: LoadTree,
  areListed: boolean,
  write: Writer,
): Promise<Map<string, Row[]>> {
  const owner = key.as('p');
  const rowsByParent = new Map<string, Row[]>();
  let count = 0;
  for (const batch of key.batches(parents.map(({ row }) => row))) {
    const parent = new Table(session.newStatement(), metadata, visibleRows);
    const tests = areListed
      ? stillListed(session, parent, key, batch)
      : [key.among(parent, batch), ...scopeTests(parent, 'on')];
    const clauses: Clauses = (test, moreSources = '') =>
      `FROM ${parent.reference}${parent.joinClauses}${moreSources}${whereClause(test ? [...tests, test] : tests)}`;
    const keys = key.columns.map((column) => parent.column(column));
    const rows = await session.rows(
      write(parent, { keys, values: owner.select(parent) }, clauses, count),
      parent.statement,
    );
    owner.group(rows, rowsByParent);
    count += rows.length;
  }
  return rowsByParent;
}

/** The query for one branch. `maxRows` gives the number of rows past which there is no need to read. */
export function childrenQuery(branch: Branch, maxRows: (rowsSoFar: number) => number): Writer {
  const { hops, tree, choice } = branch;
  const isList = loadsList(branch);
  return (parent, owner, clauses, rowsSoFar) => {
    const ending = isList ? limitClause(maxRows(rowsSoFar)) : '';
    if (isList && (choice?.limit ?? hops.length > 1)) return rankedQuery(branch, parent, owner, clauses) + ending;

    const child = hops.reduce((table, { relation }) => table.innerJoin(relation), parent);
    const order = isList ? orderOf(branch, child) : [];
    const test = choice?.scope && childScopeTest(choice.scope, child);
    const selection = [...owner.values, ...selectionOf(tree, child)].join(', ');
    return `SELECT ${selection} ${clauses(test)}${orderClause(order, parent.statement.dialect)}${ending}`;
  };
}

const orderOf = ({ tree, sorts }: Branch, child: Table): OrderKey[] =>
  orderKeys(sorts, tree.key.columns, new PathContext(child));

/** A query for the key of each chosen child, as `k0`, `k1`, …, beside the owner's values. */
interface ChosenKeys {
  readonly sql: string;
  /** The clauses that end the query around it, where it has this alias. */
  readonly ending: (alias: string) => string;
}

/**
 * Chooses each parent's children by their keys alone, once each, and only then reads their columns:
 *
 *     SELECT chosen.p0, comment.* FROM (…) chosen INNER JOIN comment ON comment.id = chosen.k0
 */
function rankedQuery(branch: Branch, parent: Table, owner: Owner, clauses: Clauses): string {
  const { tree } = branch;
  const { statement } = parent;
  const choose = statement.dialect.hasLateral ? chooseByLateralJoin : chooseByRank;
  const chosen = choose(branch, parent, owner, clauses);
  const alias = statement.newName();
  const child = new Table(statement, tree.metadata, visibleRows);

  const ownerValues = owner.values.map((_, index) => `${alias}.p${index} AS p${index}`);
  const selection = [...ownerValues, ...selectionOf(tree, child)].join(', ');
  const on = all(tree.key.columns.map((column, index) => `${child.column(column)} = ${alias}.k${index}`));
  const from = `FROM (${chosen.sql}) ${alias} INNER JOIN ${child.reference} ON ${on}${child.joinClauses}`;
  return `SELECT ${selection} ${from}${chosen.ending(alias)}`;
}

/**
 * For the first three comments of each ticket:
 *
 *     SELECT ticket.id AS p0, own.* FROM ticket CROSS JOIN LATERAL
 *       (SELECT id AS k0, id AS s0 FROM comment WHERE ticket_id = ticket.id ORDER BY s0 LIMIT 3) own
 */
function chooseByLateralJoin(branch: Branch, parent: Table, owner: Owner, clauses: Clauses): ChosenKeys {
  const { hops, choice } = branch;
  const { statement } = parent;
  const subquery = new PathContext(parent).subquery(hops);
  const { select, keys, order, test } = candidatesOf(branch, subquery.pathContext.table(hops));
  const orderByLabels = (prefix: string): string => {
    const labels = order.map((key, index) => ({ ...key, sql: `${prefix}s${index}` }));
    return orderClause(labels, statement.dialect);
  };

  const sortValues = order.map(({ sql }) => sql);
  const values = [...labelled('k', keys), ...labelled('s', sortValues)].join(', ');
  const children = `${select} ${values} ${subquery.clauses(test)}${orderByLabels('')}${limitClause(choice?.limit)}`;
  const own = statement.newName();
  const lateralJoin = ` CROSS JOIN LATERAL (${children}) ${own}`;
  return {
    sql: `SELECT ${owner.values.join(', ')}, ${own}.* ${clauses(undefined, lateralJoin)}`,
    ending: (alias) => orderByLabels(`${alias}.`),
  };
}

/**
 * For a database with no lateral joins. It numbers all the children, and the query around it keeps `place <= 3`:
 *
 *     SELECT ticket.id AS p0, comment.id AS k0, DENSE_RANK() OVER (PARTITION BY ticket.id ORDER BY comment.id) AS place
 *     FROM ticket INNER JOIN comment ON …
 */
function chooseByRank(branch: Branch, parent: Table, owner: Owner, clauses: Clauses): ChosenKeys {
  const { hops, choice } = branch;
  const child = hops.reduce((table, { relation }) => table.innerJoin(relation), parent);
  const { select, keys, order, test } = candidatesOf(branch, child);
  const window = `PARTITION BY ${owner.keys.join(', ')}${orderClause(order, parent.statement.dialect)}`;
  const values = [...owner.values, ...labelled('k', keys), `DENSE_RANK() OVER (${window}) AS place`];
  return {
    sql: `${select} ${values.join(', ')} ${clauses(test)}`,
    ending: (alias) => {
      const where = choice?.limit ? ` WHERE ${alias}.place <= ${choice.limit}` : '';
      return `${where} ORDER BY ${alias}.place`;
    },
  };
}

/** The parts of a query over the children that may be chosen. */
interface Candidates {
  readonly select: 'SELECT' | 'SELECT DISTINCT';
  readonly keys: readonly string[];
  readonly order: OrderKey[];
  readonly test: string;
}

function candidatesOf(branch: Branch, child: Table): Candidates {
  const { hops, tree, choice } = branch;
  const firstToMany = hops.findIndex(({ toMany }) => toMany);
  // After the first to-many relation, any but a one-to-many can lead to the same child twice.
  const mayRepeat = hops.slice(firstToMany + 1).some(({ relation }) => !relation.isOneToMany);
  const keys = tree.key.columns.map((column) => child.column(column));
  const order = orderOf(branch, child);
  // A left join to a missing to-one relation gives a row too.
  const tests = [`${keys[0]} IS NOT NULL`];
  if (choice?.scope) tests.push(childScopeTest(choice.scope, child));
  return { select: mayRepeat ? 'SELECT DISTINCT' : 'SELECT', keys, order, test: all(tests) };
}
