import { refuse } from '../errors/request-fault.js';
import type { Protocol, ProtocolFilter, ProtocolOption, ProtocolQuery, ProtocolRoute } from '../wire/protocol.js';
import type { Pair } from './decode-query-string.js';
import { FilterRequest } from './filter-request.dto.js';
import type { Origin } from './origin.js';
import type { ParseState, SplitSearch } from './parsed-request.js';
import { PartialRequest } from './partial-request.js';
import { SINGLE_ROW_PARAMETERS } from './single-row-lookup.js';

/** Lets a protocol read the query string. The keys that it does not take are unknown names. */
export function readWithProtocol(
  protocol: Protocol,
  route: ProtocolRoute,
  pairs: readonly Pair[],
  state: ParseState,
): PartialRequest {
  const reader = new ProtocolReader(route, pairs, state);
  state.faults.attempt({ source: 'query' }, () => protocol.read!(reader));
  for (const key of new Set([...reader.untaken, ...reader.dropped])) {
    if (!state.lookup.settings.ignoreParameters.has(key)) reader.partial.noteUnknown(key);
  }
  return reader.partial;
}

class ProtocolReader implements ProtocolQuery {
  readonly partial: PartialRequest;
  readonly keys: readonly string[];
  readonly untaken: Set<string>;
  /** The keys that asked a route for one row for something that only a list has. */
  readonly dropped = new Set<string>();
  private readonly values = new Map<string, string[]>();
  private sortCount = 0;

  constructor(
    readonly route: ProtocolRoute,
    pairs: readonly Pair[],
    private readonly state: ParseState,
  ) {
    this.partial = new PartialRequest('query', state);
    for (const [key, value] of pairs) {
      const repeats = this.values.get(key) ?? [];
      repeats.push(value);
      this.values.set(key, repeats);
    }
    this.keys = [...this.values.keys()];
    this.untaken = new Set(this.keys);
  }

  take(key: string): readonly string[] {
    this.untaken.delete(key);
    return this.values.get(key) ?? [];
  }

  filter(parameter: string, entry: ProtocolFilter): void {
    if (this.route.isSingle) return this.drop(parameter);
    if (this.state.tree.isFull) return;
    this.attempt(parameter, () => this.partial.filters.push(this.entry(entry, parameter)));
  }

  sort(parameter: string, field: string, direction?: string): void {
    if (this.route.isSingle) return this.drop(parameter);
    const { listValues: limit } = this.route.limits;
    this.sortCount += 1;
    if (this.sortCount <= limit) this.partial.addSort({ field, direction }, parameter);
    else if (this.sortCount === limit + 1) this.attempt(parameter, () => refuse('listTooLong', { limit }));
  }

  search(parameter: string, phrases: readonly string[], among?: SplitSearch['among']): void {
    if (this.route.isSingle) return this.drop(parameter);
    this.partial.read('search', parameter, [phrases.join(' ')]);
    this.state.context.search = { phrases, among };
  }

  set(option: ProtocolOption, parameter: string, value: unknown): void {
    if (this.route.isSingle && !SINGLE_ROW_PARAMETERS.includes(option)) return this.drop(parameter);
    if (value !== undefined) this.partial.read(option, parameter, [value]);
  }

  requireAll(parameter: string): void {
    if (this.route.isSingle) return this.drop(parameter);
    this.state.context.requiresAll = { source: 'query', parameter };
  }

  attempt<T>(parameter: string, step: () => T): T | undefined {
    return this.partial.attempt(parameter, step);
  }

  /** A protocol also sets defaults under the names of parameters that were not sent. */
  private drop(parameter: string): void {
    if (this.values.has(parameter)) this.dropped.add(parameter);
  }

  /** @param around The parameter of the entry around this one, which errors name if it has none of its own. */
  private entry(entry: ProtocolFilter, around: string): FilterRequest {
    const { tree } = this.state;
    const parameter = entry.parameter ?? around;
    const origin: Origin = { source: 'query', parameter };
    const member = (inner: ProtocolFilter): FilterRequest =>
      tree.nested(() => this.entry(inner, parameter), { parameter });
    const members = (inner: readonly ProtocolFilter[]): FilterRequest[] =>
      inner.length > 0 ? inner.map(member) : refuse('emptyGroup', {}, { parameter });

    if ('not' in entry) return tree.group({ not: member(entry.not) }, origin);
    if ('and' in entry) return tree.group({ and: members(entry.and) }, origin);
    if ('or' in entry) return tree.group({ or: members(entry.or) }, origin);
    if ('some' in entry) return tree.group({ some: entry.some, filters: members(entry.filters) }, origin);
    if ('none' in entry) return tree.group({ none: entry.none, filters: members(entry.filters) }, origin);
    if ('every' in entry) return tree.group({ every: entry.every, filters: members(entry.filters) }, origin);
    return tree.condition(entry, origin);
  }
}
