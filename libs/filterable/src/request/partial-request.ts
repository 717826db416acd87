import { refuse, type Source } from '../errors/request-fault.js';
import { isJsonObject } from '../helpers/objects.js';
import { COUNT_MODES, type ParameterName, type Settings } from '../settings/settings.js';
import { parseSortText, readDirection, setDirection, type WrittenSort } from '../specification/sort-text.js';
import { splitWithin } from '../values/lists.js';
import { wholeNumber } from '../values/numbers.js';
import type { FilterRequest } from './filter-request.dto.js';
import type { ListAPIRequest } from './list-api-request.dto.js';
import type { Origin } from './origin.js';
import type { ParameterLocations, ParseState } from './parsed-request.js';
import { SortRequest } from './sort-request.dto.js';

type Options = Omit<ListAPIRequest, 'filters' | 'sorts' | 'sort' | 'filter' | 'limit'>;

export const expectText = (value: unknown): string => (typeof value === 'string' ? value : refuse('expectedText'));

const isBlank = (value: unknown): boolean => typeof value === 'string' && !value.trim();

const isZero = (value: unknown): boolean => value === 0 || (typeof value === 'string' && /^\s*0+\s*$/.test(value));

/** The names in all the values of a list parameter: `include=a,b&include=c` gives `a`, `b` and `c`. */
function namesIn(values: readonly unknown[], limit: number): string[] {
  const textOf = (value: unknown): string => (Array.isArray(value) ? value.map(expectText).join() : expectText(value));
  const text = values.map(textOf).join();
  const names = splitWithin(text, ',', limit) ?? refuse('listTooLong', { limit });
  return names.map((name) => name.trim()).filter(Boolean);
}

/** The value of a parameter that takes one. It may be repeated, but only with the same value. */
function onlyValue(values: readonly unknown[]): unknown {
  return values.every((value) => value === values[0]) ? values[0] : refuse('repeated');
}

const DELETED_CHOICES = ['exclude', 'include', 'only'];

function expectChoice(values: readonly unknown[], allowed: readonly string[]): string {
  const written = expectText(onlyValue(values)).trim().toLowerCase();
  return allowed.includes(written) ? written : refuse('expectedChoice', { choices: allowed.join(', ') }, { allowed });
}

function expectJsonObject(value: unknown): Record<string, unknown> {
  try {
    const parsed: unknown = typeof value === 'string' ? JSON.parse(value) : value;
    if (isJsonObject(parsed)) return parsed;
  } catch {
    // Text that is not JSON is refused below, like JSON that is not an object.
  }
  return refuse('expectedObject');
}

/** The texts of an object such as `{ tag: 'ja' }`. A blank one is an empty form field, which asks nothing. */
function textsByName(value: unknown, limit: number): Record<string, string> {
  const entries = Object.entries(expectJsonObject(value));
  if (entries.length > limit) refuse('listTooLong', { limit });
  const filled = entries.filter(([, text]) => text !== undefined && text !== null && !isBlank(text));
  return Object.fromEntries(filled.map(([name, text]) => [name, expectText(text)]));
}

/** What one source, the query string or the body, asks for. `readRequest` merges the two. */
export class PartialRequest {
  readonly filters: FilterRequest[] = [];
  readonly sorts: SortRequest[] = [];
  readonly expressions: { readonly text: string; readonly parameter: string }[] = [];
  readonly options: Options = {};
  readonly locations: ParameterLocations = {};

  private readonly settings: Settings;

  constructor(
    readonly source: Source,
    private readonly state: ParseState,
  ) {
    this.settings = state.lookup.settings;
  }

  attempt<T>(parameter: string, step: () => T): T | undefined {
    return this.state.faults.attempt({ source: this.source, parameter }, step);
  }

  addSort({ field, direction }: WrittenSort, parameter: string): void {
    const origin: Origin = { source: this.source, parameter };
    this.sorts.push(Object.assign(new SortRequest(), { field, direction, origin }));
  }

