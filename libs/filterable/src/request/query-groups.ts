import { groupBy } from '../helpers/group-by.js';
import { FilterRequest } from './filter-request.dto.js';
import type { Origin } from './origin.js';
import type { ParseState } from './parsed-request.js';
import { conditionAt, conditionEntries, type ConditionParameter } from './query-conditions.js';
import {
  inListOrder,
  inside,
  isIndex,
  onlyText,
  placeInList,
  plainValue,
  type QueryParameter,
  refuseKey,
} from './query-keys.js';

const QUANTIFIERS = ['some', 'none', 'every'];
const EXAMPLE = 'filter[or][0][age][gte]';

/** `and`, `or` or `not`, if a part of a key is one of them, with or without a `$`. */
export const groupWord = (part: string | undefined): string | undefined =>
  /^\$?(and|or|not)$/i.exec(part ?? '')?.[1]!.toLowerCase();

/** Whether a part of a key is a group's word or a quantifier. Ignoring such a key would change what the others mean. */
export const isStructural = (part: string): boolean =>
  groupWord(part) !== undefined || QUANTIFIERS.includes(part.replace(/^\$/, ''));

/**
 * Reads groups and lists of entries that were written in brackets. An entry names its fields in keys, as in
 * `filter[or][0][age][gte]=30`, or has the shape of the body's, as in `filters[0][field]=age`.
 */
export class GroupReader {
  constructor(private readonly state: ParseState) {}

  /** The entries of parameters whose paths start with an index or with a group's word. All must hold. */
  read(all: readonly QueryParameter[]): FilterRequest[] {
    const byWord = groupBy(all, ({ path }) => groupWord(path[0]));
    return [...byWord].flatMap(([word, sent]) =>
      this.attempt(sent, () => (word ? [this.group(word, sent.map(inside))] : this.list(sent).flat())),
    );
  }

  /** Reads some entries. If they are refused, the fault is noted and there are none. */
  private attempt([first]: readonly QueryParameter[], read: () => FilterRequest[]): FilterRequest[] {
    const { tree, faults } = this.state;
    if (tree.isFull) return [];
    return faults.attempt({ source: 'query', parameter: first!.key }, read) ?? [];
  }

  private group(word: string, all: readonly QueryParameter[]): FilterRequest {
    const { tree } = this.state;
    const origin = originAt(all);
    const parts = tree.nested(() => {
      if (word === 'not') return { not: tree.allOf(this.entry(all), origin) };
      return { [word]: this.list(all).map((members) => tree.allOf(members, origin)) };
    });
    return tree.group(parts, origin);
  }

  /** The entries under each number of a list, in the order of the numbers. */
  private list(all: readonly QueryParameter[]): FilterRequest[][] {
    // Without numbers, nothing says where one entry ends and the next begins.
    const unnumbered = all.find(({ path: [first] }) => !first || !isIndex(first));
    if (unnumbered) refuseKey(unnumbered, 'unnumberedEntry', { example: EXAMPLE });
    const byNumber = groupBy(inListOrder(all), placeInList);
    return [...byNumber.values()].map((sent) => this.attempt(sent, () => this.entry(sent.map(inside))));
  }

  /** The conditions and groups of one object. */
  private entry(all: readonly QueryParameter[]): FilterRequest[] {
    const { lookup } = this.state;
    const has = (name: string): boolean =>
      !lookup.declares(name) && all.some(({ path }) => path.length === 1 && path[0] === name);
    if (has('field')) return [this.condition(all)];
    const quantifier = QUANTIFIERS.find(has);
    if (quantifier) return [this.state.tree.nested(() => this.quantified(quantifier, all))];

    const conditions: ConditionParameter[] = [];
    const groups: QueryParameter[] = [];
    for (const sent of all) {
      const [first] = sent.path;
      if (first === undefined || isIndex(first)) refuseKey(sent, 'unreadableKey', { example: EXAMPLE });
      const isGroup = groupWord(first) && !lookup.declares(first);
      if (isGroup) groups.push(sent);
      else conditions.push(conditionAt(sent, lookup) ?? refuseUnknown(sent));
    }
    return [...conditionEntries(conditions, this.state), ...this.read(groups)];
  }

  private condition(all: readonly QueryParameter[]): FilterRequest {
    const keys = keysOf(all, ['field', 'operator', 'value']);
    const operator = keys.get('operator');
    const value = keys.get('value');
    const parts = {
      field: onlyText(keys.get('field')!).trim(),
      operator: operator && (onlyText(operator).trim() || undefined),
      value: value && plainValue(value),
    };
    return this.state.tree.condition(parts, originAt(all, keys));
  }

  private quantified(quantifier: string, all: readonly QueryParameter[]): FilterRequest {
    const keys = keysOf(all, [quantifier, 'filters']);
    const filters = this.list(keys.get('filters') ?? refuseKey(all[0]!, 'emptyGroup')).flat();
    const relation = onlyText(keys.get(quantifier)!).trim();
    return this.state.tree.group({ [quantifier]: relation, filters }, originAt(all, keys));
  }
}

export function refuseUnknown(sent: QueryParameter): never {
  return refuseKey(sent, 'unknownName', { name: sent.path.filter((part) => !isIndex(part)).join('.') });
}

/** The parameters under each key of an entry. A key that is not `allowed` is refused. */
export function keysOf(all: readonly QueryParameter[], allowed: readonly string[]): Map<string, QueryParameter[]> {
  const stray = all.find(({ path }) => !allowed.includes(path[0]!));
  if (stray) refuseKey(stray, 'unexpectedKey', { name: stray.path[0] ?? '' });
  const byKey = groupBy(all, ({ path }) => path[0]!);
  return new Map([...byKey].map(([key, sent]) => [key, sent.map(inside)]));
}

function originAt([first]: readonly QueryParameter[], parts?: ReadonlyMap<string, readonly QueryParameter[]>): Origin {
  const keys = parts && Object.fromEntries([...parts].map(([name, sent]) => [name, sent[0]!.key]));
  return { source: 'query', parameter: first!.key, form: 'object', keys };
}
