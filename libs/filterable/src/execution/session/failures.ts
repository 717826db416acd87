import { type RequestFault, RequestFaultError } from '../../errors/request-fault.js';
import { requestError } from '../../errors/list-request.error.js';
import type { ListQuery } from '../../specification/list-query.js';
import { messagesFor } from '../../settings/settings.js';
import type { Condition, Operand } from '../../specification/tree.js';
import type { Dialect } from '../../sql/dialects/dialect.js';
import type { UnparsedValues } from '../../sql/statement.js';

/**
 * An error that the request caused becomes one that the client may see. Any other is left as it is.
 *
 * @param unparsedValues Those of the statements that were sent, if any were.
 */
export function forClient(
  error: unknown,
  query: ListQuery,
  dialect: Dialect,
  unparsedValues: UnparsedValues = new Map(),
): unknown {
  const fault = error instanceof RequestFaultError ? error.fault : databaseFault(error, query, dialect, unparsedValues);
  return fault ? requestError([fault], messagesFor(query.settings, query.request)) : error;
}

/** Whether the database stopped a statement, by the library's time limit or by its own. */
export function isTimeout(error: unknown, dialect: Dialect): boolean {
  const { driverError } = (error ?? {}) as { driverError?: object };
  return driverError !== undefined && dialect.failureOf?.(driverError, [])?.kind === 'timeout';
}

function databaseFault(
  error: unknown,
  query: ListQuery,
  dialect: Dialect,
  unparsedValues: UnparsedValues,
): RequestFault | undefined {
  const {
    settings,
    paging: { start },
  } = query;
  const { driverError, parameters } = (error ?? {}) as { driverError?: object; parameters?: unknown };
  const failure = driverError && dialect.failureOf?.(driverError, Array.isArray(parameters) ? parameters : []);
  if (failure?.kind === 'unstorable-character') return { key: 'unstorableCharacter' };
  if (failure?.kind === 'timeout' && settings.statementTimeout)
    return { key: 'queryTimeout', details: { limit: settings.statementTimeout } };
  if (failure?.kind !== 'malformed-value') return undefined;

  const value = failure.values.find((suspect) => unparsedValues.has(suspect));
  if (value !== undefined) {
    const operand = unparsedValues.get(value)!;
    return operand === 'request' ? { key: 'requestValue' } : valueFault(value, operand, query);
  }
  // The values of an unsigned cursor are in the database's own spelling too, and can be forged.
  return start.kind === 'cursor' && start.cursor ? { key: 'invalidCursor', ...start.location } : undefined;
}

/** A value from anywhere but the filters, as from a scope, is the application's mistake and not the client's to see. */
function valueFault(
  value: string,
  operand: Operand,
  { filters, constraints, isFromClient, views = [] }: ListQuery,
): RequestFault | undefined {
  const asked = [...filters, ...views.flatMap((view) => view.filters)];
  const filter = asked.find(({ condition }) => compares(condition, operand));
  const isFromCode = !isFromClient && constraints.some((condition) => compares(condition, operand));
  return filter || isFromCode ? { key: 'notConvertible', details: { value }, field: filter?.field } : undefined;
}

function compares(condition: Condition, operand: Operand): boolean {
  if (condition.kind === 'comparison') return condition.operand === operand;
  if ('members' in condition) return condition.members.some((member) => compares(member, operand));
  return 'member' in condition && compares(condition.member, operand);
}