  /** Reads the direction parameter, once the sorts are read: one direction for all of them, or one for each. */
  readDirections(parameter: string, values: readonly unknown[]): void {
    this.attempt(parameter, () => {
      const { sorts } = this;
      const directions = namesIn(values, this.settings.limits.listValues).map(readDirection);
      if (directions.length === 0) return;
      if (sorts.length === 0 && !this.settings.strict) return this.noteUnknown(parameter);
      if (sorts.length === 0 || (directions.length > 1 && directions.length !== sorts.length))
        refuse('unclearDirection', { direction: directions.join() });
      for (const [index, sort] of sorts.entries()) setDirection(sort, directions[index] ?? directions[0]!);
    });
  }

  noteUnknown(parameter: string): void {
    this.state.context.unknownKeys.push({ source: this.source, parameter });
  }

  /** Reads a reserved parameter from all the values that were sent for it. */
  read(name: ParameterName, parameter: string, sent: readonly unknown[]): void {
    const values = name === 'cursor' ? sent : sent.filter((value) => !isBlank(value));
    if (values.length === 0) return;
    const option = name === 'limit' ? 'size' : name;
    const location = { source: this.source, parameter };
    this.state.faults.attempt(location, () => this.readValues(option, parameter, values));
    this.locations[option] = location;
  }

  private readValues(name: Exclude<ParameterName, 'limit'>, parameter: string, values: readonly unknown[]): void {
    const { options } = this;
    const { limits } = this.settings;
    switch (name) {
      case 'sort':
        return this.readSorts(parameter, values);
      case 'filter':
        if (values.map(expectText).join('').length > limits.expressionLength)
          refuse('textTooLong', { limit: limits.expressionLength });
        for (const value of values) this.expressions.push({ text: expectText(value), parameter });
        return;
      case 'params':
        options.params = expectJsonObject(onlyValue(values));
        return;
      case 'size': {
        // Whether `facets` stands beside a size of 0 is known only once both sources have been read.
        const size = isZero(onlyValue(values)) ? 0 : wholeNumber(values[0], 1);
        if (options.size !== undefined && options.size !== size) this.refuseBeside('size', parameter);
        options.size = size;
        return;
      }
      case 'page':
      case 'offset':
      case 'cursor':
        return this.readStart(name, parameter, onlyValue(values));
      case 'count':
        options.count = expectChoice(values, COUNT_MODES);
        return;
      case 'deleted':
        options.deleted = expectChoice(values, DELETED_CHOICES);
        return;
      case 'having':
        if (expectText(onlyValue(values)).length > limits.expressionLength)
          refuse('textTooLong', { limit: limits.expressionLength });
        options.having = expectText(values[0]);
        return;
      case 'facetSearch':
        options.facetSearch = textsByName(onlyValue(values), limits.listValues);
        return;
      case 'search':
        options.search = values.map(expectText).join(' ');
        return;
      default:
        options[name] = [...new Set(namesIn(values, limits.listValues))];
    }
  }

  private readSorts(parameter: string, values: readonly unknown[]): void {
    // The limit is for all the values together, and is checked before any of them is split.
    namesIn(values, this.settings.limits.listValues);
    const texts = values.flat().map(expectText);
    for (const sort of parseSortText(texts, (name) => this.state.lookup.sortsBy(name))) this.addSort(sort, parameter);
  }

  /** Reads where the page starts. Only one of the three parameters may say so. */
  private readStart(name: 'page' | 'offset' | 'cursor', parameter: string, value: unknown): void {
    const rival = (['page', 'offset', 'cursor'] as const).find((other) => this.options[other] !== undefined);
    if (rival) this.refuseBeside(rival, parameter);
    if (name === 'cursor') this.options.cursor = expectText(value).trim();
    else this.options[name] = wholeNumber(value, name === 'page' ? this.settings.firstPage : 0);
  }

  private refuseBeside(rival: ParameterName, parameter: string): never {
    return refuse('conflict', { name: parameter, other: this.locations[rival]?.parameter ?? rival });
  }
}
