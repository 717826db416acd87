// What a builder puts into its entities, and how to make it select less.
import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import type { Column, Relation } from './metadata.js';
import { patchWithClones } from './builder-hooks.js';
import { type Builder, reshapesRows, selectsWholeEntity, type SideQuery, sideQueriesOf } from './builders.js';

export interface SelectedJoin {
  readonly alias: string;
  readonly metadata: EntityMetadata;
  /** The path of the property that gets its entities. */
  readonly property: string;
}

/** The joins whose entities the builder puts into those of `owner`, by `…AndSelect`, `…AndMapOne` or `…AndMapMany`. */
export function selectedJoins({ expressionMap }: Builder, owner: string): SelectedJoin[] {
  return expressionMap.joinAttributes.flatMap((join) => {
    const { alias, metadata, mapToProperty } = join;
    const parent = mapToProperty ? join.mapToPropertyParentAlias : join.parentAlias;
    const property = mapToProperty ? join.mapToPropertyPropertyName : join.relation?.propertyPath;
    return parent === owner && metadata && property && join.isSelected
      ? [{ alias: alias.name, metadata, property }]
      : [];
  });
}

export function isJoinSelected({ expressionMap }: Builder, alias: string): boolean {
  return expressionMap.joinAttributes.some((join) => join.alias.name === alias && join.isSelected);
}

/** The paths of the properties of `owner` that get a join, or the result of `loadRelationIdAndMap` or its like. */
export function propertiesFilledBy(builder: Builder, owner: string): string[] {
  const mapped = sideQueriesOf(builder)
    .flat()
    .map((side) => (side as SideQuery & { mapToProperty: string }).mapToProperty)
    .filter((target) => target.startsWith(`${owner}.`))
    .map((target) => target.slice(owner.length + 1));
  return [...selectedJoins(builder, owner).map(({ property }) => property), ...mapped];
}

/** The relations that lead from the main alias to a join; `undefined` if a join on the way follows no relation. */
export function relationsLeadingTo(builder: Builder, alias: string): Relation[] | undefined {
  if (alias === builder.alias) return [];
  const join = builder.expressionMap.joinAttributes.find((candidate) => candidate.alias.name === alias);
  if (!join?.relation) return undefined;
  const above = relationsLeadingTo(builder, join.parentAlias!);
  return above && [...above, join.relation];
}

/** Calls `visit` with the entities that a builder, or a clone of it, has made, before its caller gets them. */
export function onEntities(builder: Builder, visit: (entities: ObjectLiteral[], asRun: Builder) => void): void {
  patchWithClones(builder, (target) => {
    const internals = target as unknown as {
      executeEntitiesAndRawResults: (...input: unknown[]) => Promise<{ entities: ObjectLiteral[] }>;
    };
    const execute = internals.executeEntitiesAndRawResults.bind(target);
    internals.executeEntitiesAndRawResults = async (...input) => {
      const results = await execute(...input);
      visit(results.entities, target);
      return results;
    };
  });
}

/**
 * Selects no column of an entity but `allowed`. Where the builder selects the whole entity, it gets all of those;
 * where it names columns, it gets no more than it named, and the primary key.
 */
export function narrowSelection(
  builder: Builder,
  alias: string,
  metadata: EntityMetadata,
  allowed: readonly Column[],
): void {
  const map = builder.expressionMap;
  const selectionOf = ({ propertyPath }: Column): string => `${alias}.${propertyPath}`;
  const isSelected = (column: Column): boolean =>
    map.selects.some(
      ({ selection, aliasName }) =>
        selection === selectionOf(column) || aliasName === `${alias}_${column.databaseName}`,
    );
  const wanted = [...metadata.primaryColumns, ...(selectsWholeEntity(builder, alias) ? allowed : [])];

  if (canSelectLess(builder, alias, metadata)) {
    const needed = columnsThatTypeOrmReads(metadata);
    const isKept = (column: Column): boolean => allowed.includes(column) || needed.includes(column);
    const dropped = [alias, ...metadata.columns.filter((column) => !isKept(column)).map(selectionOf)];
    if (selectsWholeEntity(builder, alias)) wanted.push(...needed.filter(({ isSelect }) => isSelect));
    map.selects = map.selects.filter(({ selection, aliasName }) => aliasName ?? !dropped.includes(selection));
  }
  for (const column of wanted) if (!isSelected(column)) map.selects.push({ selection: selectionOf(column) });
}

/** Whether columns can leave the SELECT without changing the result. If not, the entities are trimmed afterwards. */
function canSelectLess(builder: Builder, alias: string, metadata: EntityMetadata): boolean {
  const { selects, selectDistinct } = builder.expressionMap;
  // `addSelect('COUNT(*)', 'user_count')` fills `count` only while the whole entity is selected.
  const fillsColumn = selects.some(({ aliasName }) => aliasName?.startsWith(`${alias}_`));
  // TypeORM tells the rows of a view apart by all their columns.
  return !fillsColumn && !selectDistinct && !reshapesRows(builder) && metadata.tableType !== 'view';
}

/** TypeORM finds a row's subtype, and the ids of its relations, from these. */
function columnsThatTypeOrmReads(metadata: EntityMetadata): Column[] {
  const joinColumns = metadata.relations.flatMap((relation) =>
    relation.isOwning
      ? relation.joinColumns
      : [...(relation.inverseRelation?.joinColumns ?? []), ...(relation.inverseRelation?.inverseJoinColumns ?? [])],
  );
  const linking = joinColumns.flatMap((column) => [column, column.referencedColumn]);
  return metadata.columns.filter(
    (column) => column.isPrimary || column === metadata.discriminatorColumn || linking.includes(column),
  );
}
