import type { DataSource, DataSourceOptions } from 'typeorm';

/** A copy of a data source that knows its entities and never connects. */
export async function unconnectedCopy(dataSource: DataSource): Promise<DataSource> {
  const copy = new (dataSource.constructor as new (options: DataSourceOptions) => DataSource)(dataSource.options);
  await (copy as unknown as { buildMetadatas(): Promise<void> }).buildMetadatas();
  return copy;
}
