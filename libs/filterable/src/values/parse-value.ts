import { refuse } from '../errors/request-fault.js';
import type { Clock } from './clock.js';
import { parseDate, parseTimestamp } from './dates.js';
import { parseBigint, parseDecimal, parseFloatingPoint, parseInteger } from './numbers.js';
import { parseTime, parseZonedTime } from './times.js';
import type { StoredValue, ValueType } from './value-type.js';

type Parser = (value: string, type: ValueType, clock: Clock) => StoredValue;

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const UNSENDABLE = /[\0\uFFFE\uFFFF\p{Surrogate}]/u;

export function parseText(value: string): string {
  return UNSENDABLE.test(value) ? refuse('badCharacter') : value;
}

export function parseBoolean(value: string): boolean {
  if (/^(?:true|1|yes|on)$/i.test(value)) return true;
  return /^(?:false|0|no|off)$/i.test(value) ? false : refuse('notBoolean', { value });
}

function parseEnum(value: string, { members = [] }: ValueType): string | number {
  const exact = members.find((member) => String(member).trim() === value);
  if (exact !== undefined) return exact;
  const [similar, rival] = members.filter((member) => String(member).toLowerCase() === value.toLowerCase());
  if (similar !== undefined && rival === undefined) return similar;
  return refuse('notMember', { value, members: members.join(', ') }, { allowed: members });
}

const notComparable: Parser = (value) => refuse('notConvertible', { value });

const parsers: Readonly<Record<ValueType['kind'], Parser>> = {
  text: parseText,
  integer: parseInteger,
  bigint: parseBigint,
  float: parseFloatingPoint,
  decimal: parseDecimal,
  boolean: parseBoolean,
  enum: parseEnum,
  uuid: (value) => (UUID.test(value) ? value.toLowerCase() : refuse('notUuid', { value })),
  date: (value, _type, clock) => parseDate(value, clock),
  timestamp: (value, _type, clock) => parseTimestamp(value, clock),
  time: parseTime,
  timetz: (value, _type, clock) => parseZonedTime(value, clock),
  binary: (value) => (/^(?:[\da-f]{2})*$/i.test(value) ? value : refuse('notConvertible', { value })),
  tsvector: parseText,
  json: (value, type, clock) => (type.untyped ? parseText(value) : notComparable(value, type, clock)),
  other: (value, type, clock) => (type.parsedByDatabase ? parseText(value) : notComparable(value, type, clock)),
};

export const isValueKind = (kind: string): kind is ValueType['kind'] => Object.hasOwn(parsers, kind);

export function parseValue(text: string, type: ValueType, clock: Clock): StoredValue {
  return parsers[type.kind](type.kind === 'text' ? text : text.trim(), type, clock);
}
