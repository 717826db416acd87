import { type DataSource, type DataSourceOptions, getMetadataArgsStorage } from 'typeorm';

/** Where an Active Record class keeps the data source of its static methods. */
type Bound = { dataSource?: unknown };

/** A copy of a data source that knows its entities and never connects. */
export async function unconnectedCopy(dataSource: DataSource): Promise<DataSource> {
  const copy = new (dataSource.constructor as new (options: DataSourceOptions) => DataSource)(dataSource.options);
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
