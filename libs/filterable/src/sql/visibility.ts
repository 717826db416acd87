import type { EntityMetadata } from 'typeorm';
import { dataSourceOf } from '../model/metadata.js';
import type { ActiveScope } from '../specification/list-query.js';
import { conditionSql } from './conditions.js';
import { any, complement } from './fragments.js';
import { Reach } from './reach.js';
import type { Statement } from './statement.js';
import { Table, type Visibility } from './table.js';

/** That a row of a single-table hierarchy is of a type, or of one below it. */
function isOfType(table: Table, type: EntityMetadata): string {
  const values = [type, ...type.childEntityMetadatas].map(({ discriminatorValue }) =>
    table.statement.bind(discriminatorValue),
  );
  return `${table.column(type.discriminatorColumn!)} IN (${values.join(', ')})`;
}

/** The rows that TypeORM itself would see. A scope's own paths see these, so that no scope can blind another. */
const existingRows: Visibility = {
  isScoped: () => false,
  tests(table) {
    const { deleteDateColumn, discriminatorColumn, parentEntityMetadata } = table.metadata;
    const tests = deleteDateColumn && !table.statement.withDeleted ? [`${table.column(deleteDateColumn)} IS NULL`] : [];
    return discriminatorColumn && parentEntityMetadata ? [...tests, isOfType(table, table.metadata)] : tests;
  },
};

/** The scopes on an entity, on the classes that it extends, and on the subtypes that share its table. */
function scopesOf(metadata: EntityMetadata, { query }: Statement): { scope: ActiveScope; subtype?: EntityMetadata }[] {
  return query.scopes.flatMap((scope) => {
    const dataSource = dataSourceOf(metadata);
    const scoped = dataSource.hasMetadata(scope.entity) ? dataSource.getMetadata(scope.entity) : undefined;
    const base = scoped?.target ?? scope.entity;
    const inherits = typeof base === 'function' && Object.prototype.isPrototypeOf.call(base, metadata.target);
    if (scoped === metadata || inherits || scoped?.childEntityMetadatas.includes(metadata)) return [{ scope }];
    return scoped && metadata.childEntityMetadatas.includes(scoped) ? [{ scope, subtype: scoped }] : [];
  });
}

export function scopeTests(table: Table, clause: 'where' | 'on'): string[] {
  return scopesOf(table.metadata, table.statement).map(({ scope, subtype }) => {
    const { statement, metadata, alias } = table;
    const unscoped = new Table(
      statement,
      subtype ?? metadata,
      existingRows,
      clause === 'where' ? table.joins : [],
      alias,
    );
    let test = conditionSql(scope.condition(), new Reach(unscoped));
    // An ON clause cannot see joins that come after it, so it takes the scope's joins along.
    if (clause === 'on' && unscoped.joins.length > 0) {
      test = `EXISTS (SELECT 1 FROM (SELECT 1 AS one) ${statement.newName()}${unscoped.joinClauses} WHERE ${test})`;
    }
    return subtype ? any([complement(isOfType(table, subtype)), test]) : test;
  });
}

/** The rows that a request may see: not soft-deleted, of the right type, and inside every entity scope. */
export const visibleRows: Visibility = {
  isScoped: (metadata, statement) => scopesOf(metadata, statement).length > 0,
  tests: (table, clause) => [...existingRows.tests(table, clause), ...scopeTests(table, clause)],
};
