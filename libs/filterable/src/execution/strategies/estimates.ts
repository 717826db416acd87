import type { EntityMetadata } from 'typeorm';
import type { Condition } from '../../specification/tree.js';
import { conditionSql } from '../../sql/conditions.js';
import { limitClause } from '../../sql/order.js';
import { PathContext } from '../../sql/path-context.js';
import type { Statement } from '../../sql/statement.js';
import { nextEntity, Table } from '../../sql/table.js';
import { existingRows } from '../../sql/visibility.js';
import type { Catalog } from '../session/catalog.js';
import type { Session } from '../session/session.js';
import { countRows, FromWhere } from '../sources/from-where.js';
import { alternativesOf, branchesOf, conjunctsOf, firstHopsOf, isTestOfOneTable } from './condition-shapes.js';
import { IndexUse } from './index-use.js';

// A list can be found from either end. The scopes and the entity's own filters leave some rows, and each of those can be
// tested against its related rows. Or a test of related rows is looked up first, and leads back to the listed ones. Which end
// is smaller differs from tenant to tenant, and from word to word, so the database is asked for each request.

/** Rough microseconds for one row. Only their ratios matter. */
const WORK = {
  /** To read a row in a scan of its table, and test it. */
  scannedRow: 0.3,
  /** To read a listed row that an index found. */
  ownMatch: 1,
  /** To read a related row that an index found, and go back to its listed rows. */
  relatedMatch: 2,
  /** To find one listed row's parent, and test it. */
  parent: 1.5,
  /** To find one listed row's children, and test them. */
  children: 5,
};

/** A request with more tests than this is not worth the time that planning each of them takes. */
const MAX_ESTIMATED_TESTS = 12;

/** A comparison, or an OR of some on one table, as a query for the rows of all tenants that pass it. */
interface IndexedTest {
  readonly select: string;
  /** Whether it reads its table through a join. Statistics do not reach through one: they take a tag that half the rows have for an average one. */
  readonly isDoubtful: boolean;
  rows: number;
}

export function workToTestOneRow(conditions: readonly Condition[], metadata: EntityMetadata): number {
  const hops = conjunctsOf(conditions).flatMap((condition) => firstHopsOf(condition, metadata));
  return hops.reduce((sum, { toMany }) => sum + (toMany ? WORK.children : WORK.parent), WORK.ownMatch);
}

/** How many rows lie at each end of a query, by one question to the database. */
export class Estimates {
  /** The rows that are left by the scopes and by the filters that an index serves. Absent if no index narrows them. */
  listedRows?: number;
  /** By the test's first comparison, since an OR is gathered anew each time that it is taken apart. */
  private readonly tests = new Map<Condition, IndexedTest>();
  private readonly statement: Statement;
  private readonly indexes: IndexUse;
  private readonly metadata: EntityMetadata;

  private constructor(
    private readonly session: Session,
    private readonly catalog: Catalog,
    private readonly conditions: readonly Condition[],
  ) {
    this.statement = session.newStatement();
    this.indexes = new IndexUse(session, catalog, conditions);
    this.metadata = session.source.metadata;
  }

  static async of(session: Session, conditions: readonly Condition[]): Promise<Estimates> {
    const estimates = new Estimates(session, await session.catalog(), conditions);
    await estimates.ask();
    return estimates;
  }

  /** The work of testing every condition on each of the listed rows. */
  get workToTest(): number {
    return (this.listedRows ?? Infinity) * workToTestOneRow(this.conditions, this.metadata);
  }

