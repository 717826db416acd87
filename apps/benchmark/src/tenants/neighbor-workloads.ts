import { type Database, either } from '../database.js';
import type { Result } from '../hand-written.js';
import { TENANTS } from './dataset.js';
import { visible } from './hand-written.js';
import type { TenantWorkload } from './workloads.js';

export const AT_THE_START = 'neighbors-at-start';
export const IN_THE_MIDDLE = 'neighbors-in-middle';

/** The id of the nearest article that is newer (`>`) or older (`<`) than the given time and id. */
function nearest(comparison: '<' | '>', time: string, id: string): string {
  const direction = comparison === '<' ? 'DESC' : 'ASC';
  const isBeyond = either(
    `(a.created_at, a.id) ${comparison} (${time}, ${id})`,
    `(a.created_at ${comparison} ${time} OR (a.created_at = ${time} AND a.id ${comparison} ${id}))`,
  );
  // Unless it is told, MariaDB reads the index from the site's first article.
  const hint = either('', 'FORCE INDEX (site_id)');
  return `(SELECT a.id FROM article a ${hint} WHERE ${visible('a')} AND ${isBeyond}
    ORDER BY a.created_at ${direction}, a.id ${direction} LIMIT 1)`;
}

const bothOf = (time: string, id: string): string =>
  `${nearest('>', time, id)} AS previous, ${nearest('<', time, id)} AS next`;

function neighbors(name: string, id: number): TenantWorkload {
  const values = [TENANTS.large, id];
  const theRow = `FROM article r WHERE ${visible('r')} AND r.id = $2`;

  async function inOneStatement(database: Database): Promise<Result> {
    return { rows: await database.rows(`SELECT ${bothOf('r.created_at', 'r.id')} ${theRow}`, values) };
  }

  async function rowFirst(database: Database): Promise<Result> {
    const [row] = await database.rows(`SELECT r.created_at ${theRow}`, values);
    return { rows: await database.rows(`SELECT ${bothOf('$3', '$2')}`, [...values, row!.created_at]) };
  }

  return { name, query: '', neighborsOf: id, sql: { 'one statement': inOneStatement, 'row first': rowFirst } };
}

/** An id near `id` that ends in 1, and so is that of an article of the large site that is not deleted. */
const visibleNear = (id: number): number => Math.floor(id / 10) * 10 - 9;

/** The articles beside one near the top of the long list, and beside one in its middle. */
export const neighborWorkloads = (articles: number): TenantWorkload[] => [
  neighbors(AT_THE_START, visibleNear(articles)),
  neighbors(IN_THE_MIDDLE, visibleNear(articles / 2)),
];
