import type { ObjectLiteral } from 'typeorm';
import { misconfigured } from '../../errors/configuration.error.js';
import { requestError } from '../../errors/list-request.error.js';
import { keyColumns } from '../../model/entity-path.js';
import { messagesFor } from '../../settings/settings.js';
import type { Table } from '../../sql/table.js';
import { keysQuery } from '../sources/builder-tables.js';
import { patchWithClones } from '../../typeorm/builder-hooks.js';
import { asSubordinate, describeBuilder, isPaged } from '../../typeorm/builder-settings.js';
import { type Builder, restrict, withoutOrder } from '../../typeorm/builders.js';

const CHANGES = ['update', 'delete', 'softDelete', 'restore'] as const;

/**
 * Makes a builder's `update` and the like change exactly the rows that it selects. TypeORM's own would drop its
 * joins, its alias and its test for soft deletion.
 */
export function allowChanges(builder: Builder, root: Table): void {
  patchWithClones(builder, (target) => {
    for (const change of CHANGES) {
      Object.assign(target, { [change]: (...input: []) => selectedRows(target, root)[change](...input) });
    }
  });
}

/** A builder with no joins over the same rows: `WHERE (id) IN (SELECT DISTINCT … FROM (the builder's query))`. */
function selectedRows(builder: Builder, root: Table): Builder {
  const { metadata, statement } = root;
  const { ignored, settings, request } = statement.query;
  // A misspelt filter would otherwise change every row.
  const faults = ignored.map((name) => ({ key: 'ignoredNames' as const, details: { name }, field: name }));
  if (faults.length > 0) throw requestError(faults, messagesFor(settings, request));
  if (isPaged(builder)) misconfigured('a builder with skip, take, offset or limit cannot change rows');

  const { dataSource, runner, callsListeners, usesTransaction, comment } = describeBuilder(builder);
  const key = keyColumns(metadata);
  const unordered = withoutOrder(asSubordinate(builder.clone()));
  // DISTINCT has MySQL read the keys first, without which it cannot change the same table.
  const keys = keysQuery(unordered, root, key).replace('SELECT', 'SELECT DISTINCT');
  const keyNames = key.map(statement.dialect.columnName).join(', ');
  const rows = dataSource.createQueryBuilder<ObjectLiteral>(metadata.target, metadata.tableName, runner);
  restrict(rows, `(${keyNames}) IN (${keys})`);
  return rows
    .setParameters(builder.getParameters())
    .callListeners(callsListeners)
    .useTransaction(usesTransaction)
    .comment(comment ?? '');
}
