import type { DataSource, EntityMetadata } from 'typeorm';
import { emptyQuery, type GroupKey } from '../../specification/list-query.js';
import { catalogQueries } from '../../sql/dialects/catalog-queries.js';
import { dialectOf } from '../../sql/dialects/dialect-of.js';
import type { Row } from '../../sql/fragments.js';
import { Statement } from '../../sql/statement.js';
import { memoizeByDatabase } from '../../typeorm/data-source-views.js';
import { type Column, databaseOf } from '../../typeorm/metadata.js';
import { withPositionalParameters } from '../../typeorm/runtime.js';
import { ScopeSizes } from './scope-sizes.js';

/** Reading a table of fewer rows costs less than any cleverness. */
const SMALL_TABLE_ROWS = 2000;
/** A statement this slow may be so because the tables or their indexes have changed. */
const SLOW_MILLISECONDS = 50;
/** Slow statements have the catalog read again at most this often. */
const LEAST_AGE_MILLISECONDS = 10_000;
/** MariaDB makes two temporary tables for each. */
const TABLES_AT_ONCE = 50;

/** An index that a table really has, whether or not its entity declares it. */
export interface TableIndex {
  readonly name: string;
  readonly kind: 'ordered' | 'trigram' | 'fulltext' | 'other';
  /** The names of its columns; null for an expression. */
  readonly columns: readonly (string | null)[];
  /** For each column, `ASC` or `DESC`, with `NULLS …` where that is not the default; null if it cannot serve a sort. */
  readonly sortings: readonly (string | null)[];
  /** The text search configuration that a full-text index reads its column in, where it names one. */
  readonly language?: string;
  /** The statement that would make it, where the database tells. */
  readonly definition?: string;
}

interface TableFacts {
  readonly size?: number;
  readonly indexes: TableIndex[];
}

type Query = (sql: string, values: unknown[]) => Promise<unknown>;

/** The sizes and the real indexes of a data source's tables, as last read. They decide which strategy runs, and never which rows match. */
export class Catalog {
  /** The facets that have turned out to have too many values to be counted in one statement with others. */
  readonly manyValuedFacets = new WeakSet<GroupKey>();
  /** For each entity, the builder orders that have been warned of as dropped, so that each is reported once. */
  readonly reportedOrders = new WeakMap<EntityMetadata, Set<string>>();
  /** The conditions, without their values, whose last page was full and so needed a count. */
  readonly fullPageShapes = new Set<string>();
  readonly scopeSizes = new ScopeSizes();
  private tables = new Map<string, TableFacts>();
  private readAt = -Infinity;
  private isDoubted = false;

  constructor(private readonly dataSource: DataSource) {}

  get isRead(): boolean {
    return this.readAt > -Infinity;
  }

  /** Whether it should be read again before the next strategy is chosen. */
  get isStale(): boolean {
    return this.isDoubted;
  }

  noteDuration(milliseconds: number): void {
    if (milliseconds > SLOW_MILLISECONDS && performance.now() - this.readAt > LEAST_AGE_MILLISECONDS)
      this.isDoubted = true;
  }

  async read(query: Query = (sql, values) => this.dataSource.query(sql, values)): Promise<void> {
    const { dataSource } = this;
    this.readAt = performance.now();
    this.isDoubted = false;
    const tables = [...new Map(dataSource.entityMetadatas.map((metadata) => [metadata.tablePath, metadata])).values()];
    const found = new Map<string, TableFacts>();
    for (let start = 0; start < tables.length; start += TABLES_AT_ONCE) {
      const some = tables.slice(start, start + TABLES_AT_ONCE);
      for (const row of await catalogRows(dataSource, some, query)) addCatalogRow(row, some[Number(row.place)]!, found);
    }
    this.tables = found;
  }

  /** Whether the database has the table. */
  has({ tablePath }: EntityMetadata): boolean {
    return this.tables.has(tablePath);
  }

  /** The estimated number of rows; `undefined` for a view, on SQLite, and for a table that was never analyzed. */
  sizeOf({ tablePath }: EntityMetadata): number | undefined {
    return this.tables.get(tablePath)?.size;
  }

  isLarge(metadata: EntityMetadata): boolean {
    return (this.sizeOf(metadata) ?? 0) >= SMALL_TABLE_ROWS;
  }

  isSmall(metadata: EntityMetadata): boolean {
    return (this.sizeOf(metadata) ?? Infinity) < SMALL_TABLE_ROWS;
  }

