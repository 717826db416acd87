// This folder holds every use of what TypeORM does not promise to keep, so that an upgrade has one place to look.
import type { EntityMetadata, ObjectLiteral, QueryRunner, SelectQueryBuilder } from 'typeorm';
import { misconfigured } from '../../../errors/configuration.error.js';
import { holdsForeignKey, isToMany, type Relation } from '../../../model/metadata.js';

export type Builder = SelectQueryBuilder<ObjectLiteral>;

/** A join that the caller put on a builder. */
export interface BuilderJoin {
  readonly alias: string;
  readonly parentAlias?: string;
  readonly metadata?: EntityMetadata;
  readonly relation?: Relation;
  /** Whether it gives just what a left join along its to-one relation would. */
  readonly isPlainToOne: boolean;
  narrow(test: string): void;
}

export const isBuilder = (source: object): source is Builder => 'expressionMap' in source;

export function describeBuilder(builder: Builder): {
  metadata: EntityMetadata;
  runner?: QueryRunner;
  withDeleted: boolean;
  callsListeners: boolean;
  names: string[];
} {
  const { mainAlias, withDeleted, callListeners, aliases, selects } = builder.expressionMap;
  if (!mainAlias?.hasMetadata) misconfigured('the query builder must select from an entity');
  return {
    metadata: mainAlias.metadata,
    runner: (builder as unknown as { queryRunner?: QueryRunner }).queryRunner,
    withDeleted,
    callsListeners: callListeners,
    names: [...aliases.map(({ name }) => name), ...selects.map(({ aliasName }) => aliasName ?? '')],
  };
}

/** A copy that, like the original, hands its parameters to the builder of which it is a subquery. */
export function copyOf(builder: Builder): Builder {
  const { parentQueryBuilder } = builder as unknown as { parentQueryBuilder?: Builder };
  return Object.assign(builder.clone(), { parentQueryBuilder });
}

/** Puts a test before the builder's conditions, and those in brackets. */
export function prependTest({ expressionMap: map }: Builder, test: string): void {
  const own = { type: 'and', condition: { operator: 'brackets', condition: map.wheres } } as const;
  map.wheres = [{ type: 'simple', condition: test }, ...(map.wheres.length > 0 ? [own] : [])];
}

/** Adds a test that no `OR` among the builder's conditions can swallow, and no later `where` can replace. */
export function restrict(builder: Builder, test: string): Builder {
  const { extraAppendedAndWhereCondition: earlier } = builder.expressionMap;
  builder.expressionMap.extraAppendedAndWhereCondition = earlier ? `(${earlier}) AND (${test})` : test;
  return builder;
}

/** The entities in the builder's FROM clause beside its main one. */
export function otherSourcesOf({ expressionMap }: Builder): { alias: string; metadata: EntityMetadata }[] {
  return expressionMap.aliases
    .filter((alias) => alias.type === 'from' && alias.hasMetadata && alias.name !== expressionMap.mainAlias?.name)
    .map(({ name, metadata }) => ({ alias: name, metadata }));
}

/** Calls `adjust` on each query that TypeORM will make to load the ids of a relation. */
export function adjustIdQueries(builder: Builder, adjust: (query: Builder, target: EntityMetadata) => void): void {
  type Attribute = Builder['expressionMap']['relationIdAttributes'][number];
  const hooked = (attribute: Attribute): Attribute => {
    const { relation, queryBuilderFactory: own } = attribute;
    if (holdsForeignKey(relation)) return attribute;
    attribute.queryBuilderFactory = (query: Builder) => {
      own?.(query);
      adjust(query, relation.inverseEntityMetadata);
      return query;
    };
    return attribute;
  };
  // Those of `@RelationId` are added only when the builder, or a clone of it, runs.
  const watched = (target: Builder): Builder => {
    const [attributes, clone] = [target.expressionMap.relationIdAttributes, target.clone.bind(target)];
    attributes.push = (...added) => Array.prototype.push.apply(attributes, added.map(hooked));
    return Object.assign(target, { clone: () => watched(clone()) });
  };
  watched(builder).expressionMap.relationIdAttributes.forEach(hooked);
}

export function withoutPaging(builder: Builder): Builder {
  Object.assign(builder.expressionMap, { limit: undefined, offset: undefined, skip: undefined, take: undefined });
  return builder;
}

