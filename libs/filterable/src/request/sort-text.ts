import { refuse } from '../errors/fault.js';
import { SortRequest } from './sort-request.dto.js';

const DIRECTIONS = ['ASC', 'DESC'];

const isDirection = (text: string): boolean => DIRECTIONS.includes(text.trim().toUpperCase());

export function readDirection(text: string): string {
  return isDirection(text)
    ? text.trim().toUpperCase()
    : refuse('expectedChoice', { choices: DIRECTIONS.join(', ') }, { allowed: DIRECTIONS });
}

export const sortOf = (field: string, direction?: string): SortRequest =>
  Object.assign(new SortRequest(), { field, direction });

/** Gives a sort a direction, which must agree with any that it has. */
export function direct(sort: SortRequest, written: string): SortRequest {
  const direction = readDirection(written);
  if ((sort.direction?.toUpperCase() ?? direction) !== direction)
    refuse('conflict', { name: direction, other: sort.direction! });
  return Object.assign(sort, { direction });
}

/**
 * Reads the items of a sort's text: `-name`, `name:desc`, `name desc`, or `name` and then `desc`.
 * A declared name always means its sort. A sort whose direction was not written has none.
 *
 * @param lists The items of each value that was sent.
 */
export function readSortItems(lists: readonly (readonly string[])[], isSort: (name: string) => boolean): SortRequest[] {
  const sorts: SortRequest[] = [];
  for (const items of lists) {
    const start = sorts.length;
    for (const item of items) {
      const last = sorts.at(-1);
      if (!last || !isDirection(item) || isSort(item)) sorts.push(readItem(item, isSort));
      // To some clients `a,b,desc` turns both keys, and to others only the last.
      else if (sorts.length - start > 1 && !sorts.at(-2)!.direction) refuse('unclearDirection', { direction: item });
      else direct(last, item);
    }
  }
  return sorts;
}

function readItem(item: string, isSort: (name: string) => boolean): SortRequest {
  const name = item.replace(/^[+-]\s*/, '');
  const sign = item.startsWith('-') ? 'DESC' : item.startsWith('+') ? 'ASC' : undefined;
  if (!/[:\s]/.test(name) || isSort(name)) return sortOf(name, sign);

  const lastCut = name.search(/[:\s](?:asc|desc)$/i);
  const cut = lastCut > 0 ? lastCut : name.search(/[:\s]/);
  const field = name.slice(0, cut).trimEnd().replace(/:$/, '').trimEnd();
  if (lastCut <= 0 && !isSort(field)) return sortOf(name, sign);
  const direction = name.slice(cut + 1);
  return direction ? direct(sortOf(field, sign), direction) : sortOf(field, sign);
}
