import { refuse } from '../errors/fault.js';
import { PARAMETERS } from '../specification/settings.js';
import { PartialRequest, expectText, isObject } from './partial-request.js';
import { FilterRequest } from './filter-request.dto.js';
import { type Notes, type Origin, withOrigin } from './provenance.js';
import { SortRequest } from './sort-request.dto.js';
import type { FieldLookup } from './field-lookup.js';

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

const isAbsent = (value: unknown): boolean => value === undefined || value === null;
const presentKeys = (object: Record<string, unknown>): string[] =>
  Object.keys(object).filter((key) => !isAbsent(object[key]));
const originAt = (parameter: string): Origin => ({
  source: 'body',
  parameter,
  placeOf: (key) => `${parameter}.${key}`,
});

export function readBody(body: unknown, lookup: FieldLookup, notes: Notes): PartialRequest {
  const reader = new BodyReader(lookup, notes);
  if (isObject(body)) reader.read(body);
  else if (!isAbsent(body)) notes.faults.add({ key: 'expectedObject', source: 'body' });
  return reader.partial;
}

class BodyReader {
  readonly partial: PartialRequest;
  private conditions = 0;

  constructor(
    private readonly lookup: FieldLookup,
    private readonly notes: Notes,
  ) {
    this.partial = new PartialRequest('body', lookup, notes);
  }

  read(body: Record<string, unknown>): void {
    const { partial, lookup } = this;
    const { parameters, ignoreParameters } = lookup.settings;
    for (const key of Object.keys(body).filter((sent) => body[sent] !== undefined)) {
      const name = PARAMETERS.find((known) => parameters[known] === key) ?? PARAMETERS.find((known) => known === key);
      const value = body[key];
      if (key === 'filters') partial.filters.push(...this.entries(value ?? [], key, 0));
      else if (key === 'sorts') this.sorts(value ?? [], key);
      else if (name && value === null) continue;
      else if (name && lookup.reserves(name)) partial.read(name, key, [value]);
      else if (key !== parameters.direction && !ignoreParameters.has(key)) partial.noteUnknown(key);
    }
    const { direction } = parameters;
    if (direction && Object.hasOwn(body, direction)) partial.readDirections(direction, [body[direction] ?? '']);
  }

  private at<T>(parameter: string, step: () => T): T | undefined {
    return this.partial.attempt(parameter, step);
  }

  private eachItem(list: unknown, place: string, read: (item: unknown, place: string) => unknown): void {
    const items = this.at(place, () => (Array.isArray(list) ? (list as unknown[]) : refuse('expectedList'))) ?? [];
    for (const [index, item] of items.entries()) {
      if (this.notes.faults.isFull) return;
      if (this.at(`${place}[${index}]`, () => read(item, `${place}[${index}]`)) === false) return;
    }
  }

  private sorts(list: unknown, place: string): void {
    const { listValues: limit } = this.lookup.settings.limits;
    if (Array.isArray(list) && list.length > limit) this.at(place, () => refuse('listTooLong', { limit }));
    else this.eachItem(list, place, (item, at) => this.partial.sorts.push(this.sort(item, at)));
  }

  private sort(item: unknown, parameter: string): SortRequest {
    if (!isObject(item)) refuse('expectedObject');
    const field =
      typeof item.field === 'string'
        ? item.field.trim()
        : refuse('expectedText', {}, { parameter: `${parameter}.field` });
    const direction = isAbsent(item.direction)
      ? undefined
      : this.at(`${parameter}.direction`, () => expectText(item.direction));
    for (const key of presentKeys(item))
      if (key !== 'field' && key !== 'direction') this.partial.noteUnknown(`${parameter}.${key}`);
    return withOrigin(Object.assign(new SortRequest(), { field, direction }), originAt(parameter));
  }

  private entries(list: unknown, place: string, depth: number): FilterRequest[] {
    const { conditions: most } = this.lookup.settings.limits;
    const entries: FilterRequest[] = [];
    this.eachItem(list, place, (item, at) => this.conditions <= most && entries.push(this.entry(item, at, depth)));
    return entries;
  }

  private entry(item: unknown, parameter: string, depth: number): FilterRequest {
    if (!isObject(item)) refuse('expectedObject');
    const keys = presentKeys(item);
    const kind = keys.find((key): key is EntryKind => Object.hasOwn(ENTRY_KEYS, key)) ?? refuse('expectedEntry');
    // A misspelt key, such as "op", would otherwise change the meaning unnoticed.
    const stray = keys.find((key) => key !== kind && !(ENTRY_KEYS[kind] as readonly string[]).includes(key));
    if (stray !== undefined) refuse('unexpectedKey', { name: stray });

    const parts = kind === 'field' ? this.condition(item, parameter) : this.group(kind, item, parameter, depth + 1);
    return withOrigin(Object.assign(new FilterRequest(), parts), originAt(parameter));
  }

  private condition(item: Record<string, unknown>, place: string): FilterRequest {
    const { conditions: limit } = this.lookup.settings.limits;
    if ((this.conditions += 1) > limit) refuse('tooManyConditions', { limit });
    const operator = isAbsent(item.operator) ? undefined : this.text(item, 'operator', place) || undefined;
    return { field: this.text(item, 'field', place), operator, value: item.value };
  }

  private group(
    kind: Exclude<EntryKind, 'field'>,
    item: Record<string, unknown>,
    place: string,
    depth: number,
  ): FilterRequest {
    const { nesting: limit } = this.lookup.settings.limits;
    if (depth > limit) refuse('tooDeep', { limit });
    if (kind === 'not') return { not: this.entry(item.not, `${place}.not`, depth) };

    const key = kind === 'and' || kind === 'or' ? kind : 'filters';
    const list = item[key] ?? [];
    if (Array.isArray(list) && list.length === 0) refuse('emptyGroup');
    const members = { [key]: this.entries(list, `${place}.${key}`, depth) };
    return key === 'filters' ? { [kind]: this.text(item, kind, place), ...members } : members;
  }

  private text(item: Record<string, unknown>, key: string, place: string): string {
    const value = item[key];
    return typeof value === 'string' ? value.trim() : refuse('expectedText', {}, { parameter: `${place}.${key}` });
  }
}
