import type { CountMode } from '../../specification/settings.js';
import type { Row } from '../../sql/fragments.js';
import { joinsRelations, type LoadTree } from '../loading/load-tree.js';
import { OrderedRows, type Slice } from '../ordered-rows.js';
import type { Scan } from '../scan.js';
import type { Session } from '../session.js';
import { hasPrimaryKey } from '../source.js';
import { BoundedWalk, canWalk } from './bounded-walk.js';
import type { Planner } from './planner.js';
import { hasOthers, type Split } from './split-or.js';

/** From here on, skipping index entries and then fetching a few rows beats skipping whole rows. */
const DEEP_OFFSET = 1000;

/** Reads slices of the ordered matches, trying the plans in turn. */
export class SliceReader {
  private plainRows?: OrderedRows;

  /** @param count How the matches will be counted, since one statement may serve the rows and the total. */
  constructor(
    private readonly session: Session,
    private readonly planner: Planner,
    private readonly tree: LoadTree,
    private readonly count: CountMode,
  ) {}

  get plain(): OrderedRows {
    return (this.plainRows ??= this.rowsOf(this.planner.plain));
  }

  async read(slice: Slice): Promise<Row[]> {
    const { session, planner, count } = this;
    const keysFirst = await this.readsKeysFirst(slice);
    const readsAll = slice.limit === undefined;
    const readsMany = readsAll || count === 'exact' || count === 'capped';
    const split = planner.maySplit ? await planner.split(readsMany) : undefined;
    const found = split && (await this.readSplit(split, slice, keysFirst, readsMany));
    if (found) return found;

    // Grouping the children is nearly all of the work, so the page and the total share it.
    const sharesTotal = count === 'exact' && !slice.seek && planner.total === undefined && planner.filtersByAggregate;
    const sorted = session.query.sorts.map(({ operand }) => operand);
    const grouped = await planner.groupedScan(sorted, readsAll || sharesTotal);
    if (!grouped) return this.plain.read(slice, keysFirst);
    if (!sharesTotal) return this.rowsOf(grouped).read(slice, keysFirst);
    const rows = await this.rowsOf(grouped).readCounted(slice, hasPrimaryKey(session.source, session.query));
    if (rows.length > 0) planner.total = Number(rows[0]!.total);
    return rows;
  }

  private async readSplit(
    split: Split,
    slice: Slice,
    keysFirst: boolean,
    readsMany: boolean,
  ): Promise<Row[] | undefined> {
    const { session, planner } = this;
    const { streamsSubqueries, database } = session.dialect;
    const { limit } = slice;
    const walk = readsMany ? undefined : await this.walkFor(split, slice, keysFirst);
    if (walk) {
      // Without streaming, finding the walk's end among the rows that pass other filters could cost more than the page.
      if (!streamsSubqueries && hasOthers(split, session) && !session.query.forcedPlans) return undefined;
      const walked = await walk.probe();
      if (walked) return walked;
    }
    if (limit && !slice.seek) {
      // MySQL would copy every match, with all its columns, to a temporary table.
      const read = (scan: Scan): Promise<Row[]> => this.rowsOf(scan).readCounted(slice, database === 'mysql');
      const counted = await planner.readWithKeys(split, !slice.offset, read);
      if (counted) return counted;
    }
    const scan = await planner.scanByKeys(split);
    if (scan) return this.rowsOf(scan).read(slice, keysFirst);
    // The matches have proved dense, but the database may take them for rare, and sort the whole table.
    if (!streamsSubqueries) return undefined;
    return (walk ?? (await this.walkFor(split, slice, keysFirst)))?.expectingAtLeast(planner.mostKeys);
  }

  /** A walk along the order, if an index gives it and the keys are not known yet. */
  private async walkFor(split: Split, slice: Slice, keysFirst: boolean): Promise<BoundedWalk | undefined> {
    const { session, planner } = this;
    const { limit } = slice;
    if (limit === undefined || planner.hasKeys || !canWalk(session)) return undefined;
    const catalog = await session.catalog();
    const { forcedPlans } = session.query;
    const size = forcedPlans
      ? forcedPlans.walk?.size
      : planner.isOrderIndexed(catalog) && catalog.sizeOf(session.source.metadata);
    return size ? new BoundedWalk(session, this.tree, split, { ...slice, limit }, keysFirst, size) : undefined;
  }

  /** Joins made before the page is cut are made for every match, unless an index gives the order. */
  private async readsKeysFirst({ offset = 0, limit }: Slice): Promise<boolean> {
    const { session, tree } = this;
    const { source, query } = session;
    if (!hasPrimaryKey(source, query)) return false;
    if (offset >= DEEP_OFFSET || !joinsRelations(tree)) return offset >= DEEP_OFFSET;
    // A builder may name its columns without their alias, which further joins would make ambiguous.
    if (source.builder) return true;
    if (query.forcedPlans) return !query.forcedPlans.joinsEarly;
    return limit !== undefined && !this.planner.isOrderIndexed(await session.catalog());
  }

  private rowsOf(scan: Scan): OrderedRows {
    return new OrderedRows(this.session, scan, this.tree);
  }
}
