// A `ListAPIRequest` carries its origins and its context as plain data, so a client can write them too. These functions
// rebuild them from checked parts, so that a forged context can ask no more than a query string could, and can bring
// neither the text of an error nor the host of a link.
import { type RequestFault, refuse } from '../errors/request-fault.js';
import { isJsonObject } from '../helpers/objects.js';
import { PARAMETERS } from '../settings/settings.js';
import type { RequestUrl } from '../wire/request-url.js';
import { ENTRY_FORMS, isQueryKey, type Origin, type Place } from './origin.js';
import type { ParameterLocations, ParsedRequest, SplitSearch } from './parsed-request.js';

/** The `parseContext` of a request, once checked. */
export interface CarriedContext {
  readonly unknownKeys: readonly Required<Place>[];
  /** Entries, which the body's reader checks as it does any others. */
  readonly unapplied: readonly unknown[];
  readonly locations: ParameterLocations;
  readonly url?: RequestUrl;
  readonly requiresAll?: Place;
  readonly search?: SplitSearch;
  /** Where the request could not be read. */
  readonly faults: readonly Place[];
}

const ENTRY_PARTS = ['field', 'operator', 'value', 'some', 'none', 'every', 'filters'];
const PAGING_PARAMETERS = ['page', 'offset', 'cursor', 'size'];

/** One slash and then no second one, nor anything that a browser would drop or take for a slash. */
const LOCAL_PATH = /^\/(?!\/)[^\\?#\s\p{Cc}]*$/u;

/** The value of `parseContext` for a request that has just been read. */
export function contextToCarry({ context, faults }: ParsedRequest): CarriedContext {
  const places = faults.items.map(({ source = 'body', parameter }) => ({ source, parameter }));
  return { ...context, faults: places };
}

/**
 * The faults of a request that is read again, which carries only their places. They are the `known` ones if this process
 * did the first reading. Otherwise each place gets a fault with a fixed wording.
 */
export function faultsAt(places: readonly Place[], known: readonly RequestFault[]): readonly RequestFault[] {
  if (places.length > 0 && known.length > 0) return known;
  const details = { message: 'this was not valid when the request was first read' };
  return places.map((place) => ({ key: 'customValue', details, ...place }));
}

export function readCarriedContext(value: unknown, mayPickSearchFields: boolean): CarriedContext {
  const context = objectIn(value);
  const search = optional(context.search, readSplitSearch);
  if (search?.among && !mayPickSearchFields) refuse('unexpectedKey', { name: 'among' });
  return {
    unknownKeys: listIn(context.unknownKeys).map(readUnknownKey),
    unapplied: listIn(context.unapplied),
    locations: propertiesIn(context.locations, PARAMETERS, readPlace),
    url: optional(context.url, readUrl),
    requiresAll: optional(context.requiresAll, readPlace),
    search,
    faults: listIn(context.faults).map(readPlace),
  };
}

export function readCarriedOrigin(value: unknown): Origin {
  const { form, position, keys, repeated } = objectIn(value);
  const origin: Origin = {
    ...readPlace(value),
    form: optional(form, (written) => ENTRY_FORMS.find((known) => known === written) ?? refuseMalformed()),
    position: optional(position, (number) => (Number.isSafeInteger(number) ? (number as number) : refuseMalformed())),
    keys: optional(keys, (places) => propertiesIn(places, ENTRY_PARTS, textIn)),
    repeated: repeated === true,
  };
  const isPossible = isQueryKey(origin) || !origin.repeated;
  return isPossible ? origin : refuseMalformed();
}

function readPlace(value: unknown): Place {
  const { source, parameter } = objectIn(value);
  if (source !== 'query' && source !== 'body') refuseMalformed();
  return { source, parameter: optional(parameter, textIn) };
}

function readUnknownKey(value: unknown): Required<Place> {
  const { source, parameter } = readPlace(value);
  return { source, parameter: textIn(parameter) };
}

function readSplitSearch(value: unknown): SplitSearch {
  const search = objectIn(value);
  const among = optional(search.among, objectIn);
  return {
    phrases: listIn(search.phrases).map(textIn),
    among: among && { parameter: textIn(among.parameter), fields: listIn(among.fields).map(textIn) },
  };
}

function readUrl(value: unknown): RequestUrl {
  const url = objectIn(value);
  const path = textIn(url.path);
  return {
    // With no path, a link is relative to the page that shows it.
    path: LOCAL_PATH.test(path) ? path : '',
    parameters: listIn(url.parameters).map((pair) => {
      const [key, text] = listIn(pair);
      return [encodableTextIn(key), encodableTextIn(text)];
    }),
    pagingKeys: propertiesIn(url.pagingKeys, PAGING_PARAMETERS, encodableTextIn),
  };
}

function refuseMalformed(): never {
  return refuse('expectedForm', { example: 'what ListRequestPipe gave, unchanged' });
}

function optional<T>(value: unknown, read: (value: unknown) => T): T | undefined {
  return value === undefined || value === null ? undefined : read(value);
}

function objectIn(value: unknown): Record<string, unknown> {
  return isJsonObject(value) ? value : refuseMalformed();
}

function listIn(value: unknown): unknown[] {
  return Array.isArray(value) ? value : refuseMalformed();
}

function textIn(value: unknown): string {
  return typeof value === 'string' ? value : refuseMalformed();
}

/** `encodeURIComponent` throws on half of a surrogate pair. */
function encodableTextIn(value: unknown): string {
  const text = textIn(value);
  return /\p{Surrogate}/u.test(text) ? refuseMalformed() : text;
}

function propertiesIn<T>(value: unknown, names: readonly string[], read: (value: unknown) => T): Record<string, T> {
  const object = objectIn(value);
  const present = names.filter((name) => object[name] !== undefined);
  return Object.fromEntries(present.map((name) => [name, read(object[name])]));
}
