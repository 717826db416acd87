import type { CountMode } from '../../settings/settings.js';
import { conditionsOf, type Filter, type GroupKey } from '../../specification/list-query.js';
import type { Condition, Operand } from '../../specification/tree.js';
import type { Row } from '../../sql/fragments.js';
import type { LoadTree } from '../loading/load-tree.js';
import type { Session } from '../session/session.js';
import { FromWhere, type GroupedRows } from '../sources/from-where.js';
import { Estimates } from './estimates.js';
import type { Slice } from './ordered-rows.js';
import { scopeSizeOf } from './scope-size.js';
import { type Split, splitsOf } from './split-or.js';
import type { MatchFacts, Strategy } from './strategy.js';
import type { FacetTask, Strategies } from './tasks.js';

/** The rows that pass a query's conditions. It runs strategies to read or count them, and remembers what those learn. */
export class Matches {
  readonly conditions: readonly Condition[];
  private askedScopeSize?: Promise<number | undefined>;
  private askedEstimates?: Promise<Estimates>;
  private facts: MatchFacts = {};
  private plainFromWhere?: FromWhere;
  private allSplits?: readonly Split[];

  /** @param filters The query's filters that apply. A facet leaves out those on its own field. */
  constructor(
    readonly session: Session,
    readonly strategies: Strategies,
    filters: readonly Filter[] = session.query.filters,
  ) {
    const { query } = session;
    this.conditions = conditionsOf(filters === query.filters ? query : { ...query, filters });
  }

  get known(): MatchFacts {
    return this.facts;
  }

  learn(facts: MatchFacts): void {
    this.facts = { ...this.facts, ...facts };
  }

  /** The conditions as they are written, which suits any tables. */
  get plain(): FromWhere {
    this.plainFromWhere ??= new FromWhere(this.session, this.conditions);
    return this.plainFromWhere;
  }

  /** The ORs across tables among the conditions. */
  get splits(): readonly Split[] {
    this.allSplits ??= splitsOf(this.conditions, this.session);
    return this.allSplits;
  }

  scopeSize(): Promise<number | undefined> {
    return (this.askedScopeSize ??= scopeSizeOf(this.session, this.conditions));
  }

  /** The database is asked when a strategy first needs to know. */
  estimates(): Promise<Estimates> {
    return (this.askedEstimates ??= Estimates.of(this.session, this.conditions));
  }

  async rows(slice: Slice, tree: LoadTree, count: CountMode): Promise<Row[]> {
    const keysFirst = await this.strategies.cutsKeysFirst(this, slice, tree);
    return this.run('page', this.strategies.page, { matches: this, slice, tree, count, keysFirst });
  }

  count(): Promise<number> {
    return this.run('count', this.strategies.count, { matches: this });
  }

  /** New FROM and WHERE clauses for a statement that reads these operands of every match. */
  fromWhere(operands: readonly Operand[]): Promise<FromWhere> {
    return this.run('fromWhere', this.strategies.fromWhere, { matches: this, operands });
  }

  /** The rows from which to count facets on these keys. */
  async facetRows(keys: readonly GroupKey[], search?: FacetTask['search']): Promise<GroupedRows> {
    const fromWhere = await this.fromWhere(keys.map(({ operand }) => operand));
    return this.run('facet', this.strategies.facet, { matches: this, fromWhere, keys, search });
  }

  private async run<Task, Result>(
    taskName: string,
    strategies: readonly Strategy<Task, Result>[],
    task: Task,
  ): Promise<Result> {
    for (const strategy of strategies) {
      if (!strategy.applies(task)) continue;
      if (strategy.pays && !(await strategy.pays(task))) continue;
      const attempt = await strategy.read(task);
      this.session.source.recorder?.noteStrategy(taskName, strategy.name, attempt.gaveUp ?? false);
      if (attempt.learned) this.learn(attempt.learned);
      if (!attempt.gaveUp) return attempt.result;
    }
    throw new Error('every strategy gave up; a list of strategies must end with one that never does');
  }
}
