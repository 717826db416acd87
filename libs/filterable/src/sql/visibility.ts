import type { EntityMetadata } from 'typeorm';
import { Refusal, refuse } from '../errors/fault.js';
import { codeOfMessage } from '../errors/messages.js';
import { dataSourceOf } from '../model/metadata.js';
import { type ActiveScope, conditionsOf } from '../specification/list-query.js';
import type { Condition } from '../specification/tree.js';
import { conditionSql } from './conditions.js';
import { any, complement } from './fragments.js';
import { Reach } from './reach.js';
import type { Statement } from './statement.js';
import { Table, type Visibility } from './table.js';

/** That a row of a single-table hierarchy is of a type, or of one below it. */
const isOfType = (table: Table, type: EntityMetadata): string => table.hasType([type, ...type.childEntityMetadatas]);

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
    return conditionSql(scope, new Reach(new Table(statement, metadata, existingRows, joins, alias)));
  } catch (error) {
    // The client may have supplied the value, but must not learn what it is compared with.
    if (error instanceof Refusal && codeOfMessage[error.fault.key] === 'invalid_value') refuse('scopeValue');
    throw error;
  }
}

/** A test that takes its joins along, for a place that cannot see later joins, such as an ON clause. */
export function selfContained(table: Table, write: (table: Table) => string): string {
  const own = new Table(table.statement, table.metadata, table.visibility, [], table.alias);
  const test = write(own);
  if (own.joins.length === 0) return test;
  return `EXISTS (SELECT 1 FROM (SELECT 1 AS one) ${own.statement.newName()}${own.joinClauses} WHERE ${test})`;
}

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
    const { statement, visibility, joins, alias } = table;
    const typed = subtype ? new Table(statement, subtype, visibility, joins, alias) : table;
    const write = (own: Table): string => scopeTest(scope.condition(), own);
    const test = clause === 'on' ? selfContained(typed, write) : write(typed);
    return subtype ? any([complement(isOfType(table, subtype)), test]) : test;
  });
}

/** The rows that a request may see: not soft-deleted, of the right type, and inside every entity scope. */
export const visibleRows: Visibility = {
  isScoped: (metadata, statement) => scopesOf(metadata, statement).length > 0,
  tests: (table, clause) => [...existenceTests(table, table.statement.withDeleted), ...scopeTests(table, clause)],
  scopeTest,
};

/**
 * What must hold beside its key when a listed row is looked up again. A primary key needs nothing more, but a
 * declared `key` may be unique only among the matching rows, as within a tenant.
 */
export function sameRowTests(table: Table): string[] {
  const { query } = table.statement;
  if (!query.key) return [];
  const conditions = conditionsOf(query).map((condition) =>
    selfContained(table, (own) => conditionSql(condition, new Reach(own))),
  );
  return [...visibleRows.tests(table, 'on'), ...conditions];
}
