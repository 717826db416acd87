import { termsIn } from '../binding/bind-search.js';
import { refuse } from '../errors/request-fault.js';
import { suggest } from '../errors/suggest.js';
import type { ProtocolFilter, ProtocolQuery, ProtocolRoute } from '../wire/protocol.js';

/** These formats cannot tell a client that a condition was left out, so an unknown name is always refused. */
export function refuseUnknown(name: string, { filters }: ProtocolRoute): never {
  return refuse('unknownName', { name }, { field: name, suggestion: suggest(name, filters.keys()) });
}

export const anyOf = (members: readonly ProtocolFilter[]): ProtocolFilter =>
  members.length === 1 ? members[0]! : { or: members };

export const allOf = (members: readonly ProtocolFilter[]): ProtocolFilter =>
  members.length === 1 ? members[0]! : { and: members };

/** The suffixes that are not the name of one of the library's operators. */
const OPERATOR_BY_SUFFIX = new Map([
  ['ne', 'neq'],
  ['like', 'icontains'],
  ['q', 'icontains'],
  ['eq_any', 'in'],
  ['neq_any', 'notIn'],
  ['inc', 'hasAll'],
  ['inc_any', 'hasAny'],
]);

/** Given a list, each of these makes one condition for each value, and any may hold. */
const SINGLE_VALUE_OPERATORS = ['eq', 'gt', 'gte', 'lt', 'lte', 'icontains'];

/** Reads `age` or `age_gte` with a value or a list of them. The longest declared name wins. */
export function suffixedCondition(key: string, value: unknown, route: ProtocolRoute): ProtocolFilter {
  const [field] = [...route.filters.keys()]
    .filter((name) => key === name || key.startsWith(`${name}_`))
    .sort((one, other) => other.length - one.length);
  if (field === undefined) refuseUnknown(key, route);
  const { operators, defaultOperator } = route.filters.get(field)!;
  const suffix = key === field ? undefined : key.slice(field.length + 1);
  if (suffix === 'ninc_any') return { not: { field, operator: 'hasAny', value } };

  const operator = suffix === undefined ? defaultOperator : (OPERATOR_BY_SUFFIX.get(suffix) ?? suffix);
  if (!Array.isArray(value)) return { field, operator, value };
  const listOperator = { eq: 'in', neq: 'notIn', has: 'hasAny' }[operator as 'eq'] as string | undefined;
  if (listOperator && operators.includes(listOperator)) return { field, operator: listOperator, value };
  const each = value.map((item: unknown) => ({ field, operator, value: item }));
  if (operator === 'neq') return allOf(each);
  return SINGLE_VALUE_OPERATORS.includes(operator) ? anyOf(each) : { field, operator, value };
}

/** Whether `key` asks for the template's search. A declared filter keeps its name. */
export const isSearch = (key: string, { filters }: ProtocolRoute): boolean => key === 'q' && !filters.has(key);

/** Whether a name is the search, or a filter with a suffix that it takes, as `age_gte` is. */
export function isSearchOrSuffixed(name: string, { filters, search }: ProtocolRoute): boolean {
  if (name === 'q') return search.length > 0;
  const plain = (text: string): string => text.toLowerCase().replace(/[_$]/g, '');
  return [...filters].some(([field, { operators }]) => {
    if (!name.startsWith(`${field}_`)) return false;
    const suffixes = [...operators, ...OPERATOR_BY_SUFFIX.keys(), 'nin', 'ninc_any'];
    return suffixes.map(plain).includes(plain(name.slice(field.length)));
  });
}

export function addSearch(query: ProtocolQuery, parameter: string, text: string): void {
  if (!text.trim()) return;
  if (query.route.search.length === 0) refuseUnknown('q', query.route);
  query.search(parameter, termsIn(text));
}

function holdsIds(field: string, { key, filters }: ProtocolRoute): boolean {
  const kind = filters.get(field)?.kind;
  return key.includes(field) || /(?:^|[._])id$|Id$/.test(field) || ['integer', 'bigint', 'uuid'].includes(kind ?? '');
}

/** Whether a condition picks rows by a list of ids, their own or a relation's. */
function listsIds(entry: ProtocolFilter, route: ProtocolRoute, isAlternative = false): boolean {
  if ('and' in entry) return entry.and.some((member) => listsIds(member, route, isAlternative));
  if ('or' in entry) return entry.or.every((member) => listsIds(member, route, true));
  if (!('field' in entry) || !holdsIds(entry.field, route)) return false;
  return entry.operator === 'in' || (isAlternative && entry.operator === 'eq');
}

/** Hands conditions to a query, and remembers where it was asked for a list of ids. */
export class Conditions {
  /** The parameter that holds such a list. */
  idList?: string;

  constructor(private readonly query: ProtocolQuery) {}

  add(parameter: string, entry: ProtocolFilter): void {
    if (listsIds(entry, this.query.route)) this.idList ??= entry.parameter ?? parameter;
    this.query.filter(parameter, entry);
  }
}

/** Pages a request that sent no paging: it gets the largest page. One that lists ids gets all its rows or is refused. */
export function askForAll(query: ProtocolQuery, { idList }: Conditions): void {
  query.set('offset', 'offset', 0);
  query.set('size', 'size', query.route.maxSize);
  if (idList !== undefined) query.requireAll(idList);
}
