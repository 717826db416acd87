import type { EntityMetadata } from 'typeorm';
import { patchWithClones } from './builder-hooks.js';
import { joinFilling } from './builder-joins.js';
import { type Builder, deselectEntity, selectsWholeEntity, sideQueriesOf, type SideQuery } from './builders.js';
import type { Column, Relation } from './metadata.js';

/** Says what one caller may not see. */
interface FieldVisibility {
  readonly isActive: boolean;
  hidesColumn(metadata: EntityMetadata, column: Column): boolean;
  hidesRelation(metadata: EntityMetadata, relation: Relation): boolean;
  hidesRelationId(metadata: EntityMetadata, relation: Relation): boolean;
}

/** Takes what the caller may not see out of a builder's selection. Its conditions are the application's, and stay. */
export function hideFields(builder: Builder, hidden: FieldVisibility): void {
  if (!hidden.isActive) return;
  const map = builder.expressionMap;
  for (const alias of map.aliases) {
    if (!alias.hasMetadata) continue;
    hideColumns(builder, alias.name, alias.metadata, hidden);
    for (const relation of alias.metadata.relations) {
      const join = joinFilling(builder, alias.name, relation);
      if (join && hidden.hidesRelation(alias.metadata, relation)) deselectJoin(builder, join.alias);
    }
  }
  // The join of a hidden relation may also fill a property of another name, as with `leftJoinAndMapOne`.
  for (const { alias, parentAlias, relation } of map.joinAttributes) {
    if (relation && hidden.hidesRelation(map.findAliasByName(parentAlias!).metadata, relation))
      deselectJoin(builder, alias.name);
  }

  const isVisible = ({ parentAlias, relation }: SideQuery): boolean =>
    !hidden.hidesRelationId(map.findAliasByName(parentAlias).metadata, relation);
  patchWithClones(builder, (target) => {
    for (const list of sideQueriesOf(target)) {
      const push = list.push.bind(list);
      for (const side of list.filter((one) => !isVisible(one))) list.splice(list.indexOf(side), 1);
      list.push = (...added) => push(...added.filter(isVisible));
    }
  });
}

function hideColumns(builder: Builder, alias: string, metadata: EntityMetadata, hidden: FieldVisibility): void {
  const selectionOf = ({ propertyPath }: { propertyPath: string }): string => `${alias}.${propertyPath}`;
  const banned = metadata.columns.filter((column) => hidden.hidesColumn(metadata, column)).map(selectionOf);
  if (banned.length === 0) return;
  const map = builder.expressionMap;
  const spelledOut = selectsWholeEntity(builder, alias) ? metadata.columns.filter(({ isSelect }) => isSelect) : [];
  const others = map.selects.filter(({ selection }) => selection !== alias);
  const added = spelledOut
    .map(selectionOf)
    .filter((selection) => !others.some((other) => other.selection === selection && !other.aliasName));
  const kept = [...others, ...added.map((selection) => ({ selection }))].filter(
    ({ selection }) => !banned.includes(selection),
  );
  // With nothing selected, TypeORM would select everything.
  map.selects = kept.length > 0 ? kept : metadata.primaryColumns.map((column) => ({ selection: selectionOf(column) }));
}

function deselectJoin(builder: Builder, alias: string): void {
  deselectEntity(builder, alias);
  for (const join of builder.expressionMap.joinAttributes) {
    // A join remembers that it was selected, and would still set its property.
    if (join.alias.name === alias) Object.assign(join, { isSelectedEvaluated: true, isSelectedCache: false });
    if (join.parentAlias === alias) deselectJoin(builder, join.alias.name);
  }
}
