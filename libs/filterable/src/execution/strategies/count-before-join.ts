// A facet on a small related table would join it to every match. Counting the matches by their foreign key first
// leaves only a few rows to join:
//
//     FROM (SELECT queue_id, COUNT(*) AS weight FROM ticket WHERE … GROUP BY queue_id) merged LEFT JOIN queue …
import type { EntityMetadata } from 'typeorm';
import { resolveField } from '../../model/field.js';
import type { GroupKey } from '../../specification/list-query.js';
import { whereClause } from '../../sql/fragments.js';
import { PathContext } from '../../sql/path-context.js';
import { canGroupByKey, Table } from '../../sql/table.js';
import { hasSubtypes } from '../../typeorm/inheritance.js';
import { type Column, holdsForeignKey, type Relation } from '../../typeorm/metadata.js';
import type { GroupedRows } from '../sources/from-where.js';
import type { FacetStrategy, FacetTask } from './tasks.js';

/**
 * The columns of the listed table by which rows can be merged for a facet: for `queue.name`, the foreign key `queue_id`.
 * Absent if the facet cannot be counted from merged rows.
 */
function mergeKeyOf(key: GroupKey, metadata: EntityMetadata): { columns: Column[]; relation?: Relation } | undefined {
  const { operand, paths, crossesToMany } = resolveField(metadata, key.operand);
  if (operand.kind !== 'path' || crossesToMany || key.ofElements || key.bucket || key.ranges) return undefined;
  const { hops, column, jsonKeys } = paths[0]!;
  const relation = hops[0]?.relation;
  if (relation) return holdsForeignKey(relation) ? { columns: relation.joinColumns, relation } : undefined;
  return jsonKeys.length === 0 && !column!.isVirtualProperty ? { columns: [column!] } : undefined;
}

const mergeKeysOf = ({ matches, keys }: FacetTask): ReturnType<typeof mergeKeyOf>[] =>
  keys.map((key) => mergeKeyOf(key, matches.session.source.metadata));

const relationsOf = (task: FacetTask): Relation[] => mergeKeysOf(task).flatMap((mergeKey) => mergeKey?.relation ?? []);

/** Merges the rows by all that the keys read of them. Such rows can only be counted. */
export const countBeforeJoin: FacetStrategy = {
  name: 'count-before-join',
  applies(task) {
    const { source, dialect } = task.matches.session;
    if (hasSubtypes(source.metadata) || mergeKeysOf(task).includes(undefined)) return false;
    const relations = relationsOf(task);
    return relations.length > 0 && relations.every((relation) => canGroupByKey(relation, dialect));
  },
  async pays(task) {
    const { session } = task.matches;
    // Merging would read every match, and a search needs only those of the values that it finds.
    if (session.dialect.joinsCheaply || task.search) return false;
    const catalog = await session.catalog();
    const joinsSmallTables = relationsOf(task).every((relation) => catalog.isSmall(relation.inverseEntityMetadata));
    return catalog.isLarge(session.source.metadata) && joinsSmallTables;
  },
  read: (task) => Promise.resolve({ result: mergedRows(task) }),
};

/** @param test What the rows must also pass before they are merged. */
export function mergedRows(task: FacetTask, test?: string): GroupedRows {
  const { statement, pathContext } = task.fromWhere;
  const clauses = task.fromWhere.clauses(test);
  const { metadata } = task.matches.session.source;
  const columns = new Set(
    mergeKeysOf(task).flatMap((mergeKey) => mergeKey!.columns.map((column) => pathContext.root.column(column))),
  );
  const list = [...columns].join(', ');
  const weight = pathContext.root.newLabel();
  const merged = new Table(statement, metadata, pathContext.root.visibility);
  const from = `FROM (SELECT ${list}, COUNT(*) AS ${weight} ${clauses} GROUP BY ${list}) ${merged.alias}`;
  return {
    statement,
    pathContext: new PathContext(merged),
    filterClauses: from,
    clauses: (extraTest) => from + merged.joinClauses + whereClause(extraTest ? [extraTest] : []),
    weight: `${merged.alias}.${weight}`,
  };
}
