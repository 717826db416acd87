import type { Leaf } from '../specification/path-types.js';
import type { Added, MaybeAdded, ResultOf } from '../specification/result-types.js';
import type { Declared, Member, Option, PublicName } from './declared-types.js';
import type { PathOf } from './filter-types.js';

/** The properties that a template adds to its entity. */
export type AddedBy<Entity, Options> = Added<Entity, Member<Option<Options, 'load'>>> &
  MaybeAdded<Entity, Member<Option<Options, 'include'>>>;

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

type EntityIn<Target> = Target extends { type: infer Entity; name: string } ? Entity : never;

/** The entity of template `T`. It goes by shape, so the client needs no TypeORM, and any copy of it will do. */
export type EntityOf<T> = EntityIn<Option<T, 'entity'>>;

/** An item of template `T`: its entity, with what `load` adds and what `include` may add. */
export type ItemOf<T> = T extends { options: infer Options } ? EntityOf<T> & AddedBy<EntityOf<T>, Options> : never;

/** A group of template `T`. It holds only the keys and measures that were asked for. */
export type GroupOf<T> = T extends { options: infer Options } ? GroupBy<EntityOf<T>, Options> : never;
