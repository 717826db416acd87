import type { ObjectLiteral } from 'typeorm';
import { refuse } from '../../errors/fault.js';
import { isToMany } from '../../model/metadata.js';
import type { Row } from '../../sql/fragments.js';
import { limitClause } from '../../sql/order.js';
import { Table } from '../../sql/table.js';
import { visibleRows } from '../../sql/visibility.js';
import { entitiesFromBuilder } from '../builders/builder-entities.js';
import { EntityReader } from './entity-reader.js';
import type { Load, LoadPlan } from './load-plan.js';
import type { Session } from '../session.js';

/** An entity, and the row that holds its key. */
export interface Loaded {
  readonly entity: ObjectLiteral;
  readonly row: Row;
}

export const needsKey = ({ loads, customIds }: LoadPlan): boolean => loads.length + customIds.length > 0;

/** Loads each relation of a plan with one query for all its parents, so sibling collections never multiply. */
export class RelationLoader {
  private allowance: number;

  constructor(private readonly session: Session) {
    this.allowance = session.query.settings.limits.loadedChildren;
  }

  async loadInto(parents: readonly Loaded[], plan: LoadPlan): Promise<void> {
    if (parents.length === 0) return;
    for (const load of plan.loads)
      await this.load(
        parents.filter(({ row }) => hasRelation(plan, row, load)),
        plan,
        load,
      );
    if (plan.customIds.length > 0) await this.loadCustomIds(parents, plan);
  }

  private async load(parents: readonly Loaded[], parentPlan: LoadPlan, load: Load): Promise<void> {
    const { relation, plan, assign } = load;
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
    { metadata, key }: LoadPlan,
    { relation, plan }: Load,
  ): Promise<Map<string, Row[]>> {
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
      const sql = `SELECT ${values.join(', ')} FROM ${parent.reference}${parent.joinClauses} WHERE ${key.among(parent, batch)}${ending}`;
      for (const row of await this.session.rows(sql, parent.statement)) {
        const id = owner.identify(row);
        if (!rowsByParent.get(id)?.push(row)) rowsByParent.set(id, [row]);
        count += 1;
      }
    }
    return rowsByParent;
  }

  private allowanceAfter(children: number): number {
    const { loadedChildren: limit } = this.session.query.settings.limits;
    return children <= this.allowance ? this.allowance - children : refuse('tooManyChildren', { limit });
  }

  private async loadCustomIds(parents: readonly Loaded[], { metadata, key, customIds }: LoadPlan): Promise<void> {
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
      { key },
      parents.map(({ row }) => row),
    );
    for (const { entity, row } of parents) {
      for (const { propertyName } of customIds)
        entity[propertyName] = twins.get(key.identify(row))?.[propertyName] as unknown;
    }
  }
}

/** In a single-table hierarchy, a relation may belong to only some of the subtypes. */
function hasRelation({ reader, metadata }: LoadPlan, row: Row, { relation }: Load): boolean {
  const type = reader instanceof EntityReader ? reader.typeOf(row) : metadata;
  return type === metadata || type.relations.some(({ propertyPath }) => propertyPath === relation.propertyPath);
}
