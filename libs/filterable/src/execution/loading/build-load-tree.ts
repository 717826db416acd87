import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { misconfigured } from '../../errors/configuration.error.js';
import { memoize } from '../../helpers/memoize.js';
import { checkAddition, isHiddenAddition } from '../../model/additions.js';
import { type Hop, keyColumns, resolveRelationPath } from '../../model/entity-path.js';
import { type HiddenFields, hiddenFields } from '../../model/hidden-fields.js';
import { type RelationId, resolveReturns, type ReturnedProperties } from '../../model/returned-properties.js';
import type { ChosenChildren } from '../../specification/additions.js';
import { emptyQuery, type ListQuery } from '../../specification/list-query.js';
import type { Sort } from '../../specification/tree.js';
import { joinFilling } from '../../typeorm/builder-joins.js';
import { propertiesFilledBy } from '../../typeorm/builder-selection.js';
import { type Builder, loadsPlainEntities, selectsWholeEntity } from '../../typeorm/builders.js';
import { type Column, isToMany, type Relation, relationCountsOf } from '../../typeorm/metadata.js';
import { hasPrimaryKey, type RowSource } from '../session/source.js';
import { addProperty } from './added-properties.js';
import { BuilderShapes } from './builder-shapes.js';
import { EntityReader, idReader, isInRow, type Reader } from './entity-reader.js';
import { EntityShape, storagePathOf } from './entity-shape.js';
import { JoinBudget } from './join-budget.js';
import type { Branch, BuilderJoin, LoadTree } from './load-tree.js';
import { RequestedLoads } from './requested-loads.js';
import { RowKey } from './row-keys.js';

/** Where in the result a node stands. */
interface Place {
  readonly metadata: EntityMetadata;
  readonly key: readonly Column[];
  /** The path of relations that leads here. Absent under an `as`, of which a query can say nothing more. */
  readonly path?: string;
  readonly returned?: ReturnedProperties;
  /** The alias of these entities in the caller's builder, if that selects them. */
  readonly alias?: string;
  /** The joins that the statement which reads these entities has left. Absent where it can take none. */
  readonly joins?: JoinBudget;
  /** What sets their columns apart from their parent's, if they are joined to it. */
  readonly label?: string;
  /** Under a protocol that `sortsChildren`, the list's sorts as seen from here. They order the children below. */
  readonly sorts?: readonly Sort[];
  /** The eager relations that led here unasked. Following one of them again would never end. */
  readonly eagerAbove: readonly Relation[];
}

export function buildLoadTree(
  source: Pick<RowSource, 'metadata' | 'builder' | 'loadsEagerRelations'>,
  query: ListQuery,
): LoadTree<EntityReader> {
  const { metadata, builder } = source;
  const followsEager = source.loadsEagerRelations && query.settings.eager;
  const asked = [query.relations, query.columns, query.additions, query.narrowings, query.fieldScopes];
  const asksNothing = !query.key && !childSortsOf(query) && asked.every(({ length }) => length === 0);
  if (!builder && followsEager && asksNothing) return plainTrees(metadata)(query.returns ?? NO_RETURNS);

  // Without a primary key, a builder's rows cannot be read a second time to join to them.
  const canJoin = !builder || hasPrimaryKey(source, query);
  return new TreeBuilder(metadata, query, followsEager, builder).root(canJoin);
}

/** The tree of a statement that reads no entities, but only the id of each listed row, and its exact key to tell rows apart. */
export function buildIdTree(metadata: EntityMetadata, query: ListQuery): LoadTree {
  const tree = idTree(metadata, listedKey(metadata, query));
  const reader: Reader = {
    select: (table) => [...tree.reader.select(table), ...tree.key.select(table)],
    read: (row) => tree.reader.read(row),
  };
  return { ...tree, reader };
}

function idTree(metadata: EntityMetadata, key: readonly Column[]): LoadTree {
  return {
    metadata,
    key: new RowKey(key),
    shape: EntityShape.whole(metadata),
    reader: idReader(key),
    branches: [],
    computed: [],
    leftToTypeOrm: [],
    builderJoins: [],
  };
}

/** The columns that identify the listed rows. */
function listedKey(metadata: EntityMetadata, query: ListQuery): readonly Column[] {
  const key = keyColumns(metadata, query.key);
  const hidden = hiddenFields(query.fieldScopes);
  if (key.some((column) => hidden.hidesColumn(metadata, column))) misconfigured('a column of "key" cannot be hidden');
  return key;
}

