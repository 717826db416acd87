import type { Item, Leaf, NearPaths, Path, ValueAt } from './path-types.js';

// A check maps what was written to what may be written, so that the compiler points at the wrong part.

export type IsPath<Entity, P> = P extends string ? (P extends Path<Entity, P> ? true : false) : false;

/** Shown in place of what is not a path. */
export interface NotAPath<Nearby> {
  readonly 'is not a path of the entity; it could be one of': Nearby;
}

/** Shown in place of an option that does not fit its path. */
export interface Needs<What extends string> {
  readonly needs: What;
}

/**
 * `Written` if it passes `Check`. Otherwise the same with each wrong part replaced by what may stand there, so that
 * an error names that. An intersection of the two would only say `never`.
 */
export type Corrected<Written, Check> = [Written] extends [Written & Check]
  ? Written
  : IfItRefuses<Written, Correction<Written, Check>, Check>;

/** `Wanted`, unless it would let `Written` through. */
type IfItRefuses<Written, Wanted, Otherwise> = [Written] extends [Wanted] ? Otherwise : Wanted;

type Correction<Written, Check> = [Check] extends [never]
  ? Needs<'to be removed or respelt: there is no such option'>
  : [Check] extends [NotAPath<infer Nearby>]
    ? Written extends string
      ? Exclude<Nearby, Written>
      : Check
    : [Written, Check] extends [readonly unknown[], readonly unknown[]]
      ? { [I in keyof Written]: Corrected<Written[I], Check[(I extends keyof Check ? I : number) & keyof Check]> }
      : [Written, Check] extends [object, object]
        ? Written extends (...input: never) => unknown
          ? Check
          : CorrectedKeys<Written, Check>
        : Check;

type CorrectedKeys<Written, Check> = Check extends unknown
  ? { [K in keyof Written]: K extends keyof Check ? Corrected<Written[K], Check[K]> : Written[K] } & Omit<
      Check,
      keyof Written
    >
  : never;

export type CheckedPath<Entity, P extends string> =
  P extends Path<Entity, P> ? P : NotAPath<Path<Entity, P> | NearPaths<Entity>>;

export type CheckedRelation<Entity, P extends string> =
  IsPath<Entity, P> extends false
    ? NotAPath<Path<Entity, P>>
    : string extends P
      ? unknown
      : Item<ValueAt<Entity, P>> extends Leaf
        ? Needs<'a relation'>
        : unknown;

export type WithPath<Entity, Written> = Written extends { path: infer P extends string }
  ? { readonly [K in keyof Written]: K extends 'path' ? CheckedPath<Entity, P> : Written[K] }
  : unknown;

/** A path, the compact form of several, or an object with a `path`. */
export type CheckedEntry<Entity, Written> = Written extends string
  ? Written extends `${string}[${string}`
    ? Written
    : CheckedPath<Entity, Written>
  : WithPath<Entity, Written>;

export type Paths<Entity, Written> = { readonly [I in keyof Written]: CheckedEntry<Entity, Written[I]> };

export type NoStrayKeys<Written, Known> = { readonly [K in Exclude<keyof Written, keyof Known>]: never };

type WrittenDirection = 'asc' | 'desc' | 'ASC' | 'DESC' | 'Asc' | 'Desc';

/** Each key of `-createdAt,lastName` or `createdAt:desc` is one of `Names` or a path. */
export type CheckedOrder<Entity, Text, Names = never> = Text extends `${infer First},${infer Rest}`
  ? CheckedOrder<Entity, First, Names> & CheckedOrder<Entity, Rest, Names>
  : Text extends `${'-' | '+' | ' '}${infer Name}`
    ? CheckedOrder<Entity, Name, Names>
    : Text extends `${infer Name} `
      ? CheckedOrder<Entity, Name, Names>
      : Text extends '' | undefined | Names
        ? unknown
        : IsPath<Entity, Text> extends true
          ? unknown
          : Text extends `${infer Name}:${WrittenDirection}` | `${infer Name} ${WrittenDirection}`
            ? CheckedOrder<Entity, Name, Names>
            : NotAPath<Path<Entity, Text & string>>;

/** Allows an option only for a value that is a `Wanted`, or whose type is not known. */
export type OnlyFor<Value, Wanted, What extends string> = unknown extends Value
  ? unknown
  : [Value] extends [Wanted]
    ? unknown
    : Needs<What>;
