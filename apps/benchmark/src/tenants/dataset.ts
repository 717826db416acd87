// A publishing platform. Each site is a tenant, with its own authors, articles, readers' notes and topics.
import { either } from '../database.js';
import { choice, type Dataset, draw, type Table } from '../loading.js';

/** The sites that are timed. They hold 35%, 2% and 0.2% of the articles, and 97 others share the rest. */
export const TENANTS = { large: 1, middling: 2, small: 3 };
/** The site of the topics that all sites may use. */
export const SHARED = 0;

/** Words that the workloads look for. */
export const WORDS = {
  /** In 40% of the titles. */
  common: 'garden',
  /** In almost a quarter of the titles, and first in some of those. */
  anywhere: 'winter',
  /** In one title in 400. */
  rare: 'quince',
  /** The name of a tenth of the authors. */
  author: 'okafor',
  /** In 30% of the notes. */
  commonInNotes: 'thanks',
  /** In one note in 800. */
  rareInNotes: 'misprint',
};

const SITES = 100;
const AUTHORS_PER_SITE = 50;
const SHARED_TOPICS = 20;
const TOPICS_PER_SITE = 5;
const SECONDS_BETWEEN_ARTICLES = 600;
const FILLERS =
  'winter bread river school market engine letter harbour museum island pepper candle bridge forest violin planet'.split(
    ' ',
  );
const SURNAMES = [WORDS.author, ...'berg costa dubois evans fujita haddad ivanov jensen lopez'.split(' ')];

/** Even the quickest run has enough articles for a rare word to occur. */
export const articlesFor = (users: number): number => Math.max(20_000, Math.floor(users / 2));
export const firstAuthorOf = (site: number): number => (site - 1) * AUTHORS_PER_SITE + 1;

/** The number, from 1, of the run of `length` rows that row `n` is in. */
const runOf = (length: number, n = 'n'): string => `((${n} + ${length - 1}) ${either('/', 'DIV')} ${length})`;

/** Scatters each site's articles over the table. It depends only on the id, so a child can work out its parent's site. */
function siteOf(article: string): string {
  const slot = `((${article}) % 10000 * 7919 % 10000)`;
  return `(CASE WHEN ${slot} < 20 THEN ${TENANTS.small} WHEN ${slot} < 220 THEN ${TENANTS.middling}
    WHEN ${slot} < 3720 THEN ${TENANTS.large} ELSE 4 + ${slot} % ${SITES - 3} END)`;
}

const authorOf = (article: string, stream: number): string =>
  `(${siteOf(article)} - 1) * ${AUTHORS_PER_SITE} + 1 + ${draw(stream, AUTHORS_PER_SITE)}`;

/** `value` in this share of the rows, and `otherwise` in the rest. */
const sometimes = (stream: number, share: number, value: string, otherwise = 'NULL'): string =>
  `CASE WHEN ${draw(stream, 4000)} < ${Math.round(share * 4000)} THEN ${value} ELSE ${otherwise} END`;

/** Four words and a number, and now and then the common or the rare word. It draws from seven streams. */
function prose(stream: number, common: [word: string, share: number], rare: [word: string, share: number]): string {
  const fillers = [0, 1, 2, 3].map((offset) => choice(stream + offset, FILLERS));
  const sought = [common, rare].map(([word, share], index) => sometimes(stream + 4 + index, share, `'${word}'`));
  return `concat_ws(' ', ${[...fillers, ...sought, draw(stream + 6, 10_000)].join(', ')})`;
}

const CREATED = either(
  `timestamptz '2021-01-01 00:00Z' + make_interval(secs => n * ${SECONDS_BETWEEN_ARTICLES})`,
  `timestamp '2021-01-01 00:00:00' + INTERVAL n * ${SECONDS_BETWEEN_ARTICLES} SECOND`,
);

