import type { Needs } from '../../filterable/src/specification/path-checks.js';
import type { Source } from '../../filterable/src/errors/request-fault.js';
import type { ArityOf, CustomOperators, OperatorName } from '../../filterable/src/specification/operator-types.js';
import type { Arity } from '../../filterable/src/operators/operators.js';
import type { CountMode } from '../../filterable/src/settings/settings.js';
import type { Declared, Member, Option as OptionIn, PublicName } from '../../filterable/src/template/declared-types.js';
import type { FilterOperators, FilterValue, SentValue } from '../../filterable/src/template/filter-types.js';
import type { EntityOf } from '../../filterable/src/template/result-types.js';

import type { DynamicName } from './dynamic-name.js';
import type { Value as AnyValue } from './wire.js';

type Option<T, Key extends string> = OptionIn<OptionIn<T, 'options'>, Key>;
type DeclaredIn<T, Kind extends 'filters' | 'sorts'> = Declared<EntityOf<T>, OptionIn<T, 'options'>, Kind>;

/** The declarations under an option that `S` may use. */
type Usable<Named, S extends Source> = {
  [Name in keyof Named as Named[Name] extends { source: Exclude<Source, S> } ? never : Name]: Named[Name];
};

type ListedOperators<Operators, S extends Source> = Operators extends readonly unknown[]
  ? Member<Operators>
  : Operators extends Record<S, infer List>
    ? Member<List>
    : never;

type AllowedOperators<Entity, Name, Written, S extends Source> = Written extends readonly unknown[]
  ? Member<Written>
  : Written extends { operators: infer Operators }
    ? ListedOperators<Operators, S>
    : Written extends { where: unknown }
      ? Written extends { defaultOperator: infer Default }
        ? Default
        : 'eq'
      : Exclude<FilterOperators<Entity, Name, Written>, 'matches' | keyof CustomOperators>;

// `value`, `arities` and `isCollection` are in generated types, which have no entity to work them out from.

type ValueOf<Entity, Name, Written> = Written extends { value: infer Value } ? Value : SentValue<Entity, Name, Written>;

type ArityIn<Written, Operator> = Written extends { arities: Record<Operator & string, infer Custom extends Arity> }
  ? Custom
  : ArityOf<Operator>;

interface Operands<Value, Empty> {
  none: { readonly value?: boolean };
  one: { readonly value: Value | Empty };
  pair: { readonly value: readonly [low: Value, high: Value] | Empty };
  list: { readonly value: readonly Value[] | Empty };
}

type ConditionWith<Name, Written, Operator, Value, Empty> = Operator extends unknown
  ? { readonly field: Name; readonly operator: Operator } & Operands<Value, Empty>[ArityIn<Written, Operator>]
  : never;

type Conditions<Entity, Filters, S extends Source, Empty = never> = {
  [Name in keyof Filters]: ConditionWith<
    Name,
    Filters[Name],
    AllowedOperators<Entity, Name, Filters[Name], S>,
    ValueOf<Entity, Name, Filters[Name]>,
    Empty
  >;
}[keyof Filters];

/** `Type` for a template that has `dynamic`, and otherwise `never`. */
type IfDynamic<T, Type> = [Option<T, 'dynamic'>] extends [never] ? never : Type;

/** The conditions that `S` may send: on the declared filters, and with any operator on a dynamic one. */
export type ConditionsOf<T, S extends Source, Empty = never> =
  | Conditions<EntityOf<T>, Usable<DeclaredIn<T, 'filters'>, S>, S, Empty>
  | IfDynamic<T, ConditionWith<DynamicName, unknown, OperatorName, AnyValue, Empty>>;

type Collections<Entity, Filters> = {
  [Name in keyof Filters]: Filters[Name] extends { isCollection: true }
    ? Name
    : FilterValue<Entity, Name, Filters[Name]> extends readonly object[]
      ? Name
      : never;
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
  ConditionsOf<T, S>,
  Collections<EntityOf<T>, Usable<DeclaredIn<T, 'filters'>, S>>
>;

type SortWith<Name, Written> = Written extends 'desc' | { direction: 'desc' }
  ? { readonly field: Name; readonly direction: 'DESC' }
  : {
      readonly field: Name;
      readonly direction?: Written extends 'asc' | { direction: 'asc' } ? 'ASC' : 'ASC' | 'DESC';
    };

type Sorts<Named> = { [Name in keyof Named]: SortWith<Name, Named[Name]> }[keyof Named];

type SearchableFacet<T> =
  PublicName<Exclude<Member<Option<T, 'facets'>>, { bounds: true } | { ranges: unknown }>> | IfDynamic<T, DynamicName>;

type GroupKey<T> = PublicName<Member<OptionIn<Option<T, 'groups'>, 'by'>>>;
type Measure<T> = [Option<T, 'groups'>] extends [never] ? never : keyof OptionIn<Option<T, 'groups'>, 'measures'>;

/** The entries of `sorts` that `S` may send. */
export type SortsOf<T, S extends Source> =
  Sorts<Usable<DeclaredIn<T, 'sorts'>, S>> | SortWith<GroupKey<T> | Measure<T> | IfDynamic<T, DynamicName>, true>;

/** A route whose protocol reads the query string would ignore what the client writes there. */
type UnlessProtocolReads<T, S extends Source, Value> = T extends { options: { protocol: { read: unknown } } }
  ? S extends 'query'
    ? Needs<'toBody, since the protocol of this template reads another query string'>
    : Value
  : Value;

/** A request that template `T` accepts from `S`. */
export interface RequestOf<T, S extends Source = 'body'> {
  readonly filters?: UnlessProtocolReads<T, S, readonly FilterOf<T, S>[]>;
  readonly sorts?: UnlessProtocolReads<T, S, readonly SortsOf<T, S>[]>;
  readonly search?: [Option<T, 'search'>] extends [never] ? never : string;
  readonly include?: readonly PublicName<Member<Option<T, 'include'>>>[];
  readonly fields?: readonly Member<Option<T, 'fields'>>[];
  readonly facets?: readonly (PublicName<Member<Option<T, 'facets'>>> | IfDynamic<T, DynamicName>)[];
  /** By the name of one of `facets`: a text that its values, or their labels, must contain. */
  readonly facetSearch?: [SearchableFacet<T>] extends [never]
    ? never
    : Readonly<Partial<Record<SearchableFacet<T>, string | undefined>>>;
  readonly groupBy?: readonly GroupKey<T>[];
  readonly measures?: readonly Measure<T>[];
  /** An expression over the measures, such as `revenue > 100`. */
  readonly having?: [Measure<T>] extends [never] ? never : string;
  readonly deleted?: [Option<T, 'deleted'>] extends [false] ? never : 'include' | 'only';
  /** Filters whose default is not to apply. */
  readonly withoutDefaults?: readonly (keyof Usable<DeclaredIn<T, 'filters'>, S>)[];
  readonly page?: number;
  readonly size?: number;
  readonly offset?: number;
  readonly cursor?: string;
  readonly count?: CountMode;
}

/** What a `single` route of template `T` reads. `toQueryString` writes it as it does any request. */
export type SingleRequestOf<T> = Pick<RequestOf<T, 'query'>, 'include' | 'fields' | 'deleted'>;

/** A request as a form fills it in. At the top of `filters`, an `undefined` entry or value leaves that entry out. */
export interface FormRequestOf<T, S extends Source = 'body'> extends Omit<RequestOf<T, S>, 'filters'> {
  readonly filters?: UnlessProtocolReads<T, S, readonly (FilterOf<T, S> | ConditionsOf<T, S, undefined> | undefined)[]>;
}
