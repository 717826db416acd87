import type { Source } from '../errors/request-fault.js';
import type { CheckedScope } from '../specification/addition-checks.js';
import type { ArityOf } from '../specification/operator-types.js';
import type { IsPath, Needs, NoStrayKeys, NotAPath, OnlyFor, Paths, WithPath } from '../specification/path-checks.js';
import type { Path } from '../specification/path-types.js';
import type { Aggregate } from '../specification/tree.js';
import type { OfRequest } from '../settings/settings.js';
import type { DeclaredType } from '../values/value-type.js';
import type { FilterOperators, FilterValue, PathOf, SentValue, StandsAlone } from './filter-types.js';
import type { FilterOptions, SortOptions } from './template-options.js';

/** `NextCheck` if the declaration's path exists or it needs none. If not, a type that reports the wrong path. */
type IfPathExists<Entity, Name, Written, NextCheck> = Written extends StandsAlone
  ? NextCheck
  : IsPath<Entity, PathOf<Name, Written>> extends true
    ? NextCheck
    : Written extends { path: string }
      ? WithPath<Entity, Written>
      : NotAPath<Path<Entity, Name & string>>;

/** Nothing but `type` says what the value under a `jsonKey` is. */
type CheckedJsonKey<Written> = Written extends { jsonKey: string } ? { readonly type: DeclaredType } : unknown;

type ValueFor<Operator, Value> = ArityOf<Operator> extends 'none' ? boolean : Value | readonly Value[] | null;

type LongDefault<Operator, Value> = Operator extends unknown
  ? ArityOf<Operator> extends 'none'
    ? { readonly operator: Operator; readonly value?: boolean }
    : { readonly operator: Operator; readonly value: ValueFor<Operator, Value> }
  : never;

type Default<Written, Operator, Value> =
  ValueFor<Written extends { defaultOperator: infer Implied } ? Implied : 'eq', Value> | LongDefault<Operator, Value>;

/** The compiler widens the literals that a function returns, so start-up or the request must judge those. */
type Widened<Value> = Value extends string ? string : Value extends number ? number : Value;

type Eventually<Result> = OfRequest<Result | undefined | Promise<Result | undefined>>;

type CheckedDefault<Entity, Name, Written, Operator> = Written extends { default: infer Given }
  ? {
      readonly default: Given extends (...input: never) => unknown
        ? Eventually<Default<Written, Operator, Widened<SentValue<Entity, Name, Written>>>>
        : Default<Written, Operator, SentValue<Entity, Name, Written>> | undefined;
    }
  : unknown;

export type CheckedFilter<Entity, Name, Written, Operator = FilterOperators<Entity, Name, Written>> = IfPathExists<
  Entity,
  Name,
  Written,
  Written extends true
    ? true
    : Written extends readonly unknown[]
      ? readonly Operator[]
      : Written extends string
        ? Needs<'true, a list of operators, or an object of options'>
        : NoStrayKeys<Written, FilterOptions<Entity>> &
            CheckedJsonKey<Written> &
            CheckedScope<Entity, PathOf<Name, Written>, Written> &
            CheckedDefault<Entity, Name, Written, Operator> & {
              readonly operators?: Written extends { operators: readonly unknown[] }
                ? readonly Operator[]
                : { readonly query?: readonly Operator[]; readonly body?: readonly Operator[] };
              readonly defaultOperator?: Operator;
              readonly aggregate?: Aggregate;
              readonly source?: Source;
              readonly period?: Written extends { period: infer Ends } ? Paths<Entity, Ends> : never;
            }
>;

type CheckedCase<Entity, Name, Written> = Written extends { ignoreCase: true }
  ? { readonly ignoreCase: OnlyFor<FilterValue<Entity, Name, Written>, string, 'text'> }
  : unknown;

export type CheckedSort<Entity, Name, Written> = IfPathExists<
  Entity,
  Name,
  Written,
  Written extends true | string | ((...input: never) => unknown)
    ? unknown
    : NoStrayKeys<Written, SortOptions> &
        CheckedJsonKey<Written> &
        CheckedScope<Entity, PathOf<Name, Written>, Written> &
        CheckedCase<Entity, Name, Written>
>;
