import { isDate } from '../helpers/objects.js';
import type { OperatorName } from './operator-types.js';
import type { Item } from './path-types.js';

/** Some of an entity's values, at any depth. For a to-many relation, give one example child. */
export type Example<T> = {
  readonly [K in keyof T]?: Item<T[K]> extends string | number | bigint | boolean | Date
    ? T[K]
    : Example<Item<T[K]>> | null;
};

/** How the values of an example are compared. */
export interface ExampleOptions<P extends string = string> {
  /** Whether `all` (the default) or `any` of the values must match. */
  readonly match?: 'all' | 'any';
  /** An operator by path. Default: `eq`; `hasAll` for an array; `isNull` for null. */
  readonly matchers?: Readonly<Record<P, OperatorName>>;
}

/** The values of an example, by path. */
export function* exampleValues(example: object, prefix = ''): Generator<[path: string, value: unknown]> {
  for (const [property, value] of Object.entries(example) as [string, unknown][]) {
    const isNested = typeof value === 'object' && value !== null && !Array.isArray(value) && !isDate(value);
    if (isNested && Object.keys(value).length > 0) yield* exampleValues(value, `${prefix}${property}.`);
    else yield [prefix + property, isNested ? undefined : value];
  }
}
