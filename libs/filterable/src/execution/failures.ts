import { type Fault, Refusal } from '../errors/fault.js';
import { requestError } from '../errors/list-request.error.js';
import type { ListQuery } from '../specification/list-query.js';
import { messagesFor } from '../specification/settings.js';
import type { Dialect } from '../sql/dialects/dialect.js';

/** An error that the request caused becomes one that the client may see. Any other is left as it is. */
export function forClient(error: unknown, query: ListQuery, dialect: Dialect): unknown {
  const fault = error instanceof Refusal ? error.fault : databaseFault(error, query, dialect);
  return fault ? requestError([fault], messagesFor(query.settings, query.request)) : error;
}

function databaseFault(
  error: unknown,
  { settings, paging: { start } }: ListQuery,
  dialect: Dialect,
): Fault | undefined {
  const driverError = (error as { driverError?: object } | undefined)?.driverError;
  const failure = driverError && dialect.failureOf?.(driverError);
  if (failure === 'unstorable-character') return { key: 'unstorableCharacter' };
  if (failure === 'timeout' && settings.statementTimeout)
    return { key: 'queryTimeout', details: { limit: settings.statementTimeout } };
  // Every other value has been parsed. Those of an unsigned cursor are in the database's own spelling, and can be forged.
  const isForged = failure === 'malformed-value' && start.kind === 'cursor' && start.cursor;
  return isForged ? { key: 'invalidCursor', ...start.location } : undefined;
}
