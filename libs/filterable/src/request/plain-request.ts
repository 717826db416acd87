// A request as pipes and handlers get it: one object of plain data, so that a copy of it means the same.
import { inspect } from 'node:util';
import { groupBy } from '../helpers/group-by.js';
import { isJsonObject } from '../helpers/objects.js';
import { PARAMETERS } from '../settings/settings.js';
import { type CarriedContext, contextToCarry } from './carried-context.js';
import type { FilterRequest } from './filter-request.dto.js';
import { membersOf } from './filter-tree-builder.js';
import { ListAPIRequest } from './list-api-request.dto.js';
import { isQueryKey, originOf } from './origin.js';
import type { ParsedRequest } from './parsed-request.js';
import type { SortRequest } from './sort-request.dto.js';

/** The request with its context inside it. Its lists are its own, so a pipe that edits them leaves `parsed` as it was. */
export function toPlainRequest(parsed: ParsedRequest, target = new ListAPIRequest()): ListAPIRequest {
  const { list } = parsed;
  return Object.assign(target, list, {
    filters: [...list.filters!],
    sorts: [...list.sorts!],
    parseContext: contextToCarry(parsed),
  });
}

/**
 * A request that was read with no template. Routes return these to clients, so its JSON is a bare body wherever a body
 * can say the same conditions: `?age.gte=30` gives `{ filters: [{ field, operator, value }], sorts: [] }`.
 */
export class UntemplatedRequest extends ListAPIRequest {
  toJSON(): object {
    const { parseContext, ...body } = this;
    const hasUnknownKeys = Boolean((parseContext as CarriedContext | undefined)?.unknownKeys.length);
    if (hasUnknownKeys || this.filters?.some(needsOrigin)) return { ...this };
    return {
      ...body,
      filters: this.filters?.map(withoutOrigins),
      sorts: this.sorts?.map(({ origin, ...sort }) => sort),
    };
  }
}

/** Whether an entry has a blank, a repeat or a numbered item, which a body would read in another way. */
function needsOrigin(entry: FilterRequest): boolean {
  const origin = originOf(entry);
  const isBlank = isQueryKey(origin) && typeof entry.value === 'string' && !entry.value.trim();
  return isBlank || Boolean(origin.repeated) || origin.form === 'items' || membersOf(entry).some(needsOrigin);
}

function withoutOrigins({ origin, ...entry }: FilterRequest): FilterRequest {
  return {
    ...entry,
    and: entry.and?.map(withoutOrigins),
    or: entry.or?.map(withoutOrigins),
    not: entry.not && withoutOrigins(entry.not),
    filters: entry.filters?.map(withoutOrigins),
  };
}

/**
 * Gives back what a pipe lost by rebuilding a request from the keys of a body, as in
 * `{ filters: list.filters.map(({ field, operator, value }) => ({ field, operator, value })) }`.
 */
export function restoreAfterPipe(list: ListAPIRequest, parsed: ParsedRequest): ListAPIRequest {
  if (!list) return list;
  const filters = restoreEntries(list.filters, parsed.list.filters!, spellFilter);
  const sorts = restoreEntries(list.sorts, parsed.list.sorts!, ({ field, direction }) => inspect([field, direction]));
  if (list.parseContext && filters === list.filters && sorts === list.sorts) return list;
  const parseContext = list.parseContext ?? contextToCarry(parsed);
  return Object.assign(new ListAPIRequest(), list, { filters, sorts, parseContext });
}

/** Puts back each original that has been replaced by an entry that says the same, but has no origin. */
function restoreEntries<Entry extends FilterRequest | SortRequest>(
  entries: Entry[] | undefined,
  originals: readonly Entry[],
  spell: (entry: Entry) => string,
): Entry[] | undefined {
  const lacksOrigin = (entry: Entry): boolean => isJsonObject(entry) && !entry.origin;
  if (!Array.isArray(entries) || !entries.some(lacksOrigin)) return entries;
  const kept = new Set(entries);
  const replaced = originals.filter((original) => !kept.has(original));
  if (replaced.length === 0) return entries;
  const bySpelling = groupBy(replaced, spell);
  return entries.map((entry) => (lacksOrigin(entry) ? (bySpelling.get(spell(entry))?.shift() ?? entry) : entry));
}

function spellFilter(entry: FilterRequest): string {
  const { field, operator, value, some, none, every, or, not } = entry;
  const parts = [field, operator, value, some, none, every, Boolean(or), Boolean(not)];
  const own = inspect(parts, { maxArrayLength: null, maxStringLength: null });
  return `${own}(${membersOf(entry).map(spellFilter).join()})`;
}

/**
 * The body that a request amounts to after a pipe has edited it in place. The pipe is the application's own, so
 * properties that it added for itself are no unknown names, and a `cursor` or an `offset` replaces the client's `page`.
 */
export function settlePipeEdits(list: ListAPIRequest): ListAPIRequest {
  const keys = [...PARAMETERS, 'filters', 'sorts', 'parseContext'] as const;
  const body: ListAPIRequest = Object.fromEntries(keys.map((key) => [key, list[key]]));
  if (body.cursor !== undefined) body.offset = undefined;
  if ((body.cursor ?? body.offset) !== undefined) body.page = undefined;
  return body;
}
