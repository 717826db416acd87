import { misconfigured } from '../../errors/configuration.error.js';
import { all, labelled, labelledValues, type Row } from '../../sql/fragments.js';
import { limitClause, orderClause, type OrderKey, orderKeys, reversed } from '../../sql/order.js';
import { type Position, seekTests } from '../../sql/seek.js';
import { Table } from '../../sql/table.js';
import { type LoadTree, selectionOf } from '../loading/load-tree.js';
import type { FromWhere } from '../sources/from-where.js';
import type { Session } from '../session/session.js';

/** Bounds `positionsWith`. It usually knows the row's key and finds one row, unless the key was too long for a cursor. */
const MAX_CANDIDATES = 100;

const sameValues = (a: Position, b: Position): boolean => a.values.every((value, index) => value === b.values[index]);

/** The test for a row of a keyset slice that has this position. It runs for every row, so it builds nothing. */
function isAt({ values }: Position): (row: Row) => boolean {
  const labels = values.map((_, index) => `s${index}`);
  return (row) => labels.every((label, index) => row[label] === values[index]);
}

export function rejectInexactSortValue(): never {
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

/** What one statement adds to the plain query for a slice. */
interface SliceOptions {
  /** One more test for the WHERE clause. */
  readonly test?: string;
  /** Has each row tell the number of all matches, as `total`. */
  readonly isCounted?: boolean;
  /** Reads only the first `length` rows of the order, and keeps those that pass the test `matches`. */
  readonly among?: { readonly length: number; readonly matches: string };
}

/**
 * Reads the rows of a `FromWhere` in the query's order. Its statements label the entity's key `k0`, `k1`, …, the sort
 * values for an outer ORDER BY `o0`, `o1`, …, and their exact forms for a cursor `s0`, `s1`, …
 */
export class OrderedRows {
  readonly order: readonly OrderKey[];

  constructor(
    private readonly session: Session,
    readonly fromWhere: FromWhere,
    private readonly tree: LoadTree,
  ) {
    this.order = orderKeys(session.query.sorts, tree.key.columns, fromWhere.pathContext);
  }

  orderFor({ seek }: Slice): readonly OrderKey[] {
    return seek?.backward ? reversed(this.order) : this.order;
  }

  /** The tests for the rows that follow a slice's position, to be run one after the other. */
  testsFor(slice: Slice): (string | undefined)[] {
    const position = slice.seek?.position;
    return position ? seekTests(this.orderFor(slice), position, this.fromWhere.statement) : [undefined];
  }

  /** @param keysFirst Cuts the slice from the keys alone, and only then reads its rows and what is joined to them. */
  async read(slice: Slice, keysFirst: boolean, ownTest?: string): Promise<Row[]> {
    const { limit } = slice;
    let rows: Row[] = [];
    for (const seekTest of this.testsFor(slice)) {
      if (rows.length === limit) break;
      const test = ownTest ? all([...(seekTest ? [seekTest] : []), ownTest]) : seekTest;
      const found = await this.fetch({ ...slice, limit: limit && limit - rows.length }, keysFirst, { test });
      rows = rows.length > 0 ? rows.concat(found) : found;
    }
    return rows;
  }

  /** The first statement that `read` sends for a slice. */
  firstSql(slice: Slice, keysFirst: boolean): string {
    return this.sql(slice, keysFirst, { test: this.testsFor(slice)[0] });
  }

  /** A slice by offset, of which each row tells the number of all matches, as `total`. */
  readCounted(slice: Slice, keysFirst: boolean): Promise<Row[]> {
    return this.fetch(slice, keysFirst, { isCounted: true });
  }

  /** The start of a slice of the rows that pass `matches`: as much of it as lies among the first `length` rows. */
  readAmongFirst(length: number, matches: string, slice: Slice, keysFirst: boolean): Promise<Row[]> {
    return this.fetch(slice, keysFirst, { test: this.testsFor(slice)[0], among: { length, matches } });
  }

  /** The position of a row of a keyset slice, once it is certain that the next query will find the same place. */
  async resumableAt(row: Row): Promise<Position> {
    const position = this.positionOf(row);
    // A column's type says how to read its value exactly. An expression's value may lose digits, so it is checked.
    const isDoubtful = this.order.map((_, index) => this.session.query.sorts[index]?.operand.kind === 'expression');
    if (isDoubtful.includes(true)) {
      const found = await this.positionsWith(
        position.values.map((value, index) => (isDoubtful[index] ? undefined : value)),
        position,
      );
      if (found.some((other) => !other.isSame && sameValues(other, position))) rejectInexactSortValue();
    }
    return position;
  }

  /** The positions of rows that have these values, where `undefined` is any. `isSame` is whether the database holds one equal to `other`. */
  async positionsWith(known: readonly unknown[], other?: Position): Promise<(Position & { isSame: boolean })[]> {
    const { fromWhere, order } = this;
    const { dialect, bind } = fromWhere.statement;
    const equals = (values: readonly unknown[]): string =>
      all(
        order.flatMap(({ sql, type }, index) => {
          const value = values[index];
          if (value === undefined) return [];
          return value === null ? `${sql} IS NULL` : `${sql} = ${dialect.restore(value, type, bind)}`;
        }),
      );
    const values = [...this.exactValues(), `CASE WHEN ${equals(other?.values ?? [])} THEN 1 ELSE 0 END AS same`];
    const sql = `SELECT ${values.join(', ')} ${fromWhere.clauses(equals(known))}${limitClause(MAX_CANDIDATES)}`;
    const rows = await this.session.rows(sql, fromWhere.statement);
    return rows.map((row) => ({ ...this.positionOf(row), isSame: Number(row.same) === 1 }));
  }

  /** The position of a row of a keyset slice. */
  positionOf(row: Row): Position {
    return { values: labelledValues('s', this.order, row) };
  }

  private async fetch(slice: Slice, keysFirst: boolean, options: SliceOptions): Promise<Row[]> {
    const rows = await this.session.rows(this.sql(slice, keysFirst, options), this.fromWhere.statement);
    const position = slice.seek?.position;
    if (position && !position.inclusive && rows.some(isAt(position))) rejectInexactSortValue();
    return rows;
  }

  private sql(slice: Slice, keysFirst: boolean, options: SliceOptions): string {
    return keysFirst ? this.keysFirstSql(slice, options) : this.directSql(slice, options);
  }

  private directSql(slice: Slice, options: SliceOptions): string {
    const values = selectionOf(this.tree, this.fromWhere.pathContext.root);
    return this.sliceSql(
      options.among || options.isCounted ? [...values, ...this.orderValues()] : values,
      slice,
      options,
    );
  }

  /**
   * Sorts and cuts narrow rows, and reads whole rows only for the slice:
   *
   *     SELECT whole.* FROM (SELECT id AS k0, name AS o0, id AS o1 FROM ticket WHERE … ORDER BY name, id LIMIT 20) page
   *     INNER JOIN ticket whole ON whole.id = page.k0 ORDER BY page.o0, page.o1
   */
  private keysFirstSql(slice: Slice, options: SliceOptions): string {
    const { tree, order } = this;
    const { root } = this.fromWhere.pathContext;
    const { statement } = root;
    const full = new Table(statement, root.metadata, root.visibility);
    const keys = statement.newName();
    const keyColumns = tree.key.columns.map((column) => root.column(column));
    const values = selectionOf(tree, full);
    if (slice.seek) values.push(...order.map((_, index) => `${keys}.s${index} AS s${index}`));
    if (options.isCounted) values.push(`${keys}.total`);
    const on = all(tree.key.columns.map((column, index) => `${full.column(column)} = ${keys}.k${index}`));
    const inner = this.sliceSql([...labelled('k', keyColumns), ...this.orderValues()], slice, options);
    const from = `FROM (${inner}) ${keys} INNER JOIN ${full.reference} ON ${on}${full.joinClauses}`;
    return `SELECT ${values.join(', ')} ${from}${this.orderAgain(keys, slice)}`;
  }

  /** The query for some values of a slice's rows. For `among` and `isCounted`, those must include `orderValues`. */
  private sliceSql(given: readonly string[], slice: Slice, { test, isCounted, among }: SliceOptions): string {
    const values = slice.seek ? given.concat(this.exactValues()) : [...given];
    if (isCounted) values.push('COUNT(*) OVER () AS total');
    if (among) values.push(`(${among.matches}) AS matches`);
    const clauses = this.fromWhere.clauses(test);
    const orderBy = orderClause(this.orderFor(slice), this.session.dialect);
    const ordered = `SELECT ${values.join(', ')} ${clauses}${orderBy}`;
    const ending = limitClause(slice.limit, slice.offset);
    if (isCounted && this.session.dialect.streamsSubqueries) {
      // Every match is read anyway. In one query, the database would still walk the order's index, past all other rows.
      const counted = this.fromWhere.statement.newName();
      return `SELECT * FROM (SELECT ${values.join(', ')} ${clauses}) ${counted}${this.orderAgain(counted, slice)}${ending}`;
    }
    if (!among) return ordered + ending;
    const first = this.fromWhere.statement.newName();
    const firstRows = ordered + limitClause(among.length);
    return `SELECT * FROM (${firstRows}) ${first} WHERE ${first}.matches${this.orderAgain(first, slice)}${ending}`;
  }

  private orderValues(): string[] {
    return labelled(
      'o',
      this.order.map(({ sql }) => sql),
    );
  }

  /** The order, for a query around one that selected `orderValues`. */
  private orderAgain(alias: string, slice: Slice): string {
    return orderClause(
      this.orderFor(slice).map((key, index) => ({ ...key, sql: `${alias}.o${index}` })),
      this.session.dialect,
    );
  }

  private exactValues(): string[] {
    return labelled(
      's',
      this.order.map((key) => this.session.dialect.exact(key)),
    );
  }
}
