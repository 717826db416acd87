// What `returns` leaves of an entity's type. The compiler sees no decorators, so it goes by two conventions:
// the primary key is called `id`, and an object that has an `id` is a related entity, not an embedded one or JSON.
//
// With `returns: ['name', 'team.name']` and `load: ['team']`, a `User` becomes `{ id, name, team: { id, name } }`.
import type { Item, Leaf } from '../specification/path-types.js';

type FirstStep<Paths> = Paths extends `${infer Head}.${string}` ? Head : Paths;

/** What is left of the paths that start with `Name`. */
type PathsBelow<Paths, Name> = Paths extends `${Name & string}.${infer Rest}` ? Rest : never;

type IsEntity<Value> = unknown extends Item<Value> ? false : 'id' extends keyof Item<Value> ? true : false;

type IsMethod<Value> = unknown extends Value ? false : Value extends (...input: never) => unknown ? true : false;

/** Whether a `*` among `Paths` covers the property. */
type IsUnderStar<Value, Name, Paths, Loaded> = '*' extends Paths
  ? Name extends Loaded
    ? false
    : IsEntity<Value> extends true
      ? false
      : true
  : false;

/** `Name` if the property is returned, and otherwise `never`, which drops it. Methods always stay. */
type KeptName<Value, Name, Paths, Loaded> = Name extends 'id' | FirstStep<Paths | Loaded>
  ? Name
  : true extends IsMethod<Value> | IsUnderStar<Value, Name, Paths, Loaded>
    ? Name
    : never;

/** The type of a returned property: whole if a path names it, and narrowed if a path or a load leads into it. */
type KeptValue<Value, Name, Paths, Loaded> = Name extends Paths
  ? Value
  : Name extends FirstStep<Paths | Loaded>
    ? NarrowedValue<
        Value,
        PathsBelow<Paths, Name> | (IsUnderStar<Value, Name, Paths, Loaded> extends true ? '*' : never),
        PathsBelow<Loaded, Name>
      >
    : Value;

/** Narrows the objects in a property, and leaves it a list, a promise or nullable if it was one. */
type NarrowedValue<Value, Paths, Loaded> = Value extends Leaf | null | undefined
  ? Value
  : Value extends Promise<infer Resolved>
    ? Promise<NarrowedValue<Resolved, Paths, Loaded>>
    : Value extends readonly (infer Element)[]
      ? NarrowedValue<Element, Paths, Loaded>[]
      : Returned<Value, Paths, Loaded>;

/** An entity with only its `id`, the columns that `Paths` name, and the relations that `Loaded` names. */
export type Returned<Entity, Paths, Loaded> = {
  [Name in keyof Entity as KeptName<Entity[Name], Name, Paths, Loaded>]: KeptValue<Entity[Name], Name, Paths, Loaded>;
};
