import { isDeepStrictEqual } from 'node:util';
import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { RequestFaultError } from '../errors/request-fault.js';
import { type IdPart, partsOfId } from '../execution/paging/row-id.js';
import { attempt } from '../helpers/attempt.js';
import { columnRules } from '../model/value-rules.js';
import type { ListQuery } from '../specification/list-query.js';
import { storedValue } from '../values/stored-value.js';

/** The place of the row with this id among a mock's rows, or -1. It reads an id as a database does, so `'7'` finds 7. */
export function indexOfId(
  id: unknown,
  rows: readonly ObjectLiteral[],
  metadata: EntityMetadata,
  query: ListQuery,
): number {
  const parts = partsOfId(id, metadata, query);
  // A test's rows may have ids that no column would take, such as `a` for a UUID.
  const asGiven = rows.findIndex((row) =>
    parts.every(({ column, value }) => isDeepStrictEqual(column.getEntityValue(row), value)),
  );
  if (asGiven >= 0) return asGiven;

  const stored = ({ column, value }: IdPart): unknown => {
    try {
      return value === null ? null : storedValue(value, columnRules(column), query.settings);
    } catch (error) {
      if (!(error instanceof RequestFaultError)) throw error;
      throw new RequestFaultError({ ...error.fault, field: column.propertyPath });
    }
  };
  const wanted = parts.map(stored);
  const storedKeyOf = (row: ObjectLiteral): unknown[] | undefined =>
    attempt(() => parts.map(({ column }) => stored({ column, value: column.getEntityValue(row) })));
  return rows.findIndex((row) => isDeepStrictEqual(storedKeyOf(row), wanted));
}
