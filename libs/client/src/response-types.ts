import type { FacetValue, Page } from '../../filterable/src/wire/page.js';
import type { FacetEntriesOf, GroupOf, ItemOf } from '../../filterable/src/template/result-types.js';

/** A value after it has been through JSON: dates are text, and methods are gone. */
export type Serialized<V> = V extends { toJSON(): infer Json }
  ? Json
  : V extends readonly (infer Element)[]
    ? Serialized<Element>[]
    : V extends object
      ? { [K in keyof V as V[K] extends (...input: never) => unknown ? never : K]: Serialized<V[K]> }
      : V;

/** Generated types spell out their items and their groups. */
type Spelled<T, Key extends string, Otherwise> = T extends Record<Key, infer Value> ? Value : Otherwise;

/** The facets of a page. Those with labels or bounds have types of their own. */
type FacetsWith<Entries> = [keyof Entries] extends [never]
  ? Record<string, FacetValue[]>
  : { [Name in keyof Entries]: Serialized<Entries[Name]>[] } & Record<string, FacetValue[]>;

/** The page that a route of template `T` answers with. Give `Item` where the route maps to DTOs. */
export type PageOf<T, Item = Spelled<T, 'item', ItemOf<T>>> = Page<
  Serialized<Item>,
  FacetsWith<Spelled<T, 'facets', FacetEntriesOf<T>>>
>;

/** The item that a `single` route of template `T` answers with. */
export type SingleOf<T> = PageOf<T>['data'][number];

/** The page of groups that a route of template `T` answers with. */
export type GroupPageOf<T> = Page<Serialized<Spelled<T, 'group', GroupOf<T>>>>;
