import { resolveField } from '../../model/field.js';
import type { Grouping } from '../../specification/list-query.js';
import type { Dialect } from '../../sql/dialects/dialect.js';
import { labelled, type Row, type TypedSql } from '../../sql/fragments.js';
import { limitClause, naturalNulls, orderClause, type OrderKey } from '../../sql/order.js';
import type { Statement } from '../../sql/statement.js';
import type { Direction } from '../../values/direction.js';
import type { Session } from '../session/session.js';
import type { Countable, GroupedRows } from '../sources/from-where.js';
import { GroupInput } from './group-input.js';
import { keyOutput, type Output } from './keys.js';
import { havingSql, type MeasureOutput, measureOutputs } from './measures.js';

/** A key or a measure, with its public name. */
export interface NamedOutput extends Output {
  readonly name: string;
}

/** Groups with their measures: the outer query, over the rows that `GroupInput` gives. */
export class Summary implements Countable {
  readonly statement: Statement;
  readonly filterClauses: string;
  /** The keys, and then the measures that are shown. */
  readonly outputs: readonly NamedOutput[];
  readonly measures: ReadonlyMap<string, MeasureOutput>;
  /** From FROM to HAVING. */
  readonly groupClauses: string;

  constructor(
    private readonly session: Session,
    private readonly grouping: Grouping,
    fromWhere: GroupedRows,
  ) {
    const input = new GroupInput(fromWhere);
    this.statement = fromWhere.statement;

    let { pathContext } = fromWhere;
    const keys = grouping.keys.map((key) => {
      const field = resolveField(session.source.metadata, key.operand);
      if (field.crossesToMany) pathContext = pathContext.joinChildren(field.paths[0]!.hops);
      return { name: key.name, ...keyOutput(key, field, pathContext, input) };
    });
    const { having } = grouping;
    const keysJoinChildren = pathContext !== fromWhere.pathContext;
    const keysSpreadArrays = grouping.keys.some(({ ofElements }) => ofElements);
    const neededMeasures = [...new Set([...grouping.measures, ...(having?.measures ?? [])])];
    const mayRepeatEntities = !keysJoinChildren && !keysSpreadArrays;
    const measures = measureOutputs(neededMeasures, fromWhere.pathContext, input, mayRepeatEntities);
    this.measures = measures;
    this.outputs = [...keys, ...grouping.measures.map(({ name }) => ({ name, ...measures.get(name)! }))];

    const keysSql = keys.map(({ sql }) => sql);
    this.groupClauses =
      input.fromClause(keysSql, keysJoinChildren) +
      (keys.length > 0 ? ` GROUP BY ${keysSql.join(', ')}` : '') +
      (having ? ` HAVING ${havingSql(having.condition, measures, this.statement)}` : '');
    this.filterClauses = `FROM (SELECT COUNT(*) AS members ${this.groupClauses}) ${this.statement.newName()}`;
  }

  rows(offset: number, limit: number): Promise<Row[]> {
    const { outputs, statement } = this;
    const { keys, sorts } = this.grouping;
    const order = groupOrder(outputs.slice(0, keys.length), outputs.slice(keys.length), sorts, statement);
    return this.select(orderClause(order, statement.dialect) + limitClause(limit, offset));
  }

  /**
   * Some groups, in no order that means anything. PostgreSQL expects a bucket for each row, and to get the first ones by
   * their keys, or any few, it would sort all the rows. An order by count needs every group, so it hashes them.
   */
  unorderedRows(limit: number): Promise<Row[]> {
    return this.select(` ORDER BY COUNT(*)${limitClause(limit)}`);
  }

  private select(lastClauses: string): Promise<Row[]> {
    const { outputs, statement } = this;
    const selected = outputs.map((output) => selectable(output, statement.dialect));
    return this.session.rows(
      `SELECT ${labelled('g', selected).join(', ')} ${this.groupClauses}${lastClauses}`,
      statement,
    );
  }

  /**
   * Some groups in no order, each with the rank `r0`, `r1`, … of each of its keys among those groups. Keys that the
   * database holds equal, as a collation may, have one rank.
   */
  rankedRows(limit: number): Promise<Row[]> {
    const { outputs, statement } = this;
    const { dialect } = statement;
    const alias = statement.newName();
    const ranks = outputs.slice(0, this.grouping.keys.length).map((output, index) => {
      const key = dialect.sortable({ sql: `${alias}.g${index}`, type: output.type }, statement);
      const byValue = orderClause([{ ...key, direction: 'asc', nulls: 'last' }], dialect);
      // The sortable form of a long text may be only its start, so the whole value breaks ties.
      return `DENSE_RANK() OVER (${byValue}, ${alias}.g${index})`;
    });
    const columns = outputs.map(({ sql }) => sql);
    const groups = `SELECT ${labelled('g', columns).join(', ')} ${this.groupClauses}${limitClause(limit)}`;
    const values = outputs.map(({ type }, index) => selectable({ sql: `${alias}.g${index}`, type }, dialect));
    return this.session.rows(
      `SELECT ${[...labelled('g', values), ...labelled('r', ranks)].join(', ')} FROM (${groups}) ${alias}`,
      statement,
    );
  }

  /** The keys and then the measures of a row, by name. */
  read(row: Row): [name: string, value: unknown][] {
    return this.outputs.map(({ name, read }, index) => [name, read(row[`g${index}`])]);
  }

  readOne(row: Row, index: number): unknown {
    return this.outputs[index]!.read(row[`g${index}`]);
  }
}

/** A column in the form in which it is selected. */
export const selectable = (value: TypedSql, dialect: Dialect): string =>
  value.type.kind === 'bigint' ? dialect.exact(value) : value.sql;

/** The requested sorts, then the keys, which make each group's place certain. */
export function groupOrder(
  keys: readonly NamedOutput[],
  measures: readonly NamedOutput[],
  sorts: Grouping['sorts'],
  statement: Statement,
): OrderKey[] {
  if (keys.length === 0) return [];
  const { dialect } = statement;
  const orderKey = (output: Output, direction: Direction, nulls: 'first' | 'last'): OrderKey => ({
    ...dialect.sortable(output, statement),
    direction,
    nulls,
  });
  const named = (wanted: string): Output => [...keys, ...measures].findLast(({ name }) => name === wanted)!;
  const rest = keys.filter((output) => !sorts.some(({ name }) => named(name) === output));
  return [
    ...sorts.map(({ name, direction }) => orderKey(named(name), direction, naturalNulls(direction, dialect))),
    ...rest.map((output) => orderKey(output, 'asc', 'last')),
  ];
}
