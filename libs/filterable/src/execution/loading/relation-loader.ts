import type { ObjectLiteral } from 'typeorm';
import { refuse } from '../../errors/fault.js';
import { hasSubtypes, leadsElsewhere, subtypesOf } from '../../model/inheritance.js';
import type { Row } from '../../sql/fragments.js';
import { loadComputedValues } from './computed-values.js';
import { childrenQuery, lookUp } from './related-rows.js';
import { entitiesFromBuilder } from '../builders/builder-entities.js';
import { EntityReader } from './entity-reader.js';
import { type Load, type LoadPlan, loadsList } from './load-plan.js';
import type { Session } from '../session.js';

/** An entity, and the row that holds its key. */
export interface Loaded {
  readonly entity: ObjectLiteral;
  readonly row: Row;
  /** The related entities that the caller's builder made along with it. */
  readonly joined?: ReadonlyMap<Load, readonly Loaded[]>;
}

/** Loads each relation of a plan that did not come with its parents by one query for all its parents, so sibling collections never multiply. */
export class RelationLoader {
  private allowance: number;

  constructor(
    private readonly session: Session,
    private readonly listed: LoadPlan,
  ) {
    this.allowance = session.query.settings.limits.loadedChildren;
  }

  async loadInto(parents: readonly Loaded[], plan = this.listed): Promise<void> {
    if (parents.length === 0) return;
    for (const load of plan.loads)
      await this.load(
        parents.filter((parent) => hasRelation(plan, parent, load)),
        plan,
        load,
      );
    if (plan.computed.length > 0) await loadComputedValues(this.session, parents, plan);
    if (plan.leftToTypeOrm.length > 0) await this.loadByTypeOrm(parents, plan);
  }

  private async load(parents: readonly Loaded[], parentPlan: LoadPlan, load: Load): Promise<void> {
    const { plan, assign } = load;
    if (plan.alias)
      return this.loadInto(
        parents.flatMap(({ joined }) => joined!.get(load)!),
        plan,
      );
    const rowsByParent = load.isJoined
      ? undefined
      : await lookUp(
          this.session,
          parents,
          parentPlan,
          parentPlan === this.listed,
          childrenQuery(load, (count) => this.allowanceAfter(count) + 1),
        );
    const children: Loaded[] = [];
    for (const parent of parents) {
      // As with `find`, an entity that two parents share is made once for each.
      const rows = rowsByParent
        ? (rowsByParent.get(parentPlan.key.identify(parent.row)) ?? [])
        : [parent.row].filter((row) => plan.key.isPresent(row));
      if (loadsList(load)) this.allowance = this.allowanceAfter(rows.length);
      const values = rows.map((row) => {
        const entity = plan.reader.read(row, this.session.source.runner) as ObjectLiteral;
        children.push({ entity, row });
        return entity;
      });
      assign(parent.entity, loadsList(load) ? values : (values[0] ?? null));
    }
    await this.loadInto(children, plan);
  }

  private allowanceAfter(children: number): number {
    const { loadedChildren: limit } = this.session.query.settings.limits;
    return children <= this.allowance ? this.allowance - children : refuse('tooManyChildren', { limit });
  }

  private async loadByTypeOrm(parents: readonly Loaded[], plan: LoadPlan): Promise<void> {
    const [{ session }, { metadata, key, leftToTypeOrm }] = [this, plan];
    const builder = session.source.dataSource.createQueryBuilder<ObjectLiteral>(metadata.target, 'entity');
    const source = {
      ...session.source,
      metadata,
      isRelated: plan !== this.listed,
      builder: session.source.withDeleted ? builder.withDeleted() : builder,
    };
    const twins = await entitiesFromBuilder(
      session,
      source,
      { metadata, key, loads: [] },
      parents.map(({ row }) => row),
    );
    for (const { entity, row } of parents) {
      const twin = twins.get(key.identify(row))?.entity;
      for (const property of leftToTypeOrm) entity[property] = twin?.[property] as unknown;
    }
  }
}

/** In a single-table hierarchy, a relation may belong to only some of the subtypes. */
function hasRelation({ reader, metadata, alias }: LoadPlan, { row, entity }: Loaded, { hops }: Load): boolean {
  const { relation } = hops[0]!;
  if (!hasSubtypes(metadata) || !(reader instanceof EntityReader)) return true;
  const type = alias ? subtypesOf(metadata).find(({ target }) => target === entity.constructor) : reader.typeOf(row);
  return (
    !type || (type.findRelationWithPropertyPath(relation.propertyPath) !== undefined && !leadsElsewhere(type, relation))
  );
}
