import { refuse } from '../errors/request-fault.js';
import type { Hop } from '../model/entity-path.js';
import { whereClause } from './fragments.js';
import type { Table } from './table.js';

/** A subquery over children. Write its parts with `pathContext`, then `select` them. */
export interface Subquery {
  readonly pathContext: PathContext;
  select(values: string, test?: string): string;
  exists(test?: string): string;
  /** Its FROM and WHERE clauses. */
  clauses(test?: string): string;
}

/** The subqueries around a place in a query. */
interface Nesting {
  /** The path of the innermost. */
  readonly path: string;
  /** How many of them do not go on from the child of the one around them, and so multiply its work. */
  readonly restarts: number;
}

/** What paths mean at one place in a query: the root table, and the child that each to-many path has been fixed to. */
export class PathContext {
  constructor(
    readonly root: Table,
    private readonly children: ReadonlyMap<string, Table> = new Map(),
    private readonly nesting?: Nesting,
  ) {}

  /** Whether no path stands for a child here. */
  get isOutermost(): boolean {
    return this.children.size === 0;
  }

  /** The hops up to the first to-many relation that is not fixed to a child yet. */
  upToOpenRelation(hops: readonly Hop[]): readonly Hop[] | undefined {
    const index = hops.findIndex(({ toMany, path }) => toMany && !this.children.has(path));
    return index < 0 ? undefined : hops.slice(0, index + 1);
  }

  /** The table at the end of hops whose to-many relations are all fixed. */
  table(hops: readonly Hop[]): Table {
    let table = this.root;
    for (const { relation, path, toMany } of hops) table = toMany ? this.children.get(path)! : table.leftJoin(relation);
    return table;
  }

  /** The hops up to the relation at which a subquery along `hops` starts. */
  wayToSubquery(hops: readonly Hop[]): readonly Hop[] {
    return this.upToOpenRelation(hops) ?? hops.slice(0, hops.findLastIndex(({ toMany }) => toMany) + 1);
  }

  /** A subquery over the children along `hops`. It starts from fixed children, but never ends at one. */
  subquery(hops: readonly Hop[]): Subquery {
    const way = this.wayToSubquery(hops);
    const { relation, path } = way.at(-1)!;
    const { first, related, tests } = this.table(way.slice(0, -1)).subquery(relation);
    const { statement } = first;
    const clauses = (test?: string): string =>
      `FROM ${first.reference}${first.joinClauses}${whereClause(test ? [...tests, test] : tests)}`;
    return {
      pathContext: this.fix(path, related, this.nestingAt(path)).joinChildren(hops),
      clauses,
      select: (values, test) => `(SELECT ${values} ${clauses(test)})`,
      // Planners turn `EXISTS` into a join, and leave the second form as it is.
      exists: (test) =>
        statement.leavesToPlanner(1 + first.joins.length)
          ? `EXISTS (SELECT 1 ${clauses(test)})`
          : `(SELECT 1 ${clauses(test)} LIMIT 1) IS NOT NULL`,
    };
  }

  /** Fixes the open to-many relations along `hops` with joins, which repeat the parent for each child. */
  joinChildren(hops: readonly Hop[], kind: 'INNER' | 'LEFT' = 'INNER'): PathContext {
    const way = this.upToOpenRelation(hops);
    if (!way) return this;
    const { relation, path } = way.at(-1)!;
    return this.fix(path, this.table(way.slice(0, -1)).join(kind, relation)).joinChildren(hops, kind);
  }

  private nestingAt(path: string): Nesting {
    const { nesting } = this;
    const restarts = nesting ? nesting.restarts + (path.startsWith(`${nesting.path}.`) ? 0 : 1) : 0;
    // The limit protects the server from clients, so a query that was started in code may exceed it.
    const { isFromClient, settings } = this.root.statement.query;
    if (isFromClient && restarts > settings.limits.nestedRelations) refuse('tooComplex');
    return { path, restarts };
  }

  /** This place, with a to-many path standing for one child. */
  fix(path: string, child: Table, nesting = this.nesting && { ...this.nesting, path }): PathContext {
    const unaffected = [...this.children].filter(([fixed]) => !fixed.startsWith(`${path}.`));
    return new PathContext(this.root, new Map(unaffected).set(path, child), nesting);
  }
}
