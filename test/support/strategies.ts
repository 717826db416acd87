import { DatabaseExecutor } from '../../libs/filterable/src/execution/database-executor.js';
import { OWN_EXECUTOR } from '../../libs/filterable/src/execution/executor.js';
import { STANDARD_STRATEGIES } from '../../libs/filterable/src/execution/strategies/standard-strategies.js';
import type { Strategies } from '../../libs/filterable/src/execution/strategies/tasks.js';
import { describeSource } from '../../libs/filterable/src/execution/session/source.js';

const TASKS = ['page', 'count', 'fromWhere', 'facet'] as const;

/** Every strategy but the plain ones, as `page: short-walk`. */
export const strategyNames = TASKS.flatMap((task) =>
  STANDARD_STRATEGIES[task].slice(0, -1).map(({ name }) => `${task}: ${name}`),
);

/** The strategies that apply only to a relevance sort. */
export const rankingStrategies = ['page: rank-each-table', 'page: rank-in-one-pass'];

export interface Forcing {
  /** The strategies to try wherever they apply, whatever the tables' sizes and indexes. The plain ones follow. */
  names: string[];
  mostKeys?: number;
  tableRows?: number;
  /** Joins to-one relations before the page is cut, where a repository allows it. Default: after. */
  joinsEarly?: boolean;
}

/** Makes sources that run only the named strategies, and counts how often each gave the result. */
export function forcing({ names, mostKeys = 1000, tableRows = 100_000, joinsEarly }: Forcing) {
  const results = Object.fromEntries(names.map((name) => [name, 0]));
  const listFor = (task): any[] => {
    const all = STANDARD_STRATEGIES[task];
    const forced = all
      .filter(({ name }) => names.includes(`${task}: ${name}`))
      .map(({ name, applies, read }) => ({
        name,
        applies,
        async read(given) {
          const attempt = await read(given);
          if (!attempt.gaveUp) results[`${task}: ${name}`]! += 1;
          return attempt;
        },
      }));
    return [...forced, all.at(-1)];
  };
  const strategies: Strategies = {
    page: listFor('page'),
    count: listFor('count'),
    fromWhere: listFor('fromWhere'),
    facet: listFor('facet'),
    tuning: { ...STANDARD_STRATEGIES.tuning, mostKeys: () => mostKeys, tableRows: () => tableRows, shortWalkRows: 5 },
    cutsKeysFirst: ({ session }, _, tree) =>
      tree.branches.some(({ fetch }) => fetch === 'join') && (!joinsEarly || session.source.builder !== undefined),
  };
  return {
    results,
    sourceOf: (source): any => ({ [OWN_EXECUTOR]: new DatabaseExecutor(describeSource(source), strategies) }),
  };
}
