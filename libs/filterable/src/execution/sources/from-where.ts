import { keyColumns } from '../../model/entity-path.js';
import { conditionsOf } from '../../specification/list-query.js';
import type { Condition } from '../../specification/tree.js';
import { conditionSql } from '../../sql/conditions.js';
import { whereClause } from '../../sql/fragments.js';
import { PathContext } from '../../sql/path-context.js';
import type { Statement } from '../../sql/statement.js';
import { Table } from '../../sql/table.js';
import { rootTests, scopeTests, visibleRows } from '../../sql/visibility.js';
import { adoptBuilder, keepInScope, keysQuery } from './builder-tables.js';
import type { Session } from '../session/session.js';
import { asSubordinate } from '../../typeorm/builder-settings.js';
import { type Builder, clausesOf, givesEachRowOnce, withoutOrder } from '../../typeorm/builders.js';

/** The listed table, and the FROM clause and the tests that a query has before its conditions are added. */
interface RootClauses {
  readonly root: Table;
  readonly from: string;
  readonly tests: readonly string[];
}

/** The FROM and WHERE clauses that give each matching entity exactly once. */
export class FromWhere {
  readonly pathContext: PathContext;
  /** The clauses with only the joins that the conditions need, for counting. */
  readonly filterClauses: string;
  private readonly from: string;
  private readonly tests: readonly string[];

  /** @param ownTest A test beside the conditions. */
  constructor(
    session: Session,
    conditions: readonly Condition[] = conditionsOf(session.query),
    readonly statement: Statement = session.newStatement(),
    ownTest?: (root: Table) => string,
  ) {
    const start = session.source.builder ? startFromBuilder : startFromTable;
    const { root, from, tests } = start(session, statement);
    this.pathContext = new PathContext(root);
    this.from = from;
    this.tests = [
      ...tests,
      ...conditions.map((condition) => conditionSql(condition, this.pathContext)),
      ...(ownTest ? [ownTest(root)] : []),
    ];
    this.filterClauses = this.clauses();
  }

  /** The clauses with every join made so far, so call this after writing the rest of the query. */
  clauses(extraTest?: string): string {
    const tests = extraTest ? [...this.tests, extraTest] : this.tests;
    return `FROM ${this.from}${this.pathContext.root.joinClauses}${whereClause(tests)}`;
  }
}

function startFromTable({ source }: Session, statement: Statement): RootClauses {
  const root = new Table(statement, source.metadata, visibleRows);
  const { dialect, forcedIndex } = statement;
  const from = forcedIndex ? `${root.reference} ${dialect.forceIndexSql!(forcedIndex)}` : root.reference;
  return { root, from, tests: rootTests(root, 'where') };
}

function startFromBuilder(session: Session, statement: Statement): RootClauses {
  const { builder, root } = adoptBuilder(session.source, statement);
  withoutOrder(asSubordinate(builder));
  const start = givesEachRowOnce(builder) ? ownClauses(builder, root) : clausesByKey(session, builder, root);
  Object.assign(statement.builderParameters, builder.getParameters());
  return start;
}

/** For a builder that gives each entity once: its own FROM and WHERE clauses. */
function ownClauses(builder: Builder, root: Table): RootClauses {
  const { from, where } = clausesOf(builder);
  return { root, from, tests: [`(${where})`, ...scopeTests(root, 'where')] };
}

/** A builder that may repeat an entity only says which ones take part: `FROM post WHERE (post.id) IN (its keys)`. */
function clausesByKey({ source, query }: Session, builder: Builder, builderRoot: Table): RootClauses {
  const root = new Table(builderRoot.statement, source.metadata, visibleRows);
  const key = keyColumns(source.metadata, query.key);
  keepInScope(builder, builderRoot);
  const builderKeys = keysQuery(builder, builderRoot, key);
  const ownKey = key.map((column) => root.column(column)).join(', ');
  const tests = [`(${ownKey}) IN (${builderKeys})`];
  if (query.key) tests.push(...rootTests(root, 'where'));
  return { root, from: root.reference, tests };
}

/** Rows to count, as the FROM and WHERE clauses that give them. */
export interface Countable {
  readonly statement: Statement;
  readonly filterClauses: string;
}

export async function countRows(session: Session, { statement, filterClauses }: Countable): Promise<number> {
  const [row] = await session.rows(`SELECT COUNT(*) AS total ${filterClauses}`, statement);
  return Number(row!.total);
}

/** The rows that a summary groups, as clauses. */
export interface GroupedRows extends Pick<FromWhere, 'statement' | 'pathContext' | 'filterClauses' | 'clauses'> {
  /** The number of entities that each row stands for, if not one. */
  readonly weight?: string;
}
