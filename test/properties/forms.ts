// The entries of a body in the other forms that say the same.
import { specificationsOf } from 'nestjs-filterable';
import qs from 'qs';
import { aggregates, placeOf } from './club.js';

const SIGNS = { eq: '=', neq: '<>', gt: '>', gte: '>=', lt: '<', lte: '<=', notIn: 'not in', notLike: 'NOT LIKE' };
const FLAGS = { isNull: 'is null', isNotNull: 'IS NOT NULL', isEmpty: 'is empty', isNotEmpty: 'is not empty' };

const quantifierOf = (entry) => ['some', 'none', 'every'].find((kind) => entry[kind])!;
const literal = (value) => (typeof value === 'string' ? `"${value.replaceAll('"', '""')}"` : String(value));

/** As a person would write it: with signs, keywords, aggregate calls and, for lists, named parameters. */
export function asExpression(filters): { filter: string; params: object } {
  const params = {};
  const comparison = ({ field, operator, value }) => {
    const name = aggregates[field] ? `${aggregates[field].aggregate}(${aggregates[field].path})` : field;
    if (FLAGS[operator]) return `${name} ${value === undefined ? FLAGS[operator] : `${operator} ${value}`}`;
    if (/between/i.test(operator))
      return `${name} ${operator.replace('not', 'not ')} ${value.map(literal).join(' and ')}`;
    if (!Array.isArray(value)) return `${name} ${SIGNS[operator] ?? operator} ${literal(value)}`;
    const parameter = `p${Object.keys(params).length}`;
    params[parameter] = value;
    return `${name} ${SIGNS[operator] ?? operator} :${parameter}`;
  };
  const all = (entries) => entries.map(write).join(' && ');
  const write = (entry) => {
    if (entry.field) return comparison(entry);
    if (entry.not) return `not ${write(entry.not)}`;
    if (entry.filters) return `${quantifierOf(entry)}(${entry[quantifierOf(entry)]}, ${all(entry.filters)})`;
    return `(${entry.or ? entry.or.map(write).join(' OR ') : all(entry.and)})`;
  };
  return { filter: all(filters), params };
}

const member: any = specificationsOf('Member');

function operandOf(field: string) {
  if (aggregates[field]) return member.aggregate(aggregates[field].aggregate, aggregates[field].path);
  const { path, jsonKey, type } = placeOf(field);
  return jsonKey ? member.json(path, type, { jsonKey }) : path;
}

export function asCode(entry) {
  const { field, operator, value } = entry;
  if (entry.not) return asCode(entry.not).not();
  if (entry.and) return member.allOf(...entry.and.map(asCode));
  if (entry.or) return member.anyOf(...entry.or.map(asCode));
  if (entry.filters) return member[quantifierOf(entry)](entry[quantifierOf(entry)], asCode({ and: entry.filters }));
  const operand = operandOf(field);
  if (!FLAGS[operator]) return member.where(operand, operator, value);
  return member.where(
    operand,
    value === false ? operator.replace(/^is(Not)?/, (_, not) => (not ? 'is' : 'isNot')) : operator,
  );
}

/** Entries with their fields as keys, for qs to write: `{ or: [{ age: { gte: 30 } }] }`. */
export function asKeyed(entry) {
  const { field, operator, value = true } = entry;
  if (entry.not) return { $not: asKeyed(entry.not) };
  if (entry.filters) return { ...entry, filters: entry.filters.map(asKeyed) };
  if (!field) return entry.or ? { $or: entry.or.map(asKeyed) } : { and: entry.and.map(asKeyed) };
  // Under a field's key a blank skips the condition, so these need the body's shape.
  if ([value].flat().some((item) => String(item).trim() === '') || value.length === 0) return asEntry(entry);
  return field.split('.').reduceRight((inner, name) => ({ [name]: inner }), { [operator]: value });
}

/** Entries in the body's shape, for qs to write. It would leave an empty list out, so that becomes a blank. */
export function asEntry(entry) {
  if (entry.field) return entry.value?.length === 0 ? { ...entry, value: '' } : entry;
  if (entry.not) return { not: asEntry(entry.not) };
  const key = ['and', 'or', 'filters'].find((name) => entry[name])!;
  return { ...entry, [key]: entry[key].map(asEntry) };
}

/** The query strings in which qs writes these entries. */
export const asBrackets = (filters): string[] => [
  qs.stringify({ filters: filters.map(asEntry) }),
  qs.stringify({ filter: filters.map(asKeyed) }),
  qs.stringify({ filters: filters.map(asKeyed) }, { allowDots: true }),
];
