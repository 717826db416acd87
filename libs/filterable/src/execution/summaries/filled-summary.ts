// The database adds the empty groups itself, so it sorts, tests and pages them by its own rules, and sends only one page.
// It groups the rows once. Each group then brings the empty ones that lie just before it in its series, which is one
// combination of the other keys. The last group of a series also brings those after it. For the days 1 to 6:
//
//     series   day   brings
//     Peru     3     1, 2
//     Peru     5     4, 6
//     Chile    1     2, 3, 4, 5, 6
import type { Grouping, GroupKey, Measure } from '../../specification/list-query.js';
import { all, any, FALSE, labelled, type Row, TRUE, type TypedSql, whereClause } from '../../sql/fragments.js';
import { limitClause, orderClause } from '../../sql/order.js';
import type { Statement } from '../../sql/statement.js';
import type { Session } from '../session/session.js';
import type { GroupedRows } from '../sources/from-where.js';
import type { MatchFacts } from '../strategies/strategy.js';
import { type Axis, isZeroWhenEmpty, numberSql, refuseTooManySlots, SLOT_BOUND } from './fill-axis.js';
import { readFilledSeries } from './filled-series.js';
import { havingSql, type MeasureOutput } from './measures.js';
import { groupOrder, type NamedOutput, selectable, Summary } from './summary.js';

/** Stands for the slot of a group that is not on the axis, which puts that group at the end of its series. */
const OFF_AXIS = SLOT_BOUND + 1;

/** SQL for the first slot that a group fills, and for the number of empty groups that it brings. */
interface Gap {
  readonly start: string;
  readonly length: string;
}

type KeyTest = (key: TypedSql) => string;

/** Groups with their measures, and with an empty group in each gap of one key. */
export class FilledSummary {
  private readonly statement: Statement;
  private readonly found: Summary;
  /** Those that are shown, and then those that only `having` reads. */
  private readonly measures: readonly Measure[];
  private readonly filledIndex: number;
  /** Every level of the query has this alias, and passes on all the columns of the level inside it. */
  private readonly alias: string;
  private facts: MatchFacts = {};

  constructor(
    private readonly session: Session,
    private readonly grouping: Grouping,
    private readonly axis: Axis,
    rows: GroupedRows,
  ) {
    this.measures = [...new Set([...grouping.measures, ...(grouping.having?.measures ?? [])])];
    this.found = new Summary(session, { keys: grouping.keys, measures: this.measures, sorts: [] }, rows);
    this.filledIndex = grouping.keys.findIndex(({ fill }) => fill);
    this.statement = rows.statement;
    this.alias = rows.statement.newName();
  }

  /** The total, once some rows have been read. */
  get known(): MatchFacts {
    return this.facts;
  }

  /** @param mark A test of the filled key. The rows that pass it have a 1 in the column `is_marked`. */
  async rows(offset: number, limit: number, mark?: KeyTest): Promise<Row[]> {
    const series = mark
      ? undefined
      : await readFilledSeries(this.found, this.grouping, this.axis, this.session.dialect);
    if (series) {
      this.facts = { total: series.length };
      return series.slice(offset, offset + limit);
    }

    const rows = await this.session.rows(this.pageSql(offset, limit, mark), this.statement);
    // Every row tells the total and the ends of the axis.
    if (rows[0]) this.learn(rows[0]);
    else await this.count();
    return rows;
  }

  /** Counts the groups without making the empty ones. */
  async count(): Promise<number> {
    const sql = `SELECT ${this.factColumns()} FROM ${this.withTotal(false)}${limitClause(1)}`;
    const [row] = await this.session.rows(sql, this.statement);
    this.learn(row ?? { total: 0, axis_first: null, axis_last: null });
    return this.facts.total!;
  }

  /** The keys and then the measures of a row, by name. */
  read(row: Row): [name: string, value: unknown][] {
    const { keys, measures } = this.grouping;
    return [...keys, ...measures].map(({ name }, index) => [name, this.readOne(row, index)]);
  }

  readOne(row: Row, index: number): unknown {
    const emptySlot = index === this.filledIndex ? (row.empty_slot ?? undefined) : undefined;
    const raw = emptySlot === undefined ? row[`g${index}`] : this.axis.keyAt(Number(emptySlot));
    return this.found.outputs[index]!.read(raw);
  }

  private get filledKey(): GroupKey {
    return this.grouping.keys[this.filledIndex]!;
  }

  private learn({ total, axis_first: first, axis_last: last }: Row): void {
    if (first !== null && last !== null) refuseTooManySlots(Number(first), Number(last), this.axis, this.filledKey);
    this.facts = { total: Number(total) };
  }

  private factColumns(): string {
    const { alias } = this;
    return `${alias}.total, ${alias}.axis_first, ${alias}.axis_last`;
  }

  /** A key or a measure of a found group, in any level around the innermost one. */
  private column(index: number): NamedOutput {
    return { ...this.found.outputs[index]!, sql: `${this.alias}.g${index}` };
  }

