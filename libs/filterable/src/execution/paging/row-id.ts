import type { EntityMetadata } from 'typeorm';
import { requestError } from '../../errors/list-request.error.js';
import type { RequestFault } from '../../errors/request-fault.js';
import { isJsonObject } from '../../helpers/objects.js';
import { keyColumns } from '../../model/entity-path.js';
import { messagesFor } from '../../settings/settings.js';
import type { Filter, ListQuery } from '../../specification/list-query.js';
import { comparison } from '../../specification/tree.js';
import type { Column } from '../../typeorm/metadata.js';

/** The value that an id has for one column of the key. */
export interface IdPart {
  readonly column: Column;
  readonly value: unknown;
}

/**
 * Takes apart an id as `findIds` gives it: one value, or an object for a composite key. An id usually comes from a
 * client, so one that lacks a part is a 400. The values are judged later, as those of any condition are.
 */
export function partsOfId(id: unknown, metadata: EntityMetadata, { key, settings, request }: ListQuery): IdPart[] {
  const columns = keyColumns(metadata, key);
  const valueOf = (column: Column): unknown => {
    if (columns.length === 1) return id;
    return isJsonObject(id) ? column.getEntityValue(id) : undefined;
  };
  const parts = columns.map((column) => ({ column, value: valueOf(column) }));

  // The column of a declared `key` may hold nulls.
  const missing = parts.filter(({ column, value }) => value === undefined || (value === null && column.isPrimary));
  const faults = missing.map(({ column }): RequestFault => ({ key: 'missingValue', field: column.propertyPath }));
  if (faults.length > 0) throw requestError(faults, messagesFor(settings, request));
  return parts;
}

/** The filter that a row's column has this part of an id. */
export function filterOfIdPart({ column: { propertyPath: path }, value }: IdPart): Filter {
  // A key may be a relation too. The row is listed, and so has neighbours, even where a scope hides the related row.
  const operand = { kind: 'path', path, isOwnColumn: true } as const;
  const condition = value === null ? comparison(operand, 'isNull', []) : comparison(operand, 'eq', [value]);
  return { condition, field: path };
}
