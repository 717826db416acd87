import type { ObjectLiteral } from 'typeorm';
import { isInPlace } from '../specification/additions.js';
import type { CountMode } from '../specification/settings.js';
import type { Row } from '../sql/fragments.js';
import type { Position } from '../sql/seek.js';
import { entitiesFromBuilder } from './builders/builder-entities.js';
import { requireListable } from './builders/typeorm-internals/builder-settings.js';
import { announceLoaded, watchesLoads } from './builders/typeorm-internals/runtime.js';
import type { EntityReader } from './loading/entity-reader.js';
import { type LoadPlan, planLoading } from './loading/load-plan.js';
import { type Loaded, RelationLoader } from './loading/relation-loader.js';
import { OrderedRows, type Slice } from './ordered-rows.js';
import { walkAlongOrder } from './plans/bounded-walk.js';
import { Planner } from './plans/planner.js';
import type { Split } from './plans/split-or.js';
import type { Session } from './session.js';

/** From here on, skipping index entries and then fetching a few rows beats skipping whole rows. */
const DEEP_OFFSET = 1000;

/** The matching entities of a query, in order. It reads rows from any place, and makes entities of them. */
export class Listing {
  readonly planner: Planner;
  private plainRows?: OrderedRows;
  private readonly plan: LoadPlan<EntityReader>;

  /** @param count How the matches will be counted, since one statement may serve the rows and the total. */
  constructor(
    private readonly session: Session,
    private readonly count: CountMode = 'none',
  ) {
    const { source, query } = session;
    if (source.builder) requireListable(source.builder);
    this.planner = new Planner(session);
    this.plan = planLoading(source, query);
  }

  /** The rows by the plain plan, which also says what their order is. */
  get ordered(): OrderedRows {
    return (this.plainRows ??= new OrderedRows(this.session, this.planner.plain, this.plan));
  }

  rowsFrom(offset: number, limit?: number): Promise<Row[]> {
    return this.read({ offset, limit });
  }

  /** The rows that follow a position, or going `backward` those that precede it, nearest first. */
  rowsAfter(position: Position | undefined, limit: number, backward = false): Promise<Row[]> {
    return this.read({ limit, seek: { position, backward } });
  }

  async entitiesOf(rows: readonly Row[]): Promise<ObjectLiteral[]> {
    const { session, plan } = this;
    const { source } = session;
    const loaded = plan.alias
      ? await this.madeByBuilder(rows)
      : rows.map((row) => ({ row, entity: plan.reader.read(row, source.runner) }));
    await new RelationLoader(session, plan).loadInto(loaded);
    const entities = loaded.map(({ entity }) => entity);
    if (source.callsListeners && watchesLoads(source.dataSource)) {
      await announceLoaded(session.runner, source.metadata, entities);
      // TypeORM looks only into the properties of relations.
      for (const { choice, plan: below } of plan.loads) {
        if (!choice || isInPlace(choice)) continue;
        const children = entities.flatMap((entity) => (entity[choice.name] ?? []) as ObjectLiteral[]);
        await announceLoaded(session.runner, below.metadata, children);
      }
    }
    return entities;
  }

  private async madeByBuilder(rows: readonly Row[]): Promise<Loaded[]> {
    const { session, plan } = this;
    const entities = await entitiesFromBuilder(session, session.source, plan, rows);
    // A row can be deleted between the two queries.
    return rows.flatMap((row) => entities.get(plan.key.identify(row)) ?? []);
  }

  private async read(slice: Slice): Promise<Row[]> {
    const { session, planner, plan, count } = this;
    const keysFirst = await this.readsKeysFirst(slice);
    const readsAll = slice.limit === undefined;
    const readsMany = readsAll || count === 'exact' || count === 'capped';
    const split = planner.maySplit ? await planner.split(readsMany) : undefined;
    if (split) {
      const walked = readsMany ? undefined : await this.walk(split, slice, keysFirst);
      const rows = walked ?? (await this.readWithKeys(split, slice));
      if (rows) return rows;
      const scan = await planner.scanByKeys(split);
      if (scan) return new OrderedRows(session, scan, plan).read(slice, keysFirst);
    }

    // Grouping the children is nearly all of the work, so the page and the total share it.
    const sharesTotal = count === 'exact' && !slice.seek && planner.total === undefined && planner.filtersByAggregate;
    const sorted = session.query.sorts.map(({ operand }) => operand);
    const grouped = await planner.groupedScan(sorted, readsAll || sharesTotal);
    if (!grouped) return this.ordered.read(slice, keysFirst);
    if (!sharesTotal) return new OrderedRows(session, grouped, plan).read(slice, keysFirst);
    const rows = await new OrderedRows(session, grouped, plan).readCounted(slice, this.hasPrimaryKey);
    if (rows.length > 0) planner.total = Number(rows[0]!.total);
    return rows;
  }

  private async readWithKeys(split: Split, slice: Slice): Promise<Row[] | undefined> {
    const { session, plan } = this;
    if (slice.seek || slice.limit === undefined) return undefined;
    // MySQL would copy every match, with all its columns, to a temporary table.
    const keysFirst = session.dialect.database === 'mysql';
    return this.planner.readWithKeys(split, !slice.offset, (scan) =>
      new OrderedRows(session, scan, plan).readCounted(slice, keysFirst),
    );
  }

  private async walk(split: Split, slice: Slice, keysFirst: boolean): Promise<Row[] | undefined> {
    const { session, planner, plan } = this;
    const { forcedPlans } = session.query;
    if (forcedPlans)
      return forcedPlans.walkedRows ? walkAlongOrder(session, plan, split, slice, keysFirst, Infinity) : undefined;
    const catalog = await session.catalog();
    if (planner.hasKeys || !planner.isOrderIndexed(catalog)) return undefined;
    return walkAlongOrder(session, plan, split, slice, keysFirst, catalog.sizeOf(session.source.metadata)!);
  }

  private get hasPrimaryKey(): boolean {
    const { source, query } = this.session;
    return source.metadata.tableType !== 'view' && !query.key;
  }

  /** Joins made before the page is cut are made for every match, unless an index gives the order. */
  private async readsKeysFirst({ offset = 0, limit }: Slice): Promise<boolean> {
    const { session, plan } = this;
    const { source, query } = session;
    if (!this.hasPrimaryKey) return false;
    if (offset >= DEEP_OFFSET || !plan.loads.some(({ isJoined }) => isJoined)) return offset >= DEEP_OFFSET;
    // A builder may name its columns without their alias, which further joins would make ambiguous.
    if (source.builder) return true;
    if (query.forcedPlans) return !query.forcedPlans.joinsEarly;
    return limit !== undefined && !this.planner.isOrderIndexed(await session.catalog());
  }
}
