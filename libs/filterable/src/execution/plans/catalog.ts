import type { DataSource, EntityMetadata } from 'typeorm';
import { type Column, databaseOf, memoize } from '../../model/metadata.js';
import { emptyQuery } from '../../specification/list-query.js';
import { catalogQueries } from '../../sql/dialects/catalog-queries.js';
import { dialectOf } from '../../sql/dialects/dialect-of.js';
import type { Row } from '../../sql/fragments.js';
import { Statement } from '../../sql/statement.js';
import { withPositionalParameters } from '../builders/typeorm-internals/runtime.js';

/** Reading a table of fewer rows costs less than any cleverness. */
const SMALL_TABLE = 2000;
/** A statement this slow may be so because the tables or their indexes have changed. */
const SLOW_MILLISECONDS = 50;
const LEAST_AGE_MILLISECONDS = 10_000;

export interface Index {
  readonly name: string;
  readonly kind: 'ordered' | 'trigram' | 'fulltext' | 'other';
  /** The names of its columns; null for an expression. */
  readonly columns: readonly (string | null)[];
  /** The statement that would make it, where the database tells. */
  readonly definition?: string;
}

interface TableFacts {
  readonly size?: number;
  readonly indexes: Index[];
}

type Query = (sql: string, values: unknown[]) => Promise<unknown>;

/** The sizes and the real indexes of a data source's tables, as last read. They choose plans, and never rows. */
export class Catalog {
  private tables = new Map<string, TableFacts>();
  private readAt = -Infinity;
  private isDoubted = false;

  constructor(private readonly dataSource: DataSource) {}

  get isRead(): boolean {
    return this.readAt > -Infinity;
  }

  /** Whether it should be read again before the next plan is chosen. */
  get isStale(): boolean {
    return this.isDoubted;
  }

  noteDuration(milliseconds: number): void {
    if (milliseconds > SLOW_MILLISECONDS && performance.now() - this.readAt > LEAST_AGE_MILLISECONDS)
      this.isDoubted = true;
  }

  async read(query: Query = (sql, values) => this.dataSource.query(sql, values)): Promise<void> {
    const { dataSource } = this;
    [this.readAt, this.isDoubted] = [performance.now(), false];
    const dialect = dialectOf(dataSource);
    const tables = [...new Map(dataSource.entityMetadatas.map((metadata) => [metadata.tablePath, metadata])).values()];
    if (tables.length === 0) return;
    const statement = new Statement(dialect, emptyQuery, false, 'f', '');
    const names = tables.map((metadata) => ({
      qualified: dialect.tableName(metadata),
      database: metadata.database,
      name: metadata.tableName,
    }));
    const sql = catalogQueries[databaseOf(dataSource)](names, statement.bind);
    const rows = (await query(...withPositionalParameters(dataSource, sql, statement))) as Row[];

    const found = new Map<string, TableFacts>();
    for (const { place, size, name, kind, part, definition } of rows) {
      const { tablePath } = tables[Number(place)]!;
      if (!found.has(tablePath))
        found.set(tablePath, { size: size === null || Number(size) < 0 ? undefined : Number(size), indexes: [] });
      const { indexes } = found.get(tablePath)!;
      if (name === null) continue;
      const earlier = indexes.at(-1)?.name === name ? indexes.pop()!.columns : [];
      indexes.push({ name, kind, columns: [...earlier, part], definition: definition ?? undefined } as Index);
    }
    this.tables = found;
  }

  /** The estimated number of rows; `undefined` for a view, on SQLite, and for a table that was never analyzed. */
  sizeOf({ tablePath }: EntityMetadata): number | undefined {
    return this.tables.get(tablePath)?.size;
  }

  isLarge(metadata: EntityMetadata): boolean {
    return (this.sizeOf(metadata) ?? 0) >= SMALL_TABLE;
  }

  isSmall(metadata: EntityMetadata): boolean {
    return (this.sizeOf(metadata) ?? Infinity) < SMALL_TABLE;
  }

  indexesOf({ tablePath }: EntityMetadata): readonly Index[] {
    return this.tables.get(tablePath)?.indexes ?? [];
  }

  /** Whether an index finds rows by a column, alone or behind columns that are `fixed` to one value, as a tenant is. */
  finds(
    metadata: EntityMetadata,
    { databaseName }: Column,
    kind: Index['kind'] = 'ordered',
    fixed: ReadonlySet<string> = NONE,
  ): boolean {
    return this.indexesOf(metadata).some((index) => {
      const place = index.kind === kind ? index.columns.indexOf(databaseName) : -1;
      return place >= 0 && (kind !== 'ordered' || index.columns.slice(0, place).every((name) => fixed.has(name!)));
    });
  }
}

const NONE: ReadonlySet<string> = new Set();

export const catalogOf = memoize((dataSource: DataSource) => new Catalog(dataSource));
