import type { ObjectLiteral } from 'typeorm';
import { misconfigured } from '../../errors/configuration.error.js';
import type { Row } from '../../sql/fragments.js';
import type { Statement } from '../../sql/statement.js';
import { Table } from '../../sql/table.js';
import { sameRowTests, scopeTests, visibleRows } from '../../sql/visibility.js';
import { type Branch, type BuilderJoin, loadsList, type LoadTree } from './load-tree.js';
import type { Loaded } from './relation-loader.js';
import type { RowKey } from './row-keys.js';
import type { Session } from '../session/session.js';
import type { RowSource } from '../session/source.js';
import { adoptBuilder } from '../sources/builder-tables.js';
import { orderJoinedChildren } from '../sources/joined-order.js';
import { isJoinSelected, narrowSelection } from '../../typeorm/builder-selection.js';
import { asSubordinate } from '../../typeorm/builder-settings.js';
import { type Builder, deselectEntity, restrict } from '../../typeorm/builders.js';
import { loadedValue } from '../../typeorm/runtime.js';

type Level = Pick<LoadTree, 'metadata' | 'key' | 'shape' | 'branches' | 'alias' | 'builderJoins'>;

/** The key of each level that the builder selects, under the label that it has in the raw rows. */
type Labels = Map<Level, RowKey>;

const selectedBranches = ({ branches }: Level): Branch[] => branches.filter(({ fetch }) => fetch === 'builder');

/** Lets a builder make the entities with the keys of `rows`, with all that it selects. They come back by key. */
export async function entitiesFromBuilder(
  session: Session,
  source: RowSource,
  tree: Level,
  rows: readonly Row[],
): Promise<Map<string, Loaded>> {
  const found = new Map<string, Loaded>();
  for (const batch of tree.key.batches(rows)) {
    const statement = session.newStatement();
    const { builder, root } = adoptBuilder(source, statement);
    const stillMatches = source.isRelated ? scopeTests(root, 'on') : sameRowTests(root);
    for (const test of [tree.key.among(root, batch), ...stillMatches]) restrict(builder, test);
    if (!source.isRelated) orderJoinedChildren(builder, root, session.query);
    const labels: Labels = new Map();
    selectLevel(builder, statement, tree, labels);
    const { entities, raw } = await asSubordinate(builder)
      .setParameters(statement.parameters)
      .setQueryRunner(session.runnerFor(statement))
      .callListeners(false)
      .getRawAndEntities<Row>();
    for (const loaded of withRows(entities, raw, tree, labels)) found.set(tree.key.identify(loaded.row), loaded);
  }
  return found;
}

function selectLevel(builder: Builder, statement: Statement, tree: Level, labels: Labels): void {
  const { metadata, key, shape, alias = builder.alias } = tree;
  const tableOf = (level: Level): Table =>
    new Table(statement, level.metadata, visibleRows, [], builder.escape(level.alias ?? builder.alias));
  labels.set(tree, key.as(`${statement.newName()}_`));
  // Picked columns replace those that the builder selects, whereas `returns` only takes some away.
  if (shape.isPicked) deselectEntity(builder, alias);
  else if (shape.isChosen) narrowSelection(builder, alias, metadata, shape.columns);
  narrowJoins(builder, tree.builderJoins);
  const columns = [...key.columns, ...(shape.isPicked ? shape.columns : []), metadata.discriminatorColumn ?? []].flat();
  builder.addSelect([
    ...new Set(columns.map(({ propertyPath }) => `${alias}.${propertyPath}`)),
    ...labels.get(tree)!.select(tableOf(tree)),
  ]);
  for (const branch of selectedBranches(tree)) {
    const below = branch.tree;
    // After the builder's own order, children come by key, as those that we load do.
    if (loadsList(branch)) for (const column of below.key.columns) builder.addOrderBy(tableOf(below).column(column));
    selectLevel(builder, statement, below, labels);
  }
}

function narrowJoins(builder: Builder, joins: readonly BuilderJoin[]): void {
  for (const { alias, shape, builderJoins } of joins) {
    // A join that a field scope hides has been deselected, and must stay so.
    if (shape.isChosen && isJoinSelected(builder, alias))
      narrowSelection(builder, alias, shape.metadata, shape.columns);
    narrowJoins(builder, builderJoins);
  }
}

/** TypeORM makes one entity for each distinct key, in the order in which the keys first appear. */
function withRows(entities: readonly ObjectLiteral[], raw: readonly Row[], tree: Level, labels: Labels): Loaded[] {
  const label = labels.get(tree)!;
  const groups = [...label.group(raw.filter((row) => label.isPresent(row))).values()];
  if (entities.length > 0 && groups.length !== entities.length) {
    misconfigured(`TypeORM cannot tell two keys of ${tree.metadata.name} apart; list it from a repository`);
  }
  return entities.map((entity, index) => {
    const rows = groups[index]!;
    const joined = selectedBranches(tree).map((branch) => {
      const children = [loadedValue(entity, branch.hops[0]!.relation) ?? []].flat() as ObjectLiteral[];
      // Of several rows that are mapped to one property, TypeORM keeps the first.
      const own = loadsList(branch) ? rows : rows.filter((row) => labels.get(branch.tree)!.isPresent(row)).slice(0, 1);
      return [branch, withRows(children, own, branch.tree, labels)] as const;
    });
    return { entity, row: label.relabel(rows[0]!, tree.key), joined: new Map(joined) };
  });
}
