import type { EntityMetadata } from 'typeorm';
import { type Column, holdsForeignKey, type Relation } from '../typeorm/metadata.js';

/**
 * A column, the column that it refers to as a foreign key, and so on. Each comes once, because references can form
 * a ring: in `(tenantId, parentId) → (tenantId, id)`, `tenantId` refers to itself.
 */
export function referenceChain(column: Column): Column[] {
  const chain = new Set<Column>();
  for (let link: Column | undefined = column; link && !chain.has(link); link = link.referencedColumn) chain.add(link);
  return [...chain];
}

/** A column of one entity. The column alone does not say which, since the types of a hierarchy share theirs. */
export interface EntityColumn {
  readonly entity: EntityMetadata;
  readonly column: Column;
}

/** A column of a foreign key, which holds copies of the values of its `target`. */
export interface Reference extends EntityColumn {
  readonly target: EntityColumn;
}

function referencesFrom(entity: EntityMetadata, columns: readonly Column[], target: EntityMetadata): Reference[] {
  return columns.map((column) => ({ entity, column, target: { entity: target, column: column.referencedColumn! } }));
}

/** The foreign key columns that link the rows of a relation: its owner's, the related entity's or a junction's. */
export function linksOf(owner: EntityMetadata, relation: Relation): Reference[] {
  const related = relation.inverseEntityMetadata;
  if (holdsForeignKey(relation)) return referencesFrom(owner, relation.joinColumns, related);
  if (relation.isManyToManyOwner) {
    const junction = relation.junctionEntityMetadata!;
    return [
      ...referencesFrom(junction, relation.joinColumns, owner),
      ...referencesFrom(junction, relation.inverseJoinColumns, related),
    ];
  }
  const inverse = relation.inverseRelation;
  return inverse?.isOwning ? linksOf(related, inverse) : [];
}

/** Every foreign key column of the entities, whether a relation or `@ForeignKey` declares it. */
export function referencesAmong(entities: readonly EntityMetadata[]): Reference[] {
  return entities.flatMap((entity) => [
    ...entity.relations.filter(({ isOwning }) => isOwning).flatMap((relation) => linksOf(entity, relation)),
    ...entity.foreignKeys.flatMap(({ columns, referencedColumns, referencedEntityMetadata }) =>
      columns.map((column, index) => ({
        entity,
        column,
        target: { entity: referencedEntityMetadata, column: referencedColumns[index]! },
      })),
    ),
  ]);
}

/** The columns of the related entity by which a relation finds its rows. */
export function relatedKeyOf(relation: Relation): Column[] {
  const referenced = (columns: readonly Column[]): Column[] => columns.map((column) => column.referencedColumn!);
  if (holdsForeignKey(relation)) return referenced(relation.joinColumns);
  if (relation.isManyToManyOwner) return referenced(relation.inverseJoinColumns);
  const inverseKey = relation.inverseRelation?.joinColumns ?? [];
  return relation.isManyToMany ? referenced(inverseKey) : inverseKey;
}

/** A column that is null only where a left join along the relation found no row. A view may have no primary key. */
export const presenceColumn = (relation: Relation): Column =>
  relation.inverseEntityMetadata.primaryColumns[0] ?? relatedKeyOf(relation)[0]!;
