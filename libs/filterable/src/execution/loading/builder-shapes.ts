import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import type { HiddenFields } from '../../model/hidden-fields.js';
import { ONLY_KEYS, type ReturnedProperties } from '../../model/returned-properties.js';
import { propertiesFilledBy, relationsLeadingTo, selectedJoins } from '../../typeorm/builder-selection.js';
import type { Builder } from '../../typeorm/builders.js';
import { EntityShape, storagePathOf } from './entity-shape.js';
import type { BuilderJoin, LoadTree } from './load-tree.js';

/** Works out what `returns` and field scopes leave of the entities that a caller's builder joins and selects. */
export class BuilderShapes {
  /** @param returned What is returned of the builder's main entity. */
  constructor(
    private readonly builder: Builder,
    private readonly hidden: HiddenFields,
    private readonly returned: ReturnedProperties | undefined,
  ) {}

  /** The joins that the builder selects into the entities of `alias`, of which `returnedOfOwner` is returned. */
  joinsInto(owner: EntityMetadata, alias: string, returnedOfOwner: ReturnedProperties | undefined): BuilderJoin[] {
    const { builder, hidden } = this;
    return selectedJoins(builder, alias).map(({ alias: joined, metadata, property }) => {
      const relation = owner.findRelationWithPropertyPath(property);
      const returned =
        relation?.inverseEntityMetadata === metadata ? returnedOfOwner?.below(relation) : this.returnedOfMapped(joined);
      const filled = new Set(propertiesFilledBy(builder, joined));
      return {
        alias: joined,
        property: relation ? storagePathOf(relation) : property,
        shape: new EntityShape(metadata, { key: metadata.primaryColumns, returned, hidden, filled }),
        builderJoins: this.joinsInto(metadata, joined, returned),
      };
    });
  }

  /** A join that is mapped to a property of another name goes by the relations that it follows, as an `as` does. */
  private returnedOfMapped(alias: string): ReturnedProperties | undefined {
    if (!this.returned) return undefined;
    const relations = relationsLeadingTo(this.builder, alias);
    return relations?.reduce((level, relation) => level.below(relation), this.returned) ?? ONLY_KEYS;
  }
}

/** Removes what is left out from an entity, and from all that a builder joined to it. */
export function trimEntity(
  entity: ObjectLiteral,
  { shape, builderJoins }: Pick<LoadTree, 'shape' | 'builderJoins'>,
): void {
  shape.trim(entity);
  for (const join of builderJoins) {
    const held = join.property
      .split('.')
      .reduce<unknown>((owner, name) => (owner as ObjectLiteral | null)?.[name], entity);
    for (const related of [held ?? []].flat()) trimEntity(related, join);
  }
}
