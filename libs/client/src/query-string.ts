import { writeExpression } from './expression.js';
import { type Entry, isBareFlag, isList, type Request, textOf, type Value } from './wire.js';

/** The server's names, where they are not the defaults. */
export interface Naming {
  readonly fieldDelimiter?: string;
  readonly parameters?: Readonly<Record<string, string | undefined>>;
}

const COLLECTING_OPERATORS = ['eq', 'in', 'notIn'];

const encode = (text: string): string => encodeURIComponent(text).replace(/%2C/g, ',');

/** One item of a comma-separated list, in quotes if the server would otherwise split it, trim it or read it as JSON. */
function listItem(value: Value): string {
  const text = textOf(value);
  const needsQuotes = text === '' || text !== text.trim() || /[",]|^[[{]/.test(text);
  return needsQuotes ? `"${text.replace(/"/g, '""')}"` : text;
}

/** The value of a condition's query key; `undefined` if the server would skip it as blank. */
function parameterValue(entry: Entry): string | undefined {
  const { operator, value } = entry;
  if (isBareFlag(entry)) return 'true';
  const text = isList(value) ? value.map(listItem).join(',') : textOf(value!);
  const isBlank = text.trim() === '' && operator !== 'in' && operator !== 'notIn';
  return isBlank ? undefined : text;
}

export function writeQueryString(
  { filters = [], sorts = [], facetSearch = {}, ...options }: Request,
  { fieldDelimiter = '.', parameters = {} }: Naming,
): string {
  const pairs: [string, string][] = [];
  const expressions: string[] = [];
  for (const entry of filters) {
    const { field, operator = 'eq' } = entry;
    const key = `${field}.${operator}`.split('.').join(fieldDelimiter);
    // A repeat of these keys would mean "either", where two conditions mean "both".
    const wouldCollect = COLLECTING_OPERATORS.includes(operator) && pairs.some(([earlier]) => earlier === key);
    const value = field === undefined || wouldCollect ? undefined : parameterValue(entry);
    if (value !== undefined) pairs.push([key, value]);
    else if (field !== undefined && options.facets?.includes(field)) {
      throw new TypeError(`A query string cannot give this condition on the facet "${field}" its meaning; send a body`);
    } else expressions.push(writeExpression(entry));
  }

  const unwritable = sorts.find(({ field }) => /^[+-]|,/.test(field));
  if (unwritable) throw new TypeError(`A query string cannot name the sort "${unwritable.field}"; send a body`);
  const sort = sorts.map(({ field, direction }) => (direction === 'DESC' ? `-${field}` : field));
  const reserved: Record<string, unknown> = { filter: expressions.join(' and '), sort, ...options };
  for (const [name, value] of Object.entries(reserved)) {
    const text = String((value as string | undefined) ?? '');
    if (text || (name === 'cursor' && value === '')) pairs.push([parameters[name] ?? name, text]);
  }
  for (const [facet, text] of Object.entries(facetSearch)) {
    if (text) pairs.push([`${parameters.facetSearch ?? 'facetSearch'}[${facet}]`, text]);
  }
  return pairs.map(([key, value]) => `${encode(key)}=${encode(value)}`).join('&');
}
