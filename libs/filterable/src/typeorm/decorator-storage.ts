import { getMetadataArgsStorage } from 'typeorm';

// What TypeORM's decorators have recorded, whether or not any data source has the class.

/** Whether a class has `@Entity`, `@ChildEntity` or `@ViewEntity`. */
export const isEntityClass = (type: unknown): boolean =>
  getMetadataArgsStorage().tables.some(({ target }) => target === type);

/** Whether a class, or one that it extends, declares a property as a column or as a relation. */
export function declares(type: object, property: string, as: 'columns' | 'relations'): boolean {
  return getMetadataArgsStorage()[as].some(
    ({ target, propertyName }) =>
      propertyName === property && (target === type || Object.prototype.isPrototypeOf.call(target, type)),
  );
}
