import { type DataSource, type DataSourceOptions, getMetadataArgsStorage } from 'typeorm';

/** Where an Active Record class keeps the data source of its static methods. */
type Bound = { dataSource?: unknown };

/** A copy of a data source that knows its entities and never connects. */
export async function unconnectedCopy(dataSource: DataSource): Promise<DataSource> {
  const copy = new (dataSource.constructor as new (options: DataSourceOptions) => DataSource)(dataSource.options);
  keepLazyLoaders(copy);
  const classes = getMetadataArgsStorage().tables.flatMap(({ target }) =>
    typeof target === 'function' && 'useDataSource' in target ? [target as Bound] : [],
  );
  const before = classes.map((type) => type.dataSource);
  await (copy as unknown as { buildMetadatas(): Promise<void> }).buildMetadatas();
  // TypeORM has bound those classes to the copy, where no query can run.
  classes.forEach((type, index) => {
    if (type.dataSource === copy) type.dataSource = before[index];
  });
  return copy;
}

/**
 * TypeORM puts the getter of a lazy relation on the class, where the last data source to read it wins. The copy
 * must leave one that is there, or the application's entities would load their relations with no connection.
 */
function keepLazyLoaders({ relationLoader }: DataSource): void {
  const enable = relationLoader.enableLazyLoad.bind(relationLoader);
  relationLoader.enableLazyLoad = (relation, prototype) => {
    if (!Object.hasOwn(prototype, relation.propertyName)) enable(relation, prototype);
  };
}

/** What a lazy relation has been given, a value or a promise. Its getter would try to load one that has neither. */
export function givenToLazyRelation(entity: Readonly<Record<string, unknown>>, name: string): unknown {
  return Object.hasOwn(entity, name) ? entity[name] : (entity[`__${name}__`] ?? entity[`__promise_${name}__`]);
}
