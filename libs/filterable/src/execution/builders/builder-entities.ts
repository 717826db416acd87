import type { ObjectLiteral } from 'typeorm';
import { misconfigured } from '../../errors/configuration.error.js';
import type { Row } from '../../sql/fragments.js';
import type { Statement } from '../../sql/statement.js';
import { Table } from '../../sql/table.js';
import { sameRowTests, visibleRows } from '../../sql/visibility.js';
import { type LoadPlan, loadsList } from '../loading/load-plan.js';
import type { Loaded } from '../loading/relation-loader.js';
import type { RowKey } from '../loading/row-keys.js';
import type { Session } from '../session.js';
import type { RowSource } from '../source.js';
import { adoptBuilder } from './builder-tables.js';
import { orderJoinedChildren } from './joined-order.js';
import { asSubordinate } from './typeorm-internals/builder-settings.js';
import { type Builder, deselectEntity, restrict } from './typeorm-internals/builders.js';
import { loadedValue } from './typeorm-internals/runtime.js';

type Plan = Pick<LoadPlan, 'metadata' | 'key' | 'picked' | 'loads' | 'alias'>;

/** The key of each level that the builder selects, under the label that it has in the raw rows. */
type Labels = Map<Plan, RowKey>;

const joinedLoads = ({ loads }: Plan): LoadPlan['loads'] => loads.filter(({ plan }) => plan.alias);

/** Lets a builder make the entities with the keys of `rows`, with all that it selects. They come back by key. */
export async function entitiesFromBuilder(
  session: Session,
  source: RowSource,
  plan: Plan,
  rows: readonly Row[],
): Promise<Map<string, Loaded>> {
  const found = new Map<string, Loaded>();
  for (const batch of plan.key.batches(rows)) {
    const statement = session.newStatement();
    const { builder, root } = adoptBuilder(source, statement);
    for (const test of [plan.key.among(root, batch), ...(source.isRelated ? [] : sameRowTests(root))])
      restrict(builder, test);
    if (!source.isRelated) orderJoinedChildren(builder, root, session.query);
    const labels: Labels = new Map();
    selectLevel(builder, statement, plan, labels);
    const { entities, raw } = await asSubordinate(builder)
      .setParameters(statement.parameters)
      .setQueryRunner(session.runnerFor(statement))
      .callListeners(false)
      .getRawAndEntities<Row>();
    for (const loaded of withRows(entities, raw, plan, labels)) found.set(plan.key.identify(loaded.row), loaded);
  }
  return found;
}

function selectLevel(builder: Builder, statement: Statement, plan: Plan, labels: Labels): void {
  const { metadata, key, picked, alias = builder.alias } = plan;
  const tableOf = (level: Plan): Table =>
    new Table(statement, level.metadata, visibleRows, [], builder.escape(level.alias ?? builder.alias));
  labels.set(plan, key.as(`${statement.newName()}_`));
  if (picked) deselectEntity(builder, alias);
  const columns = [...(picked ?? key.columns), metadata.discriminatorColumn ?? []].flat();
  builder.addSelect([
    ...columns.map(({ propertyPath }) => `${alias}.${propertyPath}`),
    ...labels.get(plan)!.select(tableOf(plan)),
  ]);
  for (const load of joinedLoads(plan)) {
    const below = load.plan;
    // After the builder's own order, children come by key, as those that we load do.
    if (loadsList(load)) for (const column of below.key.columns) builder.addOrderBy(tableOf(below).column(column));
    selectLevel(builder, statement, below, labels);
  }
}

/** TypeORM makes one entity for each distinct key, in the order in which the keys first appear. */
function withRows(entities: readonly ObjectLiteral[], raw: readonly Row[], plan: Plan, labels: Labels): Loaded[] {
  const label = labels.get(plan)!;
  const groups = [...label.group(raw.filter((row) => label.isPresent(row))).values()];
  if (entities.length > 0 && groups.length !== entities.length) {
    misconfigured(`TypeORM cannot tell two keys of ${plan.metadata.name} apart; list it from a repository`);
  }
  return entities.map((entity, index) => {
    const rows = groups[index]!;
    const joined = joinedLoads(plan).map((load) => {
      const children = [loadedValue(entity, load.hops[0]!.relation) ?? []].flat() as ObjectLiteral[];
      // Of several rows that are mapped to one property, TypeORM keeps the first.
      const own = loadsList(load) ? rows : rows.filter((row) => labels.get(load.plan)!.isPresent(row)).slice(0, 1);
      return [load, withRows(children, own, load.plan, labels)] as const;
    });
    return { entity, row: label.relabel(rows[0]!, plan.key), joined: new Map(joined) };
  });
}
