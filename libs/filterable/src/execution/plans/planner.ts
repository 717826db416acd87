import { keyColumns } from '../../model/entity-path.js';
import { resolveField } from '../../model/field.js';
import { conditionsOf, type Filter } from '../../specification/list-query.js';
import type { Condition, Operand } from '../../specification/tree.js';
import { conditionSql } from '../../sql/conditions.js';
import { all, FALSE, type Row, rowByRow } from '../../sql/fragments.js';
import { Reach } from '../../sql/reach.js';
import { sharedRelation } from '../../sql/same-child.js';
import { Table } from '../../sql/table.js';
import { visibleRows } from '../../sql/visibility.js';
import { RowKey } from '../loading/row-keys.js';
import { type Counter, countRows } from '../paging/total.js';
import { Scan } from '../scan.js';
import type { Session } from '../session.js';
import { hasPrimaryKey } from '../source.js';
import { type Catalog, catalogOf } from './catalog.js';
import { countSplit } from './count-split.js';
import { fixedColumns, ownColumn } from './fixed-columns.js';
import { aggregatesAmong, aggregatesIn, shouldGroupChildren } from './group-children.js';
import { lookUpKeys, mostKeysOf, scanOfLookUp } from './look-up-keys.js';
import { isIndexed, type Split, splitsOf } from './split-or.js';

/** Chooses how to find the rows that pass some of a query's filters. Every choice gives the same rows. */
export class Planner implements Counter {
  private readonly conditions: readonly Condition[];
  private readonly splits: readonly Split[];
  private plainScan?: Scan;
  /** Set once the keys of a split OR have been looked up, with no `rows` if they were too many. */
  private lookedUp?: { readonly rows?: readonly Row[] };
  /** The number of matching rows, once some statement has shown it. */
  total?: number;
  /** How many are known to match, once a lookup has found too many to list. */
  atLeast = 0;

  constructor(
    private readonly session: Session,
    filters: readonly Filter[] = session.query.filters,
  ) {
    const { source, query } = session;
    this.conditions = conditionsOf(filters === query.filters ? query : { ...query, filters });
    const hasOwnKey = hasPrimaryKey(source, query) && source.metadata.primaryColumns.length > 0;
    this.splits = hasOwnKey
      ? splitsOf(
          this.conditions,
          source.metadata,
          (or) => !sharedRelation(or, new Reach(new Table(session.newStatement(), source.metadata, visibleRows))),
        )
      : [];
  }

  /** The plan that suits any tables. */
  get plain(): Scan {
    return (this.plainScan ??= new Scan(this.session, this.conditions));
  }

  get maySplit(): boolean {
    return this.splits.length > 0;
  }

  get filtersByAggregate(): boolean {
    return aggregatesIn(this.conditions).length > 0;
  }

  get hasKeys(): boolean {
    return this.lookedUp?.rows !== undefined;
  }

  /**
   * The OR to look up by its parts, if that can pay.
   *
   * @param readsMany Whether the plain statement would have to go on past a full page.
   */
  async split(readsMany: boolean): Promise<Split | undefined> {
    const { session, splits } = this;
    if (splits.length === 0 || session.query.forcedPlans)
      return session.query.forcedPlans?.mostKeys ? splits[0] : undefined;
    const catalog = await session.catalog();
    // Where joins are dear, a scan without them beats the plain statement even if no index helps it.
    const mayScan = readsMany && !session.dialect.joinsCheaply;
    return catalog.isLarge(session.source.metadata)
      ? splits.find((split) => isIndexed(split, session, catalog, mayScan))
      : undefined;
  }

  /**
   * Has `read` take a page and the total from a scan that looks up its own keys. Gives the page unless the matches were
   * too many, or there are none on it to tell their number.
   */
  async readWithKeys(
    split: Split,
    isFirstPage: boolean,
    read: (scan: Scan) => Promise<Row[]>,
  ): Promise<Row[] | undefined> {
    const { session, mostKeys } = this;
    const [key, rest] = session.source.metadata.primaryColumns;
    if (session.source.builder || rest || this.lookedUp) return undefined;
    const rows = await read(scanOfLookUp(session, split, key!, mostKeys));
    if (rows.length === 0 && !isFirstPage) return undefined;
    const found = Number(rows[0]?.total ?? 0);
    if (found > mostKeys) [this.lookedUp, this.atLeast] = [{}, found];
    else this.total = found;
    return found > mostKeys ? undefined : rows;
  }

  /** A scan of the keys that the branches find, unless they are too many. */
  async scanByKeys(split: Split): Promise<Scan | undefined> {
    const { rows } = (this.lookedUp ??= { rows: await this.lookUp(split) });
    return rows && this.scanOf(rows);
  }

  /** A scan that joins grouped children, if that is the better way to read these operands of every match. */
  async groupedScan(operands: readonly Operand[], readsAllMatches: boolean): Promise<Scan | undefined> {
    const { session, conditions } = this;
    const aggregates = [...aggregatesAmong(operands), ...(readsAllMatches ? aggregatesIn(conditions) : [])];
    const forced = session.query.forcedPlans;
    const groups = forced
      ? forced.groupsChildren
      : aggregates.length > 0 && shouldGroupChildren(session, await session.catalog(), conditions, aggregates);
    return groups
      ? new Scan(session, conditions, Object.assign(session.newStatement(), { groupsChildren: true }))
      : undefined;
  }

  /** A scan of its own for a statement that reads all matches, such as a summary. */
  async scan(operands: readonly Operand[] = []): Promise<Scan> {
    const split = await this.split(true);
    return (
      (split && (await this.scanByKeys(split))) ??
      (await this.groupedScan(operands, true)) ??
      new Scan(this.session, this.conditions)
    );
  }

  async count(): Promise<number> {
    const split = await this.split(true);
    return split
      ? countSplit(this.session, split)
      : countRows(this.session, (await this.groupedScan([], true)) ?? this.plain);
  }

  /** Whether an index gives the rows in the query's order, so that a page is found without reading all matches. */
  isOrderIndexed(catalog: Catalog): boolean {
    const { source, query } = this.session;
    const [first] = query.sorts;
    if (!first) return true;
    const column = first.ignoreCase ? undefined : ownColumn(resolveField(source.metadata, first.operand));
    return (
      column !== undefined &&
      catalog.finds(source.metadata, column, 'ordered', fixedColumns(source.metadata, this.conditions, query))
    );
  }

  private async lookUp(split: Split): Promise<Row[] | undefined> {
    const keys = await lookUpKeys(this.session, split, this.key, this.mostKeys);
    if (keys) this.total = keys.length;
    return keys;
  }

  /** Every condition is tested again, since a row may have changed since its key was read. */
  private scanOf(keys: readonly Row[]): Scan {
    const { key, session, conditions } = this;
    return new Scan(session, [], session.newStatement(), (root) => {
      if (keys.length === 0) return FALSE;
      const tests = conditions.map((condition) => conditionSql(condition, new Reach(root)));
      return all([key.among(root, keys), rowByRow(all(tests))]);
    });
  }

  get mostKeys(): number {
    const { dataSource, metadata } = this.session.source;
    return (
      this.session.query.forcedPlans?.mostKeys ?? mostKeysOf(metadata, catalogOf(dataSource).sizeOf(metadata) ?? 0)
    );
  }

  private get key(): RowKey {
    return new RowKey(keyColumns(this.session.source.metadata));
  }
}
