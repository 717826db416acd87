import { misconfigured } from '../../errors/configuration.error.js';
import { all, type Row, whereClause } from '../../sql/fragments.js';
import { Table } from '../../sql/table.js';
import { sameRowTests, visibleRows } from '../../sql/visibility.js';
import type { Session } from '../session/session.js';
import { FromWhere } from '../sources/from-where.js';
import { joinsRelations, type LoadTree, selectionOf } from './load-tree.js';

/** The listed rows that have these keys and still match, in the order of the keys. */
export async function rowsByKeys(session: Session, tree: LoadTree, keys: readonly Row[]): Promise<Row[]> {
  const { key, metadata } = tree;
  const found = new Map<string, Row>();
  for (const batch of key.split(keys)) {
    const { table, clauses } = listedAmong(session, tree, batch);
    const selection = new Set([...selectionOf(tree, table), ...key.select(table)]);
    const rows = await session.rows(`SELECT ${[...selection].join(', ')} ${clauses()}`, table.statement);
    const expectedSize = found.size + rows.length;
    for (const row of rows) found.set(key.identify(row), row);
    if (found.size < expectedSize) misconfigured(`two rows of ${metadata.name} have the same "key"; it must be unique`);
  }
  return keys.map((row) => found.get(key.identify(row))).filter((row) => row !== undefined);
}

/** A table to select from, and its FROM and WHERE clauses with every join made so far. */
interface Selectable {
  readonly table: Table;
  readonly clauses: () => string;
}

function listedAmong(session: Session, tree: LoadTree, keys: readonly Row[]): Selectable {
  const { key, metadata } = tree;
  const statement = session.newStatement();
  const isWanted = (table: Table): string => all([key.among(table, keys), ...sameRowTests(table)]);
  const ownTable = (test: (table: Table) => string): Selectable => {
    const table = new Table(statement, metadata, visibleRows);
    const where = whereClause([test(table)]);
    return { table, clauses: () => `FROM ${table.reference}${table.joinClauses}${where}` };
  };
  if (!session.source.builder) return ownTable(isWanted);

  const selected = new FromWhere(session, [], statement, isWanted);
  const { root } = selected.pathContext;
  if (!joinsRelations(tree)) return { table: root, clauses: () => selected.clauses() };
  // A builder may name its columns without their alias, which further joins would make ambiguous.
  const keyOf = (table: Table): string => key.columns.map((column) => table.column(column)).join(', ');
  return ownTable((table) => `(${keyOf(table)}) IN (SELECT ${keyOf(root)} ${selected.filterClauses})`);
}
