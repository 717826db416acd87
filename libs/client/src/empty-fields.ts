import { type Entry, isBareFlag, type Request } from './wire.js';

export interface FormRequest extends Omit<Request, 'filters'> {
  readonly filters?: readonly (Entry | undefined)[];
}

/** A condition that has no `value` key at all is a mistake, and stays to be refused. */
const isFilledIn = (entry: Entry | undefined): entry is Entry =>
  entry !== undefined && !('value' in entry && entry.value === undefined && !isBareFlag(entry));

/** Only at the top does a missing condition plainly mean "any": under `not`, `or` or `none` it has two readings. */
export function withoutEmptyFields(request: FormRequest): Request {
  return request.filters ? { ...request, filters: request.filters.filter(isFilledIn) } : (request as Request);
}
