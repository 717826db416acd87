import { type Field, sortField } from '../model/field.js';
import type { Sort } from '../specification/tree.js';
import type { Column } from '../typeorm/metadata.js';
import type { Direction } from '../values/direction.js';
import type { Dialect } from './dialects/dialect.js';
import type { TypedSql } from './fragments.js';
import { fieldSql } from './operands.js';
import type { PathContext } from './path-context.js';

export interface OrderKey extends TypedSql {
  readonly direction: Direction;
  /** Absent when the key is never null. */
  readonly nulls?: 'first' | 'last';
}

export interface OrderTerm {
  readonly sql: string;
  readonly direction: 'ASC' | 'DESC';
  readonly nulls?: 'NULLS FIRST' | 'NULLS LAST';
}

/** Where the database puts nulls when ORDER BY does not say. */
export const naturalNulls = (direction: Direction, dialect: Dialect): 'first' | 'last' =>
  dialect.nullsSortHigh === (direction === 'asc') ? 'last' : 'first';

function sortKey(sort: Sort, pathContext: PathContext): OrderKey {
  const { direction, nulls } = sort;
  const field = sortField(pathContext.root.metadata, sort);
  const { sql, type } = sortedValue(field, sort, pathContext);
  return {
    sql,
    type,
    direction,
    nulls: field.nullable ? (nulls ?? naturalNulls(direction, pathContext.root.statement.dialect)) : undefined,
  };
}

/**
 * The value that a row is sorted by. Across a to-many relation, that is the smallest of the children's values when
 * ascending, and the largest when descending.
 */
function sortedValue(field: Field, { direction, ignoreCase }: Sort, pathContext: PathContext): TypedSql {
  const { statement } = pathContext.root;
  const { dialect } = statement;
  const valueAt = (place: PathContext): TypedSql => {
    const value = fieldSql(field, place);
    const lowered = ignoreCase && {
      sql: dialect.lower(value.sql),
      type: { kind: 'text', length: value.type.length } as const,
    };
    return dialect.sortable(lowered || value, statement);
  };
  if (!field.crossesToMany) return valueAt(pathContext);
  const children = pathContext.subquery(field.paths[0]!.hops);
  const value = valueAt(children.pathContext);
  return { sql: children.select(dialect.extreme(direction === 'asc' ? 'min' : 'max', value)), type: value.type };
}

/** The sorts, then the row's key in the direction of the last of them, so that no two rows tie. */
export function orderKeys(sorts: readonly Sort[], rowKey: readonly Column[], pathContext: PathContext): OrderKey[] {
  const { statement } = pathContext.root;
  const { dialect } = statement;
  const direction = sorts.at(-1)?.direction ?? 'asc';
  const keys = sorts.map((sort) => sortKey(sort, pathContext));
  for (const column of rowKey) {
    const { sql, type } = dialect.sortable(pathContext.root.typedColumn(column), statement);
    const nulls = column.isPrimary ? undefined : naturalNulls(direction, dialect);
    if (!keys.some((key) => key.sql === sql)) keys.push({ sql, type, direction, nulls });
  }
  return keys;
}

export function reversed(keys: readonly OrderKey[]): OrderKey[] {
  return keys.map((key) => ({
    ...key,
    direction: key.direction === 'asc' ? 'desc' : 'asc',
    nulls: key.nulls && (key.nulls === 'first' ? 'last' : 'first'),
  }));
}

/** The terms of ORDER BY. Without a NULLS clause, `a ASC NULLS LAST` is written `(a IS NULL) ASC, a ASC`. */
export function orderTerms(keys: readonly OrderKey[], dialect: Dialect): OrderTerm[] {
  const terms: OrderTerm[] = [];
  for (const key of keys) {
    const { sql, nulls } = key;
    const direction = key.direction === 'asc' ? 'ASC' : 'DESC';
    if (!nulls || nulls === naturalNulls(key.direction, dialect)) {
      terms.push({ sql, direction });
    } else if (dialect.hasNullsClause) {
      terms.push({ sql, direction, nulls: nulls === 'first' ? 'NULLS FIRST' : 'NULLS LAST' });
    } else {
      terms.push({ sql: `(${sql} IS NULL)`, direction: nulls === 'first' ? 'DESC' : 'ASC' });
      terms.push({ sql, direction });
    }
  }
  return terms;
}

export function orderClause(keys: readonly OrderKey[], dialect: Dialect): string {
  const terms = orderTerms(keys, dialect).map(
    ({ sql, direction, nulls }) => `${sql} ${direction}${nulls ? ` ${nulls}` : ''}`,
  );
  return terms.length > 0 ? ` ORDER BY ${terms.join(', ')}` : '';
}

export function limitClause(limit: number | undefined, offset = 0): string {
  if (limit === undefined) return '';
  return offset > 0 ? ` LIMIT ${limit} OFFSET ${offset}` : ` LIMIT ${limit}`;
}
