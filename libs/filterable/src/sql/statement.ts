import type { EntityMetadata } from 'typeorm';
import type { ListQuery } from '../specification/list-query.js';
import type { Operand } from '../specification/tree.js';
import type { Dialect } from './dialects/dialect.js';
import type { Bind } from './fragments.js';

/**
 * The bound values that only the database can check, such as addresses and intervals, each with what it is compared
 * with, or with `request` if an expression took it from there. If the database cannot read one of these, the request is at fault.
 */
export type UnparsedValues = Map<string, Operand | 'request'>;

/**
 * The names and parameters of the SQL written for one query. Fragments refer to parameters by name, so they can be
 * reused and reordered.
 */
export class Statement {
  readonly parameters: Record<string, unknown> = {};
  /** The parameters of a caller's builder, which are bound the way that TypeORM would bind them. */
  readonly builderParameters: Record<string, unknown> = {};
  /** Whether it orders by text that may be longer than the database compares by default. */
  sortsLongText = false;
  /** Whether aggregates over the listed rows' children are joined as groups, and not written as subqueries. */
  groupsChildren = false;
  /** Whether every test of children is run for each listed row, so that the database cannot start from the children. */
  testsRowByRow = false;
  /** Says for which tables at the end of a many-to-many relation a test is written as in `junction-test.ts`. */
  findsTargetsOnce?: (target: EntityMetadata) => boolean;
  /** The index by which the listed table must be read. */
  forcedIndex?: string;
  private names = 0;
  private subqueryTables = 0;

  /**
   * @param prefix Starts every generated name; it differs from the aliases in a caller's builder.
   * @param suffix Ends the name of every parameter.
   * @param unparsedValues Is added to as the SQL is written. The statements of a session share one.
   */
  constructor(
    readonly dialect: Dialect,
    readonly query: ListQuery,
    readonly withDeleted: boolean,
    private readonly prefix: string,
    private readonly suffix: string,
    readonly unparsedValues: UnparsedValues = new Map(),
  ) {}

  newName(): string {
    return this.prefix + this.names++;
  }

  /** The same statement, for a part that is planned on its own, as a branch of a union is. */
  forOwnQuery(): this {
    this.subqueryTables = 0;
    return this;
  }

  /** Whether the planner can still afford to order the joins of a subquery with this many tables. */
  leavesToPlanner(tables: number): boolean {
    this.subqueryTables += tables;
    return !this.testsRowByRow && this.subqueryTables <= this.dialect.mostFlattenedTables;
  }

  readonly bind: Bind = (value) => {
    const name = this.newName() + this.suffix;
    this.parameters[name] = this.dialect.forDriver?.(value) ?? value;
    return `:${name}`;
  };
}
