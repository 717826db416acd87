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

/** The test that a row has the key of one of `rows` and, where the list comes from a builder, that the builder still selects it. */
function amongListed(session: Session, table: Table, key: RowKey, rows: readonly Row[]): string {
  if (!session.source.builder) return key.among(table, rows);
  const keyOf = (own: Table): string => key.columns.map((column) => own.column(column)).join(', ');
  const selected = new FromWhere(session, [], table.statement, (root) => key.among(root, rows));
  return `(${keyOf(table)}) IN (SELECT ${keyOf(selected.pathContext.root)} ${selected.filterClauses})`;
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
      ? [amongListed(session, parent, key, batch), ...sameRowTests(parent)]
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

/**
 * Chooses each parent's children by their keys alone, once each, and only then reads their columns:
 *
 *     SELECT chosen.p0, comment.* FROM (…) chosen INNER JOIN comment ON comment.id = chosen.k0
 *
 * For the first three comments of each ticket, a database with lateral joins chooses with
 *
 *     SELECT ticket.id AS p0, own.* FROM ticket CROSS JOIN LATERAL
 *       (SELECT id AS k0, id AS s0 FROM comment WHERE ticket_id = ticket.id ORDER BY s0 LIMIT 3) own
 *
 * The others number the children with `DENSE_RANK() OVER (PARTITION BY ticket.id ORDER BY comment.id) AS place`, and
 * keep those with `place <= 3`.
 */
function rankedQuery(branch: Branch, parent: Table, owner: Owner, clauses: Clauses): string {
  const { hops, tree, choice } = branch;
  const { statement } = parent;
  const { dialect } = statement;
  const firstToMany = hops.findIndex(({ toMany }) => toMany);
  // After the first to-many relation, any but a one-to-many can lead to the same child twice.
  const distinct = hops.slice(firstToMany + 1).some(({ relation }) => !relation.isOneToMany) ? 'DISTINCT ' : '';
  const lateral = dialect.hasLateral ? new PathContext(parent).subquery(hops) : undefined;
  const child =
    lateral?.pathContext.table(hops) ?? hops.reduce((table, { relation }) => table.innerJoin(relation), parent);
  const keys = tree.key.columns.map((column) => child.column(column));
  const order = orderOf(branch, child);
  // A left join to a missing to-one relation gives a row too.
  const test = all([`${keys[0]} IS NOT NULL`, ...(choice?.scope ? [childScopeTest(choice.scope, child)] : [])]);
  const chosen = statement.newName();
  const full = new Table(statement, tree.metadata, visibleRows);
  const byLabel = (prefix: string): string =>
    orderClause(
      order.map((key, index) => ({ ...key, sql: `${prefix}s${index}` })),
      dialect,
    );

  let pairs: string;
  let ending: string;
  if (lateral) {
    const sortValues = order.map(({ sql }) => sql);
    const values = [...labelled('k', keys), ...labelled('s', sortValues)].join(', ');
    const own = statement.newName();
    const children = `SELECT ${distinct}${values} ${lateral.clauses(test)}${byLabel('')}${limitClause(choice?.limit)}`;
    const lateralJoin = ` CROSS JOIN LATERAL (${children}) ${own}`;
    pairs = `SELECT ${owner.values.join(', ')}, ${own}.* ${clauses(undefined, lateralJoin)}`;
    ending = byLabel(`${chosen}.`);
  } else {
    const partition = owner.keys.join(', ');
    const place = `DENSE_RANK() OVER (PARTITION BY ${partition}${orderClause(order, dialect)}) AS place`;
    pairs = `SELECT ${distinct}${[...owner.values, ...labelled('k', keys), place].join(', ')} ${clauses(test)}`;
    ending = `${choice?.limit ? ` WHERE ${chosen}.place <= ${choice.limit}` : ''} ORDER BY ${chosen}.place`;
  }
  const values = [...owner.values.map((_, index) => `${chosen}.p${index} AS p${index}`), ...selectionOf(tree, full)];
  const on = all(tree.key.columns.map((column, index) => `${full.column(column)} = ${chosen}.k${index}`));
  return `SELECT ${values.join(', ')} FROM (${pairs}) ${chosen} INNER JOIN ${full.reference} ON ${on}${full.joinClauses}${ending}`;
}
