import type { Source } from '../../filterable/src/errors/fault.js';
import type { ArityOf, CustomOperators, OperatorInput } from '../../filterable/src/specification/operator-types.js';
import type { Item } from '../../filterable/src/specification/path-types.js';
import type { CountMode } from '../../filterable/src/specification/settings.js';
import type { Template } from '../../filterable/src/template/define-template.js';
import type { FilterOperators, FilterValue } from '../../filterable/src/template/template-checks.js';

export type EntityOf<T> = T extends Template<infer Entity> ? Entity : never;
type Option<T, Key extends string> = T extends { options: Record<Key, infer Value> } ? Value : never;
type Member<List> = List extends readonly (infer Name)[] ? Name : never;

/** The declarations under an option that `S` may use. */
type Usable<All, S extends Source> = [All] extends [never]
  ? object
  : { [Name in keyof All as All[Name] extends { source: Exclude<Source, S> } ? never : Name]: All[Name] };

type Listed<Operators, S extends Source> = Operators extends readonly unknown[]
  ? Member<Operators>
  : Operators extends Record<S, infer List>
    ? Member<List>
    : never;

type Allowed<Entity, Name, Written, S extends Source> = Written extends readonly unknown[]
  ? Member<Written>
  : Written extends { operators: infer Operators }
    ? Listed<Operators, S>
    : Written extends { where: unknown }
      ? Written extends { defaultOperator: infer Default }
        ? Default
        : 'eq'
      : Exclude<FilterOperators<Entity, Name, Written>, 'matches' | keyof CustomOperators>;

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
          ? `${V}`
          : V;

type ValueOf<Entity, Name, Written> = Written extends { parse: unknown }
  ? string | number
  : Written extends { type: 'decimal' | 'bigint' } | { aggregate: 'sum' | 'avg' }
    ? number | string
    : Sendable<Item<FilterValue<Entity, Name, Written>>>;

type ConditionWith<Name, Operator, Value> = Operator extends unknown
  ? { readonly field: Name; readonly operator: Operator } & (ArityOf<Operator> extends 'none'
      ? { readonly value?: boolean }
      : { readonly value: OperatorInput<Operator, Value> })
  : never;

type Conditions<Entity, Filters, S extends Source> = {
  [Name in keyof Filters]: ConditionWith<
    Name,
    Allowed<Entity, Name, Filters[Name], S>,
    ValueOf<Entity, Name, Filters[Name]>
  >;
}[keyof Filters];

type Collections<Entity, Filters> = {
  [Name in keyof Filters]: FilterValue<Entity, Name, Filters[Name]> extends readonly object[] ? Name : never;
}[keyof Filters];

type Entry<Condition, Collection> =
  | Condition
  | { readonly and: readonly Entry<Condition, Collection>[] }
  | { readonly or: readonly Entry<Condition, Collection>[] }
  | { readonly not: Entry<Condition, Collection> }
  | { readonly some: Collection; readonly filters: readonly Entry<Condition, Collection>[] }
  | { readonly none: Collection; readonly filters: readonly Entry<Condition, Collection>[] }
  | { readonly every: Collection; readonly filters: readonly Entry<Condition, Collection>[] };

/** One entry of `filters` that template `T` accepts from `S`. */
export type FilterOf<T, S extends Source = 'body'> = Entry<
  Conditions<EntityOf<T>, Usable<Option<T, 'filters'>, S>, S>,
  Collections<EntityOf<T>, Usable<Option<T, 'filters'>, S>>
>;

type SortWith<Name, Written> = Written extends 'desc' | { direction: 'desc' }
  ? { readonly field: Name; readonly direction: 'DESC' }
  : {
      readonly field: Name;
      readonly direction?: Written extends 'asc' | { direction: 'asc' } ? 'ASC' : 'ASC' | 'DESC';
    };

type Sorts<All> = { [Name in keyof All]: SortWith<Name, All[Name]> }[keyof All];

type GroupKey<T> =
  Option<T, 'groups'> extends infer Groups ? (Groups extends { by: infer Keys } ? Member<Keys> : never) : never;
type Measure<T> =
  Option<T, 'groups'> extends infer Groups ? (Groups extends { measures: infer All } ? keyof All : never) : never;

/** A request that template `T` accepts from `S`. */
export interface RequestOf<T, S extends Source = 'body'> {
  readonly filters?: readonly FilterOf<T, S>[];
  readonly sorts?: readonly (Sorts<Usable<Option<T, 'sorts'>, S>> | SortWith<GroupKey<T> | Measure<T>, true>)[];
  readonly search?: [Option<T, 'search'>] extends [never] ? never : string;
  readonly include?: readonly Member<Option<T, 'include'>>[];
  readonly fields?: readonly Member<Option<T, 'fields'>>[];
  readonly facets?: readonly Member<Option<T, 'facets'>>[];
  readonly groupBy?: readonly GroupKey<T>[];
  readonly measures?: readonly Measure<T>[];
  readonly page?: number;
  readonly size?: number;
  readonly offset?: number;
  readonly cursor?: string;
  readonly count?: CountMode;
}
