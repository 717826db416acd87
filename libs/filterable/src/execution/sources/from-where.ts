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
import { clausesOf, givesEachRowOnce, withoutOrder } from '../../typeorm/builders.js';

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
    const { root, from, tests } = (session.source.builder ? startFromBuilder : startFromTable)(session, this.statement);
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
    return `FROM ${this.from}${this.pathContext.root.joinClauses}${whereClause(extraTest ? [...this.tests, extraTest] : this.tests)}`;
  }
}

function startFromTable({ source }: Session, statement: Statement): RootClauses {
  const root = new Table(statement, source.metadata, visibleRows);
  return { root, from: root.reference, tests: rootTests(root, 'where') };
}

function startFromBuilder({ source, query }: Session, statement: Statement): RootClauses {
  const { builder, root: inner } = adoptBuilder(source, statement);
  withoutOrder(asSubordinate(builder));
  let start: RootClauses;
  if (givesEachRowOnce(builder)) {
    const { from, where } = clausesOf(builder);
    start = { root: inner, from, tests: [`(${where})`, ...scopeTests(inner, 'where')] };
  } else {
    // The builder may repeat an entity, so it only says which ones take part.
    const root = new Table(statement, source.metadata, visibleRows);
    const key = keyColumns(source.metadata, query.key);
    keepInScope(builder, inner);
    const members = keysQuery(builder, inner, key);
    start = {
      root,
      from: root.reference,
      tests: [
        `(${key.map((column) => root.column(column)).join(', ')}) IN (${members})`,
        ...(query.key ? rootTests(root, 'where') : []),
      ],
    };
  }
  Object.assign(statement.builderParameters, builder.getParameters());
  return start;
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
