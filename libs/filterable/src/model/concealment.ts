// What must be hidden along with a field, because it would reveal the same value. Hiding the relation `manager` also
// hides its column `managerId`, and hiding `email` also hides every foreign key that refers to it. This depends on the
// entities alone, and not on the caller.
import type { EntityMetadata, EntityTarget } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { didYouMean } from '../errors/suggest.js';
import { memoize } from '../helpers/memoize.js';
import { shareRows } from '../typeorm/inheritance.js';
import { type Column, holdsForeignKey, type Relation } from '../typeorm/metadata.js';
import { type EntityColumn, linksOf, referencesAmong } from './references.js';
import { coversWhole } from './scoped-entities.js';

/** Some columns and relations of one entity. */
export interface EntityMembers {
  readonly columns: readonly Column[];
  readonly relations: readonly Relation[];
}

function findMembers(metadata: EntityMetadata, path: string): EntityMembers {
  const isNamed = ({ propertyPath }: Column | Relation): boolean => `${propertyPath}.`.startsWith(`${path}.`);
  return {
    columns: metadata.columns.filter((column) => !column.isVirtual && isNamed(column)),
    relations: metadata.relations.filter(isNamed),
  };
}

/** The columns and relations that a path of a field scope names: one, or all of an embedded entity. */
export function membersAt(metadata: EntityMetadata, path: string): EntityMembers {
  const { columns, relations } = findMembers(metadata, path);
  if (columns.length + relations.length === 0) {
    const known = [...metadata.columns, ...metadata.relations].map(({ propertyPath }) => propertyPath);
    misconfigured(`${metadata.name} has no column or relation "${path}" to hide${didYouMean(path, known)}`);
  }
  if (columns.some(({ isPrimary }) => isPrimary))
    misconfigured(`"${path}" is in the primary key, so it cannot be hidden`);
  return { columns, relations };
}

/** An entity may be mapped to the junction table of a relation, and two relations may name one junction. */
function holdSameRows(one: EntityMetadata, other: EntityMetadata): boolean {
  return one.isJunction || other.isJunction ? one.tablePath === other.tablePath : shareRows(one, other);
}

/** Columns by their name in the table, which two properties can share. */
class ColumnSet {
  private readonly entitiesByName = new Map<string, EntityMetadata[]>();

  add({ entity, column: { databaseName } }: EntityColumn): void {
    this.entitiesByName.set(databaseName, [...(this.entitiesByName.get(databaseName) ?? []), entity]);
  }

  has({ entity, column: { databaseName } }: EntityColumn): boolean {
    return this.entitiesByName.get(databaseName)?.some((other) => holdSameRows(entity, other)) ?? false;
  }
}

const referencesIn = memoize(referencesAmong);

/**
 * The columns of a relation's foreign key that say which row is related. In `(tenantId, assigneeId)`, that is only
 * `assigneeId` if `tenantId` is in the primary key, or in another key such as `(tenantId, projectId)`.
 */
function tellingColumns(entity: EntityMetadata, key: readonly Column[]): readonly Column[] {
  const isIn = (columns: readonly Column[], { databaseName }: Column): boolean =>
    columns.some((column) => column.databaseName === databaseName);
  const contains = (whole: readonly Column[], part: readonly Column[]): boolean =>
    part.every((column) => isIn(whole, column));
  const otherKeys = entity.relations
    .filter(holdsForeignKey)
    .map(({ joinColumns }) => joinColumns)
    .filter((other) => !contains(other, key) && !contains(key, other));
  const outsidePrimaryKey = key.filter((column) => !isIn(entity.primaryColumns, column));
  const unshared = outsidePrimaryKey.filter((column) => !otherKeys.some((other) => isIn(other, column)));
  return [unshared, outsidePrimaryKey].find(({ length }) => length > 0) ?? key;
}

/** The columns in which a `@Tree` notes the place of each row, and so its parent. */
const treeColumns = ({ columns, treeLevelColumn }: EntityMetadata): Column[] =>
  columns.filter(
    (column) =>
      column.isMaterializedPath || column.isNestedSetLeft || column.isNestedSetRight || column === treeLevelColumn,
  );

/** All that is hidden, in any entity, when one path of a field scope is. */
export class Concealment {
  /** The columns that the path names, and those that link the rows of a relation that it names. */
  private readonly secrets = new ColumnSet();
  /** The secrets, and the foreign keys that hold copies of their values. */
  private readonly values = new ColumnSet();
  /** The columns that a hidden relation's key shares with other keys. They are left out, but tell nothing. */
  private readonly sharedKeyParts = new ColumnSet();
  private readonly namedRelations: { entity: EntityMetadata; propertyPath: string }[] = [];

  constructor(entities: readonly EntityMetadata[], target: EntityTarget<unknown>, path: string) {
    for (const entity of entities.filter((candidate) => coversWhole(target, candidate))) {
      const { columns, relations } = findMembers(entity, path);
      for (const column of columns) this.addSecret({ entity, column });
      for (const relation of relations) this.addRelation(entity, relation);
    }
    this.addCopies(entities);
  }

  /** The columns and relations of an entity that are hidden. */
  membersOf(entity: EntityMetadata): EntityMembers {
    return {
      columns: entity.columns.filter(
        (column) => this.values.has({ entity, column }) || this.sharedKeyParts.has({ entity, column }),
      ),
      relations: entity.relations.filter((relation) => this.hidesRelation(entity, relation)),
    };
  }

  /** Whether the entity's primary key holds a hidden value. No row can be read without its key, so none is shown. */
  hidesKeyOf(entity: EntityMetadata): boolean {
    return entity.primaryColumns.some((column) => this.values.has({ entity, column }));
  }

  private hidesRelation(entity: EntityMetadata, relation: Relation): boolean {
    const isNamed = this.namedRelations.some(
      (named) => named.propertyPath === relation.propertyPath && shareRows(named.entity, entity),
    );
    // A key that only copies a hidden value can be followed, as long as the value is hidden at the other end too.
    const tellsValue = linksOf(entity, relation).some(
      (link) => this.secrets.has(link) || (this.values.has(link) && !this.values.has(link.target)),
    );
    return isNamed || tellsValue || this.hidesKeyOf(relation.inverseEntityMetadata);
  }

  private addSecret(secret: EntityColumn): void {
    this.secrets.add(secret);
    this.values.add(secret);
  }

  private addRelation(owner: EntityMetadata, relation: Relation): void {
    this.namedRelations.push({ entity: owner, propertyPath: relation.propertyPath });
    // A hidden collection leaves each child its own reference to the parent.
    if (relation.isOneToMany) return;
    const links = linksOf(owner, relation);
    if (relation.isManyToMany) {
      for (const link of links) this.addSecret(link);
      return;
    }
    const entity = holdsForeignKey(relation) ? owner : relation.inverseEntityMetadata;
    const key = links.map(({ column }) => column);
    for (const column of tellingColumns(entity, key)) this.addSecret({ entity, column });
    for (const column of key.filter(({ isPrimary }) => !isPrimary)) this.sharedKeyParts.add({ entity, column });
    if (relation.isTreeParent) for (const column of treeColumns(entity)) this.addSecret({ entity, column });
  }

  /** A copy can be referred to in its turn, so this goes on until it finds no more. */
  private addCopies(entities: readonly EntityMetadata[]): void {
    const copies = referencesIn(entities).filter(
      (reference) => this.values.has(reference.target) && !this.values.has(reference),
    );
    for (const copy of copies) this.values.add(copy);
    if (copies.length > 0) this.addCopies(entities);
  }
}
