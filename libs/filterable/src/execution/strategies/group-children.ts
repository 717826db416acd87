// An aggregate over the children of a few rows is quickest as a subquery for each. Over nearly all rows, or with no
// index on the foreign key, one grouped scan of the children wins:
//
//     FROM customer LEFT JOIN (SELECT customer_id, SUM(total) AS spent FROM purchase GROUP BY customer_id) …
import type { EntityMetadata } from 'typeorm';
import { resolveField } from '../../model/field.js';
import { type Condition, type Operand, operandsOf } from '../../specification/tree.js';
import type { Catalog } from '../session/catalog.js';
import { countRows, FromWhere } from '../sources/from-where.js';
import type { Matches } from './matches.js';
import { readWithTotal, takesTotalAlong } from './one-pass.js';
import { type CountStrategy, type FromWhereStrategy, type PageStrategy, type PageTask, rowsOf } from './tasks.js';

const aggregatesAmong = (operands: readonly Operand[]): Operand[] =>
  operands.filter(({ kind }) => kind === 'aggregate');

const testsOnlyAggregates = (condition: Condition): boolean =>
  'members' in condition
    ? condition.members.every(testsOnlyAggregates)
    : condition.kind === 'comparison' && condition.operand.kind === 'aggregate';

const aggregatesIn = (conditions: readonly Condition[]): Operand[] => aggregatesAmong(conditions.flatMap(operandsOf));

/** @param forEveryRow The aggregates that are needed for every matching row, and not just until a page is full. */
async function groupingPays({ session, conditions }: Matches, forEveryRow: readonly Operand[]): Promise<boolean> {
  const { source, query, dialect } = session;
  const { metadata } = source;
  const isNarrowed = source.builder !== undefined || query.scopes.length > 0 || !conditions.every(testsOnlyAggregates);
  if (isNarrowed || forEveryRow.length === 0) return false;
  const catalog = await session.catalog();
  if (!catalog.isLarge(metadata)) return false;
  return dialect.joinsCheaply || forEveryRow.some((operand) => fetchesEachChild(operand, metadata, catalog));
}

/** Whether a subquery would have to go beyond an index on the foreign key. */
function fetchesEachChild(operand: Operand, metadata: EntityMetadata, catalog: Catalog): boolean {
  const { hops, column } = resolveField(metadata, operand).paths[0]!;
  const { relation } = hops[0]!;
  if (!relation.isOneToMany) return false;
  const children = relation.inverseEntityMetadata;
  const foreignKey = relation.inverseRelation!.joinColumns.map(({ databaseName }) => databaseName);
  const read = hops.length === 1 && column && !column.isPrimary ? column.databaseName : undefined;
  // The primary index of a MySQL table holds its rows.
  return !catalog
    .indexesOf(children)
    .some(
      ({ name, kind, columns }) =>
        kind === 'ordered' &&
        foreignKey.includes(columns[0]!) &&
        (!read || name === 'PRIMARY' || columns.includes(read)),
    );
}

function withGroupedChildren({ session, conditions }: Matches): FromWhere {
  const statement = session.newStatement();
  statement.groupsChildren = true;
  return new FromWhere(session, conditions, statement);
}

const sortedOperands = ({ session }: Matches): Operand[] => session.query.sorts.map(({ operand }) => operand);

/** The aggregates among some operands and in the conditions. */
const allAggregates = (matches: Matches, operands: readonly Operand[]): Operand[] => [
  ...aggregatesAmong(operands),
  ...aggregatesIn(matches.conditions),
];

/** Grouping the children is nearly all of the work, so a page that will be counted takes its total along. */
const sharesTotal = (task: PageTask): boolean =>
  takesTotalAlong(task) && aggregatesIn(task.matches.conditions).length > 0;

export const groupedChildrenPage: PageStrategy = {
  name: 'grouped-children',
  applies: ({ matches }) => allAggregates(matches, sortedOperands(matches)).length > 0,
  pays(task) {
    const { matches, slice } = task;
    const sorted = sortedOperands(matches);
    const filtersEveryRow = slice.limit === undefined || sharesTotal(task);
    return groupingPays(matches, filtersEveryRow ? allAggregates(matches, sorted) : aggregatesAmong(sorted));
  },
  async read(task) {
    const grouped = withGroupedChildren(task.matches);
    if (sharesTotal(task)) return readWithTotal(task, grouped);
    return { result: await rowsOf(task, grouped).read(task.slice, task.keysFirst) };
  },
};

export const groupedChildrenCount: CountStrategy = {
  name: 'grouped-children',
  applies: ({ matches }) => aggregatesIn(matches.conditions).length > 0,
  pays: ({ matches }) => groupingPays(matches, aggregatesIn(matches.conditions)),
  read: async ({ matches }) => ({ result: await countRows(matches.session, withGroupedChildren(matches)) }),
};

export const groupedChildrenFromWhere: FromWhereStrategy = {
  name: 'grouped-children',
  applies: ({ matches, operands }) => allAggregates(matches, operands).length > 0,
  pays: ({ matches, operands }) => groupingPays(matches, allAggregates(matches, operands)),
  read: ({ matches }) => Promise.resolve({ result: withGroupedChildren(matches) }),
};
