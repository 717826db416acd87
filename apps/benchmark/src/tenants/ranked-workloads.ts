import { either, ILIKE } from '../database.js';
import type { Ways } from '../hand-written.js';
import { WORDS } from './dataset.js';
import { articlesInSql, inTitleOrAuthor, inTitleOrNotes, own, visible } from './hand-written.js';
import type { TenantWorkload } from './workloads.js';

const BEST_FIRST = { sorts: { best: { relevance: true }, createdAt: true }, defaultSort: 'best,-createdAt' };
const TITLE = { path: 'title', weight: 3 };

/** How well a column matches the word. The parameters are those of `valuesFor`. */
const grade = (column: string): string =>
  `CASE WHEN ${column} NOT ${ILIKE} $2 THEN 0 WHEN ${column} ${ILIKE} $3 THEN 4 WHEN ${column} ${ILIKE} $4 THEN 3
    WHEN ${column} ${ILIKE} $5 THEN 2 ELSE 1 END`;

const valuesFor = (site: number, word: string): unknown[] => [site, `%${word}%`, word, `${word}%`, `% ${word}%`];

function byTitleOrAuthor(name: string, site: number, word: string): TenantWorkload {
  return {
    name,
    query: `search=${word}`,
    options: { ...BEST_FIRST, search: [TITLE, 'author.name'] },
    sql: articlesInSql({
      conditions: [inTitleOrAuthor('$2')],
      values: valuesFor(site, word),
      score: `greatest(3 * ${grade('a.title')}, coalesce(${grade('s.name')}, 0))`,
      scoreJoin: 'LEFT JOIN author s ON s.id = a.author_id AND s.site_id = $1',
    }),
  };
}

function byTitleOrNotes(name: string, site: number, word: string): TenantWorkload {
  const bestNote = `SELECT max(${grade('s.body')}) FROM note s WHERE s.article_id = a.id AND ${visible('s')}`;
  return {
    name,
    query: `search=${word}`,
    options: { ...BEST_FIRST, search: [TITLE, 'notes.body'] },
    sql: articlesInSql({
      conditions: [inTitleOrNotes('$2')],
      values: valuesFor(site, word),
      score: `greatest(3 * ${grade('a.title')}, coalesce((${bestNote}), 0))`,
    }),
  };
}

/** The regular expression for a word with one more letter, or with another in the place of one. */
function nearly(word: string): string {
  const around = (index: number, skip: number): string => `${word.slice(0, index)}[a-z]${word.slice(index + skip)}`;
  return Array.from(word, (_, index) => `${around(index, 0)}|${around(index, 1)}`).join('|');
}

/** A search of the titles for a word of six letters whose fifth is wrong. Only PostgreSQL has it. */
function withTypo(name: string, site: number, word: string): TenantWorkload {
  const typed = `${word.slice(0, 4)}x${word.slice(5)}`;
  const isNear = `a.title ~* '${nearly(typed)}'`;
  const hasHalf = `(a.title ILIKE '%${typed.slice(0, 3)}%' OR a.title ILIKE '%${typed.slice(3)}%')`;
  const score = `CASE WHEN a.title NOT ILIKE '%${typed}%' THEN 0.5 WHEN a.title ILIKE '${typed}' THEN 4
    WHEN a.title ILIKE '${typed}%' THEN 3 WHEN a.title ILIKE '% ${typed}%' THEN 2 ELSE 1 END`;
  const waysOf = (label: string, test: string): [string, Ways[string]][] =>
    Object.entries(articlesInSql({ conditions: [own(test)], values: [site], score })).map(([way, run]) => [
      `${label}, ${way}`,
      run,
    ]);
  return {
    name,
    query: `search=${typed}`,
    options: { ...BEST_FIRST, search: [{ path: 'title', fuzzy: true }] },
    sql: Object.fromEntries([...waysOf('pattern', isNear), ...waysOf('halves', `${hasHalf} AND ${isNear}`)]),
  };
}

/** Searches that put the best match first. */
export function rankedWorkloads(site: number): TenantWorkload[] {
  return [
    byTitleOrAuthor('ranked-common', site, WORDS.anywhere),
    byTitleOrAuthor('ranked-rare', site, WORDS.rare),
    byTitleOrNotes('ranked-notes', site, WORDS.rareInNotes),
    ...either([withTypo('fuzzy-common', site, WORDS.common), withTypo('fuzzy-rare', site, WORDS.rare)], []),
  ];
}
