import { keyColumns } from '../../model/entity-path.js';
import { resolveField } from '../../model/field.js';
import { conditionsOf, type Filter } from '../../specification/list-query.js';
import type { Condition, Operand } from '../../specification/tree.js';
import { FALSE, type Row } from '../../sql/fragments.js';
import { Reach } from '../../sql/reach.js';
import { Table } from '../../sql/table.js';
import { visibleRows } from '../../sql/visibility.js';
import { sharedRelation } from '../../sql/same-child.js';
import { RowKey } from '../loading/row-keys.js';
import type { Counter } from '../paging/total.js';
import { Scan } from '../scan.js';
import type { Session } from '../session.js';
import type { Catalog } from './catalog.js';
import { fixedColumns, ownColumn } from './fixed-columns.js';
import { aggregatesAmong, aggregatesIn, shouldGroupChildren } from './group-children.js';
import { lookUpKeys, scanOfLookUp } from './look-up-keys.js';
import { isIndexed, type Split, splitsOf } from './split-or.js';

/** More matches than this are dense enough for a walk along the order to find a page of them soon. */
const MOST_KEYS = 1000;

/** Chooses how to find the rows that pass some of a query's filters. Every choice gives the same rows. */
export class Planner implements Counter {
  private readonly conditions: readonly Condition[];
  private readonly splits: readonly Split[];
  private plainScan?: Scan;
  /** Set once the keys of a split OR have been looked up, with no `rows` if they were too many. */
  private lookedUp?: { readonly rows?: readonly Row[] };
  /** The number of matching rows, once some statement has shown it. */
  total?: number;

  constructor(
    private readonly session: Session,
    filters: readonly Filter[] = session.query.filters,
  ) {
    const { source, query } = session;
    this.conditions = conditionsOf(filters === query.filters ? query : { ...query, filters });
    const hasOwnKey = !query.key && source.metadata.tableType !== 'view' && source.metadata.primaryColumns.length > 0;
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

  /**
   * Has `read` take a page and the total from a scan that looks up its own keys, where the database can do that.
   * Gives the page unless the matches were too many, or there are none on it to tell their number.
   */
  async readWithKeys(
    split: Split,
    isFirstPage: boolean,
    read: (scan: Scan) => Promise<Row[]>,
  ): Promise<Row[] | undefined> {
    const { session, mostKeys } = this;
    const [key, rest] = session.source.metadata.primaryColumns;
    if (!session.dialect.hasArrays || session.source.builder || rest || this.lookedUp) return undefined;
    const rows = await read(scanOfLookUp(session, split, key!, mostKeys));
    if (rows.length === 0 && !isFirstPage) return undefined;
    const total = Number(rows[0]?.total ?? 0);
    if (total > mostKeys) this.lookedUp = {};
    else this.total = total;
    return total > mostKeys ? undefined : rows;
  }

  /** The OR to look up by its parts, if that can pay. */
  async split(): Promise<Split | undefined> {
    const { session, splits } = this;
    if (splits.length === 0 || session.query.forcedPlans)
      return session.query.forcedPlans?.mostKeys ? splits[0] : undefined;
    const catalog = await session.catalog();
    return catalog.isLarge(session.source.metadata)
      ? splits.find((split) => isIndexed(split, session, catalog))
      : undefined;
  }

  /** A scan that is better than the plain one for reading these operands of every match, if there is any. */
  async improved(operands: readonly Operand[], readsAllMatches: boolean): Promise<Scan | undefined> {
    const { session, conditions } = this;
    const split = await this.split();
    const keys = split && (this.lookedUp ??= { rows: await this.lookUp(split) }).rows;
    if (keys) return this.scanOf(keys);

    const aggregates = [...aggregatesAmong(operands), ...(readsAllMatches ? aggregatesIn(conditions) : [])];
    const forced = session.query.forcedPlans;
    const groups = forced
      ? forced.groupsChildren
      : aggregates.length > 0 && shouldGroupChildren(session, await session.catalog(), conditions, aggregates);
    return groups
      ? new Scan(session, conditions, Object.assign(session.newStatement(), { groupsChildren: true }))
      : undefined;
  }

  /** A scan of its own for a statement that reads all matches, such as a count or a summary. */
  async scan(operands: readonly Operand[] = []): Promise<Scan> {
    return (await this.improved(operands, true)) ?? new Scan(this.session, this.conditions);
  }

  async countable(isWhole: boolean): Promise<Scan> {
    return (isWhole && (await this.improved([], true))) || this.plain;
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

  /** Scopes are tested again, since a row may have left them since its key was read. */
  private scanOf(keys: readonly Row[]): Scan {
    const { key, session } = this;
    const scopes = this.conditions.filter(({ kind }) => kind === 'scope');
    return new Scan(session, scopes, session.newStatement(), (root) =>
      keys.length > 0 ? key.among(root, keys) : FALSE,
    );
  }

  private get mostKeys(): number {
    return this.session.query.forcedPlans?.mostKeys ?? MOST_KEYS;
  }

  private get key(): RowKey {
    return new RowKey(keyColumns(this.session.source.metadata));
  }
}
