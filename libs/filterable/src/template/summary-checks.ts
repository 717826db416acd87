import type { CheckedScope } from '../specification/addition-checks.js';
import type { ScopeOption } from '../specification/additions.js';
import type { CheckedPath, Needs, NoStrayKeys, OnlyFor, WithPath } from '../specification/path-checks.js';
import type { Item, ScopedAs } from '../specification/path-types.js';
import type { FilterValue, PathOf } from './filter-types.js';
import type { GroupKeyOptions, MeasureOptions } from './template-options.js';

// A date or a decimal may be typed as text, and a transformer may give any object, so start-up judges those.
type CheckedLongKey<
  Entity,
  P extends string,
  Written,
  Allowed,
  Value = Item<FilterValue<Entity, P, Written>>,
> = NoStrayKeys<Written, Allowed> & {
  readonly as?: string;
  readonly type?: unknown;
  readonly jsonKey?: string;
  readonly fill?: Written extends { bucket: string } | { ranges: unknown }
    ? unknown
    : [Value] extends [Date]
      ? false | Needs<'a bucket beside it'>
      : unknown;
  readonly path: CheckedPath<Entity, P>;
  readonly bucket?: OnlyFor<Value, string | object, 'a date'>;
  readonly ranges?: Written extends { bucket: string }
    ? Needs<'no bucket beside it'>
    : [Value] extends [Date | boolean]
      ? Needs<'a number'>
      : unknown;
} & CheckedFacetOptions<Entity, Written, Value>;

/** What only a facet has. */
type CheckedFacetOptions<Entity, Written, Value> = Written extends { labelPath: infer Label extends string }
  ? { readonly labelPath: string extends Label ? unknown : CheckedPath<Entity, Label> }
  : Written extends { bounds: true }
    ? { readonly bounds: [Value] extends [boolean] ? Needs<'a number, a date or a time'> : unknown }
    : unknown;

type CheckedKey<Entity, FilterName, Written, Allowed> = Written extends { path: infer P extends string }
  ? string extends P
    ? unknown
    : CheckedLongKey<Entity, P, Written, Allowed>
  : [FilterName] extends [never]
    ? Needs<'a filter of this name, or the form { path }'>
    : FilterName;

/** The entries of `facets` or `groups.by`. */
export type CheckedKeys<Entity, FilterName, Written, Allowed = GroupKeyOptions> = {
  readonly [I in keyof Written]: CheckedKey<Entity, FilterName, Written[I], Allowed>;
};

/** An `expression` has a type and no path, and `only` is about the listed entity. */
type CheckedMeasureOptions<Entity, Written> = (Written extends { expression: unknown }
  ? { readonly type: unknown; readonly path?: Needs<'no expression beside it'> }
  : unknown) &
  (Written extends { only: unknown } ? { readonly only: ScopeOption<ScopedAs<Entity>> } : unknown);

export type CheckedMeasures<Entity, Written> = {
  readonly [Name in keyof Written]: string extends Name
    ? unknown
    : WithPath<Entity, Written[Name]> &
        NoStrayKeys<Written[Name], MeasureOptions> &
        CheckedMeasureOptions<Entity, Written[Name]> &
        (Written[Name] extends { expression: unknown }
          ? unknown
          : CheckedScope<Entity, PathOf<'', Written[Name]>, Written[Name]>);
};