  private keyColumns(): NamedOutput[] {
    return this.grouping.keys.map((_, index) => this.column(index));
  }

  /** The keys that tell one series from another. */
  private otherKeys(): NamedOutput[] {
    return this.keyColumns().filter((_, index) => index !== this.filledIndex);
  }

  /** The measures of a group that is a found one where `isFound` holds, and otherwise empty. */
  private measureColumns(isFound: string): NamedOutput[] {
    return this.measures.map((measure, index) => {
      const column = this.column(this.grouping.keys.length + index);
      const empty = isZeroWhenEmpty(measure) ? '0' : 'NULL';
      return { ...column, sql: `CASE WHEN ${isFound} THEN ${column.sql} ELSE ${empty} END` };
    });
  }

  /** The test of `having`, on such a group. */
  private passes(isFound: string): string {
    const { having } = this.grouping;
    if (!having) return TRUE;
    const measures = new Map<string, MeasureOutput>();
    for (const { name, sql } of this.measureColumns(isFound))
      measures.set(name, { ...this.found.measures.get(name)!, sql });
    return havingSql(having.condition, measures, this.statement);
  }

  /** One more level around `from`, with further columns. */
  private level(from: string, columns: readonly string[]): string {
    return `(SELECT ${this.alias}.*, ${columns.join(', ')} FROM ${from}) ${this.alias}`;
  }

  /** The groups that have rows, each with its slot. */
  private foundGroups(): string {
    const { found, statement, alias } = this;
    const outputs = found.outputs.map(({ sql }) => sql);
    const slot = this.axis.slotSql(found.outputs[this.filledIndex]!, statement);
    const groups = `(SELECT ${labelled('g', outputs).join(', ')}, ${slot} AS slot, 1 AS has_rows ${found.groupClauses})`;
    if (this.otherKeys().length > 0) return `${groups} ${alias}`;
    // A lone series is filled even if no row matches. The left join then gives one row of nulls, to bring the empty groups.
    return `(SELECT 1 AS one) ${statement.newName()} LEFT JOIN ${groups} ${alias} ON ${TRUE}`;
  }

  /** Adds each group's neighbours in its series, and the ends of the axis. */
  private withNeighbors(isPruned: boolean): string {
    const { alias, axis, statement } = this;
    const { dialect } = statement;
    const otherKeys = this.otherKeys().map((key) => (key.type.sortsByBytes ? dialect.sortable(key, statement) : key));
    const partition = otherKeys.length > 0 ? `PARTITION BY ${otherKeys.map(({ sql }) => sql).join(', ')} ` : '';
    const place = `COALESCE(${alias}.slot, ${OFF_AXIS})`;
    const inSeries = `OVER (${partition}ORDER BY ${place})`;
    const firstFound = dialect.extremeOfAllRows('min', `${alias}.slot`);
    const lastFound = dialect.extremeOfAllRows('max', `${alias}.slot`);
    const present = axis.present === undefined ? undefined : numberSql(axis.present);
    const openEnd = present ? `CASE WHEN ${lastFound} > ${present} THEN ${lastFound} ELSE ${present} END` : lastFound;

    const columns = [
      `LAG(${place}) ${inSeries} AS previous_slot`,
      `LEAD(${alias}.slot) ${inSeries} AS next_slot`,
      `${axis.first === undefined ? firstFound : numberSql(axis.first)} AS axis_first`,
      `${axis.last === undefined ? openEnd : numberSql(axis.last)} AS axis_last`,
    ];
    return this.level(this.foundGroups(), isPruned ? [...columns, ...this.pruningColumns()] : columns);
  }

  /** A group's gap. It has no length if empty groups fail `having`, or if the axis is too long and will be refused. */
  private gap(): Gap {
    const { alias, axis } = this;
    const start = `COALESCE(${alias}.previous_slot + 1, ${alias}.axis_first)`;
    const isLast = `${alias}.next_slot IS NULL`;
    // Of the groups off the axis, only one that starts its series has anything to fill.
    const length =
      `CASE WHEN ${alias}.slot IS NULL THEN CASE WHEN ${alias}.previous_slot IS NULL THEN ${alias}.axis_last - ${start} + 1 END ` +
      `WHEN ${isLast} THEN ${alias}.axis_last - ${start} ELSE ${alias}.slot - ${start} END`;
    const isWithinLimit = `${alias}.axis_last - ${alias}.axis_first < ${axis.limit}`;
    return {
      start,
      length: `CASE WHEN ${all([isWithinLimit, `${length} > 0`, this.passes(FALSE)])} THEN ${length} ELSE 0 END`,
    };
  }

