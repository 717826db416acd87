import type { IsToMany, Item, ValueAt } from '../specification/path-types.js';
import type { PathOf } from './filter-types.js';

/** What the options say under `Key`; `never` if nothing. */
export type Option<Options, Key extends string> = Options extends Record<Key, infer Value> ? Value : never;

export type Member<List> = List extends readonly (infer Entry)[] ? Entry : never;

/** What a client calls an entry of `include`, `facets` or `groups.by`. */
export type PublicName<Entry> = Entry extends string
  ? Entry
  : Entry extends { as: infer Name extends string }
    ? Name
    : Option<Entry, 'path'> & string;

type DeclarationKind = 'filters' | 'sorts';

/** A declaration as an object: `['eq']` is `{ operators: ['eq'] }`, and `'desc'` is `{ direction: 'desc' }`. */
type LongForm<Written> = Written extends readonly unknown[]
  ? { operators: Written }
  : Written extends string
    ? { direction: Written }
    : Written extends true | ((...input: never) => unknown)
      ? object
      : Written;

/** A declaration as the template that mounts it under `Relation` sees it. */
type MountedDeclaration<Relation extends string, Name, Written> = Omit<LongForm<Written>, 'path' | 'period'> &
  (Written extends { period: readonly [infer Start extends string, infer End extends string] }
    ? { period: readonly [`${Relation}.${Start}`, `${Relation}.${End}`] }
    : { path: `${Relation}.${PathOf<Name, Written>}` });

/** What has no meaning under a to-many relation, and so is not offered there. */
interface NotUnderMany {
  filters: { aggregate: unknown };
  sorts: { aggregate: unknown } | { expression: unknown } | ((...input: never) => unknown);
}

/** A relevance sort ranks by its own template's search, which is not mounted. */
interface NeverMounted {
  relevance: true;
}

type MountedUnder<Relation extends string, All, LeftOut> = {
  [Name in keyof All & string as All[Name] extends LeftOut ? never : `${Relation}.${Name}`]: MountedDeclaration<
    Relation,
    Name,
    All[Name]
  >;
};

/**
 * The declarations of all mounted templates in one object. Each is put in a function's parameter, because inferring
 * one parameter from a union of functions gives the intersection.
 */
type Mounted<Entity, Mounts, K extends DeclarationKind> = {
  [Relation in keyof Mounts & string]: (
    all: MountedUnder<
      Relation,
      Declared<Item<ValueAt<Entity, Relation>>, Option<Mounts[Relation], 'options'>, K>,
      IsToMany<Entity, Relation> extends true ? NotUnderMany[K] | NeverMounted : NeverMounted
    >,
  ) => void;
}[keyof Mounts & string] extends (all: infer Together) => void
  ? Together
  : never;

type OwnDeclarations<Options, K extends DeclarationKind> = K extends keyof Options ? NonNullable<Options[K]> : object;

/** The filters or the sorts of a template by public name, mounted ones included. Its own win. */
export type Declared<Entity, Options, K extends DeclarationKind> = Options extends { mount: infer Mounts }
  ? OwnDeclarations<Options, K> & Omit<Mounted<Entity, Mounts, K>, keyof OwnDeclarations<Options, K>>
  : OwnDeclarations<Options, K>;
