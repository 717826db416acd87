import type { ListAPIRequest } from '../request/list-api-request.dto.js';
import type { ParseContext } from '../request/parsed-request.js';
import type { Paging } from '../specification/list-query.js';
import type { CountMode } from '../settings/settings.js';
import type { Binding } from './binding.js';

/** The size of the page, and where it starts: at a cursor, at an offset, or at a page's number. */
export function bindPaging(
  request: ListAPIRequest,
  { locations, requiresAll }: ParseContext,
  binding: Binding,
): Paging {
  const { paging, limits, firstPage } = binding.template.settings;
  const { page, offset, size = paging.defaultSize } = request;
  const count = request.count as CountMode | undefined;
  const sizeFits = binding.checkLimit(size, paging.maxSize, 'pageTooLarge', locations.size);

  const defaultsToCursor = paging.mode === 'cursor' && (page ?? offset) === undefined;
  const cursor = request.cursor ?? (defaultsToCursor ? '' : undefined);
  // A cursor starts with its format: a number, or `mock` from a mock repository. The rest can be judged only once the
  // filter and the sort are valid.
  if (cursor && !/^(?:\d+|mock)\./.test(cursor)) binding.faults.add({ key: 'invalidCursor', ...locations.cursor });
  if (cursor !== undefined) return { size, count, start: { kind: 'cursor', cursor, location: locations.cursor } };

  const kind = offset === undefined ? 'page' : 'offset';
  const skipped = offset ?? ((page ?? firstPage) - firstPage) * size;
  if (sizeFits) binding.checkLimit(skipped, limits.offset, 'offsetTooLarge', locations[kind]);
  return { size, count, start: { kind, offset: skipped }, ...(requiresAll && { requiresAll }) };
}
