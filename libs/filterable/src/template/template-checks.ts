import type { OperatorForPath, OperatorForValue, ValueOfDeclared } from '../specification/operator-types.js';
import type { Item, Path, ValueAt } from '../specification/path-types.js';
import type { DeclaredType } from '../values/value-type.js';
import type { FilterOptions, SortOptions, TemplateOptions } from './template-options.js';

// Each type below maps what a template says to what it may say, so that the compiler points at the wrong part.

type IsPath<Entity, P> = P extends string ? (P extends Path<Entity, P> ? true : false) : false;

/** Shown in place of what is not a path. */
interface NotAPath<Nearby> {
  readonly 'is not a path of the entity; it could be one of': Nearby;
}

type CheckedPath<Entity, P extends string> = P extends Path<Entity, P> ? P : NotAPath<Path<Entity, P>>;

type Paths<Entity, Written> = {
  readonly [I in keyof Written]: Written[I] extends string
    ? Written[I] extends `${string}[${string}`
      ? Written[I]
      : CheckedPath<Entity, Written[I]>
    : WithPath<Entity, Written[I]>;
};

type WithPath<Entity, Written> = Written extends { path: infer P extends string }
  ? { readonly [K in keyof Written]: K extends 'path' ? CheckedPath<Entity, P> : Written[K] }
  : unknown;

type NoStrayKeys<Written, Known> = { readonly [K in Exclude<keyof Written, keyof Known>]: never };

type PathOf<Name, Written> = Written extends { path: infer P extends string } ? P : Name & string;

type StandsAlone = { where: unknown } | { expression: unknown } | { period: unknown } | ((...input: never) => unknown);

/** The type of a filter's property. */
export type FilterValue<Entity, Name, Written> = Written extends { type: infer T extends DeclaredType }
  ? ValueOfDeclared<T>
  : Written extends { aggregate: 'count' | 'sum' | 'avg' }
    ? number
    : Written extends { period: readonly [infer Start extends string, string] }
      ? Item<ValueAt<Entity, Start>>
      : ValueAt<Entity, PathOf<Name, Written>>;

/** The operators that a filter's type has. */
export type FilterOperators<Entity, Name, Written> = Written extends { period: unknown }
  ? 'eq' | 'between'
  : Written extends StandsAlone | { aggregate: unknown }
    ? OperatorForValue<FilterValue<Entity, Name, Written>>
    : OperatorForPath<Entity, PathOf<Name, Written>, FilterValue<Entity, Name, Written>>;

type Reachable<Entity, Name, Written, Otherwise> = Written extends StandsAlone
  ? Otherwise
  : IsPath<Entity, PathOf<Name, Written>> extends true
    ? Otherwise
    : Written extends { path: string }
      ? WithPath<Entity, Written>
      : NotAPath<Path<Entity, Name & string>>;

type CheckedFilter<Entity, Name, Written, Operator = FilterOperators<Entity, Name, Written>> = Reachable<
  Entity,
  Name,
  Written,
  Written extends true
    ? true
    : Written extends readonly unknown[]
      ? readonly Operator[]
      : NoStrayKeys<Written, FilterOptions<Entity>> & {
          readonly operators?: Written extends { operators: readonly unknown[] }
            ? readonly Operator[]
            : { readonly query?: readonly Operator[]; readonly body?: readonly Operator[] };
          readonly defaultOperator?: Operator;
          readonly period?: Written extends { period: infer Ends } ? Paths<Entity, Ends> : never;
        }
>;

type CheckedSort<Entity, Name, Written> = Reachable<
  Entity,
  Name,
  Written,
  Written extends true | string | ((...input: never) => unknown) ? unknown : NoStrayKeys<Written, SortOptions>
>;

/** Each key of `-createdAt,lastName` is a declared sort or a path. */
type CheckedOrder<Entity, Options, Text> = Text extends `${infer First},${infer Rest}`
  ? CheckedOrder<Entity, Options, First> & CheckedOrder<Entity, Options, Rest>
  : Text extends `${'-' | '+' | ' '}${infer Name}`
    ? CheckedOrder<Entity, Options, Name>
    : Text extends `${infer Name} `
      ? CheckedOrder<Entity, Options, Name>
      : Text extends '' | undefined | (Options extends { sorts: infer Sorts } ? keyof Sorts : never)
        ? unknown
        : IsPath<Entity, Text> extends true
          ? unknown
          : NotAPath<Path<Entity, Text & string>>;

type FilterName<Options> = Options extends { filters?: infer Filters } ? keyof Filters : never;

type CheckedOption<Entity, Options, Key, Written> = Key extends 'filters'
  ? { readonly [Name in keyof Written]: string extends Name ? unknown : CheckedFilter<Entity, Name, Written[Name]> }
  : Key extends 'sorts'
    ? { readonly [Name in keyof Written]: string extends Name ? unknown : CheckedSort<Entity, Name, Written[Name]> }
    : Key extends 'search' | 'load' | 'include' | 'fields' | 'key'
      ? Paths<Entity, Written>
      : Key extends 'defaultSort'
        ? CheckedOrder<Entity, Options, Written>
        : Key extends 'facets'
          ? readonly FilterName<Options>[]
          : Written extends { by: unknown; measures: infer Measures }
            ? { readonly by: readonly FilterName<Options>[]; readonly measures: Paths<Entity, Measures> }
            : Key extends keyof TemplateOptions<Entity>
              ? unknown
              : never;

export type CheckedOptions<Entity, Options> = {
  readonly [Key in keyof Options]: CheckedOption<Entity, Options, Key, Options[Key]>;
};
