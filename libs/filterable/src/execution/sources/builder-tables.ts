import type { EntityMetadata } from 'typeorm';
import type { Column } from '../../typeorm/metadata.js';
import { relatedKeyOf } from '../../model/references.js';
import { labelled } from '../../sql/fragments.js';
import type { Statement } from '../../sql/statement.js';
import { Table } from '../../sql/table.js';
import { deletionTests, scopeTests, visibleRows } from '../../sql/visibility.js';
import type { RowSource } from '../session/source.js';
import { adjustSideQueries } from '../../typeorm/builder-hooks.js';
import { hideFields } from '../../typeorm/builder-fields.js';
import { hiddenFields } from '../../model/hidden-fields.js';
import { joinsOf } from '../../typeorm/builder-joins.js';
import { type Builder, copyOf, otherSourcesOf, prependTest, reshapesRows, restrict } from '../../typeorm/builders.js';

/**
 * A copy of the caller's builder with entity scopes on all that it reaches beside its main alias, and the table
 * of that alias, which already knows the to-one joins that can be reused.
 */
export function adoptBuilder(source: RowSource, statement: Statement): { builder: Builder; root: Table } {
  const builder = copyOf(source.builder!);
  const root = new Table(statement, source.metadata, visibleRows, [], builder.escape(builder.alias));
  scopeJoins(builder, root);
  scopeOtherSources(builder, root);
  scopeSideQueries(builder, root, source);
  hideFields(builder, hiddenFields(statement.query.fieldScopes));
  // Its joins have their tests for deletion already, so this reaches only the main alias.
  if (statement.query.deleted && !source.isRelated) {
    builder.withDeleted();
    for (const test of deletionTests(root)) restrict(builder, test);
  }
  return { builder, root };
}

/** The table for another alias of a builder. The joins that it needs are added to those of `root`. */
function tableFor(builder: Builder, root: Table, metadata: EntityMetadata, alias: string): Table {
  return new Table(root.statement, metadata, visibleRows, root.joins, builder.escape(alias));
}

/** Adds the scopes to the ON clause of each join, and offers the plain to-one joins to `root` for reuse. */
function scopeJoins(builder: Builder, root: Table): void {
  const reusable = new Map([[builder.alias, root]]);
  for (const join of joinsOf(builder)) {
    if (!join.metadata) continue;
    const table = tableFor(builder, root, join.metadata, join.alias);
    const tests = scopeTests(table, 'on');
    const guards = tests.length > 0 && join.relation ? table.nullKeyGuards(relatedKeyOf(join.relation)) : [];
    for (const test of [...tests, ...guards]) join.narrow(test);
    const parent = reusable.get(join.parentAlias ?? '');
    if (!parent || !join.isPlainToOne) continue;
    table.mayBeMissing = true;
    parent.parents.set(join.relation!, table);
    reusable.set(join.alias, table);
  }
}

/** Scopes the entities that `addFrom` put beside the main one. */
function scopeOtherSources(builder: Builder, root: Table): void {
  for (const { metadata, alias } of otherSourcesOf(builder)) {
    for (const test of scopeTests(tableFor(builder, root, metadata, alias), 'on')) {
      // The test is added twice, since under `take` TypeORM's second query keeps only the ordinary conditions.
      prependTest(restrict(builder, test), test);
    }
  }
}

/** Scopes the further queries that TypeORM runs for a builder, as for the ids of a relation. */
function scopeSideQueries(builder: Builder, root: Table, source: RowSource): void {
  const { statement } = root;
  adjustSideQueries(builder, (query, target) => {
    const table = tableFor(builder, root, target, query.alias);
    keepInScope(query, table);
    // The request's `deleted` is for the listed rows alone, but TypeORM would pass it on to these queries.
    if (statement.query.deleted && !source.withDeleted && target.deleteDateColumn)
      restrict(query, `${table.column(target.deleteDateColumn)} IS NULL`);
    query.setParameters(statement.parameters);
  });
}

export function keepInScope(builder: Builder, table: Table): void {
  for (const test of scopeTests(table, 'on')) restrict(builder, test);
}

/** A query for the keys of the builder's entities. It changes the builder's selection, so pass one that is not needed again. */
export function keysQuery(builder: Builder, table: Table, key: readonly Column[]): string {
  const label = `${table.statement.newName()}_`;
  const columns = key.map((column) => table.column(column));
  if (!reshapesRows(builder)) builder.select([]);
  builder.addSelect(labelled(label, columns));
  const labels = key.map((_, index) => label + index).join(', ');
  return `SELECT ${labels} FROM (${builder.getQuery()}) ${table.statement.newName()}`;
}
