import type { Choices } from '../helpers/choices.js';
import { misconfigured } from '../errors/configuration.error.js';
import { requestError } from '../errors/list-request.error.js';
import type { Messages } from '../errors/messages.js';
import { type CustomOperator, OperatorTable } from '../operators/operator-table.js';
import { canonicalZone, type Weekday, WEEKDAYS } from '../values/clock.js';
import type { ValueKind } from '../values/value-type.js';
import { defaultLimits, type Limits } from '../wire/limits.js';
import type { Protocol } from '../wire/protocol.js';
import { refuseStrayInnerKeys } from './list-option-keys.js';

/** How the total of a page is found. */
export type CountMode = Choices<'exact' | 'none' | 'estimated' | 'capped'>;

export const COUNT_MODES: readonly CountMode[] = ['exact', 'none', 'estimated', 'capped'];

export const PARAMETERS = [
  'sort',
  'page',
  'size',
  'limit',
  'offset',
  'cursor',
  'count',
  'filter',
  'params',
  'search',
  'include',
  'fields',
  'facets',
  'facetSearch',
  'groupBy',
  'measures',
  'having',
  'deleted',
  'withoutDefaults',
] as const;

/** Whether the parameter gives way to a filter or an ignored parameter of its name, such as a filter on `deleted`. */
export const isYielding = (name: ParameterName): boolean =>
  name === 'having' || name === 'deleted' || name === 'withoutDefaults' || name === 'facetSearch';

/** A reserved parameter, by its default name. */
export type ParameterName = (typeof PARAMETERS)[number];

/** A function of the request. As a method's type, it lets the application name its own type of request. */
export type OfRequest<Result> = { of(request: unknown): Result }['of'];

/** Page sizes, and what applies when a request does not say. */
export interface PagingOptions {
  /** Default: 20. */
  readonly defaultSize?: number;
  /** Default: 100. */
  readonly maxSize?: number;
  /** Default: `offset`. */
  readonly mode?: 'offset' | 'cursor';
  /** Default: `exact` with offsets, `none` with cursors. */
  readonly count?: CountMode;
  /** How far `count=capped` counts, unless the page ends later. Default: 1,000. */
  readonly countCap?: number;
  /** Gives every cursor's page a `meta.endCursor`, from which a client can poll for further rows. Default: `false`. */
  readonly endCursor?: boolean;
}

/** Options that the module and a template share. The template's win. */
export interface ListOptions {
  /** Another wire format, such as one from `nestjs-filterable/protocols`. `{}` is the native one. */
  readonly protocol?: Protocol;
  /** Between the parts of a query key. Default: `.`. */
  readonly fieldDelimiter?: string;
  /**
   * Other names for reserved parameters, such as `{ size: 'perPage' }`. `direction` exists only once it has a name:
   * `{ sort: 'sortBy', direction: 'order' }` reads `sortBy=name&order=desc`.
   */
  readonly parameters?: Readonly<Partial<Record<ParameterName | 'direction', string>>>;
  /** Refuse unknown names, instead of reporting them in `meta.ignored`. */
  readonly strict?: boolean;
  /** `false` leaves out the eager relations that no `load`, `include` or `fields` asks for. Default: `true`. */
  readonly eager?: boolean;
  /** Query parameters and body keys that belong to the application. */
  readonly ignoreParameters?: readonly string[];
  /** The IANA zone of dates and times that have no offset, or a function of the request that gives it. Default: `UTC`. */
  readonly timeZone?: string | OfRequest<string | null | undefined>;
  /** The first day of `now/w` and of week buckets, or a function of the request that gives it. Default: `monday`. */
  readonly weekStart?: Weekday | OfRequest<string | null | undefined>;
  /** The number of the first page. Default: 1. */
  readonly firstPage?: 0 | 1;
  readonly paging?: PagingOptions;
  readonly limits?: Partial<Limits>;
  /** Replacements for the built-in value parsers. Throwing gives a 400. */
  readonly parsers?: Readonly<Partial<Record<ValueKind, (raw: string) => unknown>>>;
  /** Operators of the application's own, by name. */
  readonly operators?: Readonly<Record<string, CustomOperator>>;
  /** Replacements for error messages; as a function of the request, a translation. */
  readonly messages?: Partial<Messages> | { choose(request: unknown): Partial<Messages> | undefined }['choose'];
  /** Put before the path of every link: a prefix that a proxy strips, such as `/api`, or a whole origin. */
  readonly linkBase?: string | { choose(request: unknown): string | undefined }['choose'];
  /** Signs cursors. Of several secrets, the first signs and all are accepted. */
  readonly cursorSecret?: string | readonly string[];
  /** Milliseconds after which the database stops a query. Not on SQLite. */
  readonly statementTimeout?: number;
}

