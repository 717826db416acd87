import type { Column } from '../../typeorm/metadata.js';
import { all, any, labelled, labelledValues, type Row, type TypedSql } from '../../sql/fragments.js';
import type { Table } from '../../sql/table.js';

/** Keeps a query under SQLite's 32,766 parameters, the conditions' values included, and a list of composite keys quick to plan. */
const MAX_SIMPLE_KEYS = 20_000;
const MAX_COMPOSITE_KEYS = 1000;

/** Tells a null from the text `null`. */
const NULL_KEY = '\0null';

/** The columns that identify rows, selected under a label so that their values come back exactly. */
export class RowKey {
  private readonly firstLabel: string;

  constructor(
    readonly columns: readonly Column[],
    private readonly label = 'k',
  ) {
    this.firstLabel = `${label}0`;
  }

  /** The same key under another label, for a query that selects two keys. */
  as(label: string): RowKey {
    return new RowKey(this.columns, label);
  }

  select(table: Table): string[] {
    return labelled(
      this.label,
      this.columns.map((column) => table.statement.dialect.exact(table.typedColumn(column))),
    );
  }

  /** Text that differs for any two keys, such as (11, 101) and (1, 1101). */
  identify(row: Row): string {
    if (this.columns.length > 1) return JSON.stringify(this.valuesOf(row));
    return row[this.firstLabel] === null ? NULL_KEY : String(row[this.firstLabel]);
  }

  /** False in the row that a left join gives for nothing. */
  isPresent(row: Row): boolean {
    return this.valuesOf(row).some((value) => value !== null);
  }

  /** A row that holds this key under the label of `other`. */
  relabel(row: Row, other: RowKey): Row {
    return Object.fromEntries(this.valuesOf(row).map((value, index) => [other.label + index, value]));
  }

  /** The rows that have each key, added to `groups`. */
  group(rows: readonly Row[], groups = new Map<string, Row[]>()): Map<string, Row[]> {
    for (const row of rows) {
      const id = this.identify(row);
      const group = groups.get(id);
      if (group) group.push(row);
      else groups.set(id, [row]);
    }
    return groups;
  }

  /** One of `rows` for each key, in batches that one query can ask for. */
  batches(rows: readonly Row[]): Row[][] {
    return this.split([...new Map(rows.map((row) => [this.identify(row), row])).values()]);
  }

  /** Rows whose keys all differ, in batches that one query can ask for. */
  split(distinct: readonly Row[]): Row[][] {
    const size = this.columns.length === 1 ? MAX_SIMPLE_KEYS : MAX_COMPOSITE_KEYS;
    return Array.from({ length: Math.ceil(distinct.length / size) }, (_, index) =>
      distinct.slice(index * size, (index + 1) * size),
    );
  }

  /** That a row of `table` has the key of one of `rows`. */
  among(table: Table, rows: readonly Row[]): string {
    const { dialect, bind } = table.statement;
    const columns = this.columns.map((column) => table.typedColumn(column));

    // A declared `key` may have nulls, which equal nothing.
    if (columns.length === 1) {
      const column = columns[0]!;
      const values = rows.map((row) => row[this.firstLabel]).filter((value) => value !== null);
      const tests = values.length > 0 ? [dialect.inExactList(column, values, bind)] : [];
      return any(values.length < rows.length ? [...tests, `${column.sql} IS NULL`] : tests);
    }
    const equals = ({ sql, type }: TypedSql, value: unknown): string =>
      value === null ? `${sql} IS NULL` : `${sql} = ${dialect.restore(value, type, bind)}`;
    const keys = rows.map((row) => this.valuesOf(row));
    return any(keys.map((key) => all(columns.map((column, index) => equals(column, key[index])))));
  }

  private valuesOf(row: Row): unknown[] {
    return labelledValues(this.label, this.columns, row);
  }
}
