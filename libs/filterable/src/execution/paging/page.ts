import type { Page } from '../../wire/page.js';

const groupLists = new WeakSet<object>();

/** Notes that these items are groups, whose keys a template chose, and not entities. */
export function asGroups<Items extends object>(items: Items): Items {
  groupLists.add(items);
  return items;
}

export const holdsGroups = ({ data }: Page<unknown>): boolean => groupLists.has(data);

/**
 * The same page with each item converted.
 *
 * @example
 * return mapPage(await findPage(this.users, spec), (user) => new UserDto(user));
 */
export function mapPage<Item, Result>(page: Page<Item>, convert: (item: Item, index: number) => Result): Page<Result> {
  return { ...page, data: page.data.map((item, index) => convert(item, index)) };
}