  indexesOf({ tablePath }: EntityMetadata): readonly TableIndex[] {
    return this.tables.get(tablePath)?.indexes ?? [];
  }

  /** Whether an index finds rows by a column, alone or behind columns that are `fixed` to one value, as a tenant is. */
  finds(
    metadata: EntityMetadata,
    { databaseName }: Column,
    kind: TableIndex['kind'] = 'ordered',
    fixed: ReadonlySet<string> = NO_COLUMNS,
  ): boolean {
    return this.indexesOf(metadata).some((index) => {
      const place = index.kind === kind ? index.columns.indexOf(databaseName) : -1;
      return place >= 0 && (kind !== 'ordered' || index.columns.slice(0, place).every((name) => fixed.has(name!)));
    });
  }
}

async function catalogRows(dataSource: DataSource, tables: readonly EntityMetadata[], query: Query): Promise<Row[]> {
  const dialect = dialectOf(dataSource);
  const statement = new Statement(dialect, emptyQuery, false, 'f', '');
  const names = tables.map((metadata) => ({
    qualified: dialect.tableName(metadata),
    database: metadata.database,
    name: metadata.tableName,
  }));
  const sql = catalogQueries[databaseOf(dataSource)](names, statement.bind);
  return (await query(...withPositionalParameters(dataSource, sql, statement))) as Row[];
}

function addCatalogRow(row: Row, metadata: EntityMetadata, found: Map<string, TableFacts>): void {
  const { size, name, kind, part, sorting } = row;
  const { tablePath } = metadata;
  if (!found.has(tablePath))
    found.set(tablePath, { size: size === null || Number(size) < 0 ? undefined : Number(size), indexes: [] });
  const definition = (row.definition ?? undefined) as string | undefined;
  if (name === null || leavesRowsOut(definition, metadata)) return;
  const { indexes } = found.get(tablePath)!;
  const earlier = indexes.at(-1)?.name === name ? indexes.pop() : undefined;
  const words = kind === 'fulltext' && part === null ? indexedWords(definition) : undefined;
  indexes.push({
    name: name as string,
    // Only some columns of a GIN index may have trigrams.
    kind: earlier?.kind === 'trigram' ? 'trigram' : kind,
    columns: [...(earlier?.columns ?? []), kind === 'other' ? null : (words?.column ?? part)],
    sortings: [...(earlier?.sortings ?? []), sorting],
    language: words?.language,
    definition,
  } as TableIndex);
}

/** What an index on `to_tsvector('english', body)` reads. PostgreSQL prints a `varchar` there as `(body)::text`. */
function indexedWords(definition = ''): { language: string; column: string } | undefined {
  const found = /to_tsvector\('([^']+)'::regconfig, \(?(?:"([^"]+)"|(\w+))(?:\)::text)?\)/.exec(definition);
  return found ? { language: found[1]!, column: found[2] ?? found[3]! } : undefined;
}

/** Whether an index serves a full-text search of a column in a language. One that names no language serves them all. */
export function servesWords(index: TableIndex, { databaseName }: Column, language: string | undefined): boolean {
  // PostgreSQL prints a configuration's name in lower case, and with its schema only if that is needed.
  const bare = (name?: string): string | undefined => name?.toLowerCase().split('.').at(-1);
  const isSameLanguage = index.language === undefined || bare(index.language) === bare(language);
  // MariaDB's index on several columns serves only a search of them all.
  const hasColumn =
    index.columns.includes(databaseName) && (index.definition !== undefined || index.columns.length === 1);
  return index.kind === 'fulltext' && hasColumn && isSameLanguage;
}

/** A partial index is of no general use, unless all that it lacks is the soft-deleted rows. */
function leavesRowsOut(definition: string | undefined, { deleteDateColumn }: EntityMetadata): boolean {
  const condition = /\)\s*WHERE\b(.*)$/is.exec(definition ?? '')?.[1];
  if (condition === undefined) return false;
  const tested = /^[\s(]*"?([^"]+?)"?\s+IS\s+NULL[\s)]*$/i.exec(condition)?.[1];
  return tested === undefined || tested !== deleteDateColumn?.databaseName;
}

const NO_COLUMNS: ReadonlySet<string> = new Set();

export const catalogOf = memoizeByDatabase((dataSource: DataSource) => new Catalog(dataSource));
