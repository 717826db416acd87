import type { ObjectLiteral } from 'typeorm';
import { isInPlace } from '../specification/additions.js';
import type { Row } from '../sql/fragments.js';
import type { Position } from '../sql/seek.js';
import { entitiesFromBuilder } from './builders/builder-entities.js';
import { requireListable } from './builders/typeorm-internals/builder-settings.js';
import { announceLoaded, watchesLoads } from './builders/typeorm-internals/runtime.js';
import type { EntityReader } from './loading/entity-reader.js';
import { type LoadPlan, planLoading } from './loading/load-plan.js';
import { type Loaded, RelationLoader } from './loading/relation-loader.js';
import { OrderedRows, type Slice } from './ordered-rows.js';
import { walkBound } from './plans/bounded-walk.js';
import { Planner } from './plans/planner.js';
import type { Session } from './session.js';

/** From here on, skipping index entries and then fetching a few rows beats skipping whole rows. */
const DEEP_OFFSET = 1000;

/** The matching entities of a query, in order. It reads rows from any place, and makes entities of them. */
export class Listing {
  readonly planner: Planner;
  /** The rows by the plain plan, which also says what their order is. */
  readonly ordered: OrderedRows;
  private readonly plan: LoadPlan<EntityReader>;

  /** @param needsAllMatches Whether all must be found anyway, as for an exact total. */
  constructor(
    private readonly session: Session,
    private readonly needsAllMatches = false,
  ) {
    const { source, query } = session;
    if (source.builder) requireListable(source.builder);
    this.planner = new Planner(session);
    this.plan = planLoading(source, query);
    this.ordered = new OrderedRows(session, this.planner.plain, this.plan);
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
    const { session, planner, ordered, plan } = this;
    const { sorts, forcedPlans } = session.query;
    const keysFirst = await this.readsKeysFirst(slice);
    const split = this.needsAllMatches ? undefined : await planner.split();
    const mayWalk = split && (forcedPlans ? forcedPlans.walkedRows : planner.isOrderIndexed(await session.catalog()));
    const bound = mayWalk && walkBound(session, ordered, plan, split, slice);
    const walked = bound ? await ordered.read(slice, keysFirst, bound) : undefined;
    if (walked && walked.length === slice.limit) return walked;

    const scan = await planner.improved(
      sorts.map(({ operand }) => operand),
      slice.limit === undefined,
    );
    return (scan ? new OrderedRows(session, scan, plan) : ordered).read(slice, keysFirst);
  }

  /** Joins made before the page is cut are made for every match, unless an index gives the order. */
  private async readsKeysFirst({ offset = 0, limit }: Slice): Promise<boolean> {
    const { session, plan } = this;
    const { source, query } = session;
    if (source.metadata.tableType === 'view' || query.key) return false;
    if (offset >= DEEP_OFFSET || !plan.loads.some(({ isJoined }) => isJoined)) return offset >= DEEP_OFFSET;
    // A builder may name its columns without their alias, which further joins would make ambiguous.
    if (source.builder) return true;
    if (query.forcedPlans) return !query.forcedPlans.joinsEarly;
    return limit !== undefined && !this.planner.isOrderIndexed(await session.catalog());
  }
}
