import type { ObjectLiteral } from 'typeorm';
import { refuse } from '../../errors/request-fault.js';
import { hasSubtypes, leadsElsewhere, subtypesOf } from '../../typeorm/inheritance.js';
import type { Row } from '../../sql/fragments.js';
import { trimEntity } from './builder-shapes.js';
import { loadComputedValues } from './computed-values.js';
import { childrenQuery, lookUp } from './related-rows.js';
import { entitiesFromBuilder } from './builder-entities.js';
import { EntityReader } from './entity-reader.js';
import { EntityShape } from './entity-shape.js';
import { type Branch, type LoadTree, loadsList } from './load-tree.js';
import type { Session } from '../session/session.js';

/** An entity, and the row that holds its key. */
export interface Loaded {
  readonly entity: ObjectLiteral;
  readonly row: Row;
  /** The related entities that the caller's builder made along with it. */
  readonly joined?: ReadonlyMap<Branch, readonly Loaded[]>;
}

/** Fills the entities of one result with all that hangs below them in its tree. */
export class RelationLoader {
  private allowance: number;
  private readonly visited: { readonly tree: LoadTree; readonly entities: readonly Loaded[] }[] = [];

  constructor(
    private readonly session: Session,
    private readonly listed: LoadTree,
  ) {
    this.allowance = session.query.settings.limits.loadedChildren;
  }

  async loadInto(parents: readonly Loaded[], tree = this.listed): Promise<void> {
    if (parents.length === 0) return;
    this.visited.push({ tree, entities: parents });
    for (const branch of tree.branches)
      await this.load(
        parents.filter((parent) => hasRelation(tree, parent, branch)),
        tree,
        branch,
      );
    if (tree.computed.length > 0) await loadComputedValues(this.session, parents, tree);
    if (tree.leftToTypeOrm.length > 0) await this.loadByTypeOrm(parents, tree);
  }

  /** Removes what is left out from every entity that has been loaded. */
  trim(): void {
    for (const { tree, entities } of this.visited) {
      if (tree.shape.isWhole && tree.builderJoins.length === 0) continue;
      for (const { entity } of entities) trimEntity(entity, tree);
    }
  }

  private async load(parents: readonly Loaded[], parentTree: LoadTree, branch: Branch): Promise<void> {
    const { tree, fetch, assign } = branch;
    if (fetch === 'builder')
      return this.loadInto(
        parents.flatMap(({ joined }) => joined!.get(branch)!),
        tree,
      );
    const rowsByParent =
      fetch === 'join'
        ? undefined
        : await lookUp(
            this.session,
            parents,
            parentTree,
            parentTree === this.listed,
            childrenQuery(branch, (count) => this.allowanceAfter(count) + 1),
          );
    const children: Loaded[] = [];
    for (const parent of parents) {
      // As with `find`, an entity that two parents share is made once for each.
      const rows = rowsByParent
        ? (rowsByParent.get(parentTree.key.identify(parent.row)) ?? [])
        : [parent.row].filter((row) => tree.key.isPresent(row));
      if (loadsList(branch)) this.allowance = this.allowanceAfter(rows.length);
      const values = rows.map((row) => {
        const entity = tree.reader.read(row, this.session.source.runner) as ObjectLiteral;
        children.push({ entity, row });
        return entity;
      });
      assign(parent.entity, loadsList(branch) ? values : (values[0] ?? null));
    }
    await this.loadInto(children, tree);
  }

  private allowanceAfter(children: number): number {
    const { loadedChildren: limit } = this.session.query.settings.limits;
    return children <= this.allowance ? this.allowance - children : refuse('tooManyChildren', { limit });
  }

  private async loadByTypeOrm(parents: readonly Loaded[], tree: LoadTree): Promise<void> {
    const { session } = this;
    const { metadata, key, leftToTypeOrm } = tree;
    const builder = session.source.dataSource.createQueryBuilder<ObjectLiteral>(metadata.target, 'entity');
    const source = {
      ...session.source,
      metadata,
      isRelated: tree !== this.listed,
      builder: session.source.withDeleted ? builder.withDeleted() : builder,
    };
    const twins = await entitiesFromBuilder(
      session,
      source,
      { metadata, key, shape: EntityShape.whole(metadata), branches: [], builderJoins: [] },
      parents.map(({ row }) => row),
    );
    for (const { entity, row } of parents) {
      const twin = twins.get(key.identify(row))?.entity;
      for (const property of leftToTypeOrm) entity[property] = twin?.[property] as unknown;
    }
  }
}

/** In a single-table hierarchy, a relation may belong to only some of the subtypes. */
function hasRelation({ reader, metadata, alias }: LoadTree, { row, entity }: Loaded, { hops }: Branch): boolean {
  const { relation } = hops[0]!;
  if (!hasSubtypes(metadata) || !(reader instanceof EntityReader)) return true;
  const type = alias ? subtypesOf(metadata).find(({ target }) => target === entity.constructor) : reader.typeOf(row);
  return (
    !type || (type.findRelationWithPropertyPath(relation.propertyPath) !== undefined && !leadsElsewhere(type, relation))
  );
}
