import { keyColumns } from '../../model/entity-path.js';
import { aggregateRules, type Field, resolveField } from '../../model/field.js';
import type { Grouping, Measure } from '../../specification/list-query.js';
import type { Condition, Direction } from '../../specification/tree.js';
import { labelled, type Row, type TypedSql } from '../../sql/fragments.js';
import { aggregateSql, averageSql, childAggregateSql, fieldSql } from '../../sql/operands.js';
import { limitClause, naturalNulls, orderClause, type OrderKey } from '../../sql/order.js';
import type { Statement } from '../../sql/statement.js';
import { summaryValue } from '../loading/field-values.js';
import { Scan } from '../scan.js';
import type { Session } from '../session.js';
import type { Countable } from '../paging/total.js';

interface Output extends TypedSql {
  readonly name: string;
  readonly rules: Parameters<typeof summaryValue>[1];
}

/**
 * Groups with their measures, in two levels. The inner query gives one row for each entity and each distinct
 * key that it has, so nothing is counted twice; the outer one groups those rows.
 */
export class Summary implements Countable {
  readonly statement: Statement;
  readonly filterClauses: string;
  private readonly scan: Scan;
  private readonly inner: string[] = [];
  private readonly alias: string;
  private readonly outputs: readonly Output[];
  private readonly grouped: string;

  constructor(
    private readonly session: Session,
    private readonly grouping: Grouping,
    conditions?: readonly Condition[],
  ) {
    const { metadata } = session.source;
    const scan = (this.scan = new Scan(session, conditions));
    this.statement = scan.statement;
    this.alias = scan.statement.newName();

    let { reach } = scan;
    const keys = grouping.keys.map(({ name, operand }): Output => {
      const field = resolveField(metadata, operand);
      if (field.crossesToMany) reach = reach.joinChildren(field.paths[0]!.hops);
      return { name, rules: field, ...this.carry(fieldSql(field, reach)) };
    });
    this.outputs = [...keys, ...grouping.measures.map((measure) => this.measure(measure))];

    const repeats = reach !== scan.reach;
    if (repeats) this.inner.push(...keyColumns(metadata, session.query.key).map((column) => reach.root.column(column)));
    const values = labelled('v', this.inner.length > 0 ? this.inner : ['1']).join(', ');
    const groupBy = keys.length > 0 ? ` GROUP BY ${keys.map(({ sql }) => sql).join(', ')}` : '';
    this.grouped = `FROM (SELECT ${repeats ? 'DISTINCT ' : ''}${values} ${scan.clauses()}) ${this.alias}${groupBy}`;
    this.filterClauses = `FROM (SELECT COUNT(*) AS members ${this.grouped}) ${this.statement.newName()}`;
  }

  rows(offset: number, limit: number): Promise<Row[]> {
    const values = labelled(
      'g',
      this.outputs.map((output) => (output.type.kind === 'bigint' ? this.session.dialect.exact(output) : output.sql)),
    ).join(', ');
    const order = orderClause(this.order(), this.session.dialect);
    return this.session.rows(`SELECT ${values} ${this.grouped}${order}${limitClause(limit, offset)}`, this.statement);
  }

  /** The keys and then the measures of a row, by name. */
  read(row: Row): [name: string, value: unknown][] {
    return this.outputs.map(({ name, rules }, index) => [name, summaryValue(row[`g${index}`], rules)]);
  }

  /** The requested sorts, then the keys, which make each group's place certain. */
  private order(): OrderKey[] {
    const { keys, sorts } = this.grouping;
    if (keys.length === 0) return [];
    const { dialect } = this.statement;
    const orderKey = (output: Output, direction: Direction, nulls: 'first' | 'last'): OrderKey => ({
      ...dialect.sortable(output, this.statement),
      direction,
      nulls,
    });
    const named = (wanted: string): Output => this.outputs.findLast(({ name }) => name === wanted)!;
    const rest = this.outputs
      .slice(0, keys.length)
      .filter((output) => !sorts.some(({ name }) => named(name) === output));
    return [
      ...sorts.map(({ name, direction }) => orderKey(named(name), direction, naturalNulls(direction, dialect))),
      ...rest.map((output) => orderKey(output, 'asc', 'last')),
    ];
  }

  /** Passes a value from the inner query to the outer one. */
  private carry({ sql, type }: TypedSql): TypedSql {
    return { sql: `${this.alias}.v${this.inner.push(sql) - 1}`, type };
  }

  private measure({ name, aggregate, path }: Measure): Output {
    const { dialect, source } = this.session;
    const field = path === undefined ? undefined : resolveField(source.metadata, { kind: 'path', path });
    const rules = aggregateRules(aggregate, field);
    const sql = field?.crossesToMany
      ? this.overChildren(aggregate, field)
      : aggregateSql(aggregate, field && this.carry(fieldSql(field, this.scan.reach)), dialect);
    return { name, rules, sql, type: rules.stored };
  }

  /** Each entity's children are aggregated on their own, and those results once more. */
  private overChildren(aggregate: Measure['aggregate'], field: Field): string {
    const { dialect } = this.session;
    const combined = (part: Exclude<Measure['aggregate'], 'avg'>): TypedSql => {
      const { stored: type } = aggregateRules(part, field);
      const perEntity = this.carry({ sql: childAggregateSql(part, field, this.scan.reach), type });
      return { sql: aggregateSql(part === 'count' ? 'sum' : part, perEntity, dialect), type };
    };
    return aggregate === 'avg' ? averageSql(combined('sum'), combined('count').sql, dialect) : combined(aggregate).sql;
  }
}
