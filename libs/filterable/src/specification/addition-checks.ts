import type { LoadOptions, ScopeOption } from './additions.js';
import type {
  CheckedEntry,
  CheckedOrder,
  CheckedPath,
  CheckedRelation,
  Needs,
  NotAPath,
  NoStrayKeys,
} from './path-checks.js';
import type { ChildAt, Item, IsToMany, RelationsAmong, ScopedAs, ValueAt } from './path-types.js';

type ScopeOf<Child> = ScopeOption<ScopedAs<Child>>;

/** The `scope` beside an `aggregate` is a specification of the children that path `P` runs over. */
export type CheckedScope<Entity, P extends string, Written> = Written extends { scope: unknown }
  ? { readonly scope: Written extends { aggregate: unknown } ? ScopeOf<ChildAt<Entity, P>> : Needs<'an aggregate'> }
  : unknown;

interface CheckedExpression {
  readonly as: string;
  readonly expression: unknown;
  readonly type: unknown;
}

interface CheckedAggregate<Entity, P extends string> {
  readonly as: string;
  readonly aggregate: unknown;
  readonly path: CheckedPath<Entity, P>;
  readonly type?: unknown;
  readonly scope?: ScopeOf<ChildAt<Entity, P>>;
}

interface CheckedChildren<Entity, P extends string, Written, Child = Item<ValueAt<Entity, P>>> {
  readonly as?: string;
  readonly path: CheckedRelation<Entity, P>;
  readonly scope?: ScopeOf<Child>;
  readonly sort?: Written extends { sort: infer Text } ? CheckedOrder<Child, Text> : unknown;
  readonly limit?: unknown extends Child
    ? unknown
    : IsToMany<Entity, P> extends true
      ? unknown
      : Needs<'a to-many relation'>;
}

/** `Shape`, and no key beside those of `Shape`. */
type Exactly<Written, Shape> = Shape & NoStrayKeys<Written, Shape>;

/**
 * What one entry must look like, by its kind: a relation's path, an expression, an aggregate, or chosen children. An
 * entry whose type is no literal, such as a `LoadOptions` variable, gives `unknown`, and only start-up checks it.
 */
type CheckedLoad<Entity, Written> = Written extends string
  ? CheckedEntry<Entity, Written> extends NotAPath<infer Nearby>
    ? NotAPath<RelationsAmong<Entity, Nearby>>
    : CheckedEntry<Entity, Written>
  : LoadOptions extends Written
    ? unknown
    : Written extends { expression: unknown }
      ? Exactly<Written, CheckedExpression>
      : Written extends { path: infer P extends string }
        ? string extends P
          ? unknown
          : Written extends { aggregate: unknown }
            ? Exactly<Written, CheckedAggregate<Entity, P>>
            : Exactly<Written, CheckedChildren<Entity, P, Written>>
        : Needs<'a path or an expression'>;

/** The entries of `load` or `include`. */
export type CheckedLoads<Entity, Written> = { readonly [I in keyof Written]: CheckedLoad<Entity, Written[I]> };
