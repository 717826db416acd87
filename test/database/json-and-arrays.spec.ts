import { defineTemplate, findAll, specificationsOf } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';

const id = { type: 'int', primary: true } as const;

const documents = [
  {
    id: 1,
    labels: ['party', 'Art'],
    data: { theme: 'dark', size: { n: 10 }, on: true, list: ['x'], at: '2024-03-01T00:30:00+02:00', day: '2024-03-01' },
  },
  {
    id: 2,
    labels: ['art', 'a_t'],
    data: { theme: 'Light', size: { n: 9.5 }, on: false, at: '2024-02-29T23:00:00.000Z', day: '2023-01-01' },
  },
  { id: 3, labels: [], data: { theme: null, size: { n: 'many' }, on: 'true', at: 'soon' } },
  { id: 4, labels: null, data: null },
];

for (const type of ['json', 'simple-json'] as const) {
  const Doc = new EntitySchema<any>({
    name: 'Doc',
    columns: { id, labels: { type: 'simple-array', nullable: true }, data: { type, nullable: true } },
  });
  const template = defineTemplate(Doc, {
    filters: {
      labels: true,
      data: true,
      theme: { path: 'data.theme', type: 'text' },
      n: { path: 'data.size.n', type: 'decimal' },
      on: { path: 'data.on', type: 'boolean' },
      first: { path: 'data.list.0', type: { enum: ['x', 'y'] } },
      at: { path: 'data.at', type: 'timestamp' },
      day: { path: 'data.day', type: 'date' },
    },
    sorts: {
      n: { path: 'data.size.n', type: 'float', nulls: 'last' },
      at: { path: 'data.at', type: 'timestamp', nulls: 'last' },
    },
    facets: ['on', 'n', 'at'],
  });

  describeOnDatabases(
    `${type} and simple-array columns`,
    { entities: [Doc], seed: (db) => db.save(Doc, documents) },
    (db) => {
      it.each<[string, number[]]>([
        ['labels.has=art', [2]],
        ['labels.has=a_t', [2]],
        ['labels.has=party,Art', []],
        ['labels.hasAny=party,art', [1, 2]],
        ['labels.hasAny=""', []],
        ['labels.hasAll=Art,party', [1]],
        ['labels.isEmpty', [3, 4]],
        ['labels.isNotEmpty', [1, 2]],
        ['data.isNull', [4]],
        ['data.secret=1', [1, 2, 3, 4]],
        ['theme=dark', [1]],
        ['theme.icontains=light', [2]],
        ['theme.isNull', [3, 4]],
        ['n.gt=9.6', [1]],
        ['n.in=9.5,10', [1, 2]],
        ['on=true', [1]],
        ['on=false', [2]],
        ['first=X', [1]],
        ['at=2024-02', [1, 2]],
        ['at.lt=2024-02-29T23:00Z', [1]],
        ['at=2024-02-29T23:00Z', [2]],
        ['day=2024', [1]],
      ])('%s', async (query, ids) => {
        expect(await db.ids(template, query)).toEqual(ids);
      });

      it('sorts and counts by values inside JSON', async () => {
        expect(idsOf(await db.walkCursors(template, 'sort=n&size=1'))).toEqual([2, 1, 3, 4]);
        expect(idsOf(await db.walkCursors(template, 'sort=-at&size=1'))).toEqual([2, 1, 4, 3]);
        const { facets } = await db.page(template, 'facets=on,n,at&theme=dark');
        expect([facets.on, facets.n, facets.at].map(([{ value }]) => value)).toEqual([
          true,
          '10',
          new Date('2024-02-29T22:30Z'),
        ]);
      });

      it('reaches into JSON from code', async () => {
        const doc = specificationsOf(Doc);
        expect(
          idsOf(await findAll(db.repository(Doc), doc.where(doc.json('data.size.n', 'integer'), 'eq', 10))),
        ).toEqual([1]);
      });
    },
  );
}

const Post = new EntitySchema<any>({
  name: 'Post',
  columns: {
    id,
    words: { type: 'varchar', array: true, nullable: true },
    scores: { type: 'int', array: true },
    moods: { type: 'enum', enum: ['glad', 'sad'], array: true },
    days: { type: 'date', array: true },
    vector: { type: 'tsvector' },
  },
});
const posts = [
  { id: 1, words: ['a,b', 'c"'], scores: [1, 2], moods: ['glad'], days: '{2024-03-05}', vector: "'run':1 'dog':2" },
  { id: 2, words: null, scores: [2], moods: [], days: '{2023-01-01,2024-04-01}', vector: "'cat':1" },
];

describeOnDatabases(
  'arrays and tsvector',
  { only: ['postgres'], entities: [Post], seed: (db) => db.repository(Post).insert(posts) },
  (db) => {
    const template = defineTemplate(Post, {
      filters: {
        words: true,
        scores: true,
        moods: true,
        days: true,
        vector: { operators: ['matches'], language: 'english' },
      },
    });

    it.each<[string, number[]]>([
      ['words.has=a,b', [1]],
      ['words.has=a', []],
      ['words.hasAll="c""","a,b"', [1]],
      ['words.isEmpty', [2]],
      ['scores.hasAny=2,3', [1, 2]],
      ['scores.hasAll=1,2', [1]],
      ['moods.has=GLAD', [1]],
      ['days.has=2024-03', [1]],
      ['days.hasAll=2023,2024', [2]],
      ['vector.matches=running dogs', [1]],
    ])('%s', async (query, ids) => {
      expect(await db.ids(template, query)).toEqual(ids);
    });
  },
);

const Article = new EntitySchema<any>({
  name: 'Article',
  columns: { id, body: { type: 'text' } },
  indices: [{ columns: ['body'], fulltext: true }],
});
const articles = [
  'Crème brûlée recipes',
  'Quick creme soup',
  'Quick recipes: 100% tested',
  'Go for the quick bread of the day',
].map((body, index) => ({
  id: index + 1,
  body,
}));

async function seedArticles(db) {
  if (db.kind === 'postgres') await db.dataSource.query('CREATE EXTENSION IF NOT EXISTS unaccent');
  await db.save(Article, articles);
}

describeOnDatabases(
  'full text and accents',
  { only: ['postgres', 'mysql'], entities: [Article], seed: seedArticles },
  (db) => {
    const template = defineTemplate(Article, {
      filters: { body: { operators: ['matches'], language: 'simple' }, loose: { path: 'body', unaccent: true } },
      search: [{ path: 'body', unaccent: true }],
    });

    it.each<[string, number[]]>([
      ['body.matches=recipes', [1, 3]],
      ['body.matches=RECIPES quick', [3]],
      ['body.matches=rec', []],
      ['body.matches=of the Quick', [4]],
      ['body.matches=go', [4]],
      ['body.matches=-soup* (@', [2]],
      ['body.matches=!!', []],
      ["filter=not body matches 'soup'", [1, 3, 4]],
      ['loose.icontains=CREME', [1, 2]],
      ['loose.ilike=*cr_mé s*', [2]],
      ['loose.icontains=0%25', [3]],
      ['loose.icontains=k％s', []],
      ['loose.contains=Creme', []],
      ['search=brulee', [1]],
    ])('%s', async (query, ids) => {
      expect(await db.ids(template, query)).toEqual(ids);
    });

    it('offers matches only where it is listed', async () => {
      expect(await db.codes(template, 'loose.matches=soup')).toEqual(['operator_not_allowed']);
    });
  },
);
