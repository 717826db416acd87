import type { EntityMetadata } from 'typeorm';
import { type EntityPath, type Hop, resolveRelationPath } from '../model/entity-path.js';
import { pathsInSql, resolveField } from '../model/field.js';
import { type Condition, excludesNothing } from '../specification/tree.js';
import type { PathContext } from './path-context.js';

/*
 * The same-child rule: conditions in one AND group that cross the same to-many relation must hold for one child.
 * For a list of authors, with the joining tests left out:
 *
 *   in:   books.year > 2000 AND name = 'Ann' AND books.genre = 'crime'
 *   out:  EXISTS (SELECT 1 FROM book b WHERE b.year > 2000 AND b.genre = 'crime') AND a.name = 'Ann'
 *
 * So an Ann with a crime novel of 1990 and a cookbook of 2010 does not match. To let different books pass the two
 * conditions, give each a `some` of its own.
 */

type Hops = readonly Hop[];

/** These operators judge all the children together, so they share no child with another condition. */
const OPERATORS_ON_ALL_CHILDREN = new Set(['isEmpty', 'isNotEmpty', 'hasAll']);

const pathOf = (way: Hops | undefined): string | undefined => way?.at(-1)?.path;

/** The relation that every item leads to, if they all lead to the same one. */
function commonRelation<T>(items: readonly T[], relationOf: (item: T) => Hops | undefined): Hops | undefined {
  const first = items.length > 0 ? relationOf(items[0]!) : undefined;
  return first && items.slice(1).every((item) => pathOf(relationOf(item)) === pathOf(first)) ? first : undefined;
}

/**
 * The hops to the one open to-many relation that every part of a condition reads, if there is one.
 * Such a condition is a test of a single child, and can share that child with others.
 *
 * | Condition                                    | Result                                           |
 * | -------------------------------------------- | ------------------------------------------------ |
 * | `books.year > 2000 OR books.genre = 'crime'` | `books`                                          |
 * | `books.reviews.stars = 5`                    | `books`; `books.reviews` once `books` is fixed   |
 * | `books.year > 2000 OR name = 'Ann'`          | none: one member is about the author             |
 * | `NOT (books.year > 2000)`                    | none: it says that no book passes                |
 */
export function sharedRelation(condition: Condition, pathContext: PathContext): Hops | undefined {
  const ofPaths = (paths: readonly EntityPath[]): Hops | undefined =>
    commonRelation(paths.map(({ hops }) => pathContext.upToOpenRelation(hops)).filter(Boolean), (way) => way);
  switch (condition.kind) {
    case 'and':
    case 'or':
      return commonRelation(condition.members, (member) => sharedRelation(member, pathContext));
    case 'raw':
      return ofPaths(pathsInSql(pathContext.root.metadata, condition.sql));
    case 'comparison': {
      const { crossesToMany, paths } = resolveField(pathContext.root.metadata, condition.operand);
      const standsAlone = OPERATORS_ON_ALL_CHILDREN.has(condition.operator) || excludesNothing(condition);
      return crossesToMany && !standsAlone ? ofPaths(paths) : undefined;
    }
    case 'not':
    case 'scope':
    case 'some':
    case 'none':
    case 'every':
      return undefined;
  }
}

/**
 * The members of an AND group, with those about the same to-many relation gathered into one:
 * `[books.year > 2000, name = 'Ann', books.genre = 'crime']` becomes
 * `[books.year > 2000 AND books.genre = 'crime', name = 'Ann']`.
 */
export function groupByChild(members: readonly Condition[], pathContext: PathContext): Condition[] {
  const groups = new Map<string | number, Condition[]>();
  for (const [index, member] of members.entries()) {
    // A member that shares no child gets a group of its own, under its index.
    const key = pathOf(sharedRelation(member, pathContext)) ?? index;
    const group = groups.get(key);
    if (group) group.push(member);
    else groups.set(key, [member]);
  }
  return [...groups.values()].map((group) => (group.length === 1 ? group[0]! : { kind: 'and', members: group }));
}

/**
 * Whether a condition is about the child that `relation` has been fixed to, or about anything below that child.
 * With `books` fixed, `books.year` and the count of `books.reviews` read that book. `name` does not, and neither does
 * the count of `books`, which goes through all the books anew.
 */
export function readsChild(condition: Condition, relation: string, metadata: EntityMetadata): boolean {
  const crossesRelation = (hops: Hops): boolean => hops.some(({ path }) => path === relation);
  // A subquery ranges over its last to-many relation anew, so it reads only the fixed children before that one.
  const beforeLastToMany = (hops: Hops): Hops =>
    hops.slice(
      0,
      hops.findLastIndex(({ toMany }) => toMany),
    );
  switch (condition.kind) {
    case 'and':
    case 'or':
      return condition.members.some((member) => readsChild(member, relation, metadata));
    case 'not':
      return readsChild(condition.member, relation, metadata);
    case 'scope':
      return false;
    case 'raw':
      return pathsInSql(metadata, condition.sql).some(({ hops }) => crossesRelation(hops));
    case 'comparison': {
      const { paths, shape, operand } = resolveField(metadata, condition.operand);
      const isSubquery = shape === 'collection' || operand.kind === 'aggregate';
      return paths.some(({ hops }) => crossesRelation(isSubquery ? beforeLastToMany(hops) : hops));
    }
    default: {
      const replacesChild = `${relation}.`.startsWith(`${condition.path}.`);
      return (
        crossesRelation(beforeLastToMany(resolveRelationPath(metadata, condition.path))) ||
        (!replacesChild && readsChild(condition.member, relation, metadata))
      );
    }
  }
}

/**
 * Whether a condition is hand-written SQL, or a group that holds some. Such SQL can read two relations at once, and so
 * share a child with conditions on either.
 */
export function isHandWritten(condition: Condition): boolean {
  if ('members' in condition) return condition.members.some(isHandWritten);
  return condition.kind === 'raw' || (condition.kind === 'comparison' && condition.operand.kind === 'expression');
}
