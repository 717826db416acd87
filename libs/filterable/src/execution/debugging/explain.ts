import type { ObjectLiteral, QueryRunner } from 'typeorm';
import { keysOf, refuseStrayKeys } from '../../errors/stray-keys.js';
import { type AnySpecification, type ListSpecification, queryOf } from '../../specification/list-specification.js';
import { planText } from '../../sql/dialects/plan-text.js';
import type { Row } from '../../sql/fragments.js';
import { leavingNoTrace } from '../builders/typeorm-internals/postgres-guard.js';
import { intercepting, onRunner } from '../builders/typeorm-internals/recording.js';
import { findGroups, findPage } from '../find-page.js';
import { inSession, type Session } from '../session.js';
import type { ListSource } from '../source.js';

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
async function record(
  runner: QueryRunner,
  run: (view: QueryRunner) => Promise<unknown>,
): Promise<ExplainedStatement[]> {
  const sent: Promise<ExplainedStatement>[] = [];
  const view = await intercepting(runner, (sql, parameters, result) => {
    const started = performance.now();
    const ended = (): ExplainedStatement => ({ sql, parameters, milliseconds: performance.now() - started });
    sent.push(result.then(ended, (error: Error) => ({ ...ended(), error: error.message })));
  });
  try {
    await run(view);
  } catch (error) {
    if ((await Promise.all(sent)).every((statement) => statement.error === undefined)) throw error;
  }
  return Promise.all(sent);
}

async function withPlans(
  { runner, dialect: { database }, query }: Session,
  statements: readonly ExplainedStatement[],
  analyze: boolean,
): Promise<ExplainedStatement[]> {
  const reader = database === 'postgres' ? leavingNoTrace(runner, query.settings.statementTimeout) : runner;
  const isMariaDb = database === 'mysql' && /mariadb/i.test(JSON.stringify(await runner.query('SELECT VERSION()')));
  const explained: ExplainedStatement[] = [];
  for (const statement of statements) {
    const hasFailed = statement.error !== undefined;
    const ask = (sql: string) => reader.query(sql, [...statement.parameters]) as Promise<Row[]>;
    const planOf = (runs: boolean) => planText(isMariaDb ? 'mariadb' : database, statement.sql, runs, ask);
    // Measuring slows a statement down, and can take it past its time limit.
    const plan = await (analyze && !hasFailed ? planOf(true).catch(() => planOf(false)) : planOf(false)).catch(
      (error: unknown) => {
        if (hasFailed) return undefined;
        throw error;
      },
    );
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
  return inSession(source, queryOf(specification), async (session) => {
    // Now, so that reading it is not taken for a part of the list.
    await session.catalog();
    const statements = await record(session.runner, (view) =>
      options.groups
        ? findGroups(onRunner(source, view), specification as ListSpecification<Entity>)
        : findPage(onRunner(source, view), specification),
    );
    return withPlans(session, statements, options.analyze ?? false);
  });
}