  /** Adds each group's gap, and the number of all groups that pass `having`, found or empty. */
  private withTotal(isPruned: boolean): string {
    const { alias } = this;
    const { start, length } = this.gap();
    const own = `CASE WHEN ${all([`${alias}.has_rows = 1`, this.passes(TRUE)])} THEN 1 ELSE 0 END`;
    const columns = [
      `${start} AS gap_start`,
      `${length} AS gap_length`,
      `${own} AS is_shown`,
      `SUM(${own} + ${length}) OVER () AS total`,
    ];
    return this.level(this.withNeighbors(isPruned), columns);
  }

  /** The number of each group's series in the requested order, and how many found groups there are up to its end. */
  private pruningColumns(): string[] {
    const { statement } = this;
    const otherKeys = this.otherKeys();
    const sorts = this.grouping.sorts.filter((sort) => otherKeys.some(({ name }) => name === sort.name));
    const inOrder = `OVER (${orderClause(groupOrder(otherKeys, [], sorts, statement), statement.dialect)})`;
    return [`DENSE_RANK() ${inOrder} AS series`, `COUNT(*) ${inOrder} AS found_so_far`];
  }

  /**
   * The part of a gap that can be among the first `needed` of all groups. Without this, 100,000 customers and 365 days
   * would make 36 million groups, to show 20.
   *
   * Empty groups have equal measures, so only their keys order them. One on the 5th day of the 10th series then comes
   * no earlier than any empty group on the first 5 days of the first 10 series. That is 50 groups, less the found ones.
   */
  private prunedGap(needed: number): Gap {
    const { alias, grouping, filledKey } = this;
    const { start, length } = this.wholeGap;
    const slotsInReach = `ROUND((${needed} + ${alias}.found_so_far) / ${alias}.series)`;
    const withinGap = (slots: string): string =>
      `(CASE WHEN ${slots} > ${length} THEN ${length} WHEN ${slots} > 0 THEN ${slots} ELSE 0 END)`;
    const isDescending = grouping.sorts.find(({ name }) => name === filledKey.name)?.direction === 'desc';
    if (!isDescending) return { start, length: withinGap(`${alias}.axis_first + ${slotsInReach} - ${start}`) };
    const passedOver = withinGap(`${alias}.axis_last - ${slotsInReach} - ${start}`);
    return { start: `${start} + ${passedOver}`, length: `${length} - ${passedOver}` };
  }

  /** The gap, in the levels around `withTotal`. */
  private get wholeGap(): Gap {
    return { start: `${this.alias}.gap_start`, length: `${this.alias}.gap_length` };
  }

  /** Joins each found group to the steps 0, 1, 2, …. The step 0 is that group, and each further one an empty group. */
  private pageSql(offset: number, limit: number, mark: KeyTest | undefined): string {
    const { alias, statement, grouping, filledIndex } = this;
    const { dialect } = statement;
    // Members are few, and the database may sort them in another order than that of their slots.
    const isPruned = this.otherKeys().length > 0 && this.axis.slotOf !== undefined;
    const gap = isPruned ? this.prunedGap(offset + limit) : this.wholeGap;
    const groups = this.level(this.withTotal(isPruned), [`${gap.start} AS fill_start`, `${gap.length} AS fill_length`]);
    const { from: steps, element: step } = dialect.numbersUpTo(`${alias}.fill_length`, statement.newName());
    const isFound = `${step} = 0`;
    // A gap runs on behind the last group of a series, and so passes over that group's own slot.
    const inGap = `${alias}.fill_start + ${step} - 1`;
    const emptySlot = `CASE WHEN ${isFound} THEN NULL WHEN ${inGap} >= ${alias}.slot THEN ${inGap} + 1 ELSE ${inGap} END`;

    const keys = this.keyColumns();
    const measures = this.measureColumns(isFound).slice(0, grouping.measures.length);
    const selected = [...keys, ...measures].map((output) => selectable(output, dialect));
    const columns = [...labelled('g', selected), `${emptySlot} AS empty_slot`, this.factColumns()];
    const filledKey = this.filledKeyColumn(isFound, emptySlot);
    if (mark) columns.push(`CASE WHEN ${mark(filledKey)} THEN 1 ELSE 0 END AS is_marked`);
    const sortedKeys = keys.with(filledIndex, filledKey);
    return (
      `SELECT ${columns.join(', ')} FROM ${groups} CROSS JOIN ${steps}` +
      whereClause([any([`${step} > 0`, `${alias}.is_shown = 1`])]) +
      orderClause(groupOrder(sortedKeys, measures, grouping.sorts, statement), dialect) +
      limitClause(limit, offset)
    );
  }

  /** The filled key of a found or an empty group, to sort by. An enum is then no longer of its native type. */
  private filledKeyColumn(isFound: string, emptySlot: string): NamedOutput {
    const key = this.column(this.filledIndex);
    const branches = this.axis.keyBranches(`(${emptySlot})`, key, this.statement);
    const type = key.type.kind === 'enum' ? { ...key.type, native: undefined } : key.type;
    return { ...key, sql: `CASE WHEN ${isFound} THEN ${key.sql} ${branches} END`, type };
  }
}
