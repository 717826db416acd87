import { misconfigured } from '../errors/configuration.error.js';
import { RequestFaultError, refuse } from '../errors/request-fault.js';

/** One key of a sort's text. It has no direction if none was written. */
export interface WrittenSort {
  readonly field: string;
  /** `ASC` or `DESC`. */
  direction?: string;
}

/** Whether a sort has exactly this name. Such a name is never taken apart, nor taken for a direction. */
type IsSort = (name: string) => boolean;

const DIRECTIONS = ['ASC', 'DESC'];

export const isDirection = (text: string): boolean => DIRECTIONS.includes(text.trim().toUpperCase());

export function readDirection(text: string): string {
  if (!isDirection(text)) refuse('expectedChoice', { choices: DIRECTIONS.join(', ') }, { allowed: DIRECTIONS });
  return text.trim().toUpperCase();
}

/** Gives a sort a direction, which must agree with any that it has: `-name:asc` is refused. */
export function setDirection(sort: WrittenSort, written: string): void {
  const direction = readDirection(written);
  const earlier = sort.direction;
  if (earlier !== undefined && earlier.toUpperCase() !== direction)
    refuse('conflict', { name: direction, other: earlier });
  sort.direction = direction;
}

/**
 * Reads keys with commas between them, each written as `-name`, `name:desc`, `name desc` or `name,desc`.
 * A client's `sort`, a template's `defaultSort` and a load's `sort` are all read here.
 *
 * @param texts Several if the parameter was repeated, as in `sort=name&sort=desc`.
 */
export function parseSortText(texts: readonly string[], isSort: IsSort): WrittenSort[] {
  const sorts: WrittenSort[] = [];
  for (const text of texts) {
    const sortsBefore = sorts.length;
    const items = text.split(',').map((item) => item.trim());
    for (const item of items.filter(Boolean)) {
      const last = sorts.at(-1);
      if (!last || !isDirection(item) || isSort(item)) {
        sorts.push(parseKey(item, isSort));
        continue;
      }
      // To some clients `a,b,desc` turns both keys, and to others only the last.
      const isUnclear = sorts.length - sortsBefore > 1 && !sorts.at(-2)!.direction;
      if (isUnclear) refuse('unclearDirection', { direction: item });
      setDirection(last, item);
    }
  }
  return sorts;
}

/** Reads a text that the application wrote, so that a mistake in it is a configuration problem and not a 400. */
export function parseDeclaredSort(text: string, isSort: IsSort): WrittenSort[] {
  try {
    return parseSortText([text], isSort);
  } catch (error) {
    if (error instanceof RequestFaultError) misconfigured(error.message);
    throw error;
  }
}

function directionOfSign(item: string): string | undefined {
  if (item.startsWith('-')) return 'DESC';
  return item.startsWith('+') ? 'ASC' : undefined;
}

function parseKey(item: string, isSort: IsSort): WrittenSort {
  const name = item.replace(/^[+-]\s*/, '');
  const signed = directionOfSign(item);
  if (!/[:\s]/.test(name) || isSort(name)) return { field: name, direction: signed };

  const directionAt = name.search(/[:\s](?:asc|desc)$/i);
  const endsInDirection = directionAt > 0;
  const cut = endsInDirection ? directionAt : name.search(/[:\s]/);
  const field = name.slice(0, cut).trimEnd().replace(/:$/, '').trimEnd();
  // `age:up` is a wrong direction if `age` is a sort, and otherwise an unknown name.
  if (!endsInDirection && !isSort(field)) return { field: name, direction: signed };

  const sort = { field, direction: signed };
  const written = name.slice(cut + 1);
  if (written) setDirection(sort, written);
  return sort;
}
