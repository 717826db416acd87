import { misconfigured } from '../errors/configuration.error.js';
import { all, labelled, labelledValues, type Row } from '../sql/fragments.js';
import { limitClause, orderClause, type OrderKey, orderKeys, reversed } from '../sql/order.js';
import { type Position, seekTests } from '../sql/seek.js';
import { Table } from '../sql/table.js';
import type { LoadPlan } from './loading/load-plan.js';
import { selectionOf } from './loading/joined-loads.js';
import type { Scan } from './scan.js';
import type { Session } from './session.js';

/** A lookup by position knows the row's key, unless that is itself too long for a cursor. */
const MOST_CANDIDATES = 100;

const TOTAL = 'COUNT(*) OVER () AS total';

const sameValues = (a: Position, b: Position): boolean => a.values.every((value, index) => value === b.values[index]);

export function neverEnding(): never {
  return misconfigured(
    'the value of a sort key did not come back whole, so paging would lose rows or never end; declare its type',
  );
}

/** Which rows of an order to read. */
export interface Slice {
  readonly limit?: number;
  readonly offset?: number;
  /** Set for keyset paging, whose rows tell their position. */
  readonly seek?: { readonly position?: Position; readonly backward: boolean };
}

/** The rows of one scan, in the query's order. */
export class OrderedRows {
  readonly order: readonly OrderKey[];

  constructor(
    private readonly session: Session,
    readonly scan: Scan,
    private readonly plan: LoadPlan,
  ) {
    this.order = orderKeys(session.query.sorts, plan.key.columns, scan.reach);
  }

  orderFor({ seek }: Slice): readonly OrderKey[] {
    return seek?.backward ? reversed(this.order) : this.order;
  }

  /** The tests for the rows that follow a slice's position, to be run one after the other. */
  testsFor(slice: Slice): (string | undefined)[] {
    const position = slice.seek?.position;
    return position ? seekTests(this.orderFor(slice), position, this.scan.statement) : [undefined];
  }

  /** @param keysFirst Cuts the slice from the keys alone, and only then reads its rows and what is joined to them. */
  async read(slice: Slice, keysFirst: boolean, bound?: string): Promise<Row[]> {
    const { limit, seek } = slice;
    let rows: Row[] = [];
    for (const seekTest of this.testsFor(slice)) {
      if (rows.length === limit) break;
      const test = bound ? all([...(seekTest ? [seekTest] : []), bound]) : seekTest;
      const rest = { ...slice, limit: limit && limit - rows.length };
      const found = await this.session.rows(
        keysFirst ? this.keysFirstSql(rest, test) : this.directSql(rest, test),
        this.scan.statement,
      );
      rows = rows.length > 0 ? rows.concat(found) : found;
    }
    const position = seek?.position;
    if (position && !position.inclusive && rows.some((row) => sameValues(this.positionOf(row), position)))
      neverEnding();
    return rows;
  }

  /** A slice by offset, of which each row tells the number of all matches, as `total`. */
  readCounted(slice: Slice, keysFirst: boolean): Promise<Row[]> {
    const sql = keysFirst ? this.keysFirstSql(slice, undefined, true) : this.directSql(slice, undefined, true);
    return this.session.rows(sql, this.scan.statement);
  }

  /** The position of a row of a keyset slice, once it is certain that the next query will find the same place. */
  async resumableAt(row: Row): Promise<Position> {
    const position = this.positionOf(row);
    // The type tables vouch for columns. Only the database knows what an expression gives.
    const isDoubtful = this.order.map((_, index) => this.session.query.sorts[index]?.operand.kind === 'expression');
    if (isDoubtful.includes(true)) {
      const found = await this.positionsWith(
        position.values.map((value, index) => (isDoubtful[index] ? undefined : value)),
        position,
      );
      if (found.some((other) => !other.isSame && sameValues(other, position))) neverEnding();
    }
    return position;
  }

  /** The positions of rows that have these values, where `undefined` is any. `isSame` is whether the database holds one equal to `other`. */
  async positionsWith(known: readonly unknown[], other?: Position): Promise<(Position & { isSame: boolean })[]> {
    const { scan, order } = this;
    const { dialect, bind } = scan.statement;
    const equals = (values: readonly unknown[]): string =>
      all(
        order.flatMap(({ sql, type }, index) => {
          const value = values[index];
          if (value === undefined) return [];
          return value === null ? `${sql} IS NULL` : `${sql} = ${dialect.restore(value, type, bind)}`;
        }),
      );
    const values = [...this.exactValues(), `CASE WHEN ${equals(other?.values ?? [])} THEN 1 ELSE 0 END AS same`];
    const sql = `SELECT ${values.join(', ')} ${scan.clauses(equals(known))}${limitClause(MOST_CANDIDATES)}`;
    const rows = await this.session.rows(sql, scan.statement);
    return rows.map((row) => ({ ...this.positionOf(row), isSame: Number(row.same) === 1 }));
  }

  /** The position of a row of a keyset slice. */
  positionOf(row: Row): Position {
    return { values: labelledValues('s', this.order, row) };
  }

  private directSql(slice: Slice, test?: string, isCounted = false): string {
    const values = selectionOf(this.plan, this.scan.reach.root);
    if (isCounted) values.push(TOTAL);
    return `SELECT ${(slice.seek ? [...values, ...this.exactValues()] : values).join(', ')} ${this.cut(slice, test)}`;
  }

  private keysFirstSql(slice: Slice, test?: string, isCounted = false): string {
    const { plan, order } = this;
    const { root } = this.scan.reach;
    const { statement } = root;
    const [full, keys] = [new Table(statement, root.metadata, root.visibility), statement.newName()];
    const carried = [
      ...labelled(
        'k',
        plan.key.columns.map((column) => root.column(column)),
      ),
      ...labelled(
        'o',
        order.map(({ sql }) => sql),
      ),
      ...(slice.seek ? this.exactValues() : []),
    ];
    const values = [
      ...selectionOf(plan, full),
      ...(slice.seek
        ? labelled(
            's',
            order.map((_, index) => `${keys}.s${index}`),
          )
        : []),
    ];
    if (isCounted) {
      carried.push(TOTAL);
      values.push(`${keys}.total`);
    }
    const on = all(plan.key.columns.map((column, index) => `${full.column(column)} = ${keys}.k${index}`));
    const again = orderClause(
      this.orderFor(slice).map((key, index) => ({ ...key, sql: `${keys}.o${index}` })),
      statement.dialect,
    );
    return `SELECT ${values.join(', ')} FROM (SELECT ${carried.join(', ')} ${this.cut(slice, test)}) ${keys} INNER JOIN ${full.reference} ON ${on}${full.joinClauses}${again}`;
  }

  private cut(slice: Slice, test?: string): string {
    return (
      this.scan.clauses(test) +
      orderClause(this.orderFor(slice), this.session.dialect) +
      limitClause(slice.limit, slice.offset)
    );
  }

  private exactValues(): string[] {
    return labelled(
      's',
      this.order.map((key) => this.session.dialect.exact(key)),
    );
  }
}
