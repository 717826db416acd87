import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { misconfigured } from '../../errors/configuration.error.js';
import { type Hop, keyColumns, resolveColumnPath, resolveRelationPath } from '../../model/entity-path.js';
import { type Column, memoize, type Relation } from '../../model/metadata.js';
import type { ListQuery } from '../../specification/list-query.js';
import { EntityReader, idReader, isInRow, type Reader, type RelationId, wholeEntityReader } from './entity-reader.js';
import { RowKey } from './row-keys.js';
import type { RowSource } from '../source.js';
import { selectedRelations, selectsWholeEntity } from '../builders/typeorm-internals/builders.js';
import { lazyStorage } from '../builders/typeorm-internals/runtime.js';

/** What to read at one level of the result, and what to load below it. */
export interface LoadPlan<Read extends Reader = Reader> {
  readonly metadata: EntityMetadata;
  readonly reader: Read;
  readonly key: RowKey;
  /** The only columns to read, the key's included, where some were picked. */
  readonly picked?: readonly Column[];
  readonly loads: readonly Load[];
  /** `@RelationId`s that have a query of their own, which only TypeORM can run. */
  readonly customIds: readonly RelationId[];
}

export interface Load {
  readonly relation: Relation;
  readonly plan: LoadPlan;
  readonly assign: (entity: ObjectLiteral, value: unknown) => void;
}

/** What was asked for at one level. */
class Wishes {
  readonly columns: Column[] = [];
  readonly relations = new Map<Relation, Wishes>();

  below(relation: Relation): Wishes {
    if (!this.relations.has(relation)) this.relations.set(relation, new Wishes());
    return this.relations.get(relation)!;
  }

  along(hops: readonly Hop[]): Wishes {
    return hops.reduce<Wishes>((wishes, { relation }) => wishes.below(relation), this);
  }
}

const plainPlan = memoize((metadata: EntityMetadata) =>
  plan(metadata, keyColumns(metadata), new Wishes(), metadata.eagerRelations, []),
);

export function planLoading({ metadata, builder }: RowSource, query: ListQuery): LoadPlan<EntityReader> {
  if (!builder && !query.key && query.relations.length + query.columns.length === 0) return plainPlan(metadata);
  const wishes = new Wishes();
  for (const path of query.relations) wishes.along(resolveRelationPath(metadata, path));
  for (const path of query.columns) {
    const { hops, column } = resolveColumnPath(metadata, path);
    wishes.along(hops).columns.push(column);
  }
  // What a builder selects for itself, or leaves out on purpose, is not loaded over.
  const selected = builder ? selectedRelations(builder) : [];
  const eager = builder && !selectsWholeEntity(builder) ? [] : metadata.eagerRelations;
  const unselected = eager.filter((relation) => !selected.includes(relation));
  return plan(metadata, keyColumns(metadata, query.key), wishes, unselected, []);
}

function plan(
  metadata: EntityMetadata,
  key: readonly Column[],
  wishes: Wishes,
  eager: readonly Relation[],
  eagerAbove: readonly Relation[],
): LoadPlan<EntityReader> {
  for (const relation of eager) if (!eagerAbove.includes(relation)) wishes.below(relation);
  const loads = [...wishes.relations].map(([relation, below]): Load => {
    const target = relation.inverseEntityMetadata;
    const above = relation.isEager ? [...eagerAbove, relation] : eagerAbove;
    return {
      relation,
      plan: plan(target, keyOf(target), below, target.eagerRelations, above),
      assign: (entity, value) => setRelation(entity, relation, value),
    };
  });

  const picked = wishes.columns.length > 0 ? [...new Set([...key, ...wishes.columns])] : undefined;
  const ids = picked ? [] : metadata.relationIds.filter((id) => !isInRow(id));
  return {
    metadata,
    picked,
    reader: picked ? new EntityReader(metadata, picked) : wholeEntityReader(metadata),
    key: new RowKey(key),
    loads: [...loads, ...ids.filter((id) => !id.queryBuilderFactory).map(idLoad)],
    customIds: ids.filter((id) => id.queryBuilderFactory),
  };
}

function keyOf({ primaryColumns, name }: EntityMetadata): readonly Column[] {
  return primaryColumns.length > 0
    ? primaryColumns
    : misconfigured(`${name} has no primary key, so it cannot be loaded as a relation`);
}

function idLoad({ relation, propertyName }: RelationId): Load {
  const metadata = relation.inverseEntityMetadata;
  const key = keyOf(metadata);
  return {
    relation,
    plan: { metadata, reader: idReader(key), key: new RowKey(key), loads: [], customIds: [] },
    assign(entity, id) {
      if (id !== null) entity[propertyName] = id;
    },
  };
}

/** TypeORM's own setter merges into a value that is already there, such as one that a builder trimmed. */
function setRelation(entity: ObjectLiteral, relation: Relation, value: unknown): void {
  if (relation.embeddedMetadata) relation.setEntityValue(entity, value);
  else entity[relation.isLazy ? lazyStorage(relation.propertyName) : relation.propertyName] = value;
}
