// In every statement, `$1` is the caller's site.
import { either, ILIKE } from '../database.js';
import type { Ways } from '../hand-written.js';
import { SHARED } from './dataset.js';

export const NEWEST = 'a.created_at DESC, a.id DESC';
const SIZE = 20;
const COLUMNS = `a.id, a.site_id AS "siteId", a.author_id AS "authorId", a.title, a.summary, a.status, a.views,
  a.created_at AS "createdAt", a.deleted_at AS "deletedAt"`;

export const visible = (alias: string): string => `${alias}.site_id = $1 AND ${alias}.deleted_at IS NULL`;

/** One condition on `article a`, in three spellings. */
export interface Condition {
  /** Leaves the plan to the database. */
  readonly plain: string;
  /** Makes the database test each of the site's articles. */
  readonly rowByRow: string;
  /** Selects the `id` of the matching articles, from the condition's own index. */
  readonly keys: string;
}

export const own = (test: string): Condition => ({
  plain: test,
  rowByRow: test,
  keys: `SELECT a.id FROM article a WHERE a.site_id = $1 AND ${test}`,
});

/** Neither database turns a subquery of this form into a join. */
const probe = (from: string): string => `(SELECT 1 FROM ${from} LIMIT 1) IS NOT NULL`;

/** A site has so few authors that listing them once beats a test for each article. */
const authorNamed = (pattern: string): Condition =>
  own(`a.author_id IN (SELECT w.id FROM author w WHERE w.site_id = $1 AND w.name ${ILIKE} ${pattern})`);

export function hasNote(test: string): Condition {
  const notes = `note c WHERE ${visible('c')} AND ${test}`;
  return {
    plain: `a.id IN (SELECT c.article_id FROM ${notes})`,
    rowByRow: probe(`${notes} AND c.article_id = a.id`),
    keys: `SELECT c.article_id AS id FROM ${notes}`,
  };
}

export function hasTopic(name: string): Condition {
  const topics = `SELECT t.id FROM topic t WHERE t.site_id IN (${SHARED}, $1) AND t.name = ${name}`;
  const links = `article_topic x WHERE x.topic_id ${either(`= ANY(ARRAY(${topics}))`, `IN (${topics})`)}`;
  return {
    plain: `a.id IN (SELECT x.article_id FROM ${links})`,
    rowByRow: probe(`${links} AND x.article_id = a.id`),
    keys: `SELECT x.article_id AS id FROM ${links}`,
  };
}

export const oneOf = (...parts: Condition[]): Condition => ({
  plain: `(${parts.map(({ plain }) => plain).join(' OR ')})`,
  rowByRow: `(${parts.map(({ rowByRow }) => rowByRow).join(' OR ')})`,
  keys: parts.map(({ keys }) => keys).join(' UNION ALL '),
});

const inTitle = (pattern: string): Condition => own(`a.title ${ILIKE} ${pattern}`);
export const inTitleOrAuthor = (pattern: string): Condition => oneOf(inTitle(pattern), authorNamed(pattern));
export const inTitleOrNotes = (pattern: string): Condition =>
  oneOf(inTitle(pattern), hasNote(`c.body ${ILIKE} ${pattern}`));

interface Page {
  /** All must hold. The one that the fewest articles meet comes first. */
  readonly conditions: readonly [Condition, ...Condition[]];
  readonly values: unknown[];
  readonly order?: string;
  /** Comes before `order`, highest first. */
  readonly score?: string;
  /** Joins what `score` reads. */
  readonly scoreJoin?: string;
  readonly withoutTotal?: boolean;
}

/** The FROM and WHERE clauses by the name of their spelling, without those that repeat another. */
function spellings(conditions: Page['conditions'], join = ''): [label: string, clauses: string][] {
  const where = (tests: string[]): string => `${join} WHERE ${[visible('a'), ...tests].join(' AND ')}`;
  const [rarest, ...others] = conditions;
  const keys = `(SELECT DISTINCT id FROM (${rarest.keys}) found) k`;
  const all = Object.entries({
    plain: `FROM article a ${where(conditions.map(({ plain }) => plain))}`,
    'row by row': `FROM article a ${where(conditions.map(({ rowByRow }) => rowByRow))}`,
    keys: `FROM ${keys} ${either('JOIN', 'STRAIGHT_JOIN')} article a ON a.id = k.id ${where(others.map(({ rowByRow }) => rowByRow))}`,
  });
  return all.filter(([, clauses], index) => all.findIndex(([, other]) => other === clauses) === index);
}

/** Each spelling of a page. Its total comes in turn, unless the page makes the count needless, or in the same pass. */
export function articlesInSql({ conditions, values, order = NEWEST, score, scoreJoin, withoutTotal }: Page): Ways {
  const ways: Ways = {};
  const countClauses = new Map(spellings(conditions));
  // PostgreSQL refuses a parameter that the statement does not use.
  const countValues = values.slice(0, conditions.length + 1);
  const byScore = (value: string | undefined): string => (score ? `${value} DESC, ${order}` : order);
  for (const [label, clauses] of spellings(conditions, scoreJoin)) {
    const page = `SELECT ${COLUMNS} ${clauses} ORDER BY ${byScore(score)} LIMIT ${SIZE}`;
    if (withoutTotal) {
      ways[label] = async (database) => ({ rows: await database.rows(page, values) });
      continue;
    }
    ways[`${label}, in turn`] = async (database) => {
      const rows = await database.rows(page, values);
      if (rows.length < SIZE) return { rows, total: rows.length };
      const [count] = await database.rows(`SELECT count(*) AS n ${countClauses.get(label)}`, countValues);
      return { rows, total: Number(count!.n) };
    };
    const keys = `SELECT a.id, ${score ? `${score} AS score, ` : ''}count(*) OVER () AS n ${clauses}
      ORDER BY ${byScore('score')} LIMIT ${SIZE}`;
    const onePass = `SELECT ${COLUMNS}, p.n FROM (${keys}) p JOIN article a ON a.id = p.id ORDER BY ${byScore('p.score')}`;
    ways[`${label}, one pass`] = async (database) => {
      const rows = await database.rows(onePass, values);
      const total = Number(rows[0]?.n ?? 0);
      for (const row of rows) delete row.n;
      return { rows, total };
    };
  }
  return ways;
}

/** All of a site's articles as CSV. It holds them in memory at once, and knows that no title needs quotes. */
export function exportInSql(site: number, order: string): Ways {
  const sql = `SELECT a.id, a.title, a.views FROM article a WHERE ${visible('a')} ORDER BY ${order}`;
  return {
    'one statement': async (database) => {
      const rows = await database.rows<{ id: number; title: string; views: number }>(sql, [site]);
      const lines = rows.map(({ id, title, views }) => `${id},${title},${views}\r\n`);
      return { file: [Buffer.from(`id,title,views\r\n${lines.join('')}`)] };
    },
  };
}
