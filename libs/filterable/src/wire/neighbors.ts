/** The primary keys of the rows on either side of one row. Each is null where the list ends on that side. */
export interface Neighbors<Id> {
  previous: Id | null;
  next: Id | null;
}
