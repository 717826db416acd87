import type { Unnamed } from '../helpers/choices.js';
import type { Source } from '../errors/request-fault.js';
import type { ListOptions, OfRequest } from '../settings/settings.js';
import type { LoadOptions, ScopeOption } from '../specification/additions.js';
import type { OperatorName } from '../specification/operator-types.js';
import type { Specification } from '../specification/specification.js';
import type { Aggregate, Sort, SqlExpression } from '../specification/tree.js';
import type { Bucket } from '../values/buckets.js';
import type { Direction } from '../values/direction.js';
import type { DeclaredType, Span } from '../values/value-type.js';
import type { Captions } from './captions.js';
import type { Template } from './define-template.js';

/** What a custom filter is asked. */
export interface CustomFilterInput<Value = unknown, Request = unknown> {
  readonly operator: OperatorName;
  /** The first of `values`. */
  readonly value: Value;
  /** Parsed by the filter's `type`. A date or a timestamp is a {@link Span}. */
  readonly values: readonly Value[];
  readonly request: Request;
}

type DefaultValue = string | number | bigint | boolean | Date | null;

/** A condition that applies unless the request mentions its field. Values are written as a client would send them. */
export type FilterDefault =
  | DefaultValue
  | readonly DefaultValue[]
  | { readonly operator: OperatorName; readonly value?: DefaultValue | readonly DefaultValue[] };

/** The long form of a filter. */
export interface FilterOptions<Entity> extends Captions {
  /** The entity path, when the public name differs. A custom filter is described only to callers who may see it. */
  readonly path?: string;
  /** One key of the JSON object at `path`, with any characters. Needs `type`. */
  readonly jsonKey?: string;
  /** Default: all that the type has; for a custom filter, `eq`. May differ by source. */
  readonly operators?: readonly OperatorName[] | { readonly [S in Source]?: readonly OperatorName[] };
  /** Allows the filter in only the query string or only the body. */
  readonly source?: Source;
  /** What `name=value` means. Default: `eq`. */
  readonly defaultOperator?: OperatorName;
  /** Reads a value such as `90GBP`. Throwing gives a 400. */
  readonly parse?: (raw: string) => unknown;
  /** The type of an expression, a custom filter or a value inside JSON. */
  readonly type?: DeclaredType;
  /** Filters by an aggregate over the to-many `path`. */
  readonly aggregate?: Aggregate;
  /** Narrows the children of `aggregate`. */
  readonly scope?: ScopeOption;
  /** Filters by a SQL expression. Needs `type`. */
  readonly expression?: SqlExpression;
  /** A custom filter. Needs `type`. Return nothing to skip it; throw `InvalidValueError` for a 400. */
  where?(this: void, input: CustomFilterInput): Specification<Entity> | undefined;
  /** The start and end of a period: `eq` tests that it holds a value, `between` that it overlaps a range. */
  readonly period?: readonly [start: string, end: string];
  /** Makes the case-insensitive operators ignore accents too. */
  readonly unaccent?: boolean;
  /** The PostgreSQL text search configuration for `matches`. Default: the server's. */
  readonly language?: string;
  /** Applies unless the request mentions the field: a value for the default operator, `{ operator, value }`, or a function of the request that gives either. */
  readonly default?: FilterDefault | OfRequest<FilterDefault | undefined | Promise<FilterDefault | undefined>>;
  /** Refuses a request that has no top-level condition on the field. */
  readonly required?: boolean;
}

/** The long form of a sort. */
export interface SortOptions extends Captions {
  /** The entity path, when the public name differs. */
  readonly path?: string;
  /** One key of the JSON object at `path`, with any characters. Needs `type`. */
  readonly jsonKey?: string;
  /** The only direction that is allowed. */
  readonly direction?: Direction;
  /** Where nulls go, in both directions. Default: where the database puts them. */
  readonly nulls?: 'first' | 'last';
  /** Allows the sort in only the query string or only the body. */
  readonly source?: Source;
  /** Orders text as if it were all in lower case. */
  readonly ignoreCase?: boolean;
  /** Puts the best matches of the search first, whichever direction is sent. With no search, it is skipped. */
  readonly relevance?: boolean;
  readonly aggregate?: Aggregate;
  /** Narrows the children of `aggregate`. */
  readonly scope?: ScopeOption;
  readonly expression?: SqlExpression;
  /** The type of an expression or of a value inside JSON. */
  readonly type?: DeclaredType;
}

