import { type RequestFault, type Location, wordFault } from './request-fault.js';
import { codeOfMessage, type ErrorCode, type Messages } from './messages.js';

/** One fault of a request, as the client sees it. */
export interface ErrorDetail extends Location {
  readonly code: ErrorCode;
  readonly message: string;
  /** What would have been accepted. */
  readonly allowed?: readonly (string | number)[];
  /** The declared name nearest to the one that was sent. */
  readonly suggestion?: string;
}

/** The JSON body of a refused request. */
export interface ErrorResponse {
  readonly statusCode: number;
  readonly error: string;
  readonly message: string;
  readonly path: string;
  readonly timestamp: string;
  readonly errors: readonly ErrorDetail[];
}

const BAD_INPUT = { statusCode: 400, code: 'BAD_USER_INPUT' };
const OUTCOMES: Partial<Record<ErrorCode, typeof BAD_INPUT>> = {
  forbidden: { statusCode: 403, code: 'FORBIDDEN' },
  query_timeout: { statusCode: 503, code: 'QUERY_TIMEOUT' },
};

/** A request that cannot be answered. It lists every fault, and is safe to show to the client. */
export class ListRequestError extends Error {
  override readonly name = 'ListRequestError';
  /** 400; 403 when the caller may not see a field; 503 when the database stopped the query at `statementTimeout`. */
  readonly statusCode: number;
  /** What GraphQL servers copy into their response. */
  readonly extensions: { readonly code: string; readonly errors: readonly ErrorDetail[] };

  constructor(readonly errors: readonly ErrorDetail[]) {
    super(errors.map(summarize).join('; '));
    const { statusCode, code } = errors.map((error) => OUTCOMES[error.code]).find(Boolean) ?? BAD_INPUT;
    this.statusCode = statusCode;
    this.extensions = { code, errors };
  }
}

function summarize({ field, parameter, message }: ErrorDetail): string {
  const subject = field ?? parameter;
  return subject ? `${subject}: ${message}` : message;
}

export function requestError(faults: readonly RequestFault[], messages?: Partial<Messages>): ListRequestError {
  return new ListRequestError(
    faults.map((fault) => {
      const { key, source, parameter, field, position, allowed, suggestion } = fault;
      const detail = {
        code: codeOfMessage[key],
        source,
        parameter,
        field,
        message: wordFault(fault, messages),
        position,
        allowed,
        suggestion,
      };
      return Object.fromEntries(
        Object.entries(detail).filter(([, value]) => value !== undefined),
      ) as unknown as ErrorDetail;
    }),
  );
}
