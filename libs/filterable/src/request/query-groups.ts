import { FilterRequest } from './filter-request.dto.js';
import { type Notes, withOrigin } from './provenance.js';
import { conditionAt, conditionEntries, type ConditionParameter } from './query-conditions.js';
import {
  groupBy,
  inListOrder,
  inside,
  isIndex,
  onlyText,
  placeInList,
  plainValue,
  refuseKey,
  type QueryParameter,
} from './query-keys.js';
import type { FieldLookup } from './field-lookup.js';

const QUANTIFIERS = ['some', 'none', 'every'];
const EXAMPLE = 'filter[or][0][age][gte]';

/** `and`, `or` or `not`, if a part of a key is one of them, with or without a `$`. */
export const groupWord = (part: string | undefined): string | undefined =>
  /^\$?(and|or|not)$/i.exec(part ?? '')?.[1]!.toLowerCase();

/** Whether a part of a key gives a filter its shape, so that leaving the key out would not just drop a name. */
export const isStructural = (part: string): boolean =>
  groupWord(part) !== undefined || QUANTIFIERS.includes(part.replace(/^\$/, ''));

/**
 * Reads groups and lists of entries that were written in brackets. An entry names its fields in keys, as in
 * `filter[or][0][age][gte]=30`, or has the shape of the body's, as in `filters[0][field]=age`.
 */
export class GroupReader {
  constructor(
    private readonly lookup: FieldLookup,
    private readonly notes: Notes,
  ) {}

  /** The entries of parameters whose paths start with an index or with a group's word. All must hold. */
  read(all: readonly QueryParameter[], depth = 0): FilterRequest[] {
    return [...groupBy(all, ({ path }) => groupWord(path[0]))].flatMap(
      ([word, sent]) =>
        this.attempt(sent, () =>
          word ? [this.group(word, sent.map(inside), depth + 1)] : this.list(sent, depth).flat(),
        ) ?? [],
    );
  }

  private attempt<T>([first]: readonly QueryParameter[], step: () => T): T | undefined {
    return this.notes.faults.attempt({ source: 'query', parameter: first!.key }, step);
  }

  private group(word: string, all: readonly QueryParameter[], depth: number): FilterRequest {
    this.checkDepth(all, depth);
    if (word === 'not') return entryOf(all, { not: together(all, this.entry(all, depth)) });
    return entryOf(all, { [word]: this.list(all, depth).map((members) => together(all, members)) });
  }

  private checkDepth([first]: readonly QueryParameter[], depth: number): void {
    const { nesting: limit } = this.lookup.settings.limits;
    if (depth > limit) refuseKey(first!, 'tooDeep', { limit });
  }

  private list(all: readonly QueryParameter[], depth: number): FilterRequest[][] {
    // Without numbers, nothing says where one entry ends and the next begins.
    const unnumbered = all.find(({ path: [first] }) => !first || !isIndex(first));
    if (unnumbered) refuseKey(unnumbered, 'unnumberedEntry', { example: EXAMPLE });
    return [...groupBy(inListOrder(all), placeInList).values()].map(
      (sent) => this.attempt(sent, () => this.entry(sent.map(inside), depth)) ?? [],
    );
  }

  /** The conditions and groups of one object. */
  private entry(all: readonly QueryParameter[], depth: number): FilterRequest[] {
    const { lookup } = this;
    const has = (name: string): boolean =>
      !lookup.declares(name) && all.some(({ path }) => path.length === 1 && path[0] === name);
    if (has('field')) return [this.condition(all)];
    const quantifier = QUANTIFIERS.find(has);
    if (quantifier) return [this.quantified(quantifier, all, depth + 1)];

    const [conditions, groups]: [ConditionParameter[], QueryParameter[]] = [[], []];
    for (const sent of all) {
      const [first] = sent.path;
      if (first === undefined || isIndex(first)) refuseKey(sent, 'unreadableKey', { example: EXAMPLE });
      const isGroup = groupWord(first) && !lookup.declares(first);
      if (isGroup) groups.push(sent);
      else conditions.push(conditionAt(sent, lookup) ?? refuseUnknown(sent));
    }
    return [...conditionEntries(conditions, lookup), ...this.read(groups, depth)];
  }

  private condition(all: readonly QueryParameter[]): FilterRequest {
    const keys = keysOf(all, ['field', 'operator', 'value']);
    const [operator, value] = [keys.get('operator'), keys.get('value')];
    return entryOf(
      all,
      {
        field: onlyText(keys.get('field')!).trim(),
        operator: operator && (onlyText(operator).trim() || undefined),
        value: value && plainValue(value),
      },
      keys,
    );
  }

  private quantified(quantifier: string, all: readonly QueryParameter[], depth: number): FilterRequest {
    this.checkDepth(all, depth);
    const keys = keysOf(all, [quantifier, 'filters']);
    const filters = this.list(keys.get('filters') ?? refuseKey(all[0]!, 'emptyGroup'), depth).flat();
    return entryOf(all, { [quantifier]: onlyText(keys.get(quantifier)!).trim(), filters }, keys);
  }
}

export function refuseUnknown(sent: QueryParameter): never {
  return refuseKey(sent, 'unknownName', { name: sent.path.filter((part) => !isIndex(part)).join('.') });
}

/** The parameters under each key of an entry. A key that is not `allowed` is refused. */
export function keysOf(all: readonly QueryParameter[], allowed: readonly string[]): Map<string, QueryParameter[]> {
  const stray = all.find(({ path }) => !allowed.includes(path[0]!));
  if (stray) refuseKey(stray, 'unexpectedKey', { name: stray.path[0] ?? '' });
  return new Map([...groupBy(all, ({ path }) => path[0]!)].map(([key, sent]) => [key, sent.map(inside)]));
}

function entryOf(
  [first]: readonly QueryParameter[],
  parts: FilterRequest,
  keys?: ReadonlyMap<string, readonly QueryParameter[]>,
): FilterRequest {
  const { key: parameter } = first!;
  const placeOf = (key: string): string => keys?.get(key)?.[0]!.key ?? parameter;
  return withOrigin(Object.assign(new FilterRequest(), parts), { source: 'query', parameter, placeOf });
}

const together = (all: readonly QueryParameter[], members: FilterRequest[]): FilterRequest =>
  members.length === 1 ? members[0]! : entryOf(all, { and: members });
