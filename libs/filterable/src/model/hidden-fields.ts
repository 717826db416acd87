import type { EntityMetadata } from 'typeorm';
import { refuse } from '../errors/request-fault.js';
import { memoize } from '../helpers/memoize.js';
import type { ActiveFieldScope } from '../specification/list-query.js';
import type { Condition, Operand } from '../specification/tree.js';
import { type Column, dataSourceOf, holdsForeignKey, isToMany, type Relation } from '../typeorm/metadata.js';
import { Concealment, membersAt } from './concealment.js';
import { type EntityPath, resolvePath } from './entity-path.js';
import { pathsInSql, relationKey, resolveField } from './field.js';
import { relatedKeyOf } from './references.js';
import { coverageOf } from './scoped-entities.js';

/** For each member of one entity, the paths of one field scope that would hide it. */
interface Causes {
  /** By the column's name in the table, which two properties can share. */
  readonly columns: Map<string, string[]>;
  readonly relations: Map<string, string[]>;
}

function findCauses(concealments: ReadonlyMap<string, Concealment>, metadata: EntityMetadata): Causes {
  const causes: Causes = { columns: new Map(), relations: new Map() };
  const note = (byName: Map<string, string[]>, name: string, path: string): void => {
    byName.set(name, [...(byName.get(name) ?? []), path]);
  };
  for (const [path, concealment] of concealments) {
    const { columns, relations } = concealment.membersOf(metadata);
    for (const { databaseName } of columns) note(causes.columns, databaseName, path);
    for (const { propertyPath } of relations) note(causes.relations, propertyPath, path);
  }
  return causes;
}

/** Worked out once for each declared scope and entity, and shared by all requests. */
const causesOf = memoize(({ entity, fields }: ActiveFieldScope['declaration']) => {
  const concealmentsIn = memoize(
    (entities: readonly EntityMetadata[]) =>
      new Map(Object.keys(fields).map((path) => [path, new Concealment(entities, entity, path)])),
  );
  return memoize((metadata: EntityMetadata) =>
    findCauses(concealmentsIn(dataSourceOf(metadata).entityMetadatas), metadata),
  );
});

/** Says what one caller may not see. */
export class HiddenFields {
  constructor(private readonly scopes: readonly ActiveFieldScope[]) {}

  /** Whether there is any field scope to ask. */
  get isActive(): boolean {
    return this.scopes.length > 0;
  }

  /** Whether an entity would lack something, were it read with no relation loaded. */
  hidesAnyOf(metadata: EntityMetadata): boolean {
    if (!this.isActive) return false;
    return (
      this.pathsNamedOn(metadata).length > 0 ||
      metadata.columns.some((column) => this.hidesColumn(metadata, column)) ||
      metadata.relationIds.some(({ relation }) => this.hidesRelationId(metadata, relation))
    );
  }

  hidesColumn(metadata: EntityMetadata, { databaseName }: Column): boolean {
    return this.hides(metadata, 'columns', databaseName);
  }

  /** Whether the caller may not know which rows are related. */
  hidesRelation(metadata: EntityMetadata, { propertyPath }: Relation): boolean {
    return this.hides(metadata, 'relations', propertyPath);
  }

  /** Whether the ids of the related rows are hidden. A relation that refers to a hidden email has emails for ids. */
  hidesRelationId(metadata: EntityMetadata, relation: Relation): boolean {
    if (this.hidesRelation(metadata, relation)) return true;
    if (holdsForeignKey(relation)) return relation.joinColumns.some((column) => this.hidesColumn(metadata, column));
    const related = relation.inverseEntityMetadata;
    return relation.isManyToMany && relatedKeyOf(relation).some((column) => this.hidesColumn(related, column));
  }

  /** Refuses to list an entity whose primary key holds a hidden value, since rows are ordered and read by that key. */
  requireVisibleKey(metadata: EntityMetadata): void {
    const hidden = metadata.primaryColumns.find((column) => this.hidesColumn(metadata, column));
    if (hidden) refuse('forbiddenField', { name: hidden.propertyPath }, { field: hidden.propertyPath });
  }

  /** Whether a path follows a hidden relation or ends at a hidden column. */
  hidesPath(root: EntityMetadata, { hops, column }: EntityPath): boolean {
    let metadata = root;
    for (const { relation } of hops) {
      if (this.hidesRelation(metadata, relation)) return true;
      metadata = relation.inverseEntityMetadata;
    }
    return column !== undefined && this.hidesColumn(metadata, column);
  }

  /** Whether an operand reads a hidden value. An aggregate's scope is not checked, since the application wrote it. */
  hidesOperand(root: EntityMetadata, operand: Operand): boolean {
    if (!this.isActive) return false;
    // With no request there is no telling what such an expression reads.
    const { paths, needsRequest = false } = resolveField(root, operand);
    return needsRequest || paths.some((path) => this.hidesValueAt(root, path));
  }

  hidesCondition(root: EntityMetadata, condition: Condition): boolean {
    if (!this.isActive || condition.kind === 'scope') return false;
    if (condition.kind === 'comparison') return this.hidesOperand(root, condition.operand);
    if (condition.kind === 'raw') return pathsInSql(root, condition.sql).some((path) => this.hidesValueAt(root, path));
    if ('members' in condition) return condition.members.some((member) => this.hidesCondition(root, member));
    const isHiddenRelation = 'path' in condition && this.hidesPath(root, resolvePath(root, condition.path));
    return isHiddenRelation || this.hidesCondition(root, condition.member);
  }

  /** The value of a path that ends at a to-one relation is the column that the relation refers to. */
  private hidesValueAt(root: EntityMetadata, path: EntityPath): boolean {
    const endsAtOneRow = !path.column && !isToMany(path.hops.at(-1)!.relation);
    return this.hidesPath(root, endsAtOneRow ? { ...path, column: relationKey(path) } : path);
  }

  /**
   * Whether any field scope hides a column or a relation. A scope that threw for this request throws again when it is
   * asked. So the scope of another entity is asked only if it could hide this member.
   */
  private hides(metadata: EntityMetadata, kind: keyof Causes, name: string): boolean {
    if (!this.isActive) return false;
    // Called for its checks: it throws if one of the entity's own scopes is broken.
    this.pathsNamedOn(metadata);
    return this.scopesBearingOn(metadata).some(({ causes, hidden }) =>
      causes[kind].get(name)?.some((path) => hidden().includes(path)),
    );
  }

  private readonly scopesBearingOn = memoize((metadata: EntityMetadata) =>
    this.scopes
      .map(({ declaration, hidden }) => ({ causes: causesOf(declaration)(metadata), hidden }))
      .filter(({ causes }) => causes.columns.size + causes.relations.size > 0),
  );

  /** What the entity's own scopes hide by name. It throws if one of them failed, or names what cannot be hidden. */
  private readonly pathsNamedOn = memoize((metadata: EntityMetadata): string[] =>
    this.scopes.flatMap(({ entity, hidden }) => {
      const types = coverageOf(entity, metadata)?.types ?? [];
      for (const type of types) for (const path of hidden()) membersAt(type, path);
      return types.length > 0 ? hidden() : [];
    }),
  );
}

export const hiddenFields = memoize((scopes: readonly ActiveFieldScope[]) => new HiddenFields(scopes));
