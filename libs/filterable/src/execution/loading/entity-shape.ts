import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { memoize } from '../../helpers/memoize.js';
import { HiddenFields } from '../../model/hidden-fields.js';
import type { RelationId, ReturnedProperties } from '../../model/returned-properties.js';
import { subtypesOf } from '../../typeorm/inheritance.js';
import { type Column, type Relation, relationCountsOf } from '../../typeorm/metadata.js';
import { lazyStorage } from '../../typeorm/runtime.js';
import { PropertyEraser } from './property-eraser.js';

/** All that narrows the entities at one place in the result. */
export interface ShapeRules {
  readonly key: readonly Column[];
  /** Absent where the template has no `returns`. */
  readonly returned?: ReturnedProperties;
  /** The paths of the columns that `fields` or `select` names. Absent where they name none. */
  readonly picked?: ReadonlySet<string>;
  readonly hidden: HiddenFields;
  /** The paths of the properties that loads, or the caller's builder, fill. */
  readonly filled: ReadonlySet<string>;
}

/**
 * Which properties the entities at one place in the result have. A column is kept if no field scope hides it,
 * `returns` allows it, and `fields` picks it or picks nothing there. The key is always kept.
 */
export class EntityShape {
  /** Whether `returns` or `fields` says which columns there are. Otherwise they are those that `find` gives. */
  readonly isChosen: boolean;
  readonly isPicked: boolean;
  /** Whether nothing is left out. */
  readonly isWhole: boolean;

  constructor(
    readonly metadata: EntityMetadata,
    private readonly rules: ShapeRules,
  ) {
    this.isPicked = rules.picked !== undefined;
    this.isChosen = this.isPicked || rules.returned !== undefined;
    this.isWhole = !this.isChosen && !rules.hidden.hidesAnyOf(metadata);
  }

  static whole(metadata: EntityMetadata): EntityShape {
    return new EntityShape(metadata, { key: [], hidden: new HiddenFields([]), filled: new Set() });
  }

  keepsColumn(column: Column): boolean {
    const { key, returned, picked, hidden } = this.rules;
    const { propertyPath } = column;
    if (hidden.hidesColumn(this.metadata, column)) return false;
    if (key.some((part) => part.propertyPath === propertyPath)) return true;
    if (returned && !returned.has(propertyPath) && !column.isPrimary) return false;
    // A client cannot tell subtypes apart without the discriminator, so it need not pick that.
    return !picked || picked.has(propertyPath) || propertyPath === this.metadata.discriminatorColumn?.propertyPath;
  }

  /** The columns to read into properties. A `select: false` column is among them only where it is named. */
  get columns(): Column[] {
    return this.metadata.columns.filter(
      (column) => !column.isVirtual && (column.isSelect || this.isChosen) && this.keepsColumn(column),
    );
  }

  keepsRelationId({ relation, propertyName }: Pick<RelationId, 'relation' | 'propertyName'>): boolean {
    const { returned, picked, hidden } = this.rules;
    return !picked && (!returned || returned.has(propertyName)) && !hidden.hidesRelationId(this.metadata, relation);
  }

  /**
   * Removes what is left out from an entity. Not reading a column is not enough: the class may give it an initial
   * value, as in `credit = 0`, which would pass for the stored one.
   */
  trim(entity: ObjectLiteral): void {
    if (this.isWhole) return;
    const subtype = subtypesOf(this.metadata).find(({ target }) => target === entity.constructor);
    this.eraserOf(subtype ?? this.metadata).eraseFrom(entity);
  }

  private readonly eraserOf = memoize((type: EntityMetadata) => {
    const { hidden, filled } = this.rules;
    const kept = new Set<string>();
    const leftOut = new Set<string>();
    const sort = (path: string, isKept: boolean): void => void (isKept ? kept : leftOut).add(path);

    for (const column of type.columns) {
      if (column.isVirtual) continue;
      const isFilled = filled.has(column.propertyPath) && !hidden.hidesColumn(this.metadata, column);
      sort(column.propertyPath, isFilled || this.keepsColumn(column));
    }
    for (const relation of type.relations) {
      const isVisible = !hidden.hidesRelation(this.metadata, relation);
      sort(storagePathOf(relation), isVisible && (!this.isChosen || filled.has(relation.propertyPath)));
    }
    for (const id of [...type.relationIds, ...relationCountsOf(type)]) sort(id.propertyName, this.keepsRelationId(id));
    return new PropertyEraser([...leftOut], [...kept]);
  });
}

/** Where an entity holds the value of a relation. */
export function storagePathOf({ propertyPath, propertyName, isLazy }: Relation): string {
  return isLazy ? propertyPath.slice(0, -propertyName.length) + lazyStorage(propertyName) : propertyPath;
}
