// What reading a request and echoing it in the response must agree on.
import type { ProtocolRoute } from '../../wire/protocol.js';
import { fieldName } from './terms.js';

/** The `limit` that asks for the count alone. */
export const COUNT_ONLY = 0;

/** The number that the first value starts with. Clients rely on anything else meaning the default. */
export function leadingInteger(values: readonly string[]): number | undefined {
  const number = Number.parseInt(values[0] ?? '', 10);
  return Number.isNaN(number) ? undefined : number;
}

/** The column and direction of `name:DESC`; `undefined` for any other form. */
export function splitSort(text: string): [column: string, direction: string] | undefined {
  const [, column, direction] = /^([^:]+):(ASC|DESC)$/.exec(text) ?? [];
  return column && direction ? [column, direction] : undefined;
}

/** The names in `select`. A wildcard such as `*` or `toys.*` is left out if it stands for no field. */
export function selectedNames(values: readonly string[], { wildcards }: ProtocolRoute): string[] {
  const names = new Set(values.flatMap((value) => value.split(',')).map((name) => fieldName(name).trim()));
  const isWildcard = (name: string): boolean => name === '*' || name.endsWith('.*');
  return [...names].filter((name) => (isWildcard(name) ? wildcards?.has(name) : name !== ''));
}
