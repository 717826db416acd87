import { createHash } from 'node:crypto';
import { columnType } from '../../model/column-type.js';
import { type Column, dataSourceOf } from '../../typeorm/metadata.js';
import { dialectOf } from '../../sql/dialects/dialect-of.js';
import type { TableIndex } from '../session/catalog.js';
import type { WantedIndex } from './wanted-indexes.js';

/** PostgreSQL's limit, which is the lowest. */
const MAX_NAME_BYTES = 63;
/** How much of a long column an index keeps, where it cannot keep all. */
const PREFIX_CHARACTERS = 191;

/** An index that could be made. Its `definition` makes it. */
export type NewIndex = TableIndex & { readonly definition: string };

export const columnsOf = ({ lookupColumns, orderColumns }: WantedIndex): Column[] => [
  ...lookupColumns,
  ...orderColumns.map(({ column }) => column),
];

const nativeType = (column: Column): string => dataSourceOf(column.entityMetadata).driver.normalizeType(column);

/** The hash keeps apart names that were cut short, and indexes that differ only in their directions. */
function nameOf(wanted: WantedIndex, body: string): string {
  const { tableName, tablePath } = wanted.table;
  const hash = createHash('sha256').update(`${tablePath} ${body}`).digest('hex').slice(0, 8);
  const words = ['ix', tableName, ...columnsOf(wanted).map(({ databaseName }) => databaseName)];
  const readable = words.join('_').replace(/\W/g, '_');
  return `${readable.slice(0, MAX_NAME_BYTES - hash.length - 1)}_${hash}`;
}

function newIndex(wanted: WantedIndex, body: string, keyword = 'INDEX'): NewIndex {
  const { table, kind, language, lookupColumns, orderColumns } = wanted;
  const dialect = dialectOf(dataSourceOf(table));
  const name = nameOf(wanted, body);
  return {
    name,
    kind,
    language,
    columns: columnsOf(wanted).map(({ databaseName }) => databaseName),
    sortings: [...lookupColumns.map(() => 'ASC'), ...orderColumns.map(({ sorting }) => sorting)],
    definition: `CREATE ${keyword} ${dialect.indexTarget(name, table)} ${body}`,
  };
}

/** How much of an InnoDB key a column takes. */
function charactersOf(column: Column): number {
  const type = nativeType(column);
  if (/text|blob|json/.test(type)) return Infinity;
  return /char|binary/.test(type) ? Number(column.length || 255) : 4;
}

/** A B-tree index; `undefined` if an order is wanted and MariaDB could index only the start of a value, which gives none. */
export function orderedIndex(wanted: WantedIndex): NewIndex | undefined {
  const dialect = dialectOf(dataSourceOf(wanted.table));
  const characters = columnsOf(wanted).reduce((sum, column) => sum + charactersOf(column), 0);
  const isTooLong = characters > dialect.mostIndexKeyCharacters;
  if (isTooLong && wanted.orderColumns.length > 0) return undefined;
  const prefix = (column: Column): string =>
    isTooLong && charactersOf(column) > PREFIX_CHARACTERS ? `(${PREFIX_CHARACTERS})` : '';
  const parts = [
    ...wanted.lookupColumns.map((column) => dialect.columnName(column) + prefix(column)),
    ...wanted.orderColumns.map(({ column, sorting }) =>
      `${dialect.columnName(column)} ${sorting}`.replace(/ ASC$/, ''),
    ),
  ];
  return newIndex(wanted, `(${parts.join(', ')})`);
}

/** An index for `fullText`; `undefined` where the database has none. */
export function fullTextIndex(wanted: WantedIndex): NewIndex | undefined {
  const written = dialectOf(dataSourceOf(wanted.table)).fullTextIndex?.(wanted.lookupColumns[0]!, wanted.language);
  return written && newIndex(wanted, written.body, written.keyword);
}

/** The collation that a search compares a column in, where that is not the column's own. */
export const searchCollation = (column: Column, folding?: string): string | undefined =>
  folding ?? (columnType(column).collated ? '"default"' : undefined);

/** An index for search; `undefined` for an enum, a date or another type whose text may change, which PostgreSQL cannot index. */
export function trigramIndex(wanted: WantedIndex, folding?: string): NewIndex | undefined {
  const column = wanted.lookupColumns[0]!;
  const type = nativeType(column);
  const isText = /^(text|citext|character varying)$/.test(type);
  if (column.isArray || !(isText || /^(character|smallint|integer|bigint|numeric|uuid)$/.test(type))) return undefined;
  const name = dialectOf(dataSourceOf(wanted.table)).columnName(column);
  const collation = searchCollation(column, folding);
  const text = isText ? name : `(CAST(${name} AS text))`;
  const value = collation ? `${text} COLLATE ${collation}` : text;
  return newIndex(wanted, `USING gin (${value} gin_trgm_ops)`);
}
