/** The items under each name, in the order in which they came. */
export function groupBy<Item, Name>(
  all: readonly Item[],
  nameOf: (item: Item, position: number) => Name,
): Map<Name, Item[]> {
  const groups = new Map<Name, Item[]>();
  for (const [position, item] of all.entries()) {
    const name = nameOf(item, position);
    const group = groups.get(name) ?? [];
    group.push(item);
    groups.set(name, group);
  }
  return groups;
}
