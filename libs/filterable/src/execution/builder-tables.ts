import type { Statement } from '../sql/statement.js';
import { Table } from '../sql/table.js';
import { scopeTests, visibleRows } from '../sql/visibility.js';
import type { RowSource } from './source.js';
import { bracketedCopy, type Builder, joinsOf } from './typeorm-internals.js';

/**
 * A copy of the caller's builder with entity scopes on its joins, and the table of its main alias,
 * which already knows the to-one joins that can be reused.
 */
export function adoptBuilder(source: RowSource, statement: Statement): { builder: Builder; root: Table } {
  const builder = bracketedCopy(source.builder!);
  const root = new Table(statement, source.metadata, visibleRows, [], statement.dialect.escape(builder.alias));
  const reusable = new Map([[builder.alias, root]]);

  for (const join of joinsOf(builder)) {
    if (!join.metadata) continue;
    const table = new Table(statement, join.metadata, visibleRows, root.joins, statement.dialect.escape(join.alias));
    for (const test of scopeTests(table, 'on')) join.restrict(test);
    const parent = reusable.get(join.parentAlias ?? '');
    if (!parent || !join.isPlainToOne) continue;
    parent.parents.set(join.relation!, table);
    reusable.set(join.alias, table);
  }
  return { builder, root };
}
