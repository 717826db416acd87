import type {
  ArrayOperators,
  OperatorForPath,
  OperatorForValue,
  ValueOfDeclared,
} from '../specification/operator-types.js';
import type { Item, ValueAt } from '../specification/path-types.js';
import type { DeclaredType } from '../values/value-type.js';

export type PathOf<Name, Written> = Written extends { path: infer P extends string } ? P : Name & string;

/** A filter or sort whose name need not be a path. */
export type StandsAlone =
  | { where: unknown }
  | { expression: unknown }
  | { period: unknown }
  | { relevance: true }
  | ((...input: never) => unknown);

/** The type of a filter's property. */
export type FilterValue<Entity, Name, Written> = Written extends { type: infer T extends DeclaredType }
  ? ValueOfDeclared<T>
  : Written extends { aggregate: 'count' | 'countDistinct' | 'sum' | 'avg' }
    ? number
    : Written extends { period: readonly [infer Start extends string, string] }
      ? Item<ValueAt<Entity, Start>>
      : ValueAt<Entity, PathOf<Name, Written>>;

/** The operators that a filter's type has. */
export type FilterOperators<Entity, Name, Written> = Written extends { period: unknown }
  ? 'eq' | 'between'
  : Written extends StandsAlone | { aggregate: unknown }
    ? OperatorForValue<FilterValue<Entity, Name, Written>>
    : | OperatorForPath<Entity, PathOf<Name, Written>, FilterValue<Entity, Name, Written>>
      | (Written extends { jsonKey: string } ? ArrayOperators<unknown> : never);

/** A date can also be text, such as `2024-03`, a relation is compared by its key, and an enum needs no import. */
type Sendable<V> = unknown extends V
  ? string | number | boolean | Date
  : V extends Date
    ? Date | string
    : V extends bigint
      ? V | string
      : V extends object
        ? string | number
        : V extends string
          ? V | `${V}`
          : V;

/** One value of a filter, as a client sends it. */
export type SentValue<Entity, Name, Written> = Written extends { parse: unknown }
  ? string | number
  : Written extends { type: 'decimal' | 'bigint' } | { aggregate: 'sum' | 'avg' }
    ? number | string
    : Sendable<Item<FilterValue<Entity, Name, Written>>>;