/** Options with every default filled in. */
export interface Settings {
  readonly options: ListOptions;
  readonly fieldDelimiter: string;
  readonly parameters: Readonly<Record<ParameterName, string> & { direction?: string }>;
  readonly strict: boolean;
  readonly eager: boolean;
  readonly ignoreParameters: ReadonlySet<string>;
  readonly timeZone: string;
  readonly weekStart: Weekday;
  /** The one moment that all the relative dates of a request count from. */
  readonly now?: number;
  /** A client's dates have been read by `timeZone` and `weekStart`, so those can no longer change. */
  readonly isZoneInUse?: boolean;
  readonly firstPage: number;
  readonly paging: PagingOptions & { readonly defaultSize: number; readonly maxSize: number };
  readonly limits: Limits;
  readonly parsers: NonNullable<ListOptions['parsers']>;
  readonly operators: OperatorTable;
  readonly cursorSecrets: readonly string[];
  readonly statementTimeout?: number;
}

function overlay<T extends object>(base: T | undefined, changes: Partial<T> | undefined): T {
  const defined = Object.entries(changes ?? {}).filter(([, value]) => value !== undefined);
  return { ...base, ...Object.fromEntries(defined) } as T;
}

function combine(base: ListOptions, changes: ListOptions): ListOptions {
  return {
    ...overlay(base, changes),
    parameters: overlay(base.parameters, changes.parameters),
    paging: overlay(base.paging, changes.paging),
    limits: overlay(base.limits, changes.limits),
    parsers: overlay(base.parsers, changes.parsers),
    operators: overlay(base.operators, changes.operators),
    ignoreParameters: [...(base.ignoreParameters ?? []), ...(changes.ignoreParameters ?? [])],
  };
}

export function resolveSettings(base: ListOptions = {}, changes: ListOptions = {}): Settings {
  const options = combine(base, changes);
  refuseStrayInnerKeys(options, [...PARAMETERS, 'direction']);
  const { defaultSize, maxSize = Math.max(100, defaultSize ?? 0) } = options.paging ?? {};
  const standardNames = Object.fromEntries(PARAMETERS.map((name) => [name, name])) as Record<ParameterName, string>;
  return checked({
    options,
    fieldDelimiter: options.fieldDelimiter ?? '.',
    parameters: overlay(standardNames, options.parameters),
    strict: options.strict ?? false,
    eager: options.eager ?? true,
    ignoreParameters: new Set(options.ignoreParameters),
    timeZone: [changes.timeZone, base.timeZone].find((zone) => typeof zone === 'string') ?? 'UTC',
    weekStart: [changes.weekStart, base.weekStart].find((day) => typeof day === 'string') ?? 'monday',
    // `settingsAt` copies this object for each request, and a copy that adds no property is quicker to make.
    now: undefined,
    firstPage: options.firstPage ?? 1,
    paging: {
      ...options.paging,
      maxSize,
      defaultSize: changes.paging?.defaultSize ?? Math.min(defaultSize ?? 20, maxSize),
    },
    limits: overlay(defaultLimits, options.limits),
    parsers: options.parsers ?? {},
    operators: new OperatorTable(options.operators),
    cursorSecrets: [options.cursorSecret ?? []].flat(),
    statementTimeout: options.statementTimeout,
  });
}

