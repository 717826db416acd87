import { type Database, either, ILIKE } from '../database.js';
import type { Result, Ways } from '../hand-written.js';
import { SHARED, WORDS } from './dataset.js';
import { visible } from './hand-written.js';
import type { TenantWorkload } from './workloads.js';

const TOTAL = `SELECT count(*) AS n FROM article a WHERE ${visible('a')}`;
const MILLISECONDS_PER_DAY = 86_400_000;
const DAYS = 365;

/** Each spelling of one facet, followed by the list's total. A spelling selects `value`, `n` and perhaps `label`. */
function facetInSql(name: string, site: number, text: string, spellings: Record<string, string>): Ways {
  const read = (sql: string) => async (database: Database) => {
    const rows = await database.rows(`${sql} ORDER BY n DESC, value LIMIT 100`, [site, `%${text}%`]);
    const [total] = await database.rows(TOTAL, [site]);
    const values = rows.map(({ n, ...value }) => ({ ...value, count: Number(n) }));
    return { rows: [], total: Number(total!.n), facets: { [name]: values } };
  };
  return Object.fromEntries(Object.entries(spellings).map(([label, sql]) => [label, read(sql)]));
}

/** Finds `topic-7` and those of the site's own topics that start so. */
function topicDropdown(site: number): TenantWorkload {
  const text = 'ic-7';
  const isSought = `t.site_id IN (${SHARED}, $1) AND t.name ${ILIKE} $2`;
  const counts = (tables: string): string =>
    `SELECT t.name AS value, count(DISTINCT a.id) AS n FROM ${tables} WHERE ${visible('a')} AND ${isSought} GROUP BY t.name`;
  const byKeys = `SELECT t.name AS value, n FROM topic t JOIN
    (SELECT x.topic_id, count(*) AS n FROM article a JOIN article_topic x ON x.article_id = a.id WHERE ${visible('a')}
      AND x.topic_id = ANY(ARRAY(SELECT t.id FROM topic t WHERE ${isSought})) GROUP BY x.topic_id) c ON c.topic_id = t.id`;
  const join = either('JOIN', 'STRAIGHT_JOIN');
  return {
    name: 'facet-of-children',
    query: `facets=topic&facetSearch[topic]=${text}&size=0`,
    options: { facets: [{ as: 'topic', path: 'topics.name' }] },
    sql: facetInSql('topic', site, text, {
      'from articles': counts(
        `article a ${join} article_topic x ON x.article_id = a.id ${join} topic t ON t.id = x.topic_id`,
      ),
      ...either<Record<string, string>>({ 'by keys': byKeys }, {}),
      'from topics': counts(
        `topic t ${join} article_topic x ON x.topic_id = t.id ${join} article a ON a.id = x.article_id`,
      ),
    }),
  };
}

function authorDropdown(site: number): TenantWorkload {
  const isSought = `w.site_id = $1 AND w.name ${ILIKE} $2`;
  const counts = `SELECT a.author_id, count(*) AS n FROM article a WHERE ${visible('a')} GROUP BY a.author_id`;
  return {
    name: 'facet-with-labels',
    query: `facets=author&facetSearch[author]=${WORDS.author}&size=0`,
    options: { facets: [{ as: 'author', path: 'author', labelPath: 'author.name' }] },
    sql: facetInSql('author', site, WORDS.author, {
      join: `SELECT w.id AS value, w.name AS label, count(*) AS n FROM author w JOIN article a ON a.author_id = w.id
        WHERE ${visible('a')} AND ${isSought} GROUP BY w.id, w.name`,
      'count, then join': `SELECT w.id AS value, w.name AS label, n FROM (${counts}) c JOIN author w ON w.id = c.author_id
        WHERE ${isSought}`,
    }),
  };
}

/** The database counts the days that have articles, and the others are added here. */
async function filledDaysInSql(database: Database, site: number): Promise<Result> {
  const day = either("(a.created_at AT TIME ZONE 'UTC')::date", 'date(a.created_at)');
  const start = Date.UTC(2021, 0, 1);
  const found = await database.rows<{ day: string; n: unknown; views: unknown }>(
    `SELECT ${either('day::text', 'CAST(day AS char)')} AS day, n, views FROM
      (SELECT ${day} AS day, count(*) AS n, sum(a.views) AS views FROM article a
        WHERE ${visible('a')} AND a.created_at >= $2 AND a.created_at < $3 GROUP BY 1) days`,
    [site, new Date(start), new Date(start + DAYS * MILLISECONDS_PER_DAY)],
  );
  const byDay = new Map(found.map((row) => [row.day, row]));
  const rows = Array.from({ length: DAYS }, (_, index) => {
    const text = new Date(start + index * MILLISECONDS_PER_DAY).toISOString().slice(0, 10);
    const row = byDay.get(text);
    return { day: text, articles: Number(row?.n ?? 0), views: Number(row?.views ?? 0) };
  });
  return { rows };
}

function filledChart(site: number): TenantWorkload {
  return {
    name: 'filled-chart',
    kind: 'groups',
    query: `groupBy=day&createdAt=2021&sort=day&size=${DAYS}`,
    options: {
      filters: { createdAt: true },
      groups: {
        by: [{ as: 'day', path: 'createdAt', bucket: 'day', fill: true }],
        measures: { articles: { aggregate: 'count' }, views: { aggregate: 'sum', path: 'views' } },
      },
      paging: { maxSize: DAYS },
    },
    sql: { 'filled in code': (database) => filledDaysInSql(database, site) },
  };
}

/** Dropdowns that are searched, and a chart with no gaps. */
export const summaryWorkloads = (site: number): TenantWorkload[] => [
  topicDropdown(site),
  authorDropdown(site),
  filledChart(site),
];
