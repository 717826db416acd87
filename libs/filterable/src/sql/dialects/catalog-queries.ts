import type { Database } from '../../values/database.js';
import type { Bind } from '../fragments.js';

/** A table as its entity names it. */
export interface TableName {
  /** Escaped, with its schema if it has one. */
  readonly qualified: string;
  readonly database?: string;
  readonly name: string;
}

// Each query gives a row for each column of each index, in their order. A row with no index tells that a table exists.
//
//   place       the table's position in the list, from 0
//   size        the table's estimated number of rows
//   name        the index's name
//   kind        as in `TableIndex.kind`
//   part        the column's name; null for an expression
//   sorting     as in `TableIndex.sortings`
//   definition  the statement that would make the index; MariaDB and MySQL give none

/** The tables that another session has locked, as a migration does. Asking for their indexes' definitions would wait. */
const LOCKED_TABLES = `SELECT relation FROM pg_locks
  WHERE mode = 'AccessExclusiveLock' AND relation IS NOT NULL AND pid IS DISTINCT FROM pg_backend_pid()`;

/**
 * A partitioned table has the size of its partitions together. The two low bits of `indoption` stand for `DESC` and
 * `NULLS FIRST`. The right to use a schema is tested first, since `to_regclass` fails without it.
 */
const postgres = (tables: readonly TableName[], bind: Bind): string => `SELECT t.place - 1 AS place,
    GREATEST(c.reltuples, (SELECT sum(p.reltuples) FROM pg_inherits h JOIN pg_class p ON p.oid = h.inhrelid WHERE h.inhparent = c.oid)) AS size,
    i.relname AS name, a.attname AS part,
    CASE WHEN c.oid NOT IN (${LOCKED_TABLES}) THEN pg_get_indexdef(x.indexrelid) END AS definition,
    CASE WHEN m.amname = 'btree' AND o.opcdefault AND x.indcollation[k] = a.attcollation
      THEN (ARRAY['ASC', 'DESC NULLS LAST', 'ASC NULLS FIRST', 'DESC'])[(x.indoption[k] & 3) + 1] END AS sorting,
    CASE WHEN m.amname = 'btree' THEN 'ordered' WHEN o.opcname LIKE '%trgm%' THEN 'trigram'
      WHEN o.opcname = 'tsvector_ops' THEN 'fulltext' ELSE 'other' END AS kind
  FROM unnest(CAST(${bind(tables.map(({ qualified }) => qualified))} AS text[])) WITH ORDINALITY t (name, place)
  JOIN pg_class c ON c.oid = CASE WHEN t.name NOT LIKE '"%"."%"' THEN to_regclass(t.name)
    WHEN has_schema_privilege(to_regnamespace(split_part(t.name, '.', 1)), 'USAGE') THEN to_regclass(t.name) END
  LEFT JOIN pg_index x ON x.indrelid = c.oid AND x.indisvalid
  LEFT JOIN pg_class i ON i.oid = x.indexrelid
  LEFT JOIN pg_am m ON m.oid = i.relam
  LEFT JOIN generate_series(0, x.indnkeyatts - 1) k ON true
  LEFT JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = x.indkey[k]
  LEFT JOIN pg_opclass o ON o.oid = x.indclass[k]
  WHERE c.relkind <> 'v' ORDER BY 1, i.relname, k`;

function mysql(tables: readonly TableName[], bind: Bind): string {
  // With constants for both names, the server opens just that table.
  const parts = tables.map(({ database, name }, place) => {
    const isThisTable = (alias: string): string =>
      `${alias}.TABLE_SCHEMA = ${database ? bind(database) : 'DATABASE()'} AND ${alias}.TABLE_NAME = ${bind(name)}`;
    const kind = "CASE s.INDEX_TYPE WHEN 'BTREE' THEN 'ordered' WHEN 'FULLTEXT' THEN 'fulltext' ELSE 'other' END";
    const sorting = "CASE WHEN s.SUB_PART IS NULL THEN IF(s.COLLATION = 'D', 'DESC', 'ASC') END";
    return `SELECT ${place} AS place, t.TABLE_ROWS AS size, NULL AS name, NULL AS part, NULL AS sorting, NULL AS kind, 0 AS step
      FROM information_schema.TABLES t WHERE ${isThisTable('t')} AND t.TABLE_TYPE <> 'VIEW'
      UNION ALL SELECT ${place}, NULL, s.INDEX_NAME, s.COLUMN_NAME, ${sorting}, ${kind}, s.SEQ_IN_INDEX
      FROM information_schema.STATISTICS s WHERE ${isThisTable('s')}`;
  });
  return `${parts.join(' UNION ALL ')} ORDER BY place, name, step`;
}

/** SQLite keeps no size that is cheap to read, and lists no index for a primary key that is the row's own number. */
function sqlite(tables: readonly TableName[], bind: Bind): string {
  const names = (): string => `json_each(${bind(JSON.stringify(tables.map(({ name }) => name)))}) t`;
  return `SELECT t.key AS place, NULL AS size, l.name AS name, c.name AS part, m.sql AS definition, 'ordered' AS kind,
      CASE WHEN c."desc" THEN 'DESC' ELSE 'ASC' END AS sorting, c.seqno AS step
    FROM ${names()} JOIN pragma_index_list(t.value) l JOIN pragma_index_xinfo(l.name) c
    LEFT JOIN sqlite_master m ON m.name = l.name AND m.type = 'index' WHERE c.key
    UNION ALL SELECT t.key, NULL, CASE WHEN c.pk THEN 'rowid' END, c.name, NULL, 'ordered', 'ASC', 0
    FROM ${names()} JOIN pragma_table_info(t.value) c
    WHERE NOT EXISTS (SELECT 1 FROM pragma_index_list(t.value) l WHERE l.origin = 'pk') AND (c.pk OR c.cid = 0)
      AND NOT EXISTS (SELECT 1 FROM sqlite_master m WHERE m.name = t.value AND m.type = 'view')
    ORDER BY 1, 3, 8`;
}

export const catalogQueries: Readonly<Record<Database, typeof postgres>> = { postgres, mysql, sqlite };
