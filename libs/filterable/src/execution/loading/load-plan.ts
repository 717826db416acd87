import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { misconfigured } from '../../errors/configuration.error.js';
import { checkAddition, isHiddenAddition } from '../../model/additions.js';
import { type Hop, keyColumns, resolveRelationPath } from '../../model/entity-path.js';
import { HiddenFields, hiddenFields } from '../../model/hidden-fields.js';
import { type Column, isToMany, memoize, type Relation } from '../../model/metadata.js';
import type { ChosenChildren, ComputedValue } from '../../specification/additions.js';
import type { ListQuery } from '../../specification/list-query.js';
import { addProperty } from './added-properties.js';
import { withJoins } from './joined-loads.js';
import { Wishes, wishesOf } from './wishes.js';
import { EntityReader, idReader, isInRow, type Reader, type RelationId, wholeEntityReader } from './entity-reader.js';
import { RowKey } from './row-keys.js';
import { hasPrimaryKey, type RowSource } from '../source.js';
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
  readonly computed: readonly ComputedValue[];
  /** Properties that only TypeORM can load: a `@RelationId` with a query of its own, or a `@RelationCount`. */
  readonly leftToTypeOrm: readonly string[];
  /** The alias under which the caller's builder selects these entities, if it does. */
  readonly alias?: string;
}

export interface Load {
  /** The way from the parent. Only children under a name of their own can be more than one hop away. */
  readonly hops: readonly Hop[];
  readonly choice?: ChosenChildren;
  /** Its columns are in the rows of its parents. */
  readonly isJoined?: boolean;
  readonly plan: LoadPlan;
  readonly assign: (entity: ObjectLiteral, value: unknown) => void;
}

export const loadsList = ({ hops }: Load): boolean => hops.some(({ toMany }) => toMany);

const hopAlong = (relation: Relation): Hop[] => [{ relation, path: relation.propertyPath, toMany: isToMany(relation) }];

/** Where in the result a level stands. */
interface Level {
  readonly metadata: EntityMetadata;
  readonly key: readonly Column[];
  readonly alias?: string;
  /** The eager relations that led here unasked. Following one of them again would never end. */
  readonly eagerAbove: readonly Relation[];
}

interface Context extends Pick<RowSource, 'builder' | 'loadsEagerRelations'> {
  readonly hidden: HiddenFields;
}

const plainPlan = memoize((metadata: EntityMetadata) =>
  withJoins(
    plan(
      { loadsEagerRelations: true, hidden: new HiddenFields([]) },
      { metadata, key: keyColumns(metadata), eagerAbove: [] },
      new Wishes(),
    ),
  ),
);

export function planLoading(source: RowSource, query: ListQuery): LoadPlan<EntityReader> {
  const { metadata, builder, loadsEagerRelations } = source;
  const asked = [query.relations, query.columns, query.additions, query.narrowings, query.fieldScopes];
  if (!builder && !query.key && asked.every(({ length }) => length === 0)) return plainPlan(metadata);

  const hidden = hiddenFields(query.fieldScopes);
  const context = { builder, loadsEagerRelations, hidden };
  const key = keyColumns(metadata, query.key);
  if (key.some((column) => hidden.hidesColumn(metadata, column))) misconfigured('a column of "key" cannot be hidden');
  const alias = builder && !loadsPlainEntities(builder) ? builder.alias : undefined;
  const own = plan(context, { metadata, key, alias, eagerAbove: [] }, wishesOf(metadata, query, hidden));
  const additions = query.additions.filter(
    (addition) => !isHiddenAddition(metadata, checkAddition(metadata, addition), hidden),
  );
  const whole = {
    ...own,
    loads: [
      ...own.loads,
      ...additions.flatMap((addition) => (addition.kind === 'children' ? namedLoad(context, metadata, addition) : [])),
    ],
    computed: additions.filter((addition) => addition.kind === 'value'),
  };
  // Without a primary key, a builder's rows cannot be read a second time to join to them.
  return withJoins(whole, !builder || hasPrimaryKey(source, query));
}

function plan(context: Context, level: Level, wishes: Wishes): LoadPlan<EntityReader> {
  const [{ hidden }, { metadata, key, alias }] = [context, level];
  const visible = wishes.columns.filter((column) => !hidden.hidesColumn(metadata, column));
  const picked = wishes.columns.length > 0 ? [...new Set([...key, ...visible])] : undefined;
  // A builder loads the ids and counts of its own entities.
  const toLoad = (ids: readonly RelationId[] = []): RelationId[] =>
    picked || alias ? [] : ids.filter(({ relation }) => !hidden.hidesRelationId(metadata, relation));
  const ids = toLoad(metadata.relationIds).filter((id) => !isInRow(id));
  const counts = toLoad((metadata as { relationCounts?: RelationId[] }).relationCounts);
  const isWhole = !picked && !hidden.hidesAnyOf(metadata);
  return {
    metadata,
    picked,
    alias,
    reader: isWhole ? wholeEntityReader(metadata) : new EntityReader(metadata, picked, hidden),
    key: new RowKey(key),
    loads: [...relationLoads(context, level, wishes), ...ids.filter((id) => !id.queryBuilderFactory).map(idLoad)],
    computed: [],
    leftToTypeOrm: [...ids.filter((id) => id.queryBuilderFactory), ...counts].map(({ propertyName }) => propertyName),
  };
}

/** What a builder selects for itself, or leaves out on purpose, is never loaded over. */
function relationLoads(context: Context, { metadata, alias, eagerAbove }: Level, wishes: Wishes): Load[] {
  const { builder, hidden } = context;
  const followsEager = context.loadsEagerRelations && (!alias || selectsWholeEntity(builder!, alias));
  const eager = followsEager ? metadata.eagerRelations.filter((relation) => !eagerAbove.includes(relation)) : [];
  return [...new Set([...wishes.relations.keys(), ...eager])].flatMap((relation): Load[] => {
    const [target, below] = [relation.inverseEntityMetadata, wishes.relations.get(relation) ?? new Wishes()];
    if (hidden.hidesRelation(metadata, relation)) return [];
    const join = alias ? joinFilling(builder!, alias, relation) : undefined;
    if (join && below.choice)
      misconfigured(`the builder selects "${below.choice.path}", so it cannot be given a scope, sort or limit`);
    const isWanted = join
      ? wishes.relations.has(relation) && join.metadata === target
      : below.isAsked || eager.includes(relation);
    if (!isWanted || below.isForbidden) return [];
    const level = {
      metadata: target,
      key: keyOf(target),
      alias: join?.alias,
      eagerAbove: below.isAsked ? [] : [...eagerAbove, relation],
    };
    return [
      {
        hops: hopAlong(relation),
        choice: below.choice,
        plan: plan(context, level, below),
        assign: (entity, value) => setRelation(entity, relation, value),
      },
    ];
  });
}

function namedLoad(context: Context, root: EntityMetadata, choice: ChosenChildren): Load {
  const hops = resolveRelationPath(root, choice.path);
  const metadata = hops.at(-1)!.relation.inverseEntityMetadata;
  return {
    hops,
    choice,
    plan: plan(context, { metadata, key: keyOf(metadata), eagerAbove: [] }, new Wishes()),
    assign: (entity, value) => addProperty(entity, choice, value),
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
    hops: hopAlong(relation),
    plan: { metadata, reader: idReader(key), key: new RowKey(key), loads: [], computed: [], leftToTypeOrm: [] },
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
