import { splitList } from '../values/lists.js';
import { FilterRequest } from './filter-request.dto.js';
import { withOrigin } from './provenance.js';
import { groupBy, inListOrder, isIndex, type QueryParameter } from './query-keys.js';
import type { FieldLookup } from './field-lookup.js';

/** A parameter whose key names a field. What is left of its path is at most an index, `low` or `high`. */
export interface ConditionParameter extends QueryParameter {
  readonly field: string;
  readonly operator: string;
  /** Whether the operator or the field was written in brackets. */
  readonly isBracketed: boolean;
}

const COLLECTING_OPERATORS = new Set(['eq', 'in', 'notIn']);
const ENDS = ['low', 'high'];

const arityOf = (operator: string, { settings: { operators } }: FieldLookup): string | undefined =>
  operators.nameOf(operator) && operators.get(operator).arity;

/** The condition that a path such as `customer`, `name`, `in`, `0` spells, if it starts with a field. */
export function conditionAt({ key, path, text }: QueryParameter, lookup: FieldLookup): ConditionParameter | undefined {
  const last = path.at(-1)!;
  const split = (parts: readonly string[]) => (parts.length > 0 ? lookup.splitKey(parts.join('.')) : undefined);
  const beforeLast = isIndex(last) || ENDS.includes(last) ? split(path.slice(0, -1)) : undefined;
  const isItem = isIndex(last) || (beforeLast && arityOf(beforeLast.operator, lookup) === 'pair');
  // A field may be called `low` too.
  const whole = isIndex(last) ? undefined : split(path);
  const isField = whole && lookup.declares(path.join('.'));
  if (isItem && !isField) return beforeLast && { key, path: [last], text, ...beforeLast, isBracketed: true };
  return whole && { key, path: [], text, ...whole, isBracketed: true };
}

/** One entry for each condition. Repeats of a key make one list where its operator takes that to mean a list. */
export function conditionEntries(all: readonly ConditionParameter[], lookup: FieldLookup): FilterRequest[] {
  const groups = groupBy(all, (sent, position) => identify(sent, lookup) ?? position);
  return [...groups.values()].flatMap((repeats) => {
    const [{ operator, path }] = repeats as [ConditionParameter];
    if (ENDS.includes(path[0]!)) return pairByEnds(repeats);
    const areWholePairs = path.length === 0 && arityOf(operator, lookup) === 'pair' && !areTwoEnds(repeats);
    return areWholePairs ? repeats.map((one) => entryOf([one])) : [entryOf(repeats)];
  });
}

/** Parameters with the same identity belong together. One with none is a condition of its own. */
function identify({ field, operator, path, isBracketed }: ConditionParameter, lookup: FieldLookup): string | undefined {
  const arity = arityOf(operator, lookup);
  if (arity === 'pair')
    return `${path.length === 0 ? 'whole' : isIndex(path[0]) ? 'items' : 'ends'} ${operator} ${field}`;
  // `tags[hasAny]=a&tags[hasAny]=b` is how qs can write a list, where the dotted key twice is two conditions.
  const collects = COLLECTING_OPERATORS.has(operator) || (arity === 'list' && (isBracketed || path.length > 0));
  return collects ? `list ${operator} ${field}` : undefined;
}

function isOneItem({ text }: QueryParameter): boolean {
  if (/^\s*[[{]/.test(text)) return false;
  try {
    const [first, second] = splitList(text);
    return first !== undefined && second === undefined;
  } catch {
    // Binding reports the bad quote.
    return false;
  }
}

const areTwoEnds = (repeats: readonly QueryParameter[]): boolean => repeats.length === 2 && repeats.every(isOneItem);

function pairByEnds(repeats: readonly ConditionParameter[]): FilterRequest[] {
  const ends = ENDS.flatMap((end) => repeats.find(({ path }) => path[0] === end) ?? []);
  // An end with no partner stands alone, and is refused as half a pair.
  return ends.length === repeats.length ? [entryOf(ends)] : repeats.map((one) => entryOf([one]));
}

function entryOf(repeats: readonly ConditionParameter[]): FilterRequest {
  const [{ key, path, field, operator }] = repeats as [ConditionParameter];
  const texts = inListOrder(repeats).map(({ text }) => text);
  const repeated = texts.length > 1;
  return withOrigin(Object.assign(new FilterRequest(), { field, operator, value: repeated ? texts : texts[0] }), {
    source: 'query',
    parameter: key,
    skipsBlank: true,
    repeated,
    itemised: path.length > 0,
  });
}
