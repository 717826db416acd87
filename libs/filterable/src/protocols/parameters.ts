import { refuse } from '../errors/request-fault.js';
import type { ProtocolQuery } from '../wire/protocol.js';
import { embeddedJson, splitWithin } from '../values/lists.js';
import { wholeNumber } from '../values/numbers.js';

/** One value of a query string, under the key that errors name. */
export interface ParameterValue {
  readonly parameter: string;
  readonly text: string;
}

/** A key without the `[]` or `[0]` that marks an item of a list. */
export const listName = (key: string): string => key.replace(/\[\d*\]$/, '');

/** The values under any of some names, blank ones left out. Numbered items come in the order of their numbers. */
export function takeAll(query: ProtocolQuery, ...names: string[]): ParameterValue[] {
  const numberOf = (key: string): number => Number(/\[(\d+)\]$/.exec(key)?.[1] ?? -1);
  return query.keys
    .filter((key) => names.includes(listName(key)))
    .sort((one, other) => numberOf(one) - numberOf(other))
    .flatMap((parameter) => query.take(parameter).map((text) => ({ parameter, text })))
    .filter(({ text }) => text.trim());
}

/** Reads a parameter that has one value. The result is `undefined` if it was not sent, or was refused. */
export function takeOne<T>(
  query: ProtocolQuery,
  names: readonly string[],
  read: (text: string) => T,
): { readonly parameter: string; readonly value: T } | undefined {
  const [first, ...others] = takeAll(query, ...names);
  if (!first) return undefined;
  const { parameter, text } = first;
  return query.attempt(parameter, () =>
    others.every((other) => other.text === text) ? { parameter, value: read(text) } : refuse('repeated'),
  );
}

/** A whole number that can be added and multiplied. One too large to be exact stays large, for the limits to refuse. */
export const safeNumber = (value: unknown, min = 0): number =>
  Math.min(wholeNumber(value, min), Number.MAX_SAFE_INTEGER);

export function commaList({ route: { limits } }: ProtocolQuery, text: string): string[] {
  return splitWithin(text, ',', limits.listValues) ?? refuse('listTooLong', { limit: limits.listValues });
}

/** A JSON array or object, with its numbers as text; `undefined` for anything else. */
export function jsonIn({ route: { limits } }: ProtocolQuery, text: string): unknown {
  return text.length > limits.expressionLength
    ? refuse('textTooLong', { limit: limits.expressionLength })
    : embeddedJson(text);
}

/** Sets a list of names that may have been sent under several keys. Errors name the first. */
export function setNames(query: ProtocolQuery, option: 'include' | 'fields', sent: readonly ParameterValue[]): void {
  const names = sent.map(({ text }) => text);
  if (sent[0]) query.set(option, sent[0].parameter, names);
}
