import { stringify } from 'csv-stringify/sync';
import type { EntityMetadata } from 'typeorm';
import { misconfigured } from '../../errors/configuration.error.js';
import { isHiddenAddition } from '../../model/additions.js';
import { followRelations } from '../../model/entity-path.js';
import { hiddenFields } from '../../model/hidden-fields.js';
import type { ListQuery } from '../../specification/list-query.js';
import { isDate } from '../../values/stored-value.js';
import { lazyStorage } from '../builders/typeorm-internals/runtime.js';

export type Item = Readonly<Record<string, unknown>>;

/** Turns one batch after another into text. */
export type Writer = (items: readonly Item[]) => string;

const FORMULA = /^[\t\r\n]|^\s*[=+\-@＝＋－＠]/;
/** A spreadsheet that splits at semicolons or tabs does not see our quotes, so to it a cell starts after each. */
const INNER_FORMULA = /[;\t\r\n](?=[ "]*[=+\-@＝＋－＠])(?! *-\d+(?:\.\d+)?(?:[;\t\r\n]|$))/g;
const NUMBER = /^-?\d+(?:\.\d+)?$/;

function valueAt(value: unknown, path: readonly string[]): unknown {
  if (path.length === 0 || value === null || value === undefined) return value;
  if (Array.isArray(value)) return value.map((item) => valueAt(item, path));
  const [item, name] = [value as Item, path[0]!];
  return valueAt(item[name] ?? item[lazyStorage(name)], path.slice(1));
}

/** A leading apostrophe makes a spreadsheet show as text what it would otherwise run. */
function cell(value: unknown): string {
  if (value === null || value === undefined) return '';
  if (isDate(value)) return value.toJSON();
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  const text = (typeof value === 'string' ? value : (JSON.stringify(value) ?? '')).replace(INNER_FORMULA, "$&'");
  return FORMULA.test(text) && !NUMBER.test(text) ? `'${text}` : text;
}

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
  const keysOf = (items: readonly Item[]): string[] => [
    ...new Set(items.flatMap((item) => Object.keys(item).filter((key) => item[key] !== undefined || !mapped.has(key)))),
  ];
  let header: readonly string[] | undefined;
  return (items) => {
    const isFirst = header === undefined;
    const columns = (header ??= paths ?? keysOf(items));
    const late = paths ? undefined : keysOf(items).find((key) => !columns.includes(key));
    if (late) misconfigured(`"${late}" first appeared after the CSV header was sent; name the columns of this export`);

    const steps = columns.map((column) => (paths ? column.split('.') : [column]));
    const rows = items.map((item) => steps.map((path) => cell(valueAt(item, path))));
    // The byte-order mark is how Excel knows that the file is UTF-8. Some of its locales split cells at semicolons.
    const options = {
      bom: isFirst,
      record_delimiter: 'windows',
      quoted_match: /[;\t\r\n]/,
      quoted_empty: columns.length === 1,
    } as const;
    return stringify(isFirst && columns.length > 0 ? [columns.map(cell), ...rows] : rows, options);
  };
}

export const ndjsonWriter: Writer = (items) => items.map((item) => `${JSON.stringify(item)}\n`).join('');
