// Every use of what TypeORM does not promise to keep is in this file, so that an upgrade has one place to look.
import type { DataSource, EntityMetadata, ObjectLiteral, QueryRunner, SelectQueryBuilder } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { isToMany, memoize, type Relation } from '../model/metadata.js';

export type Builder = SelectQueryBuilder<ObjectLiteral>;

/** A join that the caller put on a builder. */
export interface BuilderJoin {
  readonly alias: string;
  readonly parentAlias?: string;
  readonly metadata?: EntityMetadata;
  readonly relation?: Relation;
  readonly isSelected: boolean;
  /** Whether it gives just what a left join along its to-one relation would. */
  readonly isPlainToOne: boolean;
  restrict(test: string): void;
}

export const isBuilder = (source: object): source is Builder => 'expressionMap' in source;

export function describeBuilder(builder: Builder): {
  metadata: EntityMetadata;
  runner?: QueryRunner;
  withDeleted: boolean;
  callsListeners: boolean;
  names: string[];
} {
  const { mainAlias, withDeleted, callListeners, aliases, parameters, selects } = builder.expressionMap;
  if (!mainAlias?.hasMetadata) misconfigured('the query builder must select from an entity');
  return {
    metadata: mainAlias.metadata,
    runner: (builder as unknown as { queryRunner?: QueryRunner }).queryRunner,
    withDeleted,
    callsListeners: callListeners,
    names: [
      ...aliases.map(({ name }) => name),
      ...Object.keys(parameters),
      ...selects.map(({ aliasName }) => aliasName ?? ''),
    ],
  };
}

/** A copy whose conditions are in brackets, so that an OR among them cannot swallow what is added. */
export function bracketedCopy(builder: Builder): Builder {
  const copy = builder.clone();
  const { wheres } = copy.expressionMap;
  if (wheres.length > 0)
    copy.expressionMap.wheres = [{ type: 'simple', condition: { operator: 'brackets', condition: wheres } }];
  return copy;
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
      isSelected,
    } = join;
    const deleted = expressionMap.withDeleted ? undefined : metadata?.deleteDateColumn;
    const hasOwnCondition = (join.condition ?? '') !== (deleted ? `${alias}.${deleted.propertyName} IS NULL` : '');
    // TypeORM nests an inner join inside the left join that it hangs from, which then finds fewer rows.
    const isNarrowed =
      direction === 'LEFT' && joins.some((other) => other.parentAlias === alias && other.direction === 'INNER');
    const isPlainToOne = Boolean(
      relation && !isToMany(relation) && !hasOwnCondition && !isNarrowed && !metadata?.parentEntityMetadata,
    );
    const restrict = (test: string): void => {
      join.condition = join.condition ? `(${join.condition}) AND ${test}` : test;
    };
    return { alias, parentAlias, metadata, relation, isSelected, isPlainToOne, restrict };
  });
}

/** Whether the builder's FROM and WHERE can be used as they are, giving each entity once. */
export function givesEachRowOnce({ expressionMap: map }: Builder): boolean {
  const froms = map.aliases.filter(({ type }) => type === 'from');
  const reshapes = [map.groupBys, map.havings, map.selectDistinctOn, map.commonTableExpressions].some(
    ({ length }) => length > 0,
  );
  return froms.length === 1 && !reshapes && map.joinAttributes.every(({ relation }) => relation && !isToMany(relation));
}

export function selectsWholeEntity({ alias, expressionMap }: Builder): boolean {
  return expressionMap.selects.some(({ selection }) => selection === alias);
}

/** Whether the builder's entities are just those of a repository: nothing more or less selected, and no lock. */
export function loadsPlainEntities(builder: Builder): boolean {
  const { selects, relationIdAttributes, lockMode } = builder.expressionMap;
  return selects.length === 1 && selectsWholeEntity(builder) && relationIdAttributes.length === 0 && !lockMode;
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
  const map = rowSource.select('1').distinct(false).expressionMap;
  map.wheres = [
    { type: 'simple', condition: mark },
    ...map.wheres.map((where) => ({ ...where, type: 'and' as const })),
  ];
  const sql = rowSource.getQuery();
  const cut = sql.lastIndexOf(' WHERE ', sql.indexOf(mark));
  return {
    from: sql.slice('SELECT 1 FROM '.length, cut),
    where: sql.slice(cut + ' WHERE '.length).replace(mark, '1 = 1'),
  };
}

class Boxed {
  constructor(readonly value: unknown) {}
}

/** Turns named parameters into the driver's positional ones. Numbers are boxed, or SQLite's driver would inline them. */
export function withPositionalParameters(
  { driver }: DataSource,
  sql: string,
  named: Record<string, unknown>,
): [string, unknown[]] {
  const boxed: Record<string, unknown> = {};
  for (const name in named) boxed[name] = typeof named[name] === 'number' ? new Boxed(named[name]) : named[name];
  // TypeORM 0.3 takes a third argument.
  const escape = driver.escapeQueryWithParameters.bind(driver) as (
    sql: string,
    named: object,
    native: object,
  ) => [string, unknown[]];
  const [text, values] = escape(sql, boxed, {});
  return [text, values.map((value) => (value instanceof Boxed ? value.value : value))];
}

const hasLoadListeners = memoize((entities: readonly EntityMetadata[]) =>
  entities.some(({ afterLoadListeners }) => afterLoadListeners.length > 0),
);

/** Whether any `@AfterLoad` or subscriber exists. Subscribers can be added at any time. */
export function watchesLoads({ entityMetadatas, subscribers }: DataSource): boolean {
  return hasLoadListeners(entityMetadatas) || subscribers.some((subscriber) => subscriber.afterLoad !== undefined);
}

/** Runs `@AfterLoad` listeners and subscribers on entities, and on all that is loaded into them. */
export function announceLoaded(
  runner: QueryRunner,
  metadata: EntityMetadata,
  entities: ObjectLiteral[],
): Promise<void> {
  return runner.broadcaster.broadcast('Load', metadata, entities);
}

/** The property that holds a relation's value: a lazy relation's own is a promise of it. */
export const storageProperty = ({ isLazy, propertyName }: Relation): string =>
  isLazy ? `__${propertyName}__` : propertyName;