function tablesFor(articles: number): Table[] {
  const noted = `1 + ${draw(40, articles)}`;
  const ownTopic = `${SHARED_TOPICS} + (${siteOf(runOf(3))} - 1) * ${TOPICS_PER_SITE} + 1 + ${draw(64, TOPICS_PER_SITE)}`;
  return [
    {
      name: 'author',
      rows: SITES * AUTHORS_PER_SITE,
      columns: {
        'id int': 'n',
        'site_id int': runOf(AUTHORS_PER_SITE),
        'name text': `concat(${choice(20, SURNAMES)}, ' ', n)`,
      },
      indexes: ['site_id'],
    },
    {
      name: 'topic',
      rows: SHARED_TOPICS + SITES * TOPICS_PER_SITE,
      columns: {
        'id int': 'n',
        'site_id int': `CASE WHEN n <= ${SHARED_TOPICS} THEN ${SHARED} ELSE ${runOf(TOPICS_PER_SITE, `n - ${SHARED_TOPICS}`)} END`,
        'name text': `concat('topic-', n)`,
      },
      indexes: ['site_id'],
    },
    {
      name: 'article',
      rows: articles,
      columns: {
        'id int': 'n',
        'site_id int': siteOf('n'),
        'author_id int': authorOf('n', 21),
        'title text': prose(22, [WORDS.common, 0.4], [WORDS.rare, 1 / 400]),
        'summary text': 'repeat(md5(concat(n)), 4)',
        // Only the newest twentieth of the articles has drafts.
        'status text': `CASE WHEN n > ${articles * 0.95} AND ${draw(30, 2)} = 0 THEN 'draft' ELSE 'published' END`,
        'views int': draw(31, 5000),
        'created_at timestamptz': CREATED,
        'deleted_at timestamptz NULL': sometimes(32, 0.04, CREATED),
      },
      indexes: ['site_id, created_at, id', 'author_id'],
    },
    {
      name: 'note',
      rows: articles * 2,
      columns: {
        'id int': 'n',
        'site_id int': siteOf(noted),
        'article_id int': noted,
        'author_id int': authorOf(noted, 41),
        'body text': prose(42, [WORDS.commonInNotes, 0.3], [WORDS.rareInNotes, 1 / 800]),
        'deleted_at timestamptz NULL': sometimes(50, 0.04, CREATED),
      },
      indexes: ['article_id', 'author_id', 'site_id'],
    },
    {
      // Each article has one of the topics 1 to 10, one of 11 to 20, and one of its site's own. 1 and 11 are the favourites.
      name: 'article_topic',
      rows: articles * 3,
      columns: {
        'article_id int': runOf(3),
        'topic_id int': `CASE n % 3 WHEN 1 THEN ${sometimes(60, 0.4, '1', `2 + ${draw(61, 9)}`)}
          WHEN 2 THEN ${sometimes(62, 0.3, '11', `12 + ${draw(63, 9)}`)} ELSE ${ownTopic} END`,
      },
      key: 'article_id, topic_id',
      indexes: ['topic_id, article_id'],
    },
  ];
}

export const tenantDataset = (articles: number): Dataset => ({
  schema: `filterable_bench_tenants_${articles}`,
  tables: tablesFor(articles),
  foreignKeys: [
    ['article', 'author_id', 'author'],
    ['note', 'article_id', 'article'],
  ],
  searched: [
    ['article', 'title'],
    ['author', 'name'],
    ['note', 'body'],
  ],
});

/** The large site has nine tenths of these articles: over a million at the default size. */
export const longListFor = (users: number): number => users * 4;

/** One long list, in the order of its ids. Its articles have no text and no relations, so that they load quickly. */
export const longListDataset = (articles: number): Dataset => ({
  schema: `filterable_bench_long_${articles}`,
  tables: [
    {
      name: 'article',
      rows: articles,
      columns: {
        'id int': 'n',
        'site_id int': `CASE WHEN n % 10 = 0 THEN ${TENANTS.middling} ELSE ${TENANTS.large} END`,
        'author_id int': '1',
        'title text': "''",
        'summary text': "''",
        'status text': "'published'",
        'views int': '0',
        'created_at timestamptz': CREATED,
        'deleted_at timestamptz NULL': `CASE WHEN n % 25 = 0 THEN ${CREATED} END`,
      },
      indexes: ['site_id, created_at, id'],
    },
  ],
  foreignKeys: [],
  searched: [],
});
