import { type Entry, isBareFlag, isList, textOf, type Value } from './wire.js';

const quoted = (text: string, quote: string): string => quote + text.split(quote).join(quote + quote) + quote;

const name = (text: string): string => (/^(?!not$)[a-z_][\w.]*$/i.test(text) ? text : quoted(text, '`'));

const literal = (value: Value): string => (typeof value === 'boolean' ? String(value) : quoted(textOf(value), "'"));

function joined(entries: readonly Entry[], keyword: string): string {
  if (entries.length === 0) throw new TypeError('A group needs at least one entry');
  return entries.map(writeExpression).join(` ${keyword} `);
}

/** An entry in the expression language, for what a query key cannot say. */
export function writeExpression(entry: Entry): string {
  const { field, operator = 'eq', value } = entry;
  if (field !== undefined) {
    const operand = isBareFlag(entry)
      ? ''
      : isList(value)
        ? ` (${value.map(literal).join(', ')})`
        : ` ${literal(value!)}`;
    return `${name(field)} ${operator}${operand}`;
  }
  if (entry.not) return `not ${writeExpression(entry.not)}`;
  const quantifier = (['some', 'none', 'every'] as const).find((kind) => entry[kind] !== undefined);
  if (quantifier) return `${quantifier}(${name(entry[quantifier]!)}, ${joined(entry.filters ?? [], 'and')})`;
  return `(${entry.or ? joined(entry.or, 'or') : joined(entry.and ?? [], 'and')})`;
}
