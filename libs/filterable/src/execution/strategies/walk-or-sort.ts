import { resolveField } from '../../model/field.js';
import type { Condition } from '../../specification/tree.js';
import type { Row } from '../../sql/fragments.js';
import { catalogOf } from '../session/catalog.js';
import { FromWhere } from '../sources/from-where.js';
import { isWalkable, rowsNeeded, walk } from './bounded-walk.js';
import { conjunctsOf, readsOwnColumns } from './condition-shapes.js';
import { fixedColumns, isOrderIndexed, ownColumn } from './fixed-columns.js';
import type { Matches } from './matches.js';
import { readWithTotal, takesTotalAlong } from './one-pass.js';
import type { Split } from './split-or.js';
import type { Attempt } from './strategy.js';
import type { PageStrategy } from './tasks.js';

/** So few matches are sorted sooner than a walk and a count are planned. */
const FEW_ROWS = 1000;

/** Takes the conditions apart into those that say where the order's index is read, and those that are tested on the way. */
function splitByOrderIndex({ session, conditions }: Matches): Split {
  const { source, query } = session;
  const { metadata } = source;
  const [sort] = query.sorts;
  const sorted = sort ? ownColumn(resolveField(metadata, sort.operand)) : metadata.primaryColumns[0];
  const fixed = fixedColumns(metadata, conditions, query);
  const guiding = catalogOf(source.dataSource)
    .indexesOf(metadata)
    .flatMap(({ columns }) => {
      const upToSorted = columns.slice(0, columns.indexOf(sorted?.databaseName ?? '') + 1);
      return upToSorted.slice(0, -1).every((name) => fixed.has(name!)) ? upToSorted : [];
    });
  const guides = (condition: Condition): boolean => {
    if (condition.kind !== 'comparison') return condition.kind === 'scope';
    return guiding.includes(ownColumn(resolveField(metadata, condition.operand))?.databaseName ?? '');
  };
  const conjuncts = conjunctsOf(conditions);
  const tested = conjuncts.filter((condition) => !guides(condition));
  return { branches: tested.length > 0 ? [{ kind: 'and', members: tested }] : [], others: conjuncts.filter(guides) };
}

/**
 * For `status=open&sort=createdAt`, the database walks the index on the date, and expects to meet open tickets evenly.
 * But the old ones are all closed. So this walks only a short way. If it meets too few matches, and there are fewer of
 * them than rows that it would still have to pass, it sorts them instead. The total needs them all read anyway.
 */
export const walkOrSort: PageStrategy = {
  name: 'walk-or-sort',
  applies(task) {
    const { conditions, session } = task.matches;
    const conjuncts = conjunctsOf(conditions).filter(({ kind }) => kind !== 'scope');
    const testsOwnColumns =
      conjuncts.length > 0 && conjuncts.every((one) => readsOwnColumns(one, session.source.metadata));
    return session.dialect.streamsSubqueries && testsOwnColumns && takesTotalAlong(task) && isWalkable(task);
  },
  async pays({ matches, slice }) {
    const { session, conditions, strategies } = matches;
    const isScoped = session.query.scopes.length > 0 || conditions.some(({ kind }) => kind === 'scope');
    // Statistics describe the whole table, and one tenant's rows the least.
    if (!isScoped || 2 * rowsNeeded(slice) > strategies.tuning.shortWalkRows) return false;
    const isLarge = (await session.catalog()).isLarge(session.source.metadata);
    return isLarge && (await isOrderIndexed(matches)) && splitByOrderIndex(matches).branches.length > 0;
  },
  async read(task) {
    const { matches, slice } = task;
    const { shortWalkRows } = matches.strategies.tuning;
    const scopeSize = (await matches.scopeSize()) ?? Infinity;
    const listedRows = scopeSize <= FEW_ROWS ? scopeSize : ((await matches.estimates()).listedRows ?? Infinity);
    const sortMatches = (): Promise<Attempt<Row[]>> =>
      readWithTotal(task, new FromWhere(matches.session, matches.conditions), listedRows);
    if (listedRows <= FEW_ROWS) return sortMatches();

    const needed = rowsNeeded(slice);
    const rows = await walk(task, splitByOrderIndex(matches), { limit: needed }, shortWalkRows);
    if (rows.length === needed) return { result: rows.slice(slice.offset) };

    // A walk that met nothing is taken to have met a fraction of a match.
    const rowsToPass = (needed * shortWalkRows) / Math.max(rows.length, 0.3);
    return listedRows < rowsToPass ? sortMatches() : { gaveUp: true };
  },
};
