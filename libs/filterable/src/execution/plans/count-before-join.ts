// A facet on a small related table would join it to every match. Counting the matches by their foreign key first
// leaves only a few rows to join.
import type { EntityMetadata } from 'typeorm';
import { resolveField } from '../../model/field.js';
import { hasSubtypes } from '../../model/inheritance.js';
import { type Column, holdsForeignKey, type Relation } from '../../model/metadata.js';
import type { GroupKey } from '../../specification/list-query.js';
import { Reach } from '../../sql/reach.js';
import { canGroupByKey, Table } from '../../sql/table.js';
import type { Scan } from '../scan.js';
import type { Session } from '../session.js';
import type { MemberSource } from '../summaries/members.js';

/** What a key reads in the entity's own table, if its rows can be merged by that. */
function startOf(key: GroupKey, metadata: EntityMetadata): { columns: Column[]; relation?: Relation } | undefined {
  const { operand, paths, crossesToMany } = resolveField(metadata, key.operand);
  if (operand.kind !== 'path' || crossesToMany || key.ofElements || key.bucket || key.ranges) return undefined;
  const { hops, column, jsonKeys } = paths[0]!;
  const relation = hops[0]?.relation;
  if (relation) return holdsForeignKey(relation) ? { columns: relation.joinColumns, relation } : undefined;
  return jsonKeys.length === 0 && !column!.isVirtualProperty ? { columns: [column!] } : undefined;
}

/** The scan's rows, merged by all that the keys read of them, if that pays. Such rows can only be counted. */
export async function countedBeforeJoin(
  session: Session,
  scan: Scan,
  keys: readonly GroupKey[],
): Promise<MemberSource | undefined> {
  const { source, query, dialect } = session;
  const { metadata } = source;
  if (dialect.joinsCheaply && !query.forcedPlans) return undefined;
  const starts = keys.map((key) => startOf(key, metadata)).filter((start) => start !== undefined);
  const relations = starts.flatMap(({ relation }) => relation ?? []);
  if (starts.length < keys.length || relations.length === 0 || hasSubtypes(metadata)) return undefined;
  if (!relations.every((relation) => canGroupByKey(relation, dialect))) return undefined;
  const catalog = await session.catalog();
  const pays =
    catalog.isLarge(metadata) && relations.every(({ inverseEntityMetadata }) => catalog.isSmall(inverseEntityMetadata));
  if (!(query.forcedPlans ? query.forcedPlans.countsBeforeJoin : pays)) return undefined;

  const { statement, reach, filterClauses } = scan;
  const columns = new Set(starts.flatMap((start) => start.columns.map((column) => reach.root.column(column))));
  const [list, weight] = [[...columns].join(', '), reach.root.newLabel()];
  const merged = new Table(statement, metadata, reach.root.visibility);
  const from = `FROM (SELECT ${list}, COUNT(*) AS ${weight} ${filterClauses} GROUP BY ${list}) ${merged.alias}`;
  return {
    statement,
    reach: new Reach(merged),
    filterClauses: from,
    clauses: () => from + merged.joinClauses,
    weight: `${merged.alias}.${weight}`,
  };
}
