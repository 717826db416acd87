import type { EntityMetadata } from 'typeorm';
import { misconfigured } from '../../errors/configuration.error.js';
import { isHiddenAddition } from '../../model/additions.js';
import { followRelations } from '../../model/entity-path.js';
import { hiddenFields } from '../../model/hidden-fields.js';
import type { ListQuery } from '../../specification/list-query.js';
import { isDate } from '../../values/stored-value.js';
import { lazyStorage } from '../builders/typeorm-internals/runtime.js';
import { dateSpeller } from './date-text.js';

export type Item = Readonly<Record<string, unknown>>;

/** Turns one batch after another into text. */
export type Writer = (items: readonly Item[]) => string;

const FORMULA = /^[\t\r\n]|^\s*[=+\-@＝＋－＠]/;
/** A spreadsheet that splits at semicolons or tabs does not see our quotes, so to it a cell starts after each. */
const INNER_FORMULA = /[;\t\r\n](?=[ "]*[=+\-@＝＋－＠])(?! *-\d+(?:\.\d+)?(?:[;\t\r\n]|$))/g;
const NUMBER = /^-?\d+(?:\.\d+)?$/;
/** Some of Excel's locales split cells at semicolons. */
const NEEDS_QUOTES = /[",;\t\r\n]/;
const NEEDS_CARE = new RegExp(`${NEEDS_QUOTES.source}|${FORMULA.source}`);
/** It is how Excel knows that the file is UTF-8. */
const BYTE_ORDER_MARK = '\uFEFF';

type Reader = (value: unknown) => unknown;

function readerOf([name, ...rest]: readonly string[]): Reader {
  const [lazyName, next] = [lazyStorage(name!), rest.length > 0 ? readerOf(rest) : undefined];
  return function read(value): unknown {
    if (value === null || value === undefined) return value;
    if (Array.isArray(value)) return value.map(read);
    const found = (value as Item)[name!] ?? (value as Item)[lazyName];
    return next ? next(found) : found;
  };
}

/** A leading apostrophe makes a spreadsheet show as text what it would otherwise run. */
function textCell(given: string): string {
  if (!NEEDS_CARE.test(given)) return given;
  const inner = given.replace(INNER_FORMULA, "$&'");
  const text = FORMULA.test(inner) && !NUMBER.test(inner) ? `'${inner}` : inner;
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function cell(value: unknown, spell: (date: Date) => string): string {
  if (typeof value === 'string') return textCell(value);
  if (value === null || value === undefined) return '';
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean') return String(value);
  return isDate(value) ? spell(value) : textCell(JSON.stringify(value) ?? '');
}

/** A lone empty cell is quoted, or readers would skip its line. */
const line = (cells: readonly string[]): string => `${cells.length === 1 ? cells[0] || '""' : cells.join()}\r\n`;

/** The columns of a CSV of entities, if any were named: the picked fields and additions, else `named`, less what is hidden. */
export function csvColumns(
  named: readonly string[] | undefined,
  metadata: EntityMetadata,
  query: ListQuery,
): string[] | undefined {
  const hidden = hiddenFields(query.fieldScopes);
  const isHidden = (path: string): boolean => {
    const addition = query.additions.find(({ name }) => `${path}.`.startsWith(`${name}.`));
    if (addition && isHiddenAddition(metadata, addition, hidden)) return true;
    const spelledOut = addition?.kind === 'children' ? addition.path + path.slice(addition.name.length) : path;
    // A path may also end in a getter, or go on inside JSON.
    const { hops, metadata: last, rest } = followRelations(metadata, spelledOut);
    const column = last.columns.find(({ propertyPath }) => `${rest}.`.startsWith(`${propertyPath}.`));
    return hidden.hidesPath(metadata, { hops, column, jsonKeys: [] });
  };
  const paths = query.columns.length > 0 ? [...query.columns, ...query.additions.map(({ name }) => name)] : named;
  return paths?.filter((path) => !isHidden(path));
}

/**
 * @param paths The columns; by default, the properties of the first batch.
 * @param entity What the items are, if they are entities. Its undefined properties were not loaded, and get no column.
 */
export function csvWriter(paths: readonly string[] | undefined, entity?: EntityMetadata): Writer {
  const mapped = new Set(entity && [...entity.columns, ...entity.relations].map(({ propertyName }) => propertyName));
  const keysOf = (items: readonly Item[]): string[] => {
    const keys = new Set<string>();
    for (const item of items) {
      for (const key in item) if (!keys.has(key) && (item[key] !== undefined || !mapped.has(key))) keys.add(key);
    }
    return [...keys];
  };
  const spell = dateSpeller();
  let header: readonly string[] | undefined;
  return (items) => {
    const isFirst = header === undefined;
    const columns = (header ??= paths ?? keysOf(items));
    const late = paths ? undefined : keysOf(items).find((key) => !columns.includes(key));
    if (late) misconfigured(`"${late}" first appeared after the CSV header was sent; name the columns of this export`);

    const readers = columns.map((column) => readerOf(paths ? column.split('.') : [column]));
    const lines = items.map((item) => line(readers.map((read) => cell(read(item), spell)))).join('');
    return isFirst ? BYTE_ORDER_MARK + (columns.length > 0 ? line(columns.map(textCell)) : '') + lines : lines;
  };
}

export const ndjsonWriter: Writer = (items) => items.map((item) => `${JSON.stringify(item)}\n`).join('');
