/** Where a page stands in the whole result. */
export interface PageMeta {
  /** Absent with cursors, and with `size=0`. */
  page?: number;
  /** Only when the request used `offset`. */
  offset?: number;
  size: number;
  /** Absent with `count=none`, which is the default with cursors. */
  total?: number;
  totalPages?: number;
  /** Set when `total` is the planner's estimate. */
  estimated?: boolean;
  /** Set when more rows match than `total`, at which `count=capped` stopped. */
  capped?: boolean;
  hasNext: boolean;
  hasPrevious: boolean;
  nextCursor?: string;
  previousCursor?: string;
  /**
   * On a cursor's page under `paging.endCursor`: the place after its last row, even if no row follows yet. An empty page
   * repeats the cursor that was sent, which is blank for the first page.
   */
  endCursor?: string;
  /** The undeclared names of the request, as they were sent. */
  ignored?: string[];
  /** The facets that `limits.facetValues` cut short. Absent if none was. */
  truncatedFacets?: string[];
}

/** Relative links that keep every query parameter. There are none for a page made without a URL. */
export interface PageLinks {
  self?: string;
  first?: string;
  previous?: string;
  next?: string;
  last?: string;
}

/** One value of a field, and the number of matching rows that have it. */
export interface FacetValue {
  /** For a facet with `bounds`, it is `{ min, max }`. */
  value: unknown;
  /** Only for a facet with a `labelPath`. It is null where the value has no label that the caller may see. */
  label?: unknown;
  count: number;
}

/** A page of results. It is plain data, so it can be returned from a controller as it is. */
export interface Page<Item, Facets = Record<string, FacetValue[]>> {
  data: Item[];
  meta: PageMeta;
  links: PageLinks;
  /** By public name, the most frequent values first; buckets and ranges in their own order. */
  facets?: Facets;
}
