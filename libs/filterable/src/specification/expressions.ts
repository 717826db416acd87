// Hand-written SQL that reads `request` cannot be run as it was declared: which columns it reads may depend on the
// caller. So each request gets a copy that is tied to it, and only such copies are resolved, checked and written.
// What is remembered of an operand is remembered by its identity, and so never passes from one request to another.
import { misconfigured } from '../errors/configuration.error.js';
import { attempt } from '../helpers/attempt.js';
import { memoize } from '../helpers/memoize.js';
import { DATABASES } from '../values/database.js';
import type { SqlExpression, SqlTools } from './tree.js';

/** The tools that do not depend on who asks. */
export type WritingTools = Omit<SqlTools, 'request'>;

/** Where a copy keeps the function that it was made from. The ESM and CommonJS builds share the symbol. */
const DECLARED = Symbol.for('nestjs-filterable:declared-sql');

/** Whether it is a copy that {@link tiedToRequest} made. */
export const isTied = (sql: SqlExpression): boolean => DECLARED in sql;

/** The function that the application wrote, by which two copies are known to be of one expression. */
export const declaredSql = (sql: SqlExpression): SqlExpression =>
  DECLARED in sql ? (sql[DECLARED] as SqlExpression) : sql;

/** Tools whose `request` is asked for only when the SQL reads it. */
export function withLazyRequest(tools: WritingTools, getRequest: () => unknown): SqlTools {
  return {
    ...tools,
    get request() {
      return getRequest();
    },
  };
}

/** Runs SQL that needs no request, or has been tied to one. */
export function writeSql(sql: SqlExpression, tools: WritingTools): string {
  return sql(
    withLazyRequest(tools, () =>
      misconfigured('an expression reads "request" only at times; take it from the tools on every call'),
    ),
  );
}

/** Whether SQL reads `request` and is not yet tied to one. A trial run for each database shows that. */
export const needsRequest = memoize((sql: SqlExpression): boolean => {
  if (isTied(sql)) return false;
  let hasAsked = false;
  const stop = (): never => {
    hasAsked = true;
    throw new Error('There is no request yet');
  };
  for (const database of DATABASES) {
    const tools = { column: String, local: String, value: () => 'NULL', database };
    if (!hasAsked) attempt(() => sql(withLazyRequest(tools, stop)));
  }
  return hasAsked;
});

/** The SQL for one request. If it needs none, it is returned as it is. */
export function tiedToRequest(sql: SqlExpression, request: unknown): SqlExpression {
  if (!needsRequest(sql)) return sql;
  const tied: SqlExpression = ({ column, local, value, database }) => sql({ column, local, value, database, request });
  return Object.assign(tied, { [DECLARED]: sql });
}

/**
 * A copy that throws as soon as it looks into the request, so what it does write comes from no caller. SQL that only
 * hands its tools on, as `{ ...tools }` does, takes `request` with them, and this copy of it runs to the end.
 */
export function tiedToNoCaller(sql: SqlExpression): SqlExpression {
  const { proxy: unreadable, revoke } = Proxy.revocable({}, {});
  revoke();
  return tiedToRequest(declaredSql(sql), unreadable);
}
