// A test of a many-to-many relation that reads only the junction for each listed row. The few rows at the other end
// that pass it are found once:
//
//     (SELECT 1 FROM article_tag j WHERE j.article_id = a.id
//        AND j.tag_id = ANY(ARRAY(SELECT t.id FROM tag t WHERE t.name = 'ink')) LIMIT 1) IS NOT NULL
import type { EntityMetadata } from 'typeorm';
import type { Hop } from '../model/entity-path.js';
import { resolveField } from '../model/field.js';
import { type Condition, isStoredValue } from '../specification/tree.js';
import { whereClause } from './fragments.js';
import type { PathContext } from './path-context.js';
import { keyToTarget, Table } from './table.js';

/** Whether a condition compares only columns of the table at the end of one hop from the listed entity. */
function readsOnlyTarget(condition: Condition, hop: Hop, metadata: EntityMetadata): boolean {
  if ('members' in condition) return condition.members.every((member) => readsOnlyTarget(member, hop, metadata));
  if (condition.kind !== 'comparison') return false;
  const { operand, paths } = resolveField(metadata, condition.operand);
  if (!isStoredValue(operand)) return false;
  const { hops, column } = paths[0]!;
  return column !== undefined && hops.length === 1 && hops[0]!.path === hop.path;
}

/**
 * The test that some child along `hops` passes a condition, or `undefined` where this form does not fit.
 *
 * @param write Gives the condition's SQL for one child.
 */
export function junctionTest(
  hops: readonly Hop[],
  condition: Condition,
  pathContext: PathContext,
  write: (child: PathContext) => string,
): string | undefined {
  const { root } = pathContext;
  const { statement, visibility } = root;
  const hop = hops[0]!;
  const { relation } = hop;
  if (!relation.isManyToMany || !pathContext.isOutermost) return undefined;
  if (!statement.findsTargetsOnce?.(relation.inverseEntityMetadata)) return undefined;
  const [key, ...moreKeys] = keyToTarget(relation);
  if (moreKeys.length > 0 || !readsOnlyTarget(condition, hop, root.metadata)) return undefined;

  const target = new Table(statement, relation.inverseEntityMetadata, visibility);
  const passes = whereClause([...visibility.tests(target, 'where'), write(pathContext.fix(hop.path, target))]);
  const keys = `SELECT ${target.column(key!.referencedColumn!)} FROM ${target.reference}${target.joinClauses}${passes}`;

  const { first: junction, tests } = root.firstTableAlong(relation);
  const isLinked = whereClause([...tests, `${junction.column(key!)} = ANY(ARRAY(${keys}))`]);
  return `(SELECT 1 FROM ${junction.reference}${junction.joinClauses}${isLinked} LIMIT 1) IS NOT NULL`;
}