/** The long form of an entry of `search`. It has a `path` or an `expression`. */
export interface SearchOptions {
  /** The entity path. An array is searched element by element. */
  readonly path?: string;
  /** SQL that gives the text to look in, such as a full name. */
  readonly expression?: SqlExpression;
  /** Ignores accents too. */
  readonly unaccent?: boolean;
  /** How much a match here counts in a relevance sort. Default: 1. */
  readonly weight?: number;
  /** Matches words by the database's full-text search, as `matches` does, and not parts of the text. Not on SQLite. */
  readonly fullText?: boolean;
  /** The PostgreSQL text search configuration for `fullText`. Default: the server's. */
  readonly language?: string;
  /** Also finds a word of six letters or more with one missing or wrong. Needs PostgreSQL's `pg_trgm`. */
  readonly fuzzy?: boolean;
  /** Its name where a protocol lets clients choose, as `searchBy` does. Default: the path, or such as `expression2`. */
  readonly as?: string;
}

/** A sort that the application works out: one or more keys for the direction that was asked for. */
export type CustomSort = { sort(direction: Direction, request: unknown): Sort | readonly Sort[] }['sort'];

interface TypedFilter<Entity, Type, Value> extends Omit<FilterOptions<Entity>, 'type' | 'where'> {
  readonly type: Type;
  where?(this: void, input: CustomFilterInput<Value>): Specification<Entity> | undefined;
}

/** The long form, told apart by `type`, which is what gives a custom filter's values their type. */
type LongFilter<Entity> =
  | (Omit<FilterOptions<Entity>, 'type' | 'where'> & { readonly type?: undefined; readonly where?: undefined })
  | TypedFilter<Entity, 'integer' | 'float', number>
  | TypedFilter<Entity, 'boolean', boolean>
  | TypedFilter<Entity, 'date' | 'timestamp', Span>
  | TypedFilter<Entity, 'text' | 'bigint' | 'decimal' | 'uuid' | 'time' | 'timetz', string>
  | TypedFilter<Entity, { readonly enum: readonly (string | number)[] }, string | number>;

export type FilterDeclaration<Entity> = true | readonly OperatorName[] | LongFilter<Entity>;
export type SortDeclaration = Unnamed<true | Direction | SortOptions | CustomSort>;

/** The long form of a key of `groups.by`, and of a facet. It has a `bucket`, or `ranges`, or neither. */
export interface GroupKeyOptions {
  /** The public name. Default: the path. */
  readonly as?: string;
  /** The entity path. It need not be a declared filter. */
  readonly path: string;
  /** One key of the JSON object at `path`, with any characters. */
  readonly jsonKey?: string;
  /** Counts dates by a period of the calendar, in the request's zone: `2024`, `2024-Q1`, `2024-03`, `2024-W10`, `2024-03-05`, `2024-03-05T14:00+01:00/PT1H`. */
  readonly bucket?: Bucket;
  /** Counts numbers by the bands between these rising edges: `[5, 10]` gives `{ lt: 5 }`, `{ gte: 5, lt: 10 }` and `{ gte: 10 }`. */
  readonly ranges?: readonly number[];
  /** Adds the buckets, the ranges, or the members of an enum or a boolean, that have no rows. Their counts and sums are 0. */
  readonly fill?: boolean;
  /** The type of a value inside JSON. */
  readonly type?: DeclaredType;
}

/** The long form of a facet. `labelPath` and `bounds` each stand without a `bucket` or `ranges`. */
export interface FacetOptions extends GroupKeyOptions {
  /** The path of a `label` for each value, such as `assignee.name` beside `assignee`. `facetSearch` then reads the label. */
  readonly labelPath?: string;
  /** Gives the least and the greatest value, as `[{ value: { min, max }, count }]`, in place of every value. */
  readonly bounds?: boolean;
}

