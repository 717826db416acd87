import type { DataSource } from 'typeorm';

/** What a pool of `mysql2` or `mysql` knows of its connections. Neither has a public way to ask. */
interface MysqlPool {
  readonly config?: { readonly connectionLimit?: number };
  readonly _allConnections?: { readonly length: number };
  readonly _freeConnections?: { readonly length: number };
  readonly _connectionQueue?: { readonly length: number };
}

/**
 * Whether the pool has an idle connection or room for one more, and nobody waits for it. The answer is no for any pool
 * but MariaDB's, and under replication, where the driver has a cluster in place of a pool.
 */
export function hasSpareConnection({ driver }: DataSource): boolean {
  const { pool } = driver as { pool?: MysqlPool };
  if (!pool?._allConnections || !pool._freeConnections || pool._connectionQueue?.length !== 0) return false;
  const limit = pool.config?.connectionLimit;
  // A limit of 0 means that there is none.
  return pool._freeConnections.length > 0 || limit === 0 || pool._allConnections.length < (limit ?? 0);
}
