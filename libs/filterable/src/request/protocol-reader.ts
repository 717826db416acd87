import { refuse } from '../errors/fault.js';
import type {
  Protocol,
  ProtocolFilter,
  ProtocolOption,
  ProtocolQuery,
  ProtocolRoute,
} from '../specification/protocol.js';
import type { Pair } from './decode-query-string.js';
import { PartialRequest } from './partial-request.js';
import { FilterRequest } from './filter-request.dto.js';
import { type Notes, withOrigin } from './provenance.js';
import { SortRequest } from './sort-request.dto.js';
import type { FieldLookup } from './field-lookup.js';

/** Has a protocol read the query string. */
export function readWithProtocol(
  protocol: Protocol,
  route: ProtocolRoute,
  pairs: readonly Pair[],
  lookup: FieldLookup,
  notes: Notes,
): PartialRequest {
  const reader = new ProtocolReader(route, pairs, lookup, notes);
  notes.faults.attempt({ source: 'query' }, () => protocol.read!(reader));
  for (const key of reader.untaken) if (!lookup.settings.ignoreParameters.has(key)) reader.partial.noteUnknown(key);
  return reader.partial;
}

class ProtocolReader implements ProtocolQuery {
  readonly partial: PartialRequest;
  readonly keys: readonly string[];
  readonly untaken: Set<string>;
  private readonly values = new Map<string, string[]>();
  private conditions = 0;

  constructor(
    readonly route: ProtocolRoute,
    pairs: readonly Pair[],
    lookup: FieldLookup,
    private readonly notes: Notes,
  ) {
    this.partial = new PartialRequest('query', lookup, notes);
    for (const [key, value] of pairs) (this.values.get(key) ?? this.values.set(key, []).get(key)!).push(value);
    this.keys = [...this.values.keys()];
    this.untaken = new Set(this.keys);
  }

  take(key: string): readonly string[] {
    this.untaken.delete(key);
    return this.values.get(key) ?? [];
  }

  filter(parameter: string, entry: ProtocolFilter): void {
    if (this.conditions > this.route.limits.conditions) return;
    this.attempt(parameter, () => this.partial.filters.push(this.entry(entry, parameter, 0)));
  }

  sort(parameter: string, field: string, direction?: string): void {
    const { listValues: limit } = this.route.limits;
    const { length } = this.partial.sorts;
    if (length === limit) this.attempt(parameter, () => refuse('listTooLong', { limit }));
    if (length <= limit) this.partial.addSort(Object.assign(new SortRequest(), { field, direction }), parameter);
  }

  search(...[parameter, phrases, among]: Parameters<ProtocolQuery['search']>): void {
    this.partial.read('search', parameter, [phrases.join(' ')]);
    this.notes.search = { text: this.partial.options.search, phrases, among };
  }

  set(option: ProtocolOption, parameter: string, value: unknown): void {
    if (value !== undefined) this.partial.read(option, parameter, [value]);
  }

  requireAll(parameter: string): void {
    this.notes.requiresAll = { source: 'query', parameter };
  }

  attempt<T>(parameter: string, step: () => T): T | undefined {
    return this.partial.attempt(parameter, step);
  }

  private entry({ parameter: own, ...entry }: ProtocolFilter, around: string, depth: number): FilterRequest {
    const { conditions, nesting } = this.route.limits;
    const parameter = own ?? around;
    const member = (inner: ProtocolFilter): FilterRequest =>
      depth < nesting ? this.entry(inner, parameter, depth + 1) : refuse('tooDeep', { limit: nesting }, { parameter });
    const members = (inner: readonly ProtocolFilter[]): FilterRequest[] =>
      inner.length > 0 ? inner.map(member) : refuse('emptyGroup', {}, { parameter });

    const request = Object.assign(new FilterRequest(), entry as object);
    if ('not' in entry) request.not = member(entry.not);
    else if ('and' in entry) request.and = members(entry.and);
    else if ('or' in entry) request.or = members(entry.or);
    else if ('filters' in entry) request.filters = members(entry.filters);
    else if ((this.conditions += 1) > conditions) refuse('tooManyConditions', { limit: conditions }, { parameter });
    return withOrigin(request, { source: 'query', parameter });
  }
}
