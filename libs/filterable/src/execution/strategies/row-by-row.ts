import type { Hop } from '../../model/entity-path.js';
import { countRows, FromWhere } from '../sources/from-where.js';
import { conjunctsOf, firstHopsOf } from './condition-shapes.js';
import { workToTestOneRow } from './estimates.js';
import { IndexUse } from './index-use.js';
import type { Matches } from './matches.js';
import { readWithTotal, takesTotalAlong } from './one-pass.js';
import { rankingBeatsRowByRow } from './rank-each-table.js';
import { mayHaveFewRows } from './scope-size.js';
import { type CountStrategy, type CountTask, type FromWhereStrategy, type PageStrategy, rowsOf } from './tasks.js';

// A tenant with 3,000 tickets searches their comments for a common word. Left to choose, the database starts from that word
// in every tenant's comments, and reads 150,000 of them. It is far quicker to take each of the 3,000 tickets and look at its
// own comments. So subqueries are written in a form that cannot be turned into a join:
//
//     WHERE tenant_id = 7 AND (SELECT 1 FROM comment WHERE ticket_id = ticket.id AND body ILIKE … LIMIT 1) IS NOT NULL

/** In the units of `Estimates`. Nothing that starts from the other end is sure to take less. */
const TRIVIAL_WORK = 1500;

const followedRelations = ({ conditions, session }: Matches): Hop[] =>
  conjunctsOf(conditions).flatMap((condition) => firstHopsOf(condition, session.source.metadata));

/** A lone test of a to-one relation is a join, which the database plans well by itself. */
const hasTwoEnds = ({ matches }: CountTask): boolean =>
  matches.splits.length > 0 || followedRelations(matches).some(({ toMany }) => toMany);

/** Whether testing each listed row is less work than starting from any test of related rows. */
async function listedRowsAreFewer({ matches }: CountTask): Promise<boolean> {
  const { session, conditions } = matches;
  const { metadata } = session.source;
  const catalog = await session.catalog();
  if (!catalog.isLarge(metadata)) return false;
  const indexes = new IndexUse(session, catalog, conditions);
  if (followedRelations(matches).some((hop) => hop.toMany && !indexes.findsChildren(hop))) return false;

  if (!(await mayHaveFewRows(matches))) return false;
  const scopeSize = (await matches.scopeSize()) ?? Infinity;
  if (scopeSize * workToTestOneRow(conditions, metadata) <= TRIVIAL_WORK) return true;

  const estimates = await matches.estimates();
  const work = estimates.workToTest;
  if (work === Infinity) return false;
  if (work <= TRIVIAL_WORK) return true;
  const related = conjunctsOf(conditions).filter((condition) => firstHopsOf(condition, metadata).length > 0);
  const isLeastWork = (): boolean => related.every((condition) => estimates.workToStartFrom(condition) >= work);
  if (!isLeastWork()) await estimates.checkUpTo(work);
  return isLeastWork();
}

async function testingRowByRow({ session, conditions }: Matches): Promise<FromWhere> {
  const catalog = await session.catalog();
  const statement = session.newStatement();
  statement.testsRowByRow = true;
  // The keys become an array that each row's test goes through, so they must be few.
  if (session.dialect.hasArrays) statement.findsTargetsOnce = (target) => !catalog.isLarge(target);
  return new FromWhere(session, conditions, statement);
}

export const rowByRowPage: PageStrategy = {
  name: 'row-by-row',
  applies: (task) => hasTwoEnds(task) && !Array.isArray(task.matches.known.keys),
  pays: async (task) => !(await rankingBeatsRowByRow(task.matches)) && listedRowsAreFewer(task),
  async read(task) {
    const fromWhere = await testingRowByRow(task.matches);
    if (takesTotalAlong(task)) return readWithTotal(task, fromWhere, await task.matches.scopeSize());
    return { result: await rowsOf(task, fromWhere).read(task.slice, task.keysFirst) };
  },
};

export const rowByRowCount: CountStrategy = {
  name: 'row-by-row',
  applies: hasTwoEnds,
  pays: listedRowsAreFewer,
  read: async ({ matches }) => ({ result: await countRows(matches.session, await testingRowByRow(matches)) }),
};

export const rowByRowFromWhere: FromWhereStrategy = {
  name: 'row-by-row',
  applies: hasTwoEnds,
  pays: listedRowsAreFewer,
  read: async ({ matches }) => ({ result: await testingRowByRow(matches) }),
};
