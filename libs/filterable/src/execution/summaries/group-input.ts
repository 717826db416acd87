import { keyColumns } from '../../model/entity-path.js';
import type { Field } from '../../model/field.js';
import type { ChildScope } from '../../specification/tree.js';
import { all, labelled, type TypedSql, whereClause } from '../../sql/fragments.js';
import { childScopeTest, fieldSql } from '../../sql/operands.js';
import { PathContext } from '../../sql/path-context.js';
import { Table } from '../../sql/table.js';
import type { GroupedRows } from '../sources/from-where.js';

/**
 * The rows that a summary groups: one for each entity and each distinct key that it has, so nothing is counted twice.
 * Every level of the query has the same alias, so the SQL for a value is right in all that follow.
 */
export class GroupInput {
  private readonly alias: string;
  private readonly values: string[] = [];
  /** The values that are passed on beside the elements of arrays. */
  private readonly kept: string[] = [];
  private readonly arrays: { readonly from: string; readonly element: string }[] = [];
  private readonly children: { readonly alias: string; readonly select: string }[] = [];

  constructor(private readonly fromWhere: GroupedRows) {
    this.alias = fromWhere.statement.newName();
  }

  /** Where `childValue` repeats the members, the test that picks one row of each. */
  get isFirst(): string {
    return `${this.alias}.place = 1`;
  }

  /** The number of entities in a group, where `childValue` does not repeat them. */
  count(): string {
    const { weight } = this.fromWhere;
    return weight ? `SUM(${this.carry({ sql: weight, type: { kind: 'bigint' } }).sql})` : 'COUNT(*)';
  }

  /** Passes a value out of the scan. An array gets only as far as `spreadArray`. */
  carry({ sql, type }: TypedSql, use?: 'array'): TypedSql {
    const carried = `${this.alias}.v${this.values.push(sql) - 1}`;
    if (!use) this.kept.push(carried);
    return { sql: carried, type };
  }

  /** Makes a member of each element that a table function gives, nulls aside. */
  spreadArray(from: string, { sql: element, type }: TypedSql): TypedSql {
    return { sql: `${this.alias}.e${this.arrays.push({ from, element }) - 1}`, type };
  }

  /** Repeats each member for the distinct values that its children have. */
  childValue(field: Field, scope: ChildScope | undefined): TypedSql {
    const { statement, pathContext: outer, filterClauses } = this.fromWhere;
    const { hops } = field.paths[0]!;
    const root = new Table(statement, outer.root.metadata, outer.root.visibility);
    const pathContext = new PathContext(root).joinChildren(hops);
    const value = fieldSql(field, pathContext);
    const tests = [
      `(${this.keyOf(root).join(', ')}) IN (SELECT ${this.keyOf(outer.root).join(', ')} ${filterClauses})`,
    ];
    const child = pathContext.table(hops.slice(0, hops.findLastIndex(({ toMany }) => toMany) + 1));
    if (scope) tests.push(childScopeTest(scope, child));
    const select = `SELECT DISTINCT ${labelled('k', this.keyOf(root)).join(', ')}, ${value.sql} AS v FROM ${root.reference}${root.joinClauses}${whereClause(tests)}`;
    return {
      sql: `${this.alias}.c${this.children.push({ alias: statement.newName(), select }) - 1}`,
      type: value.type,
    };
  }

  /** The FROM clause. Call it once, last. `repeats` says that the scan has been joined to children. */
  from(keys: readonly string[], repeats: boolean): string {
    const { alias, fromWhere, arrays, children } = this;
    const needsKey = repeats || arrays.length + children.length > 0;
    const rowKey = needsKey
      ? this.keyOf(fromWhere.pathContext.root).map((sql) => this.carry({ sql, type: { kind: 'other' } }).sql)
      : [];
    const values = labelled('v', this.values.length > 0 ? this.values : ['1']).join(', ');
    let from = `FROM (SELECT ${repeats && arrays.length === 0 ? 'DISTINCT ' : ''}${values} ${fromWhere.clauses()}) ${alias}`;
    if (arrays.length > 0) {
      const elements = arrays.map(({ element }) => element);
      const joins = arrays.map((array) => ` CROSS JOIN ${array.from}`).join('');
      const where = whereClause(elements.map((element) => `${element} IS NOT NULL`));
      from = `FROM (SELECT DISTINCT ${[...this.kept, ...labelled('e', elements)].join(', ')} ${from}${joins}${where}) ${alias}`;
    }
    if (children.length === 0) return from;

    const joins = children.map(
      (child) =>
        ` LEFT JOIN (${child.select}) ${child.alias} ON ${all(rowKey.map((sql, index) => `${child.alias}.k${index} = ${sql}`))}`,
    );
    const childValues = labelled(
      'c',
      children.map((child) => `${child.alias}.v`),
    );
    const place = `ROW_NUMBER() OVER (PARTITION BY ${[...rowKey, ...keys].join(', ')}) AS place`;
    return `FROM (SELECT ${alias}.*, ${childValues.join(', ')}, ${place} ${from}${joins.join('')}) ${alias}`;
  }

  private keyOf(table: Table): string[] {
    return keyColumns(table.metadata, table.statement.query.key).map((column) => table.column(column));
  }
}
