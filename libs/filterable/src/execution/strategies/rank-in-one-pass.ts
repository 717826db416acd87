import type { Search } from '../../specification/tree.js';
import { FromWhere } from '../sources/from-where.js';
import type { Matches } from './matches.js';
import { readWithTotal, takesTotalAlong } from './one-pass.js';
import type { PageStrategy } from './tasks.js';

/** The searches that the query's first sort ranks by; none if that is another kind of sort. */
export function rankedSearches({ session }: Matches): readonly Search[] {
  const operand = session.query.sorts[0]?.operand;
  return operand?.kind === 'relevance' ? operand.searches : [];
}

/** No index gives the order of a relevance sort. Every match is read and scored anyway, so the total comes with the page. */
export const rankInOnePass: PageStrategy = {
  name: 'rank-in-one-pass',
  applies: (task) => rankedSearches(task.matches).length > 0 && takesTotalAlong(task),
  pays: async ({ matches }) => !(await matches.session.catalog()).isSmall(matches.session.source.metadata),
  read: (task) => readWithTotal(task, new FromWhere(task.matches.session, task.matches.conditions)),
};
