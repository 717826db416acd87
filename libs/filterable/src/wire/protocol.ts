import type { Direction } from '../values/direction.js';
import type { ValueType } from '../values/value-type.js';
import type { Limits } from './limits.js';
import type { Page } from './page.js';

/** A piece of an OpenAPI document. */
export type OpenApiObject = Record<string, unknown>;

/**
 * A wire format. Each part that is left out stays as the library's own, so `{}` is the native format.
 *
 * @example
 * const itemsAndTotal: Protocol = { write: ({ data, meta }) => ({ items: data, total: meta.total }) };
 */
export interface Protocol {
  /** Reads the query string. The template then judges every name, operator and value. A JSON body stays native. */
  read?(query: ProtocolQuery): void;
  /** Whether `read` has another meaning for a name, as for `age_gte`. A dynamic filter of that name is left out. */
  reserves?(name: string, route: ProtocolRoute): boolean;
  /** The response body for a page that the controller returned. It may be called again with serialized items. */
  write?(page: Page<unknown>, exchange: ProtocolExchange): unknown;
  /** Response headers. They are exposed to other origins. */
  headers?(page: Page<unknown>, exchange: ProtocolExchange): Readonly<Record<string, string | number>>;
  /**
   * A sort by a child's column also orders the loaded children, as it does in libraries that join them.
   * Sorting cats by `toys.name` then puts each cat's `toys` in that order too.
   */
  readonly sortsChildren?: boolean;
  readonly openApi?: {
    /** The query parameters that `read` takes, each with a `name` and a `schema`. */
    parameters?(route: ProtocolRoute): readonly OpenApiObject[];
    /** The schema of what `write` gives, from that of one item. */
    body?(item: OpenApiObject, route: ProtocolRoute): OpenApiObject;
    /** A description for each header that `headers` sets. */
    readonly headers?: Readonly<Record<string, string>>;
  };
}

/** A protocol with a query string of its own. */
export type ReadingProtocol = Protocol & Required<Pick<Protocol, 'read'>>;

/** What a route's template offers in the query string, by public names. */
export interface ProtocolRoute {
  /**
   * Set on a route for one row, where only `include`, `fields` and `deleted` mean something. Whatever else `read` asks
   * for there is dropped, and its parameter counts as an unknown name.
   */
  readonly isSingle?: boolean;
  readonly filters: ReadonlyMap<string, ProtocolField>;
  readonly sorts: readonly string[];
  readonly defaultSort: readonly { readonly field: string; readonly direction: Direction }[];
  readonly search: readonly string[];
  readonly include: readonly string[];
  readonly fields: readonly string[];
  /** The fields that `*`, `toys.*` and the like stand for. An entity's embedded columns count among its own. */
  readonly wildcards?: ReadonlyMap<string, readonly string[]>;
  /** The properties of the primary key. */
  readonly key: readonly string[];
  /** Whether the template has `dynamic`. A request may then have more filters and sorts than OpenAPI is told of. */
  readonly hasDynamicFields?: boolean;
  /** Whether `deleted` can be set. */
  readonly offersDeleted: boolean;
  readonly defaultSize: number;
  readonly maxSize: number;
  /** Whether the template or the module sets either size. If not, both are the library's defaults. */
  readonly declaresSize?: boolean;
  /** The number that `page` starts at, in `set` and in a page's `meta`. */
  readonly firstPage: number;
  readonly limits: Limits;
  /** Keys of the query string that are the application's own. */
  readonly ignoreParameters: ReadonlySet<string>;
}

/** A filter of a template. */
export interface ProtocolField {
  readonly kind: ValueType['kind'];
  readonly operators: readonly string[];
  readonly defaultOperator: string;
  /** The relations that its path goes through or ends at, each by the name of its filter, or else by its path. */
  readonly relations: readonly { readonly name: string; readonly toMany: boolean }[];
}

/** What a specification remembers of its request, so that a protocol can write the response. */
export interface ProtocolInput {
  readonly route: ProtocolRoute;
  /** Absent where it is that of the request's own URL. */
  readonly queryString?: string;
}

/** The request that a response answers. */
export interface ProtocolExchange {
  /** The path, after the `linkBase` option. */
  readonly path: string;
  readonly parameters: URLSearchParams;
  /** Its `defaultSort` holds only the keys that this page is sorted by, and its `fields` those that the caller may see. */
  readonly route: ProtocolRoute;
  /** Express's or Fastify's request. */
  readonly request: unknown;
}

/** An entry in the shape of a JSON body's `filters`. Errors name its `parameter`, or else that of the entry around it. */
export type ProtocolFilter = { readonly parameter?: string } & (
  | { readonly field: string; readonly operator?: string; readonly value?: unknown }
  | { readonly and: readonly ProtocolFilter[] }
  | { readonly or: readonly ProtocolFilter[] }
  | { readonly not: ProtocolFilter }
  | { readonly some: string; readonly filters: readonly ProtocolFilter[] }
  | { readonly none: string; readonly filters: readonly ProtocolFilter[] }
  | { readonly every: string; readonly filters: readonly ProtocolFilter[] }
);

/** The native parameters that a protocol can set. */
export type ProtocolOption =
  'page' | 'size' | 'offset' | 'cursor' | 'count' | 'include' | 'fields' | 'facets' | 'deleted';

/** A query string, and the request that a protocol makes of it. Each `parameter` is the key that errors name. */
export interface ProtocolQuery {
  readonly route: ProtocolRoute;
  /** The distinct keys, decoded, in the order in which they were sent. */
  readonly keys: readonly string[];
  /** The values of a key. A key that is never taken counts as an unknown name. */
  take(key: string): readonly string[];
  /** Adds a condition or a group. All must hold. Pass a list's values as an array. */
  filter(parameter: string, entry: ProtocolFilter): void;
  /** Adds a sort. The direction is `asc` or `desc`, in any case. */
  sort(parameter: string, field: string, direction?: string): void;
  /** Each phrase must occur in one of the template's search fields, or in one of those named in `among`. */
  search(
    parameter: string,
    phrases: readonly string[],
    among?: { readonly parameter: string; readonly fields: readonly string[] },
  ): void;
  /**
   * Sets a native parameter from text, a number or a list of names. `undefined` and blank text set nothing.
   * `fields` also takes the route's `wildcards`, each for those of its fields that the caller may see.
   */
  set(option: ProtocolOption, parameter: string, value: unknown): void;
  /** Refuses the request if more rows match than its page holds, for a client that would not ask for the next. */
  requireAll(parameter: string): void;
  /** Runs a step that may throw `InvalidValueError`, which becomes a 400 that names the parameter. */
  attempt<T>(parameter: string, step: () => T): T | undefined;
}
