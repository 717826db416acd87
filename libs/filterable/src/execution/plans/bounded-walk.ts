// Where matches are common, walking along the order's index fills a page long before their keys could be looked up.
// Where they are rare, that walk reads the whole table. So it is tried, but only for a short way.
import { resolveField } from '../../model/field.js';
import { conditionSql } from '../../sql/conditions.js';
import type { Row } from '../../sql/fragments.js';
import { limitClause, orderClause } from '../../sql/order.js';
import { joinsRelations, type LoadTree } from '../loading/load-tree.js';
import { OrderedRows, type Slice } from '../ordered-rows.js';
import { Scan } from '../scan.js';
import type { Session } from '../session.js';
import { mostKeysOf } from './look-up-keys.js';
import type { Split } from './split-or.js';

/** In rows. It fills a page of 20 where about one row in 16 matches. */
const FIRST_WALK = 336;
/** A later walk goes this many times as far as it is expected to need. */
const MARGIN = 3;

/** A walk sorts rows that do not match too, and hand-written SQL might fail on those. */
export const canWalk = ({ source, query }: Session): boolean =>
  query.sorts.every(
    ({ operand }) =>
      operand.kind === 'path' && !resolveField(source.metadata, operand).paths[0]!.column?.isVirtualProperty,
  );

/** Walks for one slice. Each gives the slice only if it has filled it, since more matches may lie beyond its end. */
export class BoundedWalk {
  private readonly rows: OrderedRows;
  private readonly matches: string;
  private readonly needed: number;

  /** @param size The number of rows in the table. */
  constructor(
    private readonly session: Session,
    private readonly tree: LoadTree,
    private readonly split: Split,
    private readonly slice: Slice & { readonly limit: number },
    private readonly keysFirst: boolean,
    private readonly size: number,
  ) {
    this.rows = new OrderedRows(session, new Scan(session, split.others), tree);
    this.matches = conditionSql({ kind: 'or', members: split.branches }, this.rows.scan.reach);
    this.needed = (slice.offset ?? 0) + slice.limit;
  }

  /** Walks a short way, and then further if the matches that it met are too dense for a lookup. */
  async probe(): Promise<Row[] | undefined> {
    const { slice, needed } = this;
    const length = this.session.query.forcedPlans?.walk?.length ?? FIRST_WALK;
    const rows = await this.read({ limit: needed, seek: slice.seek }, length);
    if (rows.length === needed) return rows.slice(slice.offset);
    const expected = (rows.length / length) * this.size;
    return expected > mostKeysOf(this.tree.metadata, this.size) ? this.expectingAtLeast(expected) : undefined;
  }

  /** Walks far enough for a table with this many matches, if they are spread evenly. */
  async expectingAtLeast(matches: number): Promise<Row[] | undefined> {
    const length = Math.ceil((MARGIN * this.needed * this.size) / matches);
    const isShort = length < this.size || this.session.query.forcedPlans;
    const rows = isShort ? await this.read(this.slice, length) : [];
    return rows.length === this.slice.limit ? rows : undefined;
  }

  private async read(slice: Slice, length: number): Promise<Row[]> {
    const { session, tree, rows, matches, keysFirst } = this;
    if (!session.dialect.streamsSubqueries) {
      const range = this.rangeOf(slice, length);
      return range ? rows.read(slice, keysFirst, `${matches} AND ${range}`) : [];
    }
    // What is selected would be worked out for every row on the way.
    const isCostly = joinsRelations(tree) || tree.metadata.columns.some((column) => column.isVirtualProperty);
    return rows.readAmongFirst(length, matches, slice, keysFirst || isCostly);
  }

  /** A test that the first `length` rows pass. Those that fail it all come after those that pass. */
  private rangeOf(slice: Slice, length: number): string | undefined {
    const { session, tree, split, rows } = this;
    const first = rows.orderFor(slice)[0]!;
    // A TIMESTAMP might be compared on the session's clock, where an hour repeats.
    if (first.nulls || first.type.native === 'timestamp') return undefined;
    const ahead = new OrderedRows(session, new Scan(session, split.others, rows.scan.statement), tree);
    const key = ahead.orderFor(slice)[0]!;
    const keys = `SELECT ${key.sql} ${ahead.scan.clauses(ahead.testsFor(slice)[0])}${orderClause([key], session.dialect)}`;
    // The start cuts nothing off. But with one bound from a subquery, MariaDB would read the index to its end.
    const [start, end] = [`(${keys}${limitClause(1)})`, `(${keys}${limitClause(1, length)})`];
    return `${first.sql} BETWEEN ${first.direction === 'asc' ? `${start} AND ${end}` : `${end} AND ${start}`}`;
  }
}
