import { type Column, dataSourceOf } from '../../typeorm/metadata.js';
import { dialectOf } from '../../sql/dialects/dialect-of.js';
import type { ResolvedTemplate } from '../../template/resolve-template.js';
import { type Catalog, catalogOf, servesWords, type TableIndex } from '../session/catalog.js';
import {
  columnsOf,
  fullTextIndex,
  type NewIndex,
  orderedIndex,
  searchCollation,
  trigramIndex,
} from './index-definitions.js';
import { type WantedIndex, wantedIndexes } from './wanted-indexes.js';

/** A statement that would give the templates an index that they lack. */
export interface IndexAdvice {
  /** The name of the data source to run it on. */
  readonly dataSource: string;
  /** Absent for the extension that the indexes after it need. */
  readonly table?: string;
  readonly sql: string;
  /** What it would serve. */
  readonly reasons: readonly string[];
}

const OPPOSITES: Readonly<Record<string, string>> = { ASC: 'DESC', DESC: 'ASC', FIRST: 'LAST', LAST: 'FIRST' };
const backwards = (sorting: string): string => sorting.replace(/\w+/g, (word) => OPPOSITES[word] ?? word);

/** InnoDB ends every index with the primary key, and SQLite with the row's number. */
function withRowKey(index: TableIndex, all: readonly TableIndex[]): TableIndex {
  const key = all.find(({ name }) => name === 'PRIMARY' || name === 'rowid')?.columns ?? [];
  const added = key.filter((name) => !index.columns.includes(name));
  return { ...index, columns: [...index.columns, ...added], sortings: [...index.sortings, ...added.map(() => 'ASC')] };
}

/** Whether an index starts with the lookup columns, and then has the order's columns, read forwards or backwards. */
function servesOrder(
  { kind, columns, sortings, definition }: TableIndex,
  { lookupColumns, orderColumns }: WantedIndex,
): boolean {
  const leading = columns.slice(0, lookupColumns.length);
  if (kind !== 'ordered' || !lookupColumns.every(({ databaseName }) => leading.includes(databaseName))) return false;
  // A unique index leaves no ties for further columns to break.
  const needed = definition?.startsWith('CREATE UNIQUE')
    ? orderColumns.slice(0, columns.length - lookupColumns.length)
    : orderColumns;
  const matches = (read: (sorting: string) => string): boolean =>
    needed.every(({ column, sorting }, index) => {
      const place = lookupColumns.length + index;
      return columns[place] === column.databaseName && sortings[place] === read(sorting);
    });
  return matches((sorting) => sorting) || matches(backwards);
}

/** Whether a trigram index holds a column, or its cast to text, in the collation that a search compares it in. */
function servesSearch({ kind, columns, definition = '' }: TableIndex, column: Column, folding?: string): boolean {
  const unquoted = (sql: string): string => sql.replaceAll('"', '');
  const collation = searchCollation(column, folding);
  if (kind !== 'trigram' || (collation && !unquoted(definition).includes(`COLLATE ${unquoted(collation)}`)))
    return false;
  // PostgreSQL prints a cast as `((name)::text)`. A blank before the brackets rules out one inside a function call.
  const casts = [' ((((', ' (((', ', (('].map((start) => `${start}${column.databaseName})::text)`);
  return columns.includes(column.databaseName) || casts.some((cast) => unquoted(definition).includes(cast));
}

const isStored = (column: Column): boolean => !column.isVirtualProperty && column.generatedType !== 'VIRTUAL';

interface MissingIndex {
  readonly table: string;
  readonly index: NewIndex;
  readonly reasons: Set<string>;
}

function indexFor(wanted: WantedIndex, folding?: string): NewIndex | undefined {
  if (wanted.kind === 'trigram') return trigramIndex(wanted, folding);
  return wanted.kind === 'fulltext' ? fullTextIndex(wanted) : orderedIndex(wanted);
}

/** An index for each wanted one that no existing index serves. One that an earlier result serves only adds its reason. */
function missingIndexes(all: readonly WantedIndex[], catalog: Catalog, folding?: string): MissingIndex[] {
  const missing: MissingIndex[] = [];
  for (const wanted of all) {
    const index = indexFor(wanted, folding);
    if (!index) continue;
    const existing = catalog.indexesOf(wanted.table);
    const serves = (other: TableIndex): boolean => {
      if (other.name === index.name) return true;
      if (wanted.kind === 'trigram') return servesSearch(other, wanted.lookupColumns[0]!, folding);
      if (wanted.kind === 'fulltext') return servesWords(other, wanted.lookupColumns[0]!, wanted.language);
      return servesOrder(withRowKey(other, existing), wanted);
    };
    if (existing.some(serves)) continue;
    const table = wanted.table.tablePath;
    const earlier = missing.find((other) => other.table === table && serves(other.index));
    if (earlier) earlier.reasons.add(wanted.reason);
    else missing.push({ table, index, reasons: new Set([wanted.reason]) });
  }
  return missing;
}

/** The indexes that templates of one data source have a use for and its database lacks. It only reads. */
export async function adviseIndexes(name: string, templates: readonly ResolvedTemplate[]): Promise<IndexAdvice[]> {
  const dataSource = dataSourceOf(templates[0]!.metadata);
  const catalog = catalogOf(dataSource);
  await catalog.read();
  const trigrams = await dialectOf(dataSource).trigramSupport?.((sql) => dataSource.query(sql));
  const folding = trigrams?.foldingCollation;

  const possible = templates
    .flatMap(wantedIndexes)
    .filter(({ table, kind }) => table.tableType !== 'view' && catalog.has(table) && (trigrams || kind !== 'trigram'))
    .filter((wanted) => columnsOf(wanted).every(isStored))
    // The longest come first, as they may serve the shorter ones too.
    .sort((one, other) => columnsOf(other).length - columnsOf(one).length);
  const missing = missingIndexes(possible, catalog, folding);
  const advice = missing
    .sort((one, other) => one.table.localeCompare(other.table))
    .map(({ table, index, reasons }) => ({ dataSource: name, table, sql: index.definition, reasons: [...reasons] }));
  if (!trigrams?.installSql || !missing.some(({ index }) => index.kind === 'trigram')) return advice;
  const reasons = ['the indexes for search need it'];
  return [{ dataSource: name, sql: trigrams.installSql, reasons }, ...advice];
}
