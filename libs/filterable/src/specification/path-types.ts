// Paths are checked by walking the one that was written, never by listing all that exist,
// so self-referencing entities cost the compiler nothing extra.

/** A value that a path cannot continue into. */
export type Leaf = string | number | bigint | boolean | Date | Uint8Array;

/** A property's value without `null`, `undefined` or the promise of a lazy relation. */
type Present<T> = unknown extends T ? unknown : NonNullable<Awaited<T>>;

/** What a path continues into: the element of an array, else the value. */
export type Item<T> = Present<T> extends readonly (infer Element)[] ? Present<Element> : Present<T>;

/** The names of the properties that are not methods. `0 extends 1 & T[K]` holds only for `any`, which is kept. */
type PropertyOf<T> = T extends Leaf
  ? never
  : {
      [K in keyof T & string]-?: 0 extends 1 & T[K] ? K : T[K] extends (...input: never) => unknown ? never : K;
    }[keyof T & string];

/** Whether the type does not list its keys, as `unknown`, `object` and `Record<string, …>` do not. Any path fits it. */
type IsOpen<T> = unknown extends T ? true : [keyof T] extends [never] ? true : string extends keyof T ? true : false;

/** The type at the end of a path, without null; `never` if there is no such path. */
export type ValueAt<T, P extends string> =
  IsOpen<T> extends true
    ? unknown
    : P extends `${infer Head}.${infer Rest}`
      ? Head extends PropertyOf<T> & keyof T
        ? ValueAt<Item<T[Head]>, Rest>
        : never
      : P extends PropertyOf<T> & keyof T
        ? Present<T[P]>
        : never;

/** The paths that differ from `P` in the first step that is wrong, or else in its last. */
export type Continuations<T, P extends string> = P extends `${infer Head}.${infer Rest}`
  ? Head extends PropertyOf<T> & keyof T
    ? `${Head}.${Continuations<Item<T[Head]>, Rest>}`
    : PropertyOf<T>
  : PropertyOf<T>;

type RelationOf<T> = { [K in PropertyOf<T> & keyof T]: Item<T[K]> extends Leaf ? never : K }[PropertyOf<T> & keyof T];

/** The paths of one or two steps. Each further step would multiply the cost by the number of relations. */
export type NearPaths<T> = PropertyOf<T> | { [K in RelationOf<T>]: `${K}.${PropertyOf<Item<T[K]>>}` }[RelationOf<T>];

/** The paths of one or two steps that may end at a relation. */
export type NearRelations<T> =
  RelationOf<T> | { [K in RelationOf<T>]: `${K}.${RelationOf<Item<T[K]>>}` }[RelationOf<T>];

/** Those of the paths `P` that may end at a relation. */
export type RelationsAmong<T, P> = P extends string ? (Item<ValueAt<T, P>> extends Leaf ? never : P) : never;

/** `P` if it is a path of `T`. Otherwise the paths it could have been, which editors offer and errors show. */
export type Path<T, P extends string> = string extends P
  ? P
  : P extends unknown
    ? [ValueAt<T, P>] extends [never]
      ? Continuations<T, P>
      : P
    : never;

/** Whether a path passes through a to-many relation before its end. */
export type CrossesToMany<T, P extends string> = P extends `${infer Head extends keyof T & string}.${infer Rest}`
  ? Present<T[Head]> extends readonly unknown[]
    ? true
    : CrossesToMany<Item<T[Head]>, Rest>
  : false;

/** The values of several paths of an entity, by path. A path through a missing relation gives null. */
export type Projection<T, P extends string> = {
  [K in P]: K extends keyof T ? T[K] : ValueAt<T, K> | null;
};

/** Whether a path passes through or ends at a to-many relation. */
export type IsToMany<T, P extends string> = CrossesToMany<T, `${P}.`>;

/** The entity of the last to-many relation on a path, which is what an aggregate runs over. */
export type ChildAt<
  T,
  P extends string,
  Last = unknown,
> = `${P}.` extends `${infer Head extends keyof T & string}.${string}`
  ? (Present<T[Head]> extends readonly object[] ? Item<T[Head]> : Last) extends infer Child
    ? P extends `${string}.${infer Rest}`
      ? ChildAt<Item<T[Head]>, Rest, Child>
      : Child
    : never
  : Last;

/** The entity of a child's scope. Where the child's type is not known, any specification will do. */
export type ScopedAs<Child> = unknown extends Child ? never : Child;
