import { type RequestFault, refuse } from '../errors/request-fault.js';
import { groupBy } from '../helpers/group-by.js';
import type { Limits } from '../wire/limits.js';
import { checkDepth } from './filter-tree-builder.js';

/** One parameter of a query string. */
export interface QueryParameter {
  /** As the client wrote it. */
  readonly key: string;
  /** The parts of the key that are still to be read. `age[in][0]` starts as `age`, `in`, `0`. */
  readonly path: readonly string[];
  readonly text: string;
}

const INDEX = /\[\d{0,9}\]$/;
// After a bracket, qs with `allowDots` goes on with dots: `filters[0].field`.
const PART = /\[([^[\]]*)\]|\.([^[\].]+)/y;

/** How many parts of a key may go to the field, its operator and an index. Beyond that, two parts are a level of nesting. */
const PARTS_OF_A_CONDITION = 40;

/** A key without the `[]` or `[0]` that some clients put on repeats. */
export const withoutIndex = (key: string): string => (key.endsWith(']') ? key.replace(INDEX, '') : key).trim();

/** What a key's last brackets hold if that is an index, as a path. */
export const indexPath = (key: string): string[] =>
  key.endsWith(']') && INDEX.test(key) ? [key.slice(key.lastIndexOf('[') + 1, -1)] : [];

/** Whether a part of a key is a place in a list: a number, or nothing as in `id[]`. */
export const isIndex = (part: string | undefined): boolean => part !== undefined && /^\d{0,9}$/.test(part);

/** The parts of a key from its first bracket on; `undefined` if the brackets do not pair up. */
export function bracketedParts(key: string, limits: Limits): string[] | undefined {
  const text = key.trimEnd();
  const parts: string[] = [];
  PART.lastIndex = text.indexOf('[');
  while (PART.lastIndex < text.length) {
    const match = PART.exec(text);
    if (!match) return undefined;
    parts.push((match[1] ?? match[2]!).trim());
    checkDepth((parts.length - PARTS_OF_A_CONDITION) / 2, limits);
  }
  return parts;
}

/** The parameter, with the first part of its path read. */
export const inside = ({ key, path, text }: QueryParameter): QueryParameter => ({ key, path: path.slice(1), text });

/** The place in a list that a path starts with. Those with none keep the order in which they came. */
export const placeInList = ({ path: [first] }: QueryParameter): number => (isIndex(first) ? Number(first) : 0);

export const inListOrder = (all: readonly QueryParameter[]): QueryParameter[] =>
  [...all].sort((a, b) => placeInList(a) - placeInList(b));

export function refuseKey(
  { key: parameter }: Pick<QueryParameter, 'key'>,
  key: RequestFault['key'],
  details?: RequestFault['details'],
): never {
  return refuse(key, details, { parameter });
}

/** The text of a key that must come once, and with no further brackets. */
export function onlyText([first, second]: readonly QueryParameter[]): string {
  if (second) refuseKey(second, 'repeated');
  return first!.path.length === 0 ? first!.text : refuseKey(first!, 'expectedText');
}

/** What JSON would hold in place of these parameters: a text, a list of texts, or an object of texts. */
export function plainValue(all: readonly QueryParameter[]): unknown {
  const nested = all.find(({ path }) => path.length > 1);
  if (nested) refuseKey(nested, 'notOneValue');
  if (all.length === 1 && all[0]!.path.length === 0) return all[0]!.text;
  const isItem = ({ path }: QueryParameter): boolean => path.length === 0 || isIndex(path[0]);
  if (all.every(isItem)) return inListOrder(all).map(({ text }) => text);
  const item = all.find(isItem);
  return item ? refuseKey(item, 'expectedObject') : objectOf(all, onlyText);
}

/** An object with a property for each first part of the paths. */
export function objectOf(
  all: readonly QueryParameter[],
  read: (sent: readonly QueryParameter[]) => unknown,
): Record<string, unknown> {
  const properties = groupBy(all, ({ path }) => path[0]!);
  return Object.fromEntries([...properties].map(([name, sent]) => [name, read(sent.map(inside))]));
}
