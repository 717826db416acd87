/** The type of one value: a name that a filter's `type` takes, or `enum`. */
export type DescribedValueType =
  | 'text'
  | 'integer'
  | 'bigint'
  | 'float'
  | 'decimal'
  | 'boolean'
  | 'uuid'
  | 'date'
  | 'time'
  | 'timetz'
  | 'timestamp'
  | 'enum';

/** A value as JSON holds it. */
export type DescribedValue = string | number | boolean;

/** A filter that the caller may use. */
export interface FilterDescription {
  /** What to send as `field`. */
  readonly name: string;
  readonly label: string;
  readonly description?: string;
  /** `relation` is a to-many relation, which `some`, `none` and `every` take. A to-one relation has the type of its key. */
  readonly type: DescribedValueType | 'array' | 'period' | 'relation';
  /** For an `array`, the type of its elements. For a `period`, the type of its start and end. */
  readonly elementType?: DescribedValueType;
  /** The members, where `type` or `elementType` is `enum`. */
  readonly values?: readonly (string | number)[];
  /** The application reads the value with a `parse` of its own, so offer a text box, as for `90GBP`. */
  readonly parsed?: true;
  /** {@link ListDescription.arities} says how many values each takes. */
  readonly operators: readonly string[];
  /** What a condition with no `operator` means. Absent where a condition must name one. */
  readonly defaultOperator?: string;
  /** A request with no top-level condition on this filter is refused. */
  readonly required?: true;
  /** A default condition applies unless the request mentions this filter. */
  readonly hasDefault?: true;
  /** That condition, if its operator is among `operators`, so that a form can start with it. */
  readonly default?: { readonly operator: string; readonly value: DescribedValue | readonly DescribedValue[] };
}

/** A sort that the caller may use. */
export interface SortDescription {
  /** What to send as `field`. */
  readonly name: string;
  readonly label: string;
  readonly description?: string;
  readonly directions: readonly ('asc' | 'desc')[];
}

/** A property of the items that the caller gets. */
export interface ColumnDescription {
  /** The property. A column of an embedded object has dots, as in `address.city`. */
  readonly name: string;
  /** The label of the filter or sort that has the property's path for its name, or else one made from `name`. */
  readonly label: string;
  /** `relation` is a loaded relation of any kind. `other` is what has no plain type, such as bytes or a geometry. */
  readonly type: DescribedValueType | 'array' | 'json' | 'relation' | 'other';
  /** For an `array`, the type of its elements, if they have a plain one. */
  readonly elementType?: DescribedValueType;
  /** The members, where `type` or `elementType` is `enum`. */
  readonly values?: readonly (string | number)[];
  /** It identifies the row, alone or with others. */
  readonly key?: true;
  /** Items have the property only if the request's `include` has this name. */
  readonly include?: string;
  /** For a `relation`: it holds a list of rows, and not one row or null. */
  readonly many?: true;
  /** For a `relation`: the properties of its rows. */
  readonly columns?: readonly ColumnDescription[];
}

/** What one caller may ask of a list in a JSON body, and what its items hold. It is plain JSON. */
export interface ListDescription {
  readonly filters: readonly FilterDescription[];
  /** How many values each of the filters' operators takes. A `pair` and a `list` are sent as arrays. */
  readonly arities: Readonly<Record<string, 'none' | 'one' | 'pair' | 'list'>>;
  readonly sorts: readonly SortDescription[];
  /** The order of a request with no `sorts`, up to its first key that is not among `sorts`. */
  readonly defaultSort: readonly { readonly field: string; readonly direction: 'asc' | 'desc' }[];
  /** Whether `search` has any field to look in. */
  readonly search: boolean;
  readonly include: readonly string[];
  readonly fields: readonly string[];
  readonly facets: readonly string[];
  /** Those of `facets` that `facetSearch` does not take, such as one with bounds. Absent if it takes them all. */
  readonly unsearchableFacets?: readonly string[];
  readonly groupBy: readonly string[];
  readonly measures: readonly string[];
  /** Whether the caller may send `deleted`. */
  readonly deleted: boolean;
  readonly paging: {
    readonly defaultSize: number;
    readonly maxSize: number;
    /** Absent where pages count from 1. */
    readonly firstPage?: number;
    /** Present where a request that names no page gets a cursor's page. */
    readonly mode?: 'cursor';
    /** Present where a cursor's page has `meta.endCursor`. */
    readonly endCursor?: true;
  };
  /** The IANA zone in which this caller's dates are read. */
  readonly timeZone: string;
  /** The first day of this caller's weeks, such as `sunday`. Absent where it is Monday. */
  readonly weekStart?: string;
  /** The properties of an item: the entity's columns, then its relations, then computed values. */
  readonly columns: readonly ColumnDescription[];
}
