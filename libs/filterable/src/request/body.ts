import { type RequestFault, refuse } from '../errors/request-fault.js';
import { isJsonObject } from '../helpers/objects.js';
import { type ParameterName, PARAMETERS } from '../settings/settings.js';
import { type CarriedContext, faultsAt, readCarriedContext, readCarriedOrigin } from './carried-context.js';
import type { FilterRequest } from './filter-request.dto.js';
import { FilterTreeBuilder } from './filter-tree-builder.js';
import type { Origin } from './origin.js';
import type { ParseState } from './parsed-request.js';
import { expectText, PartialRequest } from './partial-request.js';
import { SortRequest } from './sort-request.dto.js';

/** The key that tells each kind of entry, and the other keys that may stand beside it. */
const ENTRY_KEYS = {
  field: ['operator', 'value'],
  and: [],
  or: [],
  not: [],
  some: ['filters'],
  none: ['filters'],
  every: ['filters'],
} as const;

type EntryKind = keyof typeof ENTRY_KEYS;
type GroupKind = Exclude<EntryKind, 'field'>;

/** What an entry stands in: the request's own list, a written group, or the `and` that `isImplied` describes. */
type Parent = GroupKind | 'request' | 'implied and';

/** A protocol or a pipe may set these on any route. Binding judges them, whether the template has the feature or not. */
const JUDGED_BY_BINDING: readonly ParameterName[] = ['search', 'include', 'fields', 'facets', 'deleted'];

const isAbsent = (value: unknown): boolean => value === undefined || value === null;

/** The keys that say what an entry asks. */
const ownKeysOf = (entry: Record<string, unknown>): string[] =>
  Object.keys(entry).filter((key) => key !== 'origin' && !isAbsent(entry[key]));

/**
 * Whether a group was written with no nesting of its own, and so takes none of `limits.nesting` when it is read again.
 * The expression `a or b and c` has no brackets, but is an `and` inside an `or`. In a query string,
 * `filter[or][0][a]=1&filter[or][0][b]=2` is one level deep, and has an `and` inside its `or` too.
 */
function isImplied(kind: GroupKind, parent: Parent, { form, source }: Origin): boolean {
  if (form !== 'expression') return source === 'query' && kind === 'and' && ['and', 'or', 'not'].includes(parent);
  if (kind === 'and') return parent === 'or';
  return kind === 'or' && ['request', 'some', 'none', 'every'].includes(parent);
}

/** Reads a JSON body. A `ListAPIRequest` that was read before, or any copy of one, is such a body too. */
export function readBody(body: unknown, state: ParseState, knownFaults: readonly RequestFault[] = []): PartialRequest {
  const reader = new BodyReader(state);
  if (isJsonObject(body)) reader.read(body, knownFaults);
  else if (!isAbsent(body)) state.faults.add({ key: 'expectedObject', source: 'body' });
  return reader.partial;
}

class BodyReader {
  readonly partial: PartialRequest;
  private carried?: CarriedContext;

  constructor(private readonly state: ParseState) {
    this.partial = new PartialRequest('body', state);
  }

  read(body: Record<string, unknown>, knownFaults: readonly RequestFault[]): void {
    const { partial } = this;
    const { lookup, isBodyFromClient } = this.state;
    const { settings } = lookup;
    // Only a protocol's query string can pick the fields of a search.
    const mayPickSearchFields = !isBodyFromClient && settings.options.protocol?.read !== undefined;
    if (!isAbsent(body.parseContext))
      this.carried = partial.attempt('parseContext', () => readCarriedContext(body.parseContext, mayPickSearchFields));
    for (const fault of faultsAt(this.carried?.faults ?? [], knownFaults)) this.state.faults.add(fault);
    for (const place of this.carried?.unknownKeys ?? []) this.state.context.unknownKeys.push(place);

    for (const [key, value] of Object.entries(body)) {
      if (value !== undefined && key !== 'parseContext') this.readKey(key, value);
    }
    const direction = this.directionKey;
    if (direction && Object.hasOwn(body, direction)) partial.readDirections(direction, [body[direction] ?? '']);
    if (this.carried) this.restoreContext(this.carried);
  }

  private readKey(key: string, value: unknown): void {
    const { partial } = this;
    const { lookup } = this.state;
    if (key === 'filters' && lookup.reserves('filter')) {
      for (const entry of this.entries(value ?? [], key, 'request')) partial.filters.push(entry);
      return;
    }
    if (key === 'sorts' && lookup.reserves('sort')) return this.readSorts(value ?? [], key);

    const name = this.parameterNamed(key);
    if (name && value === null) return;
    if (name && this.isReserved(name)) partial.read(name, key, [value]);
    else if (key !== this.directionKey && !lookup.settings.ignoreParameters.has(key)) partial.noteUnknown(key);
  }

  private get directionKey(): string | undefined {
    const { lookup } = this.state;
    return lookup.reserves('sort') ? lookup.settings.parameters.direction : undefined;
  }

  /** A client writes the names that the application chose. A request that was read before has the standard ones. */
  private parameterNamed(key: string): ParameterName | undefined {
    const { parameters } = this.state.lookup.settings;
    const renamed = PARAMETERS.find((name) => parameters[name] === key);
    const standard = PARAMETERS.find((name) => name === key);
    return this.carried ? (standard ?? renamed) : (renamed ?? standard);
  }

  private isReserved(name: ParameterName): boolean {
    return this.state.lookup.reserves(name) || (this.carried !== undefined && JUDGED_BY_BINDING.includes(name));
  }