const childSortsOf = ({ settings, sorts }: ListQuery): readonly Sort[] | undefined =>
  settings.options.protocol?.sortsChildren ? sorts : undefined;

const NO_RETURNS: readonly string[] = [];

/** The tree of a request that asks for nothing depends only on the entity and on `returns`, so it is kept. */
const plainTrees = memoize((metadata: EntityMetadata) =>
  memoize((returns: readonly string[]) => {
    const query = returns === NO_RETURNS ? emptyQuery : { ...emptyQuery, returns };
    return new TreeBuilder(metadata, query, true).root(true);
  }),
);

class TreeBuilder {
  private readonly hidden: HiddenFields;
  private readonly requested: RequestedLoads;
  private readonly returned?: ReturnedProperties;

  constructor(
    private readonly listed: EntityMetadata,
    private readonly query: ListQuery,
    private readonly followsEager: boolean,
    private readonly builder?: Builder,
  ) {
    this.hidden = hiddenFields(query.fieldScopes);
    this.requested = new RequestedLoads(listed, query);
    this.returned = resolveReturns(listed, query.returns);
  }

  root(canJoin: boolean): LoadTree<EntityReader> {
    const { listed: metadata, query, builder, hidden, returned } = this;
    const key = listedKey(metadata, query);
    const alias = builder && !loadsPlainEntities(builder) ? builder.alias : undefined;
    const joins = canJoin && !alias ? new JoinBudget(metadata) : undefined;
    const node = this.node({
      metadata,
      key,
      path: '',
      returned,
      alias,
      joins,
      sorts: childSortsOf(query),
      eagerAbove: [],
    });

    const additions = query.additions.filter(
      (addition) => !isHiddenAddition(metadata, checkAddition(metadata, addition), hidden),
    );
    const named = additions.filter((addition) => addition.kind === 'children');
    return {
      ...node,
      branches: [...node.branches, ...named.map((choice) => this.namedBranch(choice))],
      computed: additions.filter((addition) => addition.kind === 'value'),
    };
  }

  private node(place: Place): LoadTree<EntityReader> {
    const { metadata, key, path, returned, alias, label = '' } = place;
    const relations = this.relationBranches(place);
    const filled = new Set([
      ...relations.map(({ hops }) => hops[0]!.relation.propertyPath),
      ...(alias ? propertiesFilledBy(this.builder!, alias) : []),
    ]);
    const picked = path === undefined ? undefined : this.requested.pickedAt(path);
    const shape = new EntityShape(metadata, { key, returned, picked, hidden: this.hidden, filled });

    // A builder loads the ids and counts of its own entities.
    const isToLoad = (id: RelationId): boolean => !alias && shape.keepsRelationId(id);
    const ids = metadata.relationIds.filter((id) => isToLoad(id) && !isInRow(id));
    const idsByTypeOrm = ids.filter((id) => id.queryBuilderFactory);
    const idBranches = ids.filter((id) => !id.queryBuilderFactory).map((id) => this.idBranch(id));
    const counts = relationCountsOf(metadata).filter(isToLoad);
    return {
      metadata,
      key: new RowKey(key, `${label}k`),
      shape,
      reader: EntityReader.of(shape, `${label}c`),
      branches: [...relations, ...idBranches],
      computed: [],
      leftToTypeOrm: [...idsByTypeOrm, ...counts].map(({ propertyName }) => propertyName),
      alias,
      builderJoins: this.builderJoins(place, relations),
    };
  }

  private relationBranches(place: Place): Branch[] {
    const mentioned = place.path === undefined ? [] : this.requested.relationsBelow(place.path);
    const eager = this.eagerRelations(place);
    return [...new Set([...mentioned, ...eager])].flatMap(
      (relation) => this.relationBranch(place, relation, mentioned.includes(relation), eager.includes(relation)) ?? [],
    );
  }

  private eagerRelations({ metadata, alias, returned, eagerAbove }: Place): Relation[] {
    // A builder that names its columns has left the rest out on purpose.
    if (!this.followsEager || (alias && !selectsWholeEntity(this.builder!, alias))) return [];
    return metadata.eagerRelations.filter(
      (relation) => !eagerAbove.includes(relation) && (!returned || returned.reaches(relation)),
    );
  }

