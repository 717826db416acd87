import type { Ways } from '../hand-written.js';
import { firstAuthorOf, WORDS } from './dataset.js';
import {
  articlesInSql,
  type Condition,
  exportInSql,
  hasNote,
  hasTopic,
  inTitleOrAuthor,
  inTitleOrNotes,
  NEWEST,
  oneOf,
  own,
} from './hand-written.js';

/** One question from a caller of one site. */
export interface TenantWorkload {
  readonly name: string;
  readonly query: string;
  /** Replaces some of the template's options. */
  readonly options?: object;
  /** What is asked for, if not a page. */
  readonly kind?: 'csv' | 'groups';
  /** Asks for the articles beside the one with this id. */
  readonly neighborsOf?: number;
  readonly sql: Ways;
}

const SEARCH_NOTES = { search: ['title', 'notes.body'] };

export function tenantWorkloads(site: number): TenantWorkload[] {
  const searchFor = (word: string, condition: (pattern: string) => Condition, withoutTotal = false) => ({
    query: `search=${word}${withoutTotal ? '&count=none' : ''}`,
    sql: articlesInSql({ conditions: [condition('$2')], values: [site, `%${word}%`], withoutTotal }),
  });
  const author = firstAuthorOf(site);
  return [
    { name: 'title-common', ...searchFor(WORDS.common, inTitleOrAuthor) },
    { name: 'title-rare', ...searchFor(WORDS.rare, inTitleOrAuthor) },
    { name: 'title-rare-uncounted', ...searchFor(WORDS.rare, inTitleOrAuthor, true) },
    {
      name: 'two-words',
      query: `search=${WORDS.common}+${WORDS.rare}`,
      sql: articlesInSql({
        conditions: [inTitleOrAuthor('$2'), inTitleOrAuthor('$3')],
        values: [site, `%${WORDS.rare}%`, `%${WORDS.common}%`],
      }),
    },
    { name: 'author-name', ...searchFor(WORDS.author, inTitleOrAuthor) },
    { name: 'notes-common', options: SEARCH_NOTES, ...searchFor(WORDS.commonInNotes, inTitleOrNotes) },
    { name: 'notes-rare', options: SEARCH_NOTES, ...searchFor(WORDS.rareInNotes, inTitleOrNotes) },
    {
      name: 'wrote-or-noted',
      query: `filter=authorId = ${author} or notes.authorId = ${author}`,
      sql: articlesInSql({
        conditions: [oneOf(own('a.author_id = $2'), hasNote('c.author_id = $2'))],
        values: [site, author],
      }),
    },
    {
      name: 'all-topics',
      query: 'topics.name.hasAll=topic-1,topic-11',
      sql: articlesInSql({ conditions: [hasTopic('$2'), hasTopic('$3')], values: [site, 'topic-11', 'topic-1'] }),
    },
    {
      name: 'oldest-drafts',
      query: 'status=draft&sort=createdAt',
      sql: articlesInSql({ conditions: [own('a.status = $2')], values: [site, 'draft'], order: 'a.created_at, a.id' }),
    },
    { name: 'export-indexed', query: '', kind: 'csv', sql: exportInSql(site, NEWEST) },
    {
      name: 'export-unindexed',
      query: 'sort=-views',
      kind: 'csv',
      sql: exportInSql(site, 'a.views DESC, a.id DESC'),
    },
  ];
}
