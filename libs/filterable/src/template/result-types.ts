import type { Leaf } from '../specification/path-types.js';
import type { Added, ListedItem, MaybeAdded, ResultOf } from '../specification/result-types.js';
import type { Declared, Member, Option, PublicName } from './declared-types.js';
import type { PathOf } from './filter-types.js';
import type { Returned } from './returned-types.js';

/** The entries of the lists that the options have under any of `Keys`. */
type Entries<Options, Keys extends string> = Keys extends unknown ? Member<Option<Options, Keys>> : never;

/** An entry of `load` or `include` that gives a value, not entities. */
type Computed = { aggregate: unknown } | { expression: unknown };

/** The path of the relation that an entry loads; `never` for a computed value. */
type LoadedPath<Entry> = Entry extends string ? Entry : Entry extends Computed ? never : Option<Entry, 'path'>;

/** The same, for an entry that fills the relation's own property. */
type FilledPath<Entry> = Entry extends { as: infer Name } ? Name & LoadedPath<Entry> : LoadedPath<Entry>;

/**
 * The options of a template that has `returns`. A function takes these in an overload of their own, because the
 * compiler cannot work out `ReturnedBy` for a type parameter, and a generic caller's items would have no properties.
 */
export interface WithReturns {
  readonly returns: readonly string[];
}

/** Whether the template has a `returns` whose entries the compiler knows. */
type HasKnownReturns<Options> = Options extends { returns: readonly (infer Path)[] }
  ? string extends Path
    ? false
    : true
  : false;

/** What `returns` leaves of the entity; `unknown` for a template without it. */
export type ReturnedBy<Entity, Options> =
  HasKnownReturns<Options> extends true
    ? Returned<Entity, Entries<Options, 'returns' | 'key'>, FilledPath<Entries<Options, 'load' | 'include'>>>
    : unknown;

/** A template's `returns`, or `unknown`. Every template is an `object`, so the compiler never has to put this test off. */
type ReturnsOf<T> = T extends { options: { returns: infer Paths } } | object ? Paths : never;

/** `ReturnedBy` for the template `T`. It is also `unknown` where the template's options are a type parameter. */
export type ReturnedByTemplate<T, Entity, Options> =
  unknown extends ReturnsOf<T> ? unknown : ReturnedBy<Entity, Options>;

type AddedFrom<Entity, Always, Optional> = Added<Entity, Always> & MaybeAdded<Entity, Optional>;

/** The properties that a template adds to its entity. `returns` narrows the children among them, and no value. */
export type AddedBy<Entity, Options, Always = Entries<Options, 'load'>, Optional = Entries<Options, 'include'>> =
  HasKnownReturns<Options> extends true
    ? AddedFrom<Entity, Extract<Always, Computed>, Extract<Optional, Computed>> &
        AddedFrom<
          Returned<Entity, Entries<Options, 'returns'>, LoadedPath<Always | Optional>>,
          Exclude<Always, Computed>,
          Exclude<Optional, Computed>
        >
    : AddedFrom<Entity, Always, Optional>;

/** One band of a key with `ranges`. The first has no `gte`, and the last no `lt`. */
interface Band {
  gte?: number;
  lt?: number;
}

type FilterResult<Entity, Name, Written> = ResultOf<
  Entity,
  Written extends { type: unknown } | { path: string } ? Written : Written & { path: PathOf<Name, Written> }
>;

/** A relation is grouped by its key, and the compiler cannot tell it from a transformer's object. */
type Plain<Value> = Value extends Leaf | null ? Value : unknown;

type KeyValue<Entity, Filters, Key> = Key extends { bucket: string }
  ? string | null
  : Key extends { ranges: unknown }
    ? Band | null
    : Plain<Key extends keyof Filters ? FilterResult<Entity, Key, Filters[Key]> : ResultOf<Entity, Key>>;

type Group<Entity, Filters, Keys, Measures> = {
  [Key in Keys as PublicName<Key>]?: KeyValue<Entity, Filters, Key>;
} & { -readonly [Name in keyof Measures]?: ResultOf<Entity, Measures[Name]> };

/** An item of `findGroups`. It holds only the keys and measures that were asked for. */
export type GroupBy<Entity, Options> = Options extends { groups: { by: infer Keys; measures: infer Measures } }
  ? Group<Entity, Declared<Entity, Options, 'filters'>, Member<Keys>, Measures>
  : Record<string, unknown>;

/** One entry of a facet that has a `labelPath` or `bounds`. */
type FacetEntry<Entity, Written, Value = Plain<ResultOf<Entity, Written>>> = Written extends { labelPath: infer Path }
  ? { value: Value; label: Plain<ResultOf<Entity, { path: Path }>>; count: number }
  : { value: Record<'min' | 'max', Exclude<Value, null>>; count: number };

type FacetEntries<Entity, Facets> = { [Written in Facets as PublicName<Written>]: FacetEntry<Entity, Written> };

/** One entry of each facet of template `T` that has a `labelPath` or `bounds`, by the facet's name. */
export type FacetEntriesOf<T> = FacetEntries<
  EntityOf<T>,
  Extract<Entries<Option<T, 'options'>, 'facets'>, { labelPath: string } | { bounds: true }>
>;

type EntityIn<Target> = Target extends { type: infer Entity; name: string } ? Entity : never;

/** The entity of template `T`. It goes by shape, so the client needs no TypeORM, and any copy of it will do. */
export type EntityOf<T> = EntityIn<Option<T, 'entity'>>;

/** An item of template `T`: what `returns` leaves of its entity, with what `load` adds and what `include` may add. */
export type ItemOf<T> = T extends { options: infer Options }
  ? ListedItem<EntityOf<T>, AddedBy<EntityOf<T>, Options>, ReturnedByTemplate<T, EntityOf<T>, Options>>
  : never;

/** A group of template `T`. It holds only the keys and measures that were asked for. */
export type GroupOf<T> = T extends { options: infer Options } ? GroupBy<EntityOf<T>, Options> : never;