  /** What a builder selects for itself is never loaded over. */
  private relationBranch(
    parent: Place,
    relation: Relation,
    isMentioned: boolean,
    isEager: boolean,
  ): Branch | undefined {
    const { listed, requested, hidden, builder } = this;
    if (hidden.hidesRelation(parent.metadata, relation)) return undefined;
    const metadata = relation.inverseEntityMetadata;
    const path = isMentioned ? pathBelow(parent.path!, relation) : undefined;
    const choice = path === undefined ? undefined : requested.choiceAt(path);
    const isAsked = path !== undefined && requested.asksFor(path);
    const join = parent.alias ? joinFilling(builder!, parent.alias, relation) : undefined;
    if (join && choice)
      misconfigured(`the builder selects "${choice.path}", so it cannot be given a scope, sort or limit`);
    const isWanted = join ? isMentioned && join.metadata === metadata : isAsked || isEager;
    if (!isWanted || (choice && isHiddenAddition(listed, choice, hidden))) return undefined;

    const key = keyOf(metadata);
    const label = join || choice ? undefined : parent.joins?.reserve(relation);
    const fetchWithoutBuilder = label ? 'join' : 'query';
    const fetch = join ? 'builder' : fetchWithoutBuilder;
    const joins = { builder: undefined, join: parent.joins, query: new JoinBudget(metadata) }[fetch];
    const returned = parent.returned?.below(relation);
    const sorts = parent.sorts?.flatMap((sort) => seenFromChild(sort, relation)) ?? [];
    const eagerAbove = isAsked ? [] : [...parent.eagerAbove, relation];
    return {
      hops: hopAlong(relation),
      choice,
      // Under a `limit` the order decides which children are returned, and that is not the client's to choose.
      sorts: choice?.limit ? choice.sorts : [...sorts, ...(choice?.sorts ?? [])],
      fetch,
      tree: this.node({ metadata, key, path, returned, alias: join?.alias, joins, label, sorts, eagerAbove }),
      assign: (entity, value) => setRelation(entity, relation, value),
    };
  }

  /** Children under an `as`. What is returned of them goes by their `path`. */
  private namedBranch(choice: ChosenChildren): Branch {
    const hops = resolveRelationPath(this.listed, choice.path);
    const metadata = hops.at(-1)!.relation.inverseEntityMetadata;
    const returned = this.returned?.along(hops);
    return {
      hops,
      choice,
      sorts: choice.sorts,
      fetch: 'query',
      tree: this.node({ metadata, key: keyOf(metadata), returned, joins: new JoinBudget(metadata), eagerAbove: [] }),
      assign: (entity, value) => addProperty(entity, choice, value),
    };
  }

  /** A `@RelationId` whose values are not in the parent's row. */
  private idBranch({ relation, propertyName }: RelationId): Branch {
    const metadata = relation.inverseEntityMetadata;
    return {
      hops: hopAlong(relation),
      sorts: [],
      fetch: 'query',
      tree: idTree(metadata, keyOf(metadata)),
      assign(entity, id) {
        if (id !== null) entity[propertyName] = id;
      },
    };
  }

  /** The joins that the builder selects into these entities, other than those that `branches` stand for. */
  private builderJoins({ metadata, alias, returned }: Place, branches: readonly Branch[]): BuilderJoin[] {
    if (!alias) return [];
    const joins = new BuilderShapes(this.builder!, this.hidden, this.returned).joinsInto(metadata, alias, returned);
    return joins.filter((join) => !branches.some(({ tree }) => tree.alias === join.alias));
  }
}

const pathBelow = (path: string, { propertyPath }: Relation): string =>
  path ? `${path}.${propertyPath}` : propertyPath;

const hopAlong = (relation: Relation): Hop[] => [{ relation, path: relation.propertyPath, toMany: isToMany(relation) }];

/** A sort by `bids.amount` is one by `amount` for the children in `bids`. Any other sort says nothing of them. */
function seenFromChild(sort: Sort, { propertyPath }: Relation): Sort[] {
  const { operand } = sort;
  if (operand.kind !== 'path' || !operand.path.startsWith(`${propertyPath}.`)) return [];
  return [{ ...sort, operand: { ...operand, path: operand.path.slice(propertyPath.length + 1) } }];
}

function keyOf({ primaryColumns, name }: EntityMetadata): readonly Column[] {
  return primaryColumns.length > 0
    ? primaryColumns
    : misconfigured(`${name} has no primary key, so it cannot be loaded as a relation`);
}

/** TypeORM's own setter merges into a value that is already there, such as one that a builder trimmed. */
function setRelation(entity: ObjectLiteral, relation: Relation, value: unknown): void {
  if (relation.embeddedMetadata) relation.setEntityValue(entity, value);
  else entity[storagePathOf(relation)] = value;
}
