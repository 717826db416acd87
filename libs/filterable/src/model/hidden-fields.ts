import type { EntityMetadata } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { didYouMean } from '../errors/suggest.js';
import type { ActiveFieldScope } from '../specification/list-query.js';
import type { Condition, Operand } from '../specification/tree.js';
import { type EntityPath, resolvePath } from './entity-path.js';
import { pathsInSql, resolveField } from './field.js';
import { type Column, holdsForeignKey, memoize, type Relation } from './metadata.js';
import { coverageOf } from './scoped-entities.js';

/** The columns and relations that a path of a field scope names: one, or all of an embedded entity. */
export function membersAt(metadata: EntityMetadata, path: string): { columns: Column[]; relations: Relation[] } {
  const isNamed = ({ propertyPath }: Column | Relation): boolean => `${propertyPath}.`.startsWith(`${path}.`);
  const relations = metadata.relations.filter(isNamed);
  const columns = metadata.columns.filter((column) => !column.isVirtual && isNamed(column));
  if (columns.length + relations.length === 0) {
    const known = [...metadata.columns, ...metadata.relations].map(({ propertyPath }) => propertyPath);
    misconfigured(`${metadata.name} has no column or relation "${path}" to hide${didYouMean(path, known)}`);
  }
  if (columns.some(({ isPrimary }) => isPrimary))
    misconfigured(`"${path}" is in the primary key, so it cannot be hidden`);
  return { columns, relations };
}

/** What one caller may not see of one entity. Columns go by their name in the table, which two properties can share. */
interface Hidden {
  readonly columns: ReadonlySet<string>;
  readonly relations: ReadonlySet<string>;
}

/** Says what one caller may not see. */
export class HiddenFields {
  constructor(private readonly scopes: readonly ActiveFieldScope[]) {}

  /** Whether there is any field scope to ask. */
  get isActive(): boolean {
    return this.scopes.length > 0;
  }

  hidesAnyOf(metadata: EntityMetadata): boolean {
    return this.isActive && this.of(metadata).columns.size + this.of(metadata).relations.size > 0;
  }

  hidesColumn(metadata: EntityMetadata, { databaseName }: Column): boolean {
    return this.isActive && this.of(metadata).columns.has(databaseName);
  }

  /** Following a relation backwards reads the same foreign key or junction, so that is hidden with it. */
  hidesRelation(metadata: EntityMetadata, relation: Relation): boolean {
    if (!this.isActive) return false;
    const inverse = holdsForeignKey(relation) ? undefined : relation.inverseRelation;
    return (
      this.of(metadata).relations.has(relation.propertyPath) ||
      (inverse !== undefined && this.of(relation.inverseEntityMetadata).relations.has(inverse.propertyPath))
    );
  }

  hidesPath(root: EntityMetadata, { hops, column }: EntityPath): boolean {
    let metadata = root;
    for (const { relation } of hops) {
      if (this.hidesRelation(metadata, relation)) return true;
      metadata = relation.inverseEntityMetadata;
    }
    return column !== undefined && this.hidesColumn(metadata, column);
  }

  /** An aggregate's scope is the application's own, and may read anything. */
  hidesOperand(root: EntityMetadata, operand: Operand): boolean {
    return this.isActive && resolveField(root, operand).paths.some((path) => this.hidesPath(root, path));
  }

  hidesCondition(root: EntityMetadata, condition: Condition): boolean {
    if (!this.isActive || condition.kind === 'scope') return false;
    if (condition.kind === 'comparison') return this.hidesOperand(root, condition.operand);
    if (condition.kind === 'raw') return pathsInSql(root, condition.sql).some((path) => this.hidesPath(root, path));
    if ('members' in condition) return condition.members.some((member) => this.hidesCondition(root, member));
    const isHiddenRelation = 'path' in condition && this.hidesPath(root, resolvePath(root, condition.path));
    return isHiddenRelation || this.hidesCondition(root, condition.member);
  }

  /** A scope on a subtype hides its fields in all the rows of a list of the base. */
  private readonly of = memoize((metadata: EntityMetadata): Hidden => {
    const named = this.scopes.flatMap(({ entity, hidden }) => {
      const coverage = coverageOf(entity, metadata);
      return coverage ? hidden().map((path) => membersAt(coverage.subtype ?? metadata, path)) : [];
    });
    const columns = new Set(named.flatMap((members) => members.columns.map(({ databaseName }) => databaseName)));
    const keyOf = (relation: Relation): Column[] => (holdsForeignKey(relation) ? relation.joinColumns : []);
    // A relation and its foreign key tell the same, so each hides the other.
    const relations = [
      ...named.flatMap((members) => members.relations),
      ...metadata.relations.filter((relation) => keyOf(relation).some(({ databaseName }) => columns.has(databaseName))),
    ];
    for (const column of named.flatMap((members) => members.relations.flatMap(keyOf))) {
      if (!column.isPrimary) columns.add(column.databaseName);
    }
    return { columns, relations: new Set(relations.map(({ propertyPath }) => propertyPath)) };
  });
}

export const hiddenFields = memoize((scopes: readonly ActiveFieldScope[]) => new HiddenFields(scopes));
