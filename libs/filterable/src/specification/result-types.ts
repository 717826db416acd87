import type { IsToMany, Item, Leaf, ValueAt } from './path-types.js';

/** What a declared type is read as. Decimals are text, and so is a whole number past 2^53. */
export type ResultOfDeclared<Type> = Type extends { enum: readonly (infer Member)[] }
  ? Member
  : Type extends 'integer' | 'float'
    ? number
    : Type extends 'bigint'
      ? number | string
      : Type extends 'boolean'
        ? boolean
        : Type extends 'timestamp'
          ? Date
          : string;

/** A sum or an average: a number, the text of one, or the object that the column's transformer makes of it. */
type Total<Value> = number | string | Exclude<Value, Exclude<Leaf, bigint>>;

/** One value of an entry, by its declared type or else by its path. */
type Read<Entity, Written> = Written extends { type: infer Type }
  ? ResultOfDeclared<Type>
  : Written extends { path: infer P extends string }
    ? Item<ValueAt<Entity, P>>
    : unknown;

/** The value of a path, an aggregate or an expression. Only a count is never null. */
export type ResultOf<Entity, Written> = Written extends { aggregate: 'count' | 'countDistinct' }
  ? number
  : Written extends { aggregate: 'sum' | 'avg' }
    ? Total<Read<Entity, Written>> | null
    : Read<Entity, Written> | null;

type AddedValue<Entity, Written> = Written extends { aggregate: unknown } | { expression: unknown }
  ? ResultOf<Entity, Written>
  : Written extends { path: infer P extends string }
    ? unknown extends ValueAt<Entity, P>
      ? unknown
      : IsToMany<Entity, P> extends true
        ? Item<ValueAt<Entity, P>>[]
        : ValueAt<Entity, P> | null
    : never;

/** The name of the property that an entry adds; `never` for one that fills the relation's own property. */
type AddedName<Written> = Written extends { as: infer Name extends string }
  ? string extends Name
    ? never
    : Written extends { path: Name }
      ? never
      : Name
  : never;

type Properties<Entity, Entry> = { [Written in Entry as AddedName<Written>]: AddedValue<Entity, Written> };

/** The properties that these entries of `load` add; `unknown` for none, which leaves an entity's type as it is. */
export type Added<Entity, Entry> = [AddedName<Entry>] extends [never] ? unknown : Properties<Entity, Entry>;

/** The same for entries of `include`, which a client may not ask for. */
export type MaybeAdded<Entity, Entry> = [AddedName<Entry>] extends [never]
  ? unknown
  : Partial<Properties<Entity, Entry>>;

/** An item of a list: the entity, or what a template's `returns` leaves of it, with the added properties. */
export type ListedItem<Entity, Extra, Returned> = (unknown extends Returned ? Entity : Returned) & Extra;
