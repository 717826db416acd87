import type { Dialect } from '../../sql/dialects/dialect.js';
import { naturalNulls, type OrderKey, reversed } from '../../sql/order.js';
import type { Position } from '../../sql/seek.js';
import type { EntityQuery } from '../paging/entity-query.js';
import type { TableIndex } from '../session/catalog.js';
import { fixedColumns } from '../strategies/fixed-columns.js';

/** One column of an index, with the SQL that the statement has for it. */
interface IndexPart {
  readonly sql?: string;
  readonly sorting?: string | null;
  readonly isFixed: boolean;
}

/** Where a keyset batch began and ended. */
export interface Stretch {
  readonly start: Position;
  readonly end: Position;
}

/**
 * Whether a keyset query finds the next batch along an index, and so need not sort all the rows that are left.
 * An index that gives only the start of the order will do while few rows tie there. That shows in the `last` batch:
 * with an index on `status` alone, it starts and ends at the same status.
 */
export async function followsIndex({ matches, ordered }: EntityQuery, last?: Stretch): Promise<boolean> {
  const { session, conditions } = matches;
  const { source, query, dialect } = session;
  const { metadata } = source;
  const { order } = ordered;
  const { root } = ordered.fromWhere.pathContext;
  const { indexesEndWithKey, sortsOnlyTies } = dialect;
  // Whatever finds rows by their key, even below a view, gives them in its order too.
  if (query.sorts.length === 0) return true;

  const fixed = dialect.seeksBehindEquality ? fixedColumns(metadata, conditions, query) : new Set<string>();
  const partOf = (name: string | null, sorting?: string | null): IndexPart => {
    const column = metadata.columns.find(({ databaseName }) => databaseName === name);
    return { sql: column && root.column(column), sorting, isFixed: name !== null && fixed.has(name) };
  };
  const keyParts = metadata.primaryColumns.map(({ databaseName }) => partOf(databaseName, 'ASC'));
  const partsOf = ({ columns, sortings }: TableIndex): IndexPart[] => {
    const own = columns.map((name, place) => partOf(name, sortings[place]));
    return indexesEndWithKey ? [...own, ...keyParts.filter((key) => !own.some(({ sql }) => sql === key.sql))] : own;
  };
  const indexes = (await session.catalog()).indexesOf(metadata).filter(({ kind }) => kind === 'ordered');
  const lengths = [keyParts, ...indexes.map(partsOf)].flatMap((parts) =>
    [order, reversed(order)].map((keys) => keysGivenBy(parts, keys, dialect)),
  );
  const given = Math.max(...lengths);
  if (given === order.length) return true;
  if (given === 0 || !sortsOnlyTies) return false;
  return !last || last.start.values.slice(0, given).some((value, place) => value !== last.end.values[place]);
}

/** How many keys at the start of an order an index gives. It may have columns between them that are held to one value. */
function keysGivenBy(parts: readonly IndexPart[], keys: readonly OrderKey[], dialect: Dialect): number {
  let given = 0;
  for (const { sql, sorting, isFixed } of parts) {
    const key = keys[given];
    if (key && key.sql === sql && (isFixed || sorting === sortingOf(key, dialect))) given += 1;
    else if (!isFixed) break;
  }
  return given;
}

/** A key's direction, as `TableIndex.sortings` spells it. */
function sortingOf({ direction, nulls }: OrderKey, dialect: Dialect): string {
  const isNatural = !nulls || nulls === naturalNulls(direction, dialect);
  return (isNatural ? direction : `${direction} nulls ${nulls}`).toUpperCase();
}
