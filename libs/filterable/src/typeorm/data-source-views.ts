import type { DataSource, EntityMetadata } from 'typeorm';

// A row-security wrapper, such as `@avallone-io/rls`, makes a view of the data source for each request. The views share
// the original's pool and its map of entities, but may list copies of the entities' metadata.

/** Caches what is the same for all views of a data source, so that a request's view does not learn it anew. */
export function memoizeByDatabase<Value>(
  compute: (dataSource: DataSource) => Value,
): (dataSource: DataSource) => Value {
  const cache = new WeakMap<object, Value>();
  return (dataSource) => {
    const shared = dataSource.entityMetadatasMap;
    if (!cache.has(shared)) cache.set(shared, compute(dataSource));
    return cache.get(shared)!;
  };
}

/** The original of what may be a view's copy of an entity's metadata. Only originals can be compared by identity. */
export function sharedMetadata(dataSource: DataSource, metadata: EntityMetadata): EntityMetadata {
  const original = dataSource.entityMetadatasMap.get(metadata.target);
  // Junction tables may have one target between them.
  return original?.tablePath === metadata.tablePath ? original : metadata;
}
