import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { attempt } from '../../helpers/attempt.js';
import { columnType, isArrayColumn } from '../../model/column-type.js';
import type { ListQuery } from '../../specification/list-query.js';
import { joinFilling } from '../../typeorm/builder-joins.js';
import { type Builder, isBuilder, selectsWholeEntity } from '../../typeorm/builders.js';
import { subtypesOf } from '../../typeorm/inheritance.js';
import { type Column, dataSourceOf } from '../../typeorm/metadata.js';
import type { ValueType } from '../../values/value-type.js';
import { addProperty } from '../loading/added-properties.js';
import { buildLoadTree } from '../loading/build-load-tree.js';
import { isInRow } from '../loading/entity-reader.js';
import { loadsList, type LoadTree } from '../loading/load-tree.js';
import { describeSource, type ListSource } from '../session/source.js';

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
  const tree = buildLoadTree(described, query);
  return [metadata, ...subtypesOf(metadata)].map((type) => sampleOf(type, tree, described.builder));
}

function sampleOf(type: EntityMetadata, tree: LoadTree, builder?: Builder): ObjectLiteral {
  const { shape, alias } = tree;
  const entity = type.create(undefined, { fromDeserializer: true }) as ObjectLiteral;
  const readNames = new Set(columnsRead(tree, builder).map(({ databaseName }) => databaseName));
  for (const column of type.columns) {
    const isOwn = !column.isVirtual && !subtypesOf(type).some(({ target }) => target === column.target);
    if (isOwn && readNames.has(column.databaseName)) column.setEntityValue(entity, sampleValue(column));
  }
  for (const { propertyName } of type.relationIds.filter(isInRow)) entity[propertyName] = null;
  for (const relation of type.relations) {
    const isJoined = builder && alias && joinFilling(builder, alias, relation);
    if (isJoined && !relation.isLazy) relation.setEntityValue(entity, null);
  }
  shape.trim(entity);

  for (const branch of tree.branches) {
    branch.assign(entity, loadsList(branch) ? [] : sampleOf(branch.tree.metadata, branch.tree, builder));
  }
  for (const value of tree.computed) addProperty(entity, value, null);
  for (const property of tree.leftToTypeOrm) entity[property] = null;
  return entity;
}

/** A builder may select fewer columns than the shape keeps. */
function columnsRead({ shape, alias }: LoadTree, builder?: Builder): Column[] {
  if (!builder || !alias || shape.isPicked || selectsWholeEntity(builder, alias)) return shape.columns;
  return shape.columns.filter(
    ({ isPrimary, propertyPath }) => isPrimary || selectsWholeEntity(builder, `${alias}.${propertyPath}`),
  );
}

/** A value of the column's type, so that a `toJSON` or a `@Transform` can work on it. */
function sampleValue(column: Column): unknown {
  if (isArrayColumn(column)) return [];
  const stored = SAMPLE_VALUES[columnType(column).kind] ?? '';
  const { driver } = dataSourceOf(column.entityMetadata);
  return attempt((): unknown => driver.prepareHydratedValue(stored, column)) ?? null;
}
