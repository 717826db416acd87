// This folder holds every use of what TypeORM does not promise to keep, so that an upgrade has one place to look.
import { type EntityMetadata, type ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { isToMany, type Relation } from './metadata.js';

export type Builder = SelectQueryBuilder<ObjectLiteral>;

/** A further query that TypeORM runs for a builder's entities, to load the ids of a relation or to count it. */
export interface SideQuery {
  readonly parentAlias: string;
  readonly relation: Relation;
  queryBuilderFactory?: (query: Builder) => Builder;
}

export const isBuilder = (source: object): source is Builder => 'expressionMap' in source;

/** A copy that, like the original, hands its parameters to the builder of which it is a subquery. */
export function copyOf(builder: Builder): Builder {
  const { parentQueryBuilder } = builder as unknown as { parentQueryBuilder?: Builder };
  return Object.assign(builder.clone(), { parentQueryBuilder });
}

/** Puts a test before the builder's conditions: `WHERE a OR b` becomes `WHERE test AND (a OR b)`. */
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

export function selectsWholeEntity({ expressionMap }: Builder, alias: string): boolean {
  return expressionMap.selects.some(({ selection }) => selection === alias);
}

/** Leaves out the columns of one entity. Those of others, and what has a name of its own, stay. */
export function deselectEntity({ expressionMap: map }: Builder, alias: string): void {
  map.selects = map.selects.filter(({ selection, aliasName }) => aliasName ?? selection.split('.')[0] !== alias);
}

/** The ids and counts of relations that TypeORM loads with queries of their own. Only 0.3 has counts. */
export function sideQueriesOf({ expressionMap: map }: Builder): SideQuery[][] {
  return [map.relationIdAttributes, (map as { relationCountAttributes?: SideQuery[] }).relationCountAttributes ?? []];
}

/** Whether the builder's entities are just those of a repository: nothing more or less is selected. */
export function loadsPlainEntities(builder: Builder): boolean {
  const hasOneSelection = builder.expressionMap.selects.length === 1;
  return hasOneSelection && selectsWholeEntity(builder, builder.alias) && sideQueriesOf(builder).flat().length === 0;
}

/** Whether a builder is as TypeORM's own repository makes it, so that reading its table gives the same entities. */
export function selectsWholeTable(builder: Builder): boolean {
  const map = builder.expressionMap;
  return (
    builder.constructor === SelectQueryBuilder &&
    map.aliases.length === 1 &&
    map.wheres.length === 0 &&
    !map.extraAppendedAndWhereCondition &&
    !map.useIndex &&
    !map.lockMode &&
    givesEachRowOnce(builder) &&
    loadsPlainEntities(builder)
  );
}

/** Takes away the order, unless DISTINCT ON picks rows by it. */
export function withoutOrder(builder: Builder): Builder {
  const map = builder.expressionMap;
  map.options.push('disable-global-order');
  return map.selectDistinctOn.length > 0 ? builder : builder.orderBy();
}

/** The text of a row source's FROM clause with its joins, and of its WHERE clause. */
export function clausesOf(rowSource: Builder): { from: string; where: string } {
  // The marker tells the outer WHERE from that of a subquery in FROM or in a join.
  const mark = '2 = 2 /* conditions */';
  rowSource.expressionMap.subQuery = false;
  prependTest(rowSource.select('1').distinct(false), mark);
  const sql = rowSource.getQuery();
  const cut = sql.lastIndexOf(' WHERE ', sql.indexOf(mark));
  return {
    from: sql.slice('SELECT 1 FROM '.length, cut),
    where: sql.slice(cut + ' WHERE '.length).replace(mark, '1 = 1'),
  };
}
