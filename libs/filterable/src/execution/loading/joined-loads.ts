// A to-one relation comes with the rows of its owner, which saves a round trip.
import { holdsForeignKey } from '../../model/metadata.js';
import type { Table } from '../../sql/table.js';
import { EntityReader } from './entity-reader.js';
import type { Load, LoadPlan } from './load-plan.js';

/** In one statement. Planning time grows quickly with joins, and databases limit both. */
const [MOST_JOINED, MOST_COLUMNS] = [6, 600];

/** Only a reference to a primary key is sure to find one row at most. */
function canBeJoined({ hops, choice, plan: { metadata, alias, reader } }: Load): boolean {
  const { relation } = hops[0]!;
  if (hops.length > 1 || choice || alias || !(reader instanceof EntityReader) || !holdsForeignKey(relation))
    return false;
  const referenced = relation.joinColumns.map(({ referencedColumn }) => referencedColumn?.databaseName);
  return (
    metadata.tableType !== 'view' &&
    metadata.primaryColumns.every(({ databaseName }) => referenced.includes(databaseName))
  );
}

/** The plan of a statement of its own, with the loads that can come along in it marked and labelled. */
export function withJoins<Plan extends LoadPlan>(head: Plan, joinsHere = true): Plan {
  let [joined, columns] = [0, head.metadata.columns.length];
  const mark = <Level extends LoadPlan>(plan: Level, mayJoin: boolean): Level => ({
    ...plan,
    loads: plan.loads.map((load): Load => {
      const below = load.plan;
      const fits = joined < MOST_JOINED && columns + below.metadata.columns.length <= MOST_COLUMNS;
      if (!mayJoin || plan.alias || !fits || !canBeJoined(load)) return { ...load, plan: withJoins(below) };
      columns += below.metadata.columns.length;
      const label = `j${joined++}`;
      const labelled = { ...below, reader: (below.reader as EntityReader).as(label), key: below.key.as(`${label}k`) };
      return { ...load, isJoined: true, plan: mark(labelled, true) };
    }),
  });
  return head.loads.length > 0 ? mark(head, joinsHere) : head;
}

const needsKey = ({ loads, computed, leftToTypeOrm }: LoadPlan): boolean =>
  loads.some(({ isJoined }) => !isJoined) || computed.length + leftToTypeOrm.length > 0;

/** What a statement selects for a plan. It adds joins to the table. */
export function selectionOf(plan: LoadPlan, table: Table, isJoined = false): string[] {
  if (plan.alias) return plan.key.select(table);
  const own =
    isJoined || needsKey(plan) ? [...plan.reader.select(table), ...plan.key.select(table)] : plan.reader.select(table);
  return own.concat(
    ...plan.loads.map((load) =>
      load.isJoined ? selectionOf(load.plan, table.leftJoin(load.hops[0]!.relation, true), true) : [],
    ),
  );
}
