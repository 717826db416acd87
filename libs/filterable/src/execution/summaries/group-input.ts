import { keyColumns } from '../../model/entity-path.js';
import type { Field } from '../../model/field.js';
import type { ChildScope } from '../../specification/tree.js';
import { all, labelled, type TypedSql, whereClause } from '../../sql/fragments.js';
import { childScopeTest, fieldSql } from '../../sql/operands.js';
import { PathContext } from '../../sql/path-context.js';
import { Table } from '../../sql/table.js';
import type { GroupedRows } from '../sources/from-where.js';

/**
 * Builds the FROM clause of a summary: the rows that its GROUP BY reads. There is one for each entity and each distinct
 * group key that the entity has, so that no group counts an entity twice. Only `childValue` repeats them.
 *
 * Keys and measures hand in the SQL of the values that they need, and get back a column to use in the outer query. To
 * sum the salaries by city, `carry` takes `employee.city` and `employee.salary`, and gives `g.v0` and `g.v1`:
 *
 *     SELECT g.v0, SUM(g.v1)
 *     FROM (SELECT employee.city AS v0, employee.salary AS v1 FROM employee WHERE …) g    -- what `fromClause` gives
 *     GROUP BY g.v0
 *
 * `spreadArray` and `childValue` each wrap that subquery in another level. Every level has the same alias, so a column
 * that was handed out stays valid in the levels around it.
 */
export class GroupInput {
  private readonly alias: string;
  /** What the innermost level selects, as `v0`, `v1`, … */
  private readonly values: string[] = [];
  /** The columns that pass through the level that spreads arrays: all but the arrays themselves. */
  private readonly kept: string[] = [];
  /** The arrays whose elements become `e0`, `e1`, … */
  private readonly arrays: { readonly from: string; readonly element: string }[] = [];
  /** The subqueries whose values become `c0`, `c1`, … */
  private readonly children: { readonly alias: string; readonly select: string }[] = [];

  constructor(private readonly fromWhere: GroupedRows) {
    this.alias = fromWhere.statement.newName();
  }

  /** The test that keeps one row of each entity in a group. Valid only once `childValue` has repeated the entities. */
  get isFirst(): string {
    return `${this.alias}.place = 1`;
  }

  /** The number of entities in a group, where `childValue` does not repeat them. */
  count(): string {
    const { weight } = this.fromWhere;
    return weight ? `SUM(${this.carry({ sql: weight, type: { kind: 'bigint' } }).sql})` : 'COUNT(*)';
  }

  /**
   * Selects a value in the innermost level, and gives the column that holds it.
   *
   * @param use `array` for a value that only `spreadArray` reads, and that is not passed further out.
   */
  carry({ sql, type }: TypedSql, use?: 'array'): TypedSql {
    const column = `${this.alias}.v${this.values.length}`;
    this.values.push(sql);
    if (use !== 'array') this.kept.push(column);
    return { sql: column, type };
  }

  /** Repeats each entity for every distinct, non-null element that the table function `fromClause` gives. */
  spreadArray(from: string, { sql: element, type }: TypedSql): TypedSql {
    const column = `${this.alias}.e${this.arrays.length}`;
    this.arrays.push({ from, element });
    return { sql: column, type };
  }

  /** Repeats each entity for every distinct value that its children have in a field, and gives the column of those values. */
  childValue(field: Field, scope: ChildScope | undefined): TypedSql {
    const { statement, pathContext: outer, filterClauses } = this.fromWhere;
    const { hops } = field.paths[0]!;
    const root = new Table(statement, outer.root.metadata, outer.root.visibility);
    const pathContext = new PathContext(root).joinChildren(hops);
    const value = fieldSql(field, pathContext);
    const key = this.keyOf(root);
    const matchingKeys = `SELECT ${this.keyOf(outer.root).join(', ')} ${filterClauses}`;
    const tests = [`(${key.join(', ')}) IN (${matchingKeys})`];
    const lastToMany = hops.findLastIndex(({ toMany }) => toMany);
    const child = pathContext.table(hops.slice(0, lastToMany + 1));
    if (scope) tests.push(childScopeTest(scope, child));

    const selection = [...labelled('k', key), `${value.sql} AS v`].join(', ');
    const select = `SELECT DISTINCT ${selection} FROM ${root.reference}${root.joinClauses}${whereClause(tests)}`;
    const column = `${this.alias}.c${this.children.length}`;
    this.children.push({ alias: statement.newName(), select });
    return { sql: column, type: value.type };
  }

