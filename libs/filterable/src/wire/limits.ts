export const defaultLimits = {
  /** Rows that a page may skip. */
  offset: 1_000_000,
  /** Conditions in a request. */
  conditions: 100,
  /** Depth of groups, brackets and `not`. */
  nesting: 10,
  /** Tests of related rows that stand inside another and do not go on from its child. Each multiplies the work. */
  nestedRelations: 2,
  /** Values or names in one list. */
  listValues: 1000,
  /** Values in a request. */
  requestValues: 5000,
  /** Parameters in a query string, blank and unknown ones included. */
  queryParameters: 10_000,
  /** Characters in one value. */
  valueLength: 4096,
  /** Characters in a `filter` expression. */
  expressionLength: 16_384,
  /** Keys in a sort. */
  sortKeys: 10,
  /** Terms in a search. */
  searchTerms: 10,
  /** Relations in `include`. */
  includes: 10,
  /** Names in `facets`. */
  facets: 10,
  /** Values reported for one facet; rarer ones are left out, unless the request has chosen them. */
  facetValues: 100,
  /** Buckets or ranges of one facet, or of one filled key. These are never cut short. Also the values that are searched outside the database. */
  facetBuckets: 5000,
  /** Rows of to-many relations loaded for one result. */
  loadedChildren: 10_000,
};

/** Caps on the size of a request. Past one, the answer is `limit_exceeded`. */
export type Limits = Readonly<typeof defaultLimits>;
