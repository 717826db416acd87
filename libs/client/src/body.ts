import { type Entry, isBareFlag, isList, type Request, textOf, type Value } from './wire.js';

/** Booleans and safe integers are sent as they are. Any other value is sent as text, so that it loses no digits. */
const jsonValue = (value: Value): Value =>
  typeof value === 'boolean' || Number.isSafeInteger(value) ? value : textOf(value);

function writeEntry(entry: Entry): Entry {
  const { field, value, and, or, not, filters } = entry;
  if (field !== undefined) {
    if (isBareFlag(entry)) return entry;
    return { ...entry, value: isList(value) ? value.map(jsonValue) : jsonValue(value!) };
  }
  if (not) return { not: writeEntry(not) };
  if (filters) return { ...entry, filters: filters.map(writeEntry) };
  return or ? { or: or.map(writeEntry) } : { and: and?.map(writeEntry) };
}

export function writeBody(request: Request): Record<string, unknown> {
  return { ...request, ...(request.filters && { filters: request.filters.map(writeEntry) }) };
}
