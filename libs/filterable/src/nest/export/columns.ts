import type { EntityMetadata } from 'typeorm';
import { misconfigured } from '../../errors/configuration.error.js';
import { refuseStrayKeys } from '../../errors/stray-keys.js';
import { isHiddenAddition } from '../../model/additions.js';
import { followRelations } from '../../model/entity-path.js';
import { hiddenFields } from '../../model/hidden-fields.js';
import type { ListQuery } from '../../specification/list-query.js';

/**
 * A column of an export: a path, a path under a header of its own, or a value computed from the entity.
 *
 * @example
 * ['id', { header: 'Customer no.', path: 'customer.id' }, { header: 'Urgent', value: (ticket) => ticket.priority > 2 }]
 */
export type ExportColumn<Entity> =
  | string
  | { readonly header?: string; readonly path: string; readonly value?: undefined }
  | { readonly header: string; readonly path?: undefined; readonly value: (entity: Entity) => unknown };

/** An `ExportColumn` with its header filled in. It has a `path` or a `value`. */
export interface NamedColumn {
  readonly header: string;
  readonly path?: string;
  readonly value?: (entity: never) => unknown;
}

export function namedColumn(column: ExportColumn<never>): NamedColumn {
  if (typeof column === 'string') return { header: column, path: column };
  refuseStrayKeys(column ?? {}, ['header', 'path', 'value'], 'a column');
  const { path, value, header = path } = (column ?? {}) as Partial<NamedColumn>;
  const hasOneSource = path === undefined ? typeof value === 'function' : typeof path === 'string' && !value;
  if (!hasOneSource || typeof header !== 'string')
    misconfigured('a column is a path, { header, path } or { header, value }, where value is a function');
  return { header, path, value };
}

/** The columns of an export of entities, less what the caller may not see. Picked `fields` replace the named columns, and keep their headers. */
export function entityColumns(
  named: readonly NamedColumn[] | undefined,
  metadata: EntityMetadata,
  query: ListQuery,
): NamedColumn[] | undefined {
  const picked = new Set([...query.columns, ...query.additions.map(({ name }) => name)]);
  const columnAt = (path: string): NamedColumn => named?.find((column) => column.path === path) ?? namedColumn(path);
  const columns = query.columns.length > 0 ? [...picked].map(columnAt) : named;
  return columns?.filter(({ path }) => path === undefined || !isHidden(path, metadata, query));
}

/** The relations that must be loaded for these columns to have values. */
export function relationsNeededBy(columns: readonly NamedColumn[], metadata: EntityMetadata): string[] {
  return columns.flatMap(({ path }) => (path && followRelations(metadata, path).hops.at(-1)?.path) || []);
}

/** The path by the entity's own names: with `{ as: 'latest', path: 'comments' }`, `latest.body` is `comments.body`. */
export function withoutAlias(path: string, { additions }: ListQuery): string {
  const addition = additions.find(({ name }) => `${path}.`.startsWith(`${name}.`));
  return addition?.kind === 'children' ? addition.path + path.slice(addition.name.length) : path;
}

function isHidden(path: string, metadata: EntityMetadata, query: ListQuery): boolean {
  const hidden = hiddenFields(query.fieldScopes);
  const addition = query.additions.find(({ name }) => `${path}.`.startsWith(`${name}.`));
  if (addition && isHiddenAddition(metadata, addition, hidden)) return true;
  // A path may also end in a getter, or go on inside JSON.
  const { hops, metadata: last, rest } = followRelations(metadata, withoutAlias(path, query));
  const column = last.columns.find(({ propertyPath }) => `${rest}.`.startsWith(`${propertyPath}.`));
  return hidden.hidesPath(metadata, { hops, column, jsonKeys: [] });
}
