import { hash } from 'node:crypto';
import type { Condition } from '../../specification/tree.js';
import type { Row } from '../../sql/fragments.js';
import type { Session } from '../session/session.js';
import { FromWhere } from '../sources/from-where.js';
import { IndexUse } from './index-use.js';
import type { Matches } from './matches.js';

/**
 * How many rows the scopes alone leave, whatever the request's filters. A very small or very large tenant needs no other
 * estimate, so this one is remembered for a while, for each tenant on its own. It is `undefined` if no index serves the
 * scopes, and for a builder, whose own conditions may differ each time.
 */
export async function scopeSizeOf(session: Session, conditions: readonly Condition[]): Promise<number | undefined> {
  const scopes = conditions.filter(({ kind }) => kind === 'scope');
  const catalog = await session.catalog();
  if (session.source.builder || !new IndexUse(session, catalog, scopes).narrowingFilters()) return undefined;

  const { statement, filterClauses } = new FromWhere(session, scopes);
  const id = hash('sha256', [filterClauses, ...Object.values(statement.parameters)].join('\0'), 'base64');
  const remembered = catalog.scopeSizes.get(id);
  if (remembered !== undefined) return remembered;

  const run = (sql: string): Promise<Row[]> => session.rows(sql, statement);
  const [rows] = (await session.dialect.expectedRows?.([`SELECT 1 ${filterClauses}`], run)) ?? [];
  if (rows !== undefined) catalog.scopeSizes.set(id, rows);
  return rows;
}

/** A tenant with this share of a table's rows gains little by starting from its own. */
const LARGE_SHARE = 0.25;

/** Whether the listed rows may be so few that it is worth asking the database about both ends of the query. */
export async function mayHaveFewRows(matches: Matches): Promise<boolean> {
  const { session, conditions } = matches;
  const catalog = await session.catalog();
  const filters = new IndexUse(session, catalog, conditions).narrowingFilters();
  if (!filters) return false;
  if (filters.some(({ kind }) => kind !== 'scope')) return true;
  return ((await matches.scopeSize()) ?? 0) < LARGE_SHARE * (catalog.sizeOf(session.source.metadata) ?? 0);
}
