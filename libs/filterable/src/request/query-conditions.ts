import { groupBy } from '../helpers/group-by.js';
import { splitList } from '../values/lists.js';
import type { FieldLookup } from './field-lookup.js';
import { FilterRequest } from './filter-request.dto.js';
import type { FilterTreeBuilder } from './filter-tree-builder.js';
import type { Origin } from './origin.js';
import type { ParseState } from './parsed-request.js';
import { inListOrder, isIndex, type QueryParameter } from './query-keys.js';

/** A parameter whose key names a field. What is left of its path is at most an index, `low` or `high`. */
export interface ConditionParameter extends QueryParameter {
  readonly field: string;
  readonly operator: string;
  /** Whether the operator or the field was written in brackets. */
  readonly isBracketed: boolean;
}

/** The repeats of a key with one of these operators make one list: `id=1&id=2` matches either. */
const COLLECTING_OPERATORS = new Set(['eq', 'in', 'notIn']);
const ENDS = ['low', 'high'];

const arityOf = (operator: string, { settings: { operators } }: FieldLookup): string | undefined =>
  operators.nameOf(operator) && operators.get(operator).arity;

/** The condition that a path such as `customer`, `name`, `in`, `0` spells, if it starts with a field. */
export function conditionAt({ key, path, text }: QueryParameter, lookup: FieldLookup): ConditionParameter | undefined {
  const conditionOf = (parts: readonly string[], rest: readonly string[]): ConditionParameter | undefined => {
    const named = parts.length > 0 ? lookup.splitKey(parts.join('.')) : undefined;
    return named && { key, path: rest, text, ...named, isBracketed: true };
  };
  const last = path.at(-1)!;
  if (isIndex(last)) return conditionOf(path.slice(0, -1), [last]);

  const whole = conditionOf(path, []);
  // `low` and `high` are the ends of a pair, as in `age[between][low]`, unless a field has that very name.
  if (!ENDS.includes(last) || (whole && lookup.declares(path.join('.')))) return whole;
  const end = conditionOf(path.slice(0, -1), [last]);
  return end && arityOf(end.operator, lookup) === 'pair' ? end : whole;
}

/** One entry for each condition. Repeats of a key make one list where its operator takes that to mean a list. */
export function conditionEntries(
  all: readonly ConditionParameter[],
  { lookup, tree, faults }: ParseState,
): FilterRequest[] {
  const groups = groupBy(all, (sent, position) => identify(sent, lookup) ?? position);
  const conditions = [...groups.values()].flatMap((repeats) => splitIntoConditions(repeats, lookup));
  return conditions.flatMap((repeats) => faults.attempt({ source: 'query' }, () => entryOf(repeats, tree)) ?? []);
}

/** `age.between=1&age.between=9` is one condition, and `age.between=1,9&age.between=5,20` is two. */
function splitIntoConditions(repeats: ConditionParameter[], lookup: FieldLookup): ConditionParameter[][] {
  const { operator, path } = repeats[0]!;
  if (ENDS.includes(path[0]!)) return pairByEnds(repeats);
  const areWholePairs = path.length === 0 && arityOf(operator, lookup) === 'pair' && !areTwoEnds(repeats);
  return areWholePairs ? repeats.map((one) => [one]) : [repeats];
}

/** Parameters with the same identity belong together. One with none is a condition of its own. */
function identify({ field, operator, path, isBracketed }: ConditionParameter, lookup: FieldLookup): string | undefined {
  const arity = arityOf(operator, lookup);
  if (arity === 'pair') {
    if (path.length === 0) return `whole ${operator} ${field}`;
    return `${isIndex(path[0]) ? 'items' : 'ends'} ${operator} ${field}`;
  }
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

function pairByEnds(repeats: readonly ConditionParameter[]): ConditionParameter[][] {
  const ends = ENDS.flatMap((end) => repeats.find(({ path }) => path[0] === end) ?? []);
  // An end with no partner stands alone, and is refused as half a pair.
  return ends.length === repeats.length ? [ends] : repeats.map((one) => [one]);
}

function entryOf(repeats: readonly ConditionParameter[], tree: FilterTreeBuilder): FilterRequest {
  const { key, path, field, operator } = repeats[0]!;
  const texts = inListOrder(repeats).map(({ text }) => text);
  const repeated = texts.length > 1;
  const origin: Origin = { source: 'query', parameter: key, form: path.length > 0 ? 'items' : 'key', repeated };
  return tree.condition({ field, operator, value: repeated ? texts : texts[0] }, origin);
}