/** A figure for each group. */
export interface MeasureOptions {
  readonly aggregate: Aggregate;
  /** What is aggregated. Without it or an `expression`, `count` counts the rows. */
  readonly path?: string;
  /** SQL for what is aggregated. Needs `type`. If it reads through a to-many relation, each child gives one value. */
  readonly expression?: SqlExpression;
  /** The type of an expression or of a value inside JSON. */
  readonly type?: DeclaredType;
  /** Narrows the children of a to-many `path`. */
  readonly scope?: ScopeOption;
  /** Measures only some rows of each group: a function of the request that gives a specification of the listed entity. */
  readonly only?: ScopeOption;
}

/** A filter whose `type` is known only at run time. */
type FilterOfAnyType<Entity> = Omit<FilterOptions<Entity>, 'where'> & { readonly where?: undefined };

/** The filters, sorts and facets that a template's `dynamic` adds for one request. They are written as declared ones are. */
export interface DynamicFields<Entity = unknown> {
  readonly filters?: Readonly<Record<string, FilterDeclaration<Entity> | FilterOfAnyType<Entity>>>;
  readonly sorts?: Readonly<Record<string, SortDeclaration>>;
  readonly facets?: readonly (string | FacetOptions)[];
}

/** What clients may ask of an entity. Nothing undeclared can be reached. */
export interface TemplateOptions<Entity> extends ListOptions {
  /** By public name: `true` for every operator of its type, a list of operators, or the long form. */
  readonly filters?: Readonly<Record<string, FilterDeclaration<Entity>>>;
  /** By public name: `true`, the only allowed direction, the long form, or a custom sort. */
  readonly sorts?: Readonly<Record<string, SortDeclaration>>;
  /** Written as the `sort` parameter; used when a request has none. */
  readonly defaultSort?: string;
  /** What `search=` looks in: paths, or the long form. */
  readonly search?: readonly (string | SearchOptions)[];
  /** By relation: a template whose filters and sorts are offered here too, as `customer.name`. */
  readonly mount?: Readonly<Record<string, Template>>;
  /**
   * The only columns that items hold, beside primary keys, at every depth: `['title', 'seller.name', 'bids.*']`.
   * It loads no relation. Default: all the columns of the entity and of each loaded relation.
   */
  readonly returns?: readonly string[];
  /** Relations, computed values and chosen children that are always loaded. */
  readonly load?: readonly (string | LoadOptions)[];
  /** Those that a client may ask for. */
  readonly include?: readonly (string | LoadOptions)[];
  /** Lets clients send `deleted=include` or `deleted=only`; as a function of the request, only some of them. */
  readonly deleted?: boolean | OfRequest<boolean | undefined | Promise<boolean | undefined>>;
  /** Columns that a client may pick. They must be among those of `returns`. */
  readonly fields?: readonly string[];
  /** What a client may count by: the names of filters, or the long form. */
  readonly facets?: readonly (string | FacetOptions)[];
  /**
   * Further filters, sorts and facets for one request, such as a tenant's custom fields. Declared and reserved names
   * win. An object is resolved once, so return the same one until the fields change, and then a new one.
   */
  readonly dynamic?: OfRequest<DynamicFields<Entity> | undefined | Promise<DynamicFields<Entity> | undefined>>;
  /** What `findGroups` may group by, and measure. */
  readonly groups?: {
    readonly by: readonly (string | GroupKeyOptions)[];
    readonly measures: Readonly<Record<string, MeasureOptions>>;
  };
  /** A condition that always applies. If it throws or returns nothing, the request fails. */
  scope?(request: unknown): Specification<Entity> | Promise<Specification<Entity>>;
  /** The columns that identify a row, for a view with no primary key. */
  readonly key?: readonly string[];
  /** The name of the data source, when it is not the default one. */
  readonly dataSource?: string;
}
