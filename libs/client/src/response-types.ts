import type { Page } from '../../filterable/src/execution/paging/page.js';
import type { EntityOf } from './request-types.js';

/** A value after it has been through JSON: dates are text, and methods are gone. */
export type Serialized<V> = V extends { toJSON(): infer Json }
  ? Json
  : V extends readonly (infer Element)[]
    ? Serialized<Element>[]
    : V extends object
      ? { [K in keyof V as V[K] extends (...input: never) => unknown ? never : K]: Serialized<V[K]> }
      : V;

/** The page that a route of template `T` answers with. Give `Item` where the route maps to DTOs. */
export type PageOf<T, Item = EntityOf<T>> = Page<Serialized<Item>>;
