import { type EntitySchema, type EntityTarget, getMetadataArgsStorage } from 'typeorm';

const isSchema = (target: unknown): target is EntitySchema =>
  typeof target === 'object' && target !== null && 'options' in target;

/** Whether `type` is `base` or extends it. */
const isKindOf = (type: unknown, base: unknown): boolean =>
  type === base || (typeof type === 'function' && typeof base === 'function' && type.prototype instanceof base);

const unwrapped = (type: unknown): unknown => (typeof type === 'function' ? (type as () => unknown)() : type);

/**
 * The given entities and all that TypeORM needs beside them. Others that happen to be loaded are left out, since
 * they may be meant for another database, or lack relatives of their own.
 */
export function withRelatedEntities(roots: readonly EntityTarget<unknown>[]): unknown[] {
  const { tables, relations, embeddeds } = getMetadataArgsStorage();
  const nameOf = (target: unknown): unknown => (typeof target === 'function' ? target.name : target);

  /** Of two entities with one name, a given one wins. */
  function named(name: string): unknown {
    const classes = tables.filter((table) => table.name === name || nameOf(table.target) === name);
    return (
      roots.find((root) =>
        isSchema(root)
          ? [root.options.name, root.options.tableName].includes(name)
          : classes.some(({ target }) => target === root),
      ) ?? classes[0]?.target
    );
  }

  function neighbours(type: unknown): unknown[] {
    if (isSchema(type)) return Object.values(type.options.relations ?? {}).map((one) => unwrapped(one?.target));
    const members = [...relations, ...embeddeds].filter(({ target }) => isKindOf(type, target));
    const isSubtype = tables.some((table) => table.target === type && table.type === 'entity-child');
    const sameTable = tables.filter(
      (table) =>
        (table.type === 'entity-child' && isKindOf(table.target, type)) || (isSubtype && isKindOf(type, table.target)),
    );
    return [...members.map((member) => unwrapped(member.type)), ...sameTable.map(({ target }) => target)];
  }

  const found = new Set<unknown>();
  const add = (target: unknown): unknown => found.add(typeof target === 'string' ? named(target) : target);
  roots.forEach(add);
  // A set's iterator also visits what is added meanwhile.
  for (const type of found) neighbours(type).forEach(add);
  return [...found].filter((type) => isSchema(type) || tables.some(({ target }) => target === type));
}
