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

/** The test that a row of a single-table hierarchy is of a type, or of one of its subtypes. */
const isOfType = (table: Table, type: EntityMetadata): string => table.hasType([type, ...subtypesOf(type)]);

/** The tests that a row is not soft-deleted (unless `withDeleted`) and, in a shared table, is of the table's entity. */
function existenceTests(table: Table, withDeleted: boolean): string[] {
  const { deleteDateColumn, discriminatorColumn, parentEntityMetadata } = table.metadata;
  const tests = deleteDateColumn && !withDeleted ? [`${table.column(deleteDateColumn)} IS NULL`] : [];
  return discriminatorColumn && parentEntityMetadata ? [...tests, isOfType(table, table.metadata)] : tests;
}

/**
 * The rows that a scope's own paths see: all that are not soft-deleted, whatever the request asks for.
 * Other scopes do not apply. If they did, the scope "has no locked parent" would pass a row whose locked parent
 * another scope hides.
 */
export const existingRows: Visibility = {
  isScoped: () => false,
  tests: (table) => existenceTests(table, false),
  scopeTest,
};

/** The test that a row is inside a scope. Every scope becomes SQL here, whoever declared it. */
function scopeTest(scope: Condition, { statement, metadata, joins, alias }: Table): string {
  try {
    const unscoped = new Table(statement, metadata, existingRows, joins, alias);
    return conditionSql(scope, new PathContext(unscoped));
  } catch (error) {
    // The client may have supplied the value, but must not learn what it is compared with.
    if (error instanceof RequestFaultError && codeOfMessage[error.fault.key] === 'invalid_value') refuse('scopeValue');
    throw error;
  }
}

/**
 * A test that carries its own joins, for a place that cannot see later joins, such as an ON clause:
 * `EXISTS (SELECT 1 FROM (SELECT 1 AS one) x LEFT JOIN … WHERE test)`. A test that needs no join stays as it is.
 */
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

/**
 * The tests of every entity scope on a table. A scope that covers only some subtypes gives a test for each, which the
 * rows of other types pass: `kind <> 'Memo' OR …`.
 */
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
  // A primary key is the fastest way to these few rows, so `rowByRow` keeps the planner from other indexes.
  // An index on a declared key may start with the tenant, and then needs the tests as they are.
  return query.key || tests.length === 0 ? tests : [rowByRow(all(tests))];
}