  /**
   * The FROM clause. Call it once, after all values have been handed in.
   *
   * @param groupKeys The columns of the GROUP BY.
   * @param joinsChildren Whether a group key has joined a to-many relation, which can repeat an entity.
   */
  fromClause(groupKeys: readonly string[], joinsChildren: boolean): string {
    const hasArrays = this.arrays.length > 0;
    const hasChildValues = this.children.length > 0;
    // Without the entity's key, DISTINCT would merge two entities that have the same values.
    const entityKey = joinsChildren || hasArrays || hasChildValues ? this.carryEntityKey() : [];
    let from = this.innermostLevel(joinsChildren && !hasArrays);
    if (hasArrays) from = this.withElements(from);
    if (hasChildValues) from = this.withChildValues(from, entityKey, groupKeys);
    return from;
  }

  private carryEntityKey(): string[] {
    const key = this.keyOf(this.fromWhere.pathContext.root);
    return key.map((sql) => this.carry({ sql, type: { kind: 'other' } }).sql);
  }

  private innermostLevel(isDistinct: boolean): string {
    const selection = labelled('v', this.values.length > 0 ? this.values : ['1']).join(', ');
    return `FROM (SELECT ${isDistinct ? 'DISTINCT ' : ''}${selection} ${this.fromWhere.clauses()}) ${this.alias}`;
  }

  /**
   * The level that spreads arrays. To group by tags, with the array in `v0` and the entity's key in `v1`:
   *
   *     FROM (SELECT DISTINCT g.v1, t.element AS e0 FROM (…) g CROSS JOIN unnest(g.v0) t (element)
   *           WHERE t.element IS NOT NULL) g
   */
  private withElements(from: string): string {
    const elements = this.arrays.map(({ element }) => element);
    const selection = [...this.kept, ...labelled('e', elements)].join(', ');
    const joins = this.arrays.map((array) => ` CROSS JOIN ${array.from}`).join('');
    const where = whereClause(elements.map((element) => `${element} IS NOT NULL`));
    return `FROM (SELECT DISTINCT ${selection} ${from}${joins}${where}) ${this.alias}`;
  }

  /**
   * The level that joins the children's values, and numbers each entity's rows in a group for `isFirst`. With the group
   * key in `v0` and the entity's key in `v1`:
   *
   *     FROM (SELECT g.*, c.v AS c0, ROW_NUMBER() OVER (PARTITION BY g.v1, g.v0) AS place
   *           FROM (…) g LEFT JOIN (SELECT DISTINCT employee.id AS k0, skill.name AS v FROM …) c ON c.k0 = g.v1) g
   */
  private withChildValues(from: string, entityKey: readonly string[], groupKeys: readonly string[]): string {
    const { alias, children } = this;
    const joins = children.map((child) => {
      const sameEntity = all(entityKey.map((column, index) => `${child.alias}.k${index} = ${column}`));
      return ` LEFT JOIN (${child.select}) ${child.alias} ON ${sameEntity}`;
    });
    const childValues = children.map((child) => `${child.alias}.v`);
    const place = `ROW_NUMBER() OVER (PARTITION BY ${[...entityKey, ...groupKeys].join(', ')}) AS place`;
    const selection = [`${alias}.*`, ...labelled('c', childValues), place].join(', ');
    return `FROM (SELECT ${selection} ${from}${joins.join('')}) ${alias}`;
  }

  private keyOf(table: Table): string[] {
    return keyColumns(table.metadata, table.statement.query.key).map((column) => table.column(column));
  }
}