  /** Takes over what the first reading of this request found, such as where each parameter was sent. */
  private restoreContext(carried: CarriedContext): void {
    const { context, lookup } = this.state;
    const { locations, options } = this.partial;
    for (const name of PARAMETERS) {
      if (locations[name] && carried.locations[name]) locations[name] = carried.locations[name];
    }
    context.url = carried.url;
    context.requiresAll ??= carried.requiresAll;
    // A pipe may have changed the search since it was split.
    if (carried.search && carried.search.phrases.join(' ') === options.search) context.search = carried.search;

    // These conditions do not apply, so they are counted apart from those that do.
    const reader = new BodyReader({ ...this.state, tree: new FilterTreeBuilder(lookup.settings.limits) });
    for (const entry of reader.entries(carried.unapplied, 'parseContext.unapplied', 'request')) {
      if (entry.field !== undefined) context.unapplied.push(entry);
    }
  }

  private itemsOf(list: unknown, place: string): unknown[] {
    const expectList = (): unknown[] => (Array.isArray(list) ? (list as unknown[]) : refuse('expectedList'));
    return this.partial.attempt(place, expectList) ?? [];
  }

  private readSorts(list: unknown, place: string): void {
    const { faults, lookup } = this.state;
    const { listValues: limit } = lookup.settings.limits;
    const items = this.itemsOf(list, place);
    if (items.length > limit)
      return faults.add({ key: 'listTooLong', details: { limit }, source: 'body', parameter: place });
    for (const [index, item] of items.entries()) {
      const parameter = `${place}[${index}]`;
      this.partial.attempt(parameter, () => this.readSort(item, parameter));
    }
  }

  private readSort(item: unknown, parameter: string): void {
    if (!isJsonObject(item)) refuse('expectedObject');
    const field = nameIn(item, 'field', parameter);
    const direction = isAbsent(item.direction)
      ? undefined
      : this.partial.attempt(`${parameter}.direction`, () => expectText(item.direction));
    for (const key of ownKeysOf(item)) {
      if (key !== 'field' && key !== 'direction') this.partial.noteUnknown(`${parameter}.${key}`);
    }
    const origin = this.originIn(item, parameter);
    this.partial.sorts.push(Object.assign(new SortRequest(), { field, direction, origin }));
  }

  private entries(list: unknown, place: string, parent: Parent): FilterRequest[] {
    const { tree, faults } = this.state;
    const entries: FilterRequest[] = [];
    for (const [index, item] of this.itemsOf(list, place).entries()) {
      if (tree.isFull || faults.isFull) break;
      const parameter = `${place}[${index}]`;
      const entry = this.partial.attempt(parameter, () => this.entry(item, parameter, parent));
      if (entry) entries.push(entry);
    }
    return entries;
  }

  private entry(item: unknown, place: string, parent: Parent): FilterRequest {
    if (!isJsonObject(item)) refuse('expectedObject');
    const keys = ownKeysOf(item);
    const kind = keys.find((key): key is EntryKind => Object.hasOwn(ENTRY_KEYS, key)) ?? refuse('expectedEntry');
    // A misspelt key, such as "op", would otherwise change the meaning unnoticed.
    const stray = keys.find((key) => key !== kind && !(ENTRY_KEYS[kind] as readonly string[]).includes(key));
    if (stray !== undefined) refuse('unexpectedKey', { name: stray });

    const { tree } = this.state;
    const origin = this.originIn(item, place);
    if (kind === 'field') {
      const operator = isAbsent(item.operator) ? undefined : nameIn(item, 'operator', place) || undefined;
      return tree.condition({ field: nameIn(item, 'field', place), operator, value: item.value }, origin);
    }
    if (isImplied(kind, parent, origin)) {
      const self = kind === 'and' ? 'implied and' : kind;
      return tree.group(this.groupParts(kind, item, place, self), origin);
    }
    const parts = tree.nested(() => this.groupParts(kind, item, place, kind));
    return tree.group(parts, origin);
  }

  /** @param self What the group is to its members. */
  private groupParts(kind: GroupKind, item: Record<string, unknown>, place: string, self: Parent): FilterRequest {
    if (kind === 'not') return { not: this.entry(item.not, `${place}.not`, self) };

    const key = kind === 'and' || kind === 'or' ? kind : 'filters';
    const list = item[key] ?? [];
    // A group of a refused request may have lost its members to their own faults.
    const isRefused = Boolean(this.carried?.faults.length);
    if (Array.isArray(list) && list.length === 0 && !isRefused) refuse('emptyGroup');
    const members = this.entries(list, `${place}.${key}`, self);
    return key === 'filters' ? { [kind]: nameIn(item, kind, place), filters: members } : { [key]: members };
  }

  private originIn(item: Record<string, unknown>, parameter: string): Origin {
    if (isAbsent(item.origin)) return { source: 'body', parameter, form: 'object' };
    const carried = readCarriedOrigin(item.origin);
    if (!this.state.isBodyFromClient) return carried;
    // The form says what the value means, and is kept. The source says what is allowed, which is not the client's to say.
    return { source: 'body', parameter, form: carried.form, repeated: carried.repeated };
  }
}

/** A name is trimmed only when it is first read, since an expression can quote one that has spaces around it. */
function nameIn(item: Record<string, unknown>, key: string, place: string): string {
  const value = item[key];
  if (typeof value !== 'string') refuse('expectedText', {}, { parameter: `${place}.${key}` });
  return isAbsent(item.origin) ? value.trim() : value;
}
