import type { ObjectLiteral } from 'typeorm';
import { keysOf, refuseStrayKeys } from '../../errors/stray-keys.js';
import { type AnySpecification, queryOf, rowQueryOf } from '../../specification/list-specification.js';
import { planText } from '../../sql/dialects/plan-text.js';
import type { SentStatement } from '../session/connection.js';
import { STANDARD_STRATEGIES } from '../strategies/standard-strategies.js';
import { readEntityPage, readGroupPage } from '../paging/read-page.js';
import { inSession, type Session } from '../session/session.js';
import { describeSource, type ListSource } from '../session/source.js';

/** What {@link explainSpecification} runs, and how closely it looks. */
export interface ExplainOptions {
  /** Explains `findGroups` instead of `findPage`. */
  readonly groups?: boolean;
  /** Runs each statement a second time, for a plan with real row counts. SQLite has no such plans. */
  readonly analyze?: boolean;
}

/** One statement that was sent. */
export interface ExplainedStatement {
  /** With the driver's placeholders. */
  readonly sql: string;
  readonly parameters: readonly unknown[];
  /** From sending it to having its rows. */
  readonly milliseconds: number;
  /** Absent for a statement that the database cannot explain. */
  readonly plan?: string;
  /** The database's message if the statement failed, as at `statementTimeout`. */
  readonly error?: string;
}

const EXPLAIN_KEYS = keysOf<ExplainOptions>({ groups: true, analyze: true });

/** A failed statement ends the run, but not the explanation: one that timed out is the one to look at. */
async function recordStatements(
  session: Session,
  read: (session: Session) => Promise<unknown>,
): Promise<ExplainedStatement[]> {
  const sent: ExplainedStatement[] = [];
  const observe = ({ sql, parameters, milliseconds, error }: SentStatement): void => {
    sent.push({ sql, parameters, milliseconds, ...(error !== undefined && { error: (error as Error).message }) });
  };
  try {
    // On a borrowed runner, a statement that fails leaves the connection usable for the plans.
    await inSession(session.source, session.query, read, { runner: session.runner, observe });
  } catch (error) {
    if (sent.every((statement) => statement.error === undefined)) throw error;
  }
  return sent;
}

async function withPlans(
  { connection, dialect }: Session,
  statements: readonly ExplainedStatement[],
  analyze: boolean,
): Promise<ExplainedStatement[]> {
  const reader = connection.with({ usesSavepoints: dialect.failureAbortsTransaction });
  const explained: ExplainedStatement[] = [];
  for (const statement of statements) {
    const hasFailed = statement.error !== undefined;
    const ask = (sql: string) => reader.rows(sql, statement.parameters);
    const planOf = (measures: boolean) => planText(dialect.planCommand(measures), statement.sql, ask);
    // Measuring can slow a statement past its time limit. The plan without measurements is then given instead.
    const asked = analyze && !hasFailed ? planOf(true).catch(() => planOf(false)) : planOf(false);
    const plan = await asked.catch((error: unknown) => {
      if (hasFailed) return undefined;
      throw error;
    });
    explained.push({ ...statement, plan });
  }
  return explained;
}

/**
 * For debugging: runs `findPage`, and gives every statement that it sent, with its parameters, time and plan.
 * The result shows the schema and the scopes, so keep it from clients.
 *
 * @example
 * for (const { sql, plan } of await explainSpecification(this.users, spec)) console.log(`${sql}\n${plan}`);
 */
export async function explainSpecification<Entity extends ObjectLiteral, Extra = unknown>(
  source: ListSource<Entity>,
  specification: AnySpecification<NoInfer<Entity>, Extra>,
  options: ExplainOptions = {},
): Promise<ExplainedStatement[]> {
  refuseStrayKeys(options, EXPLAIN_KEYS, 'explainSpecification');
  const query = options.groups ? queryOf(specification) : rowQueryOf(specification);
  return inSession(describeSource(source), query, async (session) => {
    const read = options.groups ? readGroupPage : readEntityPage;
    const statements = await recordStatements(session, (recorded) => read(recorded, STANDARD_STRATEGIES));
    return withPlans(session, statements, options.analyze ?? false);
  });
}