  /** The work of finding the rows that pass a condition, starting from the condition. */
  workToStartFrom(condition: Condition): number {
    const parts = partsOf(condition, this.metadata);
    if (parts) {
      const work = parts.map((part) => this.workToStartFrom(part));
      return condition.kind === 'or' ? work.reduce((sum, one) => sum + one, 0) : Math.min(...work);
    }
    const hops = firstHopsOf(condition, this.metadata);
    const test = this.tests.get(alternativesOf(condition)[0]!);
    if (test) return test.rows * (hops.length > 0 ? WORK.relatedMatch : WORK.ownMatch);

    const sizeOf = (table: EntityMetadata): number => this.catalog.sizeOf(table) ?? 0;
    if (hops.length === 0) return (this.listedRows ?? sizeOf(this.metadata)) * WORK.scannedRow;
    return hops.reduce((sum, { relation }) => sum + sizeOf(nextEntity(relation)), 0) * WORK.scannedRow;
  }

  /** Replaces the doubtful estimates that are below some amount of work by counts, which stop at that amount. */
  async checkUpTo(work: number): Promise<void> {
    const { session, statement } = this;
    const enough = Math.ceil(work / WORK.relatedMatch);
    for (const test of this.tests.values()) {
      if (!test.isDoubtful || test.rows >= enough) continue;
      const filterClauses = `FROM (${test.select}${limitClause(enough)}) ${statement.newName()}`;
      test.rows = await countRows(session, { statement, filterClauses });
    }
  }

  private async ask(): Promise<void> {
    const { session, statement } = this;
    const related = conjunctsOf(this.conditions).filter((one) => firstHopsOf(one, this.metadata).length > 0);
    for (const condition of related) this.addTestsOf(condition);
    const tests = [...this.tests.values()];
    const listed = this.listedRowsQuery();
    const selects = [...tests.map(({ select }) => select), ...(listed ? [listed] : [])];
    if (selects.length === 0) return;

    const rows = await session.dialect.expectedRows?.(selects, (sql) => session.rows(sql, statement));
    if (!rows) return;
    for (const [index, test] of tests.entries()) test.rows = rows[index]!;
    this.listedRows = rows[tests.length];
  }

  private listedRowsQuery(): string | undefined {
    const filters = this.indexes.narrowingFilters();
    return filters && `SELECT 1 ${new FromWhere(this.session, filters, this.statement).filterClauses}`;
  }

  private addTestsOf(condition: Condition): void {
    const parts = partsOf(condition, this.metadata);
    for (const part of parts ?? []) this.addTestsOf(part);
    if (parts || this.tests.size === MAX_ESTIMATED_TESTS) return;
    if (isTestOfOneTable(condition, this.metadata) && this.indexes.serves(condition))
      this.tests.set(alternativesOf(condition)[0]!, this.indexedTest(condition));
  }

  /** No scope applies, because an index on the tested column finds the rows of every tenant. */
  private indexedTest(condition: Condition): IndexedTest {
    const root = new Table(this.statement, this.metadata, existingRows);
    const [hop] = firstHopsOf(condition, this.metadata);
    const { first, related } = hop ? root.subquery(hop.relation) : { first: root, related: root };
    let pathContext = new PathContext(root);
    if (hop?.toMany) pathContext = pathContext.fix(hop.path, related);
    else if (hop) root.parents.set(hop.relation, related);

    // A child cannot have all the values at once, and each value is looked up.
    const members = alternativesOf(condition).map((member) =>
      member.kind === 'comparison' && member.operator === 'hasAll' ? { ...member, operator: 'hasAny' } : member,
    );
    const where = conditionSql({ kind: 'or', members }, pathContext);
    const select = `SELECT 1 AS one FROM ${first.reference}${first.joinClauses} WHERE ${where}`;
    return { select, isDoubtful: first.joins.length > 0, rows: 0 };
  }
}

/** The smaller conditions from which a lookup of this one would start; `undefined` if it cannot be taken apart. */
function partsOf(condition: Condition, metadata: EntityMetadata): readonly Condition[] | undefined {
  if (condition.kind === 'some') return [condition.member];
  if (!('members' in condition) || isTestOfOneTable(condition, metadata)) return undefined;
  const branches = condition.kind === 'or' ? branchesOf(condition.members, metadata) : [];
  return branches.length > 1 ? branches : condition.members;
}
