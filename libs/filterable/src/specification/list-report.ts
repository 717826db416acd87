/** What the module's `onList` is told of one list or export. It holds no values of the request or of the rows. */
export interface ListReport {
  /** The name of the listed entity. */
  readonly entity: string;
  /** The method and the route's pattern, such as `GET /teams/:id/users`. Absent where there is no HTTP request. */
  readonly route?: string;
  /** The function that was called. `stream` is `streamAll` or an export. */
  readonly operation:
    | 'findPage'
    | 'findGroups'
    | 'findAll'
    | 'findOne'
    | 'findIds'
    | 'findNeighbors'
    | 'findValues'
    | 'countMatches'
    | 'hasMatches'
    | 'stream';
  /** In milliseconds since 1970. */
  readonly startedAt: number;
  /** For a stream, this includes the time that its consumer took. */
  readonly milliseconds: number;
  /** In the order in which each first ended. */
  readonly strategies: readonly ReportedStrategy[];
  /** The first 100 statements to end, and any that failed. */
  readonly statements: readonly ReportedStatement[];
  /** Sums over all the statements, also those that `statements` leaves out. */
  readonly totals: { readonly statements: number; readonly milliseconds: number; readonly rows: number };
  /** Set where a stream's consumer stopped before the end, as when the client of an export leaves. */
  readonly stoppedEarly?: true;
  readonly error?: ReportedError;
}

/** A way of reading or counting rows that was tried. The names are for people to read, and may change in any release. */
export interface ReportedStrategy {
  /** What it was tried for, such as `page` or `count`. */
  readonly task: string;
  readonly name: string;
  /** Whether it left the task to the next strategy. */
  readonly gaveUp: boolean;
  /** How often it ended so. A stream may try one for each batch. */
  readonly times: number;
}

/** One statement that was sent. */
export interface ReportedStatement {
  /** With no comments, and with `?` for each text and number in it, except after `LIMIT` and `OFFSET`. */
  readonly sql: string;
  /** In milliseconds since 1970. */
  readonly startedAt: number;
  /** From sending it to having its rows, with any wait for a connection. */
  readonly milliseconds: number;
  readonly rows: number;
  readonly error?: ReportedError;
}

/** An error without its message, since messages quote values. */
export interface ReportedError {
  /** Such as `QueryFailedError` or `ListRequestError`. */
  readonly name: string;
  /** The driver's code or this library's, such as `42P01` or `query_timeout`. */
  readonly code?: string;
}
