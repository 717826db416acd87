import type { EntityMetadata } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { RequestFaultError, refuse } from '../errors/request-fault.js';
import { codeOfMessage } from '../errors/messages.js';
import { subtypesOf } from '../typeorm/inheritance.js';
import { type Coverage, coverageOf } from '../model/scoped-entities.js';
import { type ActiveScope, conditionsOf } from '../specification/list-query.js';
import type { Condition } from '../specification/tree.js';
import { conditionSql } from './conditions.js';
import { all, any, complement, rowByRow } from './fragments.js';
import { PathContext } from './path-context.js';
import type { Statement } from './statement.js';
import { Table, type Visibility } from './table.js';

/** That a row of a single-table hierarchy is of a type, or of one below it. */
const isOfType = (table: Table, type: EntityMetadata): string => table.hasType([type, ...subtypesOf(type)]);

function existenceTests(table: Table, withDeleted: boolean): string[] {
  const { deleteDateColumn, discriminatorColumn, parentEntityMetadata } = table.metadata;
  const tests = deleteDateColumn && !withDeleted ? [`${table.column(deleteDateColumn)} IS NULL`] : [];
  return discriminatorColumn && parentEntityMetadata ? [...tests, isOfType(table, table.metadata)] : tests;
}

/** What a scope's own paths see. No other scope can blind it, and no caller can revive a deleted row for it. */
const existingRows: Visibility = {
  isScoped: () => false,
  tests: (table) => existenceTests(table, false),
  scopeTest,
};

/** Every scope is compiled here, whoever declared it. */
function scopeTest(scope: Condition, { statement, metadata, joins, alias }: Table): string {
  try {
    return conditionSql(scope, new PathContext(new Table(statement, metadata, existingRows, joins, alias)));
  } catch (error) {
    // The client may have supplied the value, but must not learn what it is compared with.
    if (error instanceof RequestFaultError && codeOfMessage[error.fault.key] === 'invalid_value') refuse('scopeValue');
    throw error;
  }
}

/** A test that takes its joins along, for a place that cannot see later joins, such as an ON clause. */
function selfContained(table: Table, write: (table: Table) => string): string {
  const own = new Table(table.statement, table.metadata, table.visibility, [], table.alias);
  const test = write(own);
  if (own.joins.length === 0) return test;
  return `EXISTS (SELECT 1 FROM (SELECT 1 AS one) ${own.statement.newName()}${own.joinClauses} WHERE ${test})`;
}

/** The scopes on an entity, on the classes that it extends, and on the subtypes that share its table. */
function scopesOf(metadata: EntityMetadata, { query }: Statement): (Coverage & { scope: ActiveScope })[] {
  return query.scopes.flatMap((scope) => {
    const coverage = coverageOf(scope.entity, metadata);
    return coverage ? [{ scope, ...coverage }] : [];
  });
}

/** A scope on some subtypes gives a test for each, which the rows of other types pass: `kind <> 'Memo' OR …`. */
export function scopeTests(table: Table, clause: 'where' | 'on'): string[] {
  const { statement, visibility, joins, alias } = table;
  return scopesOf(table.metadata, statement).flatMap(({ scope, isWhole, types }) =>
    types.map((type) => {
      const typed = new Table(statement, type, visibility, joins, alias);
      const write = (own: Table): string => scopeTest(scope.condition(), own);
      const test = clause === 'on' ? selfContained(typed, write) : write(typed);
      return isWhole ? test : any([complement(isOfType(table, type)), test]);
    }),
  );
}

/** The rows that a request may see: not soft-deleted, of the right type, and inside every entity scope. */
export const visibleRows: Visibility = {
  isScoped: (metadata, statement) => scopesOf(metadata, statement).length > 0,
  tests: (table, clause) => [...existenceTests(table, table.statement.withDeleted), ...scopeTests(table, clause)],
  scopeTest,
};

/** The test that `deleted=only` adds for the listed rows. */
export function deletionTests(root: Table): string[] {
  const { deleted } = root.statement.query;
  if (!deleted) return [];
  const column = root.metadata.deleteDateColumn ?? misconfigured(`${root.metadata.name} has no @DeleteDateColumn`);
  return deleted === 'only' ? [`${root.column(column)} IS NOT NULL`] : [];
}

/** Like `visibleRows.tests`, for the listed rows, which alone follow the request's `deleted`. */
export function rootTests(root: Table, clause: 'where' | 'on'): string[] {
  const { withDeleted, query } = root.statement;
  return [
    ...existenceTests(root, withDeleted || query.deleted !== undefined),
    ...deletionTests(root),
    ...scopeTests(root, clause),
  ];
}

/**
 * What must hold beside its key when a listed row is looked up again: every scope and every condition of the query.
 * The row may have changed since its key was read, as by getting another owner. Also, a declared `key` may be unique
 * only among the matching rows, as within a tenant.
 */
export function sameRowTests(table: Table): string[] {
  const { query } = table.statement;
  const conditions = conditionsOf(query).map((condition) =>
    selfContained(table, (own) => conditionSql(condition, new PathContext(own))),
  );
  const tests = [...rootTests(table, 'on'), ...conditions];
  // A primary key finds the few rows best, but an index on a declared key may start with the tenant.
  return query.key || tests.length === 0 ? tests : [rowByRow(all(tests))];
}
