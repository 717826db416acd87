export type PagingParameter = 'page' | 'offset' | 'cursor' | 'size';

/** What links to other pages are made of. */
export interface RequestUrl {
  readonly path: string;
  /** The parameters that every link repeats: all but those for paging. */
  readonly parameters: readonly (readonly [key: string, value: string])[];
  /** The keys that the client used for paging, such as `page[number]`. */
  readonly pagingKeys: Readonly<Partial<Record<PagingParameter, string>>>;
}
