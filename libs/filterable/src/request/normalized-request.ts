import type { FilterRequest } from './filter-request.dto.js';

/** A JSON body in one spelling, as `FilterableService.normalize` gives it. It says which rows, in which order. */
export interface NormalizedRequest {
  /** In the order sent. Each condition has its `field`, `operator` and `value`. */
  filters: FilterRequest[];
  sorts: { field: string; direction: 'ASC' | 'DESC' }[];
  search?: string;
  deleted?: 'include' | 'only';
  /** The filters whose default the request lifted, as `status=` does. */
  withoutDefaults?: string[];
}
