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
  /**
   * How many of them do not continue the path of the one around them. `books.reviews` inside `books` continues it.
   * `awards` inside `books` restarts, and multiplies the work: it can run once for each book.
   */
  readonly restarts: number;
}

/**
 * What paths mean at one place in a statement: the root table, and the one child that each to-many path stands for.
 *
 * A to-many path is *open* until a subquery or a join has *fixed* it to one child. Within that subquery, every path
 * that starts with it reads the same child. For a list of authors:
 *
 * ```ts
 * const outer = new PathContext(authors); // `books` is open
 * const books = outer.subquery(hops); // the hops of `books`, which is fixed in `books.pathContext`
 * const book = books.pathContext.table(hops); // the same table on every call
 * books.exists(`${book.column(year)} > 2000`);
 * // EXISTS (SELECT 1 FROM book b WHERE b.authorId = a.id AND b.year > 2000)
 * ```
 *
 * Fixing a path returns a new context, so `books` is still open in `outer`.
 */
export class PathContext {
  constructor(
    readonly root: Table,
    private readonly children: ReadonlyMap<string, Table> = new Map(),
    private readonly nesting?: Nesting,
  ) {}

  /** Whether every to-many path is still open. */
  get isOutermost(): boolean {
    return this.children.size === 0;
  }

  /**
   * The hops up to and including the first open to-many relation, if there is one. For `books.reviews` that is
   * `books`, or `books.reviews` once `books` is fixed.
   */
  upToOpenRelation(hops: readonly Hop[]): readonly Hop[] | undefined {
    const index = hops.findIndex(({ toMany, path }) => toMany && !this.children.has(path));
    return index < 0 ? undefined : hops.slice(0, index + 1);
  }

  /** The table at the end of hops whose to-many relations are all fixed. */
  table(hops: readonly Hop[]): Table {
    let table = this.root;
    for (const { relation, path, toMany } of hops) {
      table = toMany ? this.children.get(path)! : table.leftJoin(relation);
    }
    return table;
  }

  /**
   * The hops up to and including the relation at which a subquery along `hops` starts: the first open to-many
   * relation, or the last to-many relation if all are fixed.
   */
  wayToSubquery(hops: readonly Hop[]): readonly Hop[] {
    return this.upToOpenRelation(hops) ?? hops.slice(0, hops.findLastIndex(({ toMany }) => toMany) + 1);
  }

  /**
   * A subquery over the children along `hops`. It keeps the fixed children on the way, but always ranges over the last
   * to-many relation anew. With `books` fixed, `books.reviews` is the reviews of that book, and `books` is all of the
   * author's books again.
   */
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
      // A database's planner may turn `EXISTS` into a join. It leaves the form with `LIMIT 1` as a subquery.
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
    const parent = this.table(way.slice(0, -1));
    const child = parent.join(kind, relation);
    return this.fix(path, child).joinChildren(hops, kind);
  }

  private nestingAt(path: string): Nesting {
    const { nesting } = this;
    let restarts = nesting?.restarts ?? 0;
    if (nesting && !path.startsWith(`${nesting.path}.`)) restarts += 1;
    // The limit protects the server from clients, so a query that was started in code may exceed it.
    const { isFromClient, settings } = this.root.statement.query;
    if (isFromClient && restarts > settings.limits.nestedRelations) refuse('tooComplex');
    return { path, restarts };
  }

  /** A copy of this context in which `path` stands for `child`. The paths below `path` become open again. */
  fix(path: string, child: Table, nesting = this.nesting && { ...this.nesting, path }): PathContext {
    const unaffected = [...this.children].filter(([fixed]) => !fixed.startsWith(`${path}.`));
    return new PathContext(this.root, new Map(unaffected).set(path, child), nesting);
  }
}
