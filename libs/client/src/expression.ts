import { type Entry, isBareFlag, isList, textOf, type Value } from './wire.js';

const quoted = (text: string, quote: string): string => quote + text.split(quote).join(quote + quote) + quote;

const writeName = (text: string): string => (/^(?!not$)[a-z_][\w.]*$/i.test(text) ? text : quoted(text, '`'));

const writeLiteral = (value: Value): string =>
  typeof value === 'boolean' ? String(value) : quoted(textOf(value), "'");

function writeGroup(entries: readonly Entry[], keyword: string): string {
  if (entries.length === 0) throw new TypeError('A group needs at least one entry');
  return entries.map(writeExpression).join(` ${keyword} `);
}

/** An entry in the expression language, for what a query key cannot say. */
export function writeExpression(entry: Entry): string {
  const { field, operator = 'eq', value } = entry;
  if (field !== undefined) {
    const comparison = `${writeName(field)} ${operator}`;
    if (isBareFlag(entry)) return comparison;
    if (isList(value)) return `${comparison} (${value.map(writeLiteral).join(', ')})`;
    return `${comparison} ${writeLiteral(value!)}`;
  }
  if (entry.not) return `not ${writeExpression(entry.not)}`;
  const quantifier = (['some', 'none', 'every'] as const).find((kind) => entry[kind] !== undefined);
  if (quantifier) return `${quantifier}(${writeName(entry[quantifier]!)}, ${writeGroup(entry.filters ?? [], 'and')})`;
  return `(${entry.or ? writeGroup(entry.or, 'or') : writeGroup(entry.and ?? [], 'and')})`;
}
