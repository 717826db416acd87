import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { columnType, isArrayColumn } from '../../model/column-type.js';
import { type HiddenFields, hiddenFields } from '../../model/hidden-fields.js';
import { type Column, dataSourceOf } from '../../model/metadata.js';
import type { ListQuery } from '../../specification/list-query.js';
import { attempt } from '../../values/transformer.js';
import type { ValueType } from '../../values/value-type.js';
import { joinFilling } from '../builders/typeorm-internals/builder-joins.js';
import { type Builder, isBuilder, selectsWholeEntity } from '../builders/typeorm-internals/builders.js';
import { addProperty } from '../loading/added-properties.js';
import { isInRow } from '../loading/entity-reader.js';
import { type LoadPlan, loadsList, planLoading } from '../loading/load-plan.js';
import { describeSource, type ListSource } from '../source.js';

const SAMPLE_VALUES: Partial<Record<ValueType['kind'], unknown>> = {
  integer: 0,
  float: 0,
  bigint: '0',
  decimal: '0',
  boolean: false,
  date: '2000-01-01',
  timestamp: '2000-01-01 00:00:00',
  json: '{}',
};

/**
 * One made-up entity of each type that a query can give, with the properties that real ones would have. They tell a CSV
 * its header where the rows cannot: when there are none, or when a subtype first comes after the header was sent.
 */
export function sampleEntities(
  source: ListSource<ObjectLiteral>,
  metadata: EntityMetadata,
  query: ListQuery,
): ObjectLiteral[] {
  // A mock repository has no builder to describe, but the data source of its metadata has.
  const described = describeSource(isBuilder(source) ? source : dataSourceOf(metadata).getRepository(metadata.target));
  const plan = planLoading(described, query);
  const hidden = hiddenFields(query.fieldScopes);
  return [metadata, ...metadata.childEntityMetadatas].map((type) => sampleOf(type, plan, hidden, described.builder));
}

function sampleOf(type: EntityMetadata, plan: LoadPlan, hidden: HiddenFields, builder?: Builder): ObjectLiteral {
  const entity = type.create(undefined, { fromDeserializer: true }) as ObjectLiteral;
  const isRead = (column: Column): boolean => {
    if (plan.picked) return plan.picked.some(({ databaseName }) => databaseName === column.databaseName);
    if (hidden.hidesColumn(plan.metadata, column)) return false;
    if (!plan.alias) return column.isSelect;
    const selects = (selection: string): boolean => selectsWholeEntity(builder!, selection);
    return (
      column.isPrimary || selects(`${plan.alias}.${column.propertyPath}`) || (column.isSelect && selects(plan.alias))
    );
  };
  for (const column of type.columns) {
    const isOfSubtype = type.childEntityMetadatas.some(({ target }) => target === column.target);
    if (column.isVirtual || isOfSubtype) continue;
    if (isRead(column)) column.setEntityValue(entity, sampleValue(column));
    else if (!column.embeddedMetadata) delete entity[column.propertyName];
  }
  for (const id of plan.picked ? [] : type.relationIds) {
    if (isInRow(id) && !hidden.hidesRelation(plan.metadata, id.relation)) entity[id.propertyName] = null;
  }
  for (const relation of plan.alias ? type.relations : []) {
    const isJoined = joinFilling(builder!, plan.alias!, relation) && !hidden.hidesRelation(plan.metadata, relation);
    if (isJoined && !relation.isLazy) relation.setEntityValue(entity, null);
  }
  for (const load of plan.loads) {
    load.assign(entity, loadsList(load) ? [] : sampleOf(load.plan.metadata, load.plan, hidden, builder));
  }
  for (const value of plan.computed) addProperty(entity, value, null);
  for (const property of plan.leftToTypeOrm) entity[property] = null;
  return entity;
}

/** A value of the column's type, so that a `toJSON` or a `@Transform` can work on it. */
function sampleValue(column: Column): unknown {
  if (isArrayColumn(column)) return [];
  const stored = SAMPLE_VALUES[columnType(column).kind] ?? '';
  const { driver } = dataSourceOf(column.entityMetadata);
  return attempt((): unknown => driver.prepareHydratedValue(stored, column)) ?? null;
}
