import type { EntityMetadata } from 'typeorm';
import { type EntityPath, type Hop, resolveRelationPath } from '../model/entity-path.js';
import { pathsInSql, resolveField } from '../model/field.js';
import { type Condition, excludesNothing } from '../specification/tree.js';
import type { PathContext } from './path-context.js';

type Hops = readonly Hop[];

const OPERATORS_ON_ALL_CHILDREN = new Set(['isEmpty', 'isNotEmpty', 'hasAll']);

const pathOf = (way: Hops | undefined): string | undefined => way?.at(-1)?.path;

function commonRelation<T>(items: readonly T[], relationOf: (item: T) => Hops | undefined): Hops | undefined {
  const first = items.length > 0 ? relationOf(items[0]!) : undefined;
  return first && items.slice(1).every((item) => pathOf(relationOf(item)) === pathOf(first)) ? first : undefined;
}

/**
 * The way to the one open to-many relation that a condition is wholly about, if there is one.
 * Such a condition is a test of a single child, and can share that child with others.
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

/** The members of an AND group, with those about the same to-many relation gathered into one. */
export function groupByChild(members: readonly Condition[], pathContext: PathContext): Condition[] {
  const groups = new Map<string | number, Condition[]>();
  for (const [index, member] of members.entries()) {
    const key = pathOf(sharedRelation(member, pathContext)) ?? index;
    if (!groups.get(key)?.push(member)) groups.set(key, [member]);
  }
  return [...groups.values()].map((group) => (group.length === 1 ? group[0]! : { kind: 'and', members: group }));
}

/** Whether a condition is about the child that `relation` has been fixed to, or about anything below that child. */
export function readsChild(condition: Condition, relation: string, metadata: EntityMetadata): boolean {
  const crossesRelation = (hops: Hops): boolean => hops.some(({ path }) => path === relation);
  // A subquery goes through all the children at its end anew, and uses only those on its way.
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

/** Hand-written SQL can read two relations at once, and so share a child with conditions on either. */
export function isHandWritten(condition: Condition): boolean {
  if ('members' in condition) return condition.members.some(isHandWritten);
  return condition.kind === 'raw' || (condition.kind === 'comparison' && condition.operand.kind === 'expression');
}
