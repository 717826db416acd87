import type { ObjectLiteral } from 'typeorm';
import { refuse } from '../../errors/fault.js';
import { isToMany, leadsElsewhere } from '../../model/metadata.js';
import { type Row, whereClause } from '../../sql/fragments.js';
import { limitClause } from '../../sql/order.js';
import { Table } from '../../sql/table.js';
import { sameRowTests, visibleRows } from '../../sql/visibility.js';
import { entitiesFromBuilder } from '../builders/builder-entities.js';
import { EntityReader } from './entity-reader.js';
import type { Load, LoadPlan } from './load-plan.js';
import type { Session } from '../session.js';

/** An entity, and the row that holds its key. */
export interface Loaded {
  readonly entity: ObjectLiteral;
  readonly row: Row;
  /** The related entities that the caller's builder made along with it. */
  readonly joined?: ReadonlyMap<Load, readonly Loaded[]>;
}

export const needsKey = ({ loads, leftToTypeOrm }: LoadPlan): boolean => loads.length + leftToTypeOrm.length > 0;

/** Loads each relation of a plan with one query for all its parents, so sibling collections never multiply. */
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
    if (plan.leftToTypeOrm.length > 0) await this.loadByTypeOrm(parents, plan);
  }

  private async load(parents: readonly Loaded[], parentPlan: LoadPlan, load: Load): Promise<void> {
    const { relation, plan, assign } = load;
    if (plan.alias)
      return this.loadInto(
        parents.flatMap(({ joined }) => joined!.get(load)!),
        plan,
      );
    const rowsByParent = await this.relatedRows(parents, parentPlan, load);
    const children: Loaded[] = [];
    for (const parent of parents) {
      // As with `find`, an entity that two parents share is made once for each.
      const rows = rowsByParent.get(parentPlan.key.identify(parent.row)) ?? [];
      if (isToMany(relation)) this.allowance = this.allowanceAfter(rows.length);
      const values = rows.map((row) => {
        const entity = plan.reader.read(row, this.session.source.runner) as ObjectLiteral;
        children.push({ entity, row });
        return entity;
      });
      assign(parent.entity, isToMany(relation) ? values : (values[0] ?? null));
    }
    await this.loadInto(children, plan);
  }

  /** Going through the parent's table lets the database match the keys, by its own collation. */
  private async relatedRows(
    parents: readonly Loaded[],
    parentPlan: LoadPlan,
    { relation, plan }: Load,
  ): Promise<Map<string, Row[]>> {
    const { metadata, key } = parentPlan;
    const owner = key.as('p');
    const rowsByParent = new Map<string, Row[]>();
    let count = 0;
    for (const batch of key.batches(parents.map(({ row }) => row))) {
      const parent = new Table(this.session.newStatement(), metadata, visibleRows);
      const child = parent.innerJoin(relation);
      const values = [
        ...owner.select(parent),
        ...plan.reader.select(child),
        ...(needsKey(plan) ? plan.key.select(child) : []),
      ];
      const order = plan.key.columns.map((column) => child.column(column)).join(', ');
      const ending = isToMany(relation) ? ` ORDER BY ${order}${limitClause(this.allowanceAfter(count) + 1)}` : '';
      const tests = [key.among(parent, batch), ...(parentPlan === this.listed ? sameRowTests(parent) : [])];
      const sql = `SELECT ${values.join(', ')} FROM ${parent.reference}${parent.joinClauses}${whereClause(tests)}${ending}`;
      const rows = await this.session.rows(sql, parent.statement);
      owner.group(rows, rowsByParent);
      count += rows.length;
    }
    return rowsByParent;
  }

  private allowanceAfter(children: number): number {
    const { loadedChildren: limit } = this.session.query.settings.limits;
    return children <= this.allowance ? this.allowance - children : refuse('tooManyChildren', { limit });
  }

  private async loadByTypeOrm(parents: readonly Loaded[], { metadata, key, leftToTypeOrm }: LoadPlan): Promise<void> {
    const { session } = this;
    const builder = session.source.dataSource.createQueryBuilder<ObjectLiteral>(metadata.target, 'entity');
    const source = {
      ...session.source,
      metadata,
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
function hasRelation({ reader, metadata, alias }: LoadPlan, { row, entity }: Loaded, { relation }: Load): boolean {
  if (metadata.childEntityMetadatas.length === 0 || !(reader instanceof EntityReader)) return true;
  const type = alias
    ? metadata.childEntityMetadatas.find(({ target }) => target === entity.constructor)
    : reader.typeOf(row);
  return (
    !type || (type.findRelationWithPropertyPath(relation.propertyPath) !== undefined && !leadsElsewhere(type, relation))
  );
}