export function requireWholeNumber(name: string, value: number, min: number): number {
  return Number.isSafeInteger(value) && value >= min
    ? value
    : misconfigured(`${name} must be a whole number, ${min} or more`);
}

export function requireChoice<Choice>(name: string, value: Choice, choices: readonly Choice[]): Choice {
  return choices.includes(value) ? value : misconfigured(`${name} must be one of ${choices.join(', ')}`);
}

function checked(settings: Settings): Settings {
  const { timeZone, paging, limits, parameters, statementTimeout } = settings;
  if (!canonicalZone(timeZone)) misconfigured(`"${timeZone}" is not an IANA time zone`);
  const { weekStart } = settings.options;
  if (weekStart !== undefined && typeof weekStart !== 'function') requireChoice('weekStart', weekStart, WEEKDAYS);
  requireChoice('eager', settings.eager, [true, false]);
  if (!settings.fieldDelimiter) misconfigured('fieldDelimiter cannot be empty');
  if (settings.cursorSecrets.includes('')) misconfigured('cursorSecret cannot be empty');
  if (statementTimeout !== undefined) requireWholeNumber('statementTimeout', statementTimeout, 1);
  requireWholeNumber('paging.defaultSize', paging.defaultSize, 1);
  requireWholeNumber('paging.maxSize', paging.maxSize, paging.defaultSize);
  if (paging.mode) requireChoice('paging.mode', paging.mode, ['offset', 'cursor']);
  if (paging.count) requireChoice('paging.count', paging.count, COUNT_MODES);
  requireChoice('paging.endCursor', paging.endCursor ?? false, [true, false]);
  requireWholeNumber('firstPage', settings.firstPage, 0);
  if (paging.countCap !== undefined) requireWholeNumber('paging.countCap', paging.countCap, 1);
  for (const [name, limit] of Object.entries(limits)) {
    if (!Object.hasOwn(defaultLimits, name)) misconfigured(`"${name}" is not a limit`);
    requireWholeNumber(`limits.${name}`, limit, 0);
  }
  // `limit` is another spelling of `size`, so those two may share a name.
  const names = PARAMETERS.filter((name) => name !== 'limit' && !isYielding(name)).map((name) => parameters[name]);
  if (new Set(names).size < names.length || [...names, parameters.limit].includes(parameters.direction!))
    misconfigured('two reserved parameters have the same name');
  return settings;
}

export const defaultSettings = resolveSettings();

/** The settings with the calendar and the moment of one request. A zone or a day that the request brought must be a real one. */
export function settingsAt(settings: Settings, request: unknown): Settings {
  const { options, now = Date.now() } = settings;
  if (typeof options.timeZone !== 'function' && typeof options.weekStart !== 'function') return { ...settings, now };

  const ask = (option: 'timeZone' | 'weekStart'): string | undefined => {
    const choose = options[option];
    if (typeof choose !== 'function') return undefined;
    const answer: unknown = choose(request) || settings[option];
    return typeof answer === 'string'
      ? answer
      : misconfigured(`the ${option} function must return text, and cannot be async`);
  };
  const refuse = (key: 'unknownTimeZone' | 'unknownWeekday', value: string): never => {
    throw requestError([{ key, details: { value } }], messagesFor(settings, request));
  };
  const zone = ask('timeZone');
  const day = ask('weekStart');
  const chosen = {
    ...(zone && { timeZone: canonicalZone(zone) ?? refuse('unknownTimeZone', zone) }),
    ...(day && { weekStart: WEEKDAYS.find((known) => known === day.toLowerCase()) ?? refuse('unknownWeekday', day) }),
  };
  return { ...settings, now, ...chosen, options: { ...options, ...chosen } };
}

export function messagesFor({ options: { messages } }: Settings, request: unknown): Partial<Messages> | undefined {
  return typeof messages === 'function' ? messages(request) : messages;
}