export function joinsOf({ expressionMap }: Builder): BuilderJoin[] {
  const joins = expressionMap.joinAttributes;
  return joins.map((join) => {
    const {
      alias: { name: alias },
      parentAlias,
      metadata,
      relation,
      direction,
    } = join;
    const deleted = expressionMap.withDeleted ? undefined : metadata?.deleteDateColumn;
    const hasOwnCondition = (join.condition ?? '') !== (deleted ? `${alias}.${deleted.propertyName} IS NULL` : '');
    // TypeORM nests an inner join inside the left join that it hangs from, which then finds fewer rows.
    const isNarrowed =
      direction === 'LEFT' && joins.some((other) => other.parentAlias === alias && other.direction === 'INNER');
    const isPlainToOne = Boolean(
      relation && !isToMany(relation) && !hasOwnCondition && !isNarrowed && !metadata?.parentEntityMetadata,
    );
    const narrow = (test: string): void => {
      join.condition = join.condition ? `(${join.condition}) AND ${test}` : test;
    };
    return { alias, parentAlias, metadata, relation, isPlainToOne, narrow };
  });
}

/** Whether the builder groups or picks its rows, which may depend on what it selects. */
export const reshapesRows = ({ expressionMap: map }: Builder): boolean =>
  map.groupBys.length + map.havings.length + map.selectDistinctOn.length > 0;

/** Whether the builder's FROM and WHERE can be used as they are, giving each entity once. */
export function givesEachRowOnce(builder: Builder): boolean {
  const { aliases, commonTableExpressions, joinAttributes } = builder.expressionMap;
  return (
    aliases.filter(({ type }) => type === 'from').length === 1 &&
    commonTableExpressions.length === 0 &&
    !reshapesRows(builder) &&
    joinAttributes.every(({ relation }) => relation && !isToMany(relation))
  );
}

/** The main entity's relations that the builder joins and selects. */
export function selectedRelations({ alias, expressionMap }: Builder): Relation[] {
  return expressionMap.joinAttributes.flatMap(
    (join) => (join.isSelected && join.parentAlias === alias && join.relation) || [],
  );
}

export function selectsWholeEntity({ alias, expressionMap }: Builder): boolean {
  return expressionMap.selects.some(({ selection }) => selection === alias);
}

/** Leaves out the main entity's own columns. Those of joins, and what has a name of its own, stay. */
export function deselectEntity({ alias, expressionMap: map }: Builder): void {
  map.selects = map.selects.filter(({ selection, aliasName }) => aliasName ?? selection.split('.')[0] !== alias);
}

/** Whether the builder's entities are just those of a repository: nothing more or less is selected. */
export function loadsPlainEntities(builder: Builder): boolean {
  const { selects, relationIdAttributes } = builder.expressionMap;
  return selects.length === 1 && selectsWholeEntity(builder) && relationIdAttributes.length === 0;
}

/** Refuses what would be lost, since rows are chosen by one query and made into entities by another. */
export function requireListable(builder: Builder): void {
  if (builder.expressionMap.lockMode)
    misconfigured('a builder with a lock must choose its own rows; use applySpecification');
  const { relationMetadatas } = builder as unknown as { relationMetadatas: Relation[] };
  if (relationMetadatas.some(({ isEager }) => !isEager)) {
    misconfigured('relationLoadStrategy "query" is not supported on a builder; use load() of the specification');
  }
}

/** Makes the builder a bare source of rows: no lock, and no order unless DISTINCT ON picks rows by it. */
export function asRowSource(builder: Builder): Builder {
  const map = withoutPaging(builder).expressionMap;
  Object.assign(map, {
    lockMode: undefined,
    onLocked: undefined,
    lockTables: undefined,
    comment: undefined,
    maxExecutionTime: 0,
  });
  map.options.push('disable-global-order');
  return map.selectDistinctOn.length > 0 ? builder : builder.orderBy();
}

/** The text of a row source's FROM clause with its joins, and of its WHERE clause. */
export function clausesOf(rowSource: Builder): { from: string; where: string } {
  const mark = '2 = 2 /* conditions */';
  prependTest(rowSource.select('1').distinct(false), mark);
  const sql = rowSource.getQuery();
  const cut = sql.lastIndexOf(' WHERE ', sql.indexOf(mark));
  return {
    from: sql.slice('SELECT 1 FROM '.length, cut),
    where: sql.slice(cut + ' WHERE '.length).replace(mark, '1 = 1'),
  };
}
