import { RequestFaultError, refuse } from '../errors/request-fault.js';
import { isJsonObject } from '../helpers/objects.js';
import type { Arity, Operator } from '../operators/operators.js';
import { isQueryKey, type Origin } from '../request/origin.js';
import type { Settings } from '../settings/settings.js';
import type { ResolvedFilter } from '../template/resolve-filter.js';
import { embeddedJson, splitList } from '../values/lists.js';
import { keptItsDigits } from '../values/numbers.js';
import { parseBoolean, parseText, parseValue } from '../values/parse-value.js';
import { storedValue } from '../values/stored-value.js';

/** A time that names its own zone, such as `14:30Z` or `14:30:00+02:00`. A duration may follow it. */
const ENDS_WITH_OFFSET = /:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:?\d\d)(?:\/P\w+)?$/i;

/**
 * The separate values that a condition was sent with; `undefined` when a blank value skips it.
 * There are several for `eq` when its key was repeated.
 */
export function sentValues(
  value: unknown,
  operator: string,
  arity: Arity,
  filter: ResolvedFilter,
  origin: Origin,
  { limits }: Settings,
): unknown[] | undefined {
  if (value === undefined) refuse('missingValue');
  const isText = filter.field.type.kind === 'text';
  let parts = origin.repeated && Array.isArray(value) ? (value as unknown[]) : [value];
  if (isQueryKey(origin)) {
    const keepsSpaces = arity === 'one' && isText;
    const isBlank = (part: unknown): boolean => typeof part === 'string' && !(keepsSpaces ? part : part.trim());
    parts = parts.filter((part) => !isBlank(part));
    // For `in` and `notIn`, a blank value is an empty list.
    if (parts.length === 0 && operator !== 'in' && operator !== 'notIn') return undefined;
  }

  const isOneItem = arity === 'one' || (isText && origin.form === 'items');
  const values: unknown[] = [];
  for (const part of parts) {
    for (const item of isOneItem ? [part] : itemsOf(part, arity)) {
      values.push(item);
      if (values.length > limits.listValues) refuse('listTooLong', { limit: limits.listValues });
    }
  }
  return arity === 'pair' && values.length !== 2 ? refuse('notAPair') : values;
}

/** The items of a list or a pair: an array, its JSON, text with commas or, for a pair, `{ low, high }`. */
function itemsOf(sent: unknown, arity: Arity): Iterable<unknown> {
  const value = (typeof sent === 'string' && embeddedJson(sent)) || sent;
  if (Array.isArray(value)) return value as unknown[];
  if (typeof value === 'string') return splitList(value);
  if (arity !== 'pair' || !isJsonObject(value)) return [value];
  return Object.keys(value).sort().join() === 'high,low' ? [value.low, value.high] : refuse('notAPair');
}

/** Whether a flag such as `isNull` is on. */
export function readFlag(value: unknown): boolean {
  if (value === undefined || value === null) return true;
  const text = scalarText(value).trim();
  return text === '' || parseBoolean(text);
}

/** The text of one sent value. Anything else, such as a list, is refused. */
export function scalarText(value: unknown): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'number' || typeof value === 'boolean' || typeof value === 'bigint') return String(value);
  // Plain data from a service may hold a Date where JSON would hold its text.
  const toJSON = (value as { toJSON?: unknown } | null | undefined)?.toJSON;
  const json: unknown = typeof toJSON === 'function' ? toJSON.call(value) : undefined;
  return typeof json === 'string' ? json : refuse('notOneValue');
}

/** Checks what holds for all client text, whatever it is compared with. */
export function checkedText(text: string, source: Origin['source'] | undefined, { limits }: Settings): string {
  if (text.length > limits.valueLength) refuse('textTooLong', { limit: limits.valueLength });
  // Body parsers silently turn bytes that are not UTF-8 into this character.
  return source === 'body' && text.includes('\uFFFD') ? refuse('mangledText') : parseText(text);
}

/** One sent value as its field's type, after checking that the column can be compared with it. */
export function readValue(
  sent: unknown,
  filter: ResolvedFilter,
  operator: Operator,
  origin: Origin,
  settings: Settings,
): unknown {
  const { field, parse } = filter;
  const { kind } = field.type;
  const text = checkedText(scalarText(sent), origin.source, settings);
  if (typeof sent === 'boolean' && kind === 'text' && !parse) refuse('notText', { value: text });
  if (typeof sent === 'number' && kind !== 'float' && !keptItsDigits(sent)) {
    // Parsing comes first, since a fault such as a number out of range tells the client more than lost digits do.
    if (kind === 'integer' && !parse) parseValue(text, field.type, settings);
    refuse('lostDigits', { value: text });
  }

  const trimmed = kind === 'text' ? text : text.trim();
  const value = parse ? parseByApplication(parse, trimmed) : parseValue(text, field.type, settings);
  if (filter.isPlain || field.operand.kind === 'path') {
    const stored = storedValue(value, field, settings);
    operator.check?.(stored);
  }
  return value;
}

/** Whether a value that has been read would mean something else in another time zone. */
export function dependsOnZone(sent: unknown, { field: { type } }: ResolvedFilter): boolean {
  if (type.kind !== 'timestamp' && type.kind !== 'timetz') return type.kind === 'date';
  return !ENDS_WITH_OFFSET.test(scalarText(sent));
}

function parseByApplication(parse: (raw: string) => unknown, text: string): unknown {
  try {
    return parse(text) ?? refuse('notConvertible', { value: text });
  } catch (error) {
    if (error instanceof RequestFaultError) throw error;
    return refuse('customValue', { message: (error as Partial<Error> | undefined)?.message ?? String(error) });
  }
}
