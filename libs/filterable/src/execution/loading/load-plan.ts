import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { misconfigured } from '../../errors/configuration.error.js';
import { type Hop, keyColumns, resolveColumnPath, resolveRelationPath } from '../../model/entity-path.js';
import { type Column, memoize, type Relation } from '../../model/metadata.js';
import type { ListQuery } from '../../specification/list-query.js';
import { EntityReader, idReader, isInRow, type Reader, type RelationId, wholeEntityReader } from './entity-reader.js';
import { RowKey } from './row-keys.js';
import type { RowSource } from '../source.js';
import { joinFilling } from '../builders/typeorm-internals/builder-joins.js';
import { loadsPlainEntities, selectsWholeEntity } from '../builders/typeorm-internals/builders.js';
import { lazyStorage } from '../builders/typeorm-internals/runtime.js';

/** What to read at one level of the result, and what to load below it. */
export interface LoadPlan<Read extends Reader = Reader> {
  readonly metadata: EntityMetadata;
  readonly reader: Read;
  readonly key: RowKey;
  /** The only columns to read, the key's included, where some were picked. */
  readonly picked?: readonly Column[];
  readonly loads: readonly Load[];
  /** Properties that only TypeORM can load: a `@RelationId` with a query of its own, or a `@RelationCount`. */
  readonly leftToTypeOrm: readonly string[];
  /** The alias under which the caller's builder selects these entities, if it does. */
  readonly alias?: string;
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

/** Where in the result a level stands. */
interface Level {
  readonly metadata: EntityMetadata;
  readonly key: readonly Column[];
  readonly alias?: string;
  /** The eager relations that led here unasked. Following one of them again would never end. */
  readonly eagerAbove: readonly Relation[];
}

type Source = Pick<RowSource, 'builder' | 'loadsEagerRelations'>;

const plainPlan = memoize((metadata: EntityMetadata) =>
  plan({ loadsEagerRelations: true }, { metadata, key: keyColumns(metadata), eagerAbove: [] }, new Wishes()),
);

export function planLoading(source: RowSource, query: ListQuery): LoadPlan<EntityReader> {
  const { metadata, builder } = source;
  if (!builder && !query.key && query.relations.length + query.columns.length === 0) return plainPlan(metadata);
  const wishes = new Wishes();
  for (const path of query.relations) wishes.along(resolveRelationPath(metadata, path));
  for (const path of query.columns) {
    const { hops, column } = resolveColumnPath(metadata, path);
    wishes.along(hops).columns.push(column);
  }
  const alias = builder && !loadsPlainEntities(builder) ? builder.alias : undefined;
  return plan(source, { metadata, key: keyColumns(metadata, query.key), alias, eagerAbove: [] }, wishes);
}

function plan(source: Source, level: Level, wishes: Wishes): LoadPlan<EntityReader> {
  const { metadata, key, alias } = level;
  const picked = wishes.columns.length > 0 ? [...new Set([...key, ...wishes.columns])] : undefined;
  // A builder loads the ids and counts of its own entities.
  const ids = picked || alias ? [] : metadata.relationIds.filter((id) => !isInRow(id));
  const counts = picked || alias ? [] : ((metadata as { relationCounts?: RelationId[] }).relationCounts ?? []);
  return {
    metadata,
    picked,
    alias,
    reader: picked ? new EntityReader(metadata, picked) : wholeEntityReader(metadata),
    key: new RowKey(key),
    loads: [...relationLoads(source, level, wishes), ...ids.filter((id) => !id.queryBuilderFactory).map(idLoad)],
    leftToTypeOrm: [...ids.filter((id) => id.queryBuilderFactory), ...counts].map(({ propertyName }) => propertyName),
  };
}

/** What a builder selects for itself, or leaves out on purpose, is never loaded over. */
function relationLoads(source: Source, { metadata, alias, eagerAbove }: Level, wishes: Wishes): Load[] {
  const { builder } = source;
  const followsEager = source.loadsEagerRelations && (!alias || selectsWholeEntity(builder!, alias));
  const eager = followsEager ? metadata.eagerRelations.filter((relation) => !eagerAbove.includes(relation)) : [];
  return [...new Set([...wishes.relations.keys(), ...eager])].flatMap((relation): Load[] => {
    const [target, asked] = [relation.inverseEntityMetadata, wishes.relations.get(relation)];
    const join = alias ? joinFilling(builder!, alias, relation) : undefined;
    if (join && (!asked || join.metadata !== target)) return [];
    const below = {
      metadata: target,
      key: keyOf(target),
      alias: join?.alias,
      eagerAbove: asked ? [] : [...eagerAbove, relation],
    };
    return [
      {
        relation,
        plan: plan(source, below, asked ?? new Wishes()),
        assign: (entity, value) => setRelation(entity, relation, value),
      },
    ];
  });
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
    plan: { metadata, reader: idReader(key), key: new RowKey(key), loads: [], leftToTypeOrm: [] },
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
