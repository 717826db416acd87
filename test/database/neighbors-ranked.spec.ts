import { defineTemplate, findIds, findNeighbors } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases } from '../support/databases.js';
import { itIf } from '../support/skipping.js';

const entities = (kind) => [
  new EntitySchema<any>({
    name: 'Article',
    columns: { id: { type: 'int', primary: true }, title: { type: 'varchar' }, body: { type: 'varchar' } },
    indices: kind === 'mysql' ? [{ columns: ['body'], fulltext: true }] : [],
  }),
];
const articles = [
  ['Sprinter', 'ink'],
  ['Paper', 'printers and more printers, one printer each'],
  ['Printer', 'ink'],
  ['A printer', 'ink'],
  ['Paper', 'printers need ink'],
  ['Printer ink', 'ink'],
  ['A printer', 'ink'],
  ['Prnter', 'ink'],
].map(([title, body], index) => ({ id: index + 1, title, body }));

async function seed(db) {
  if (db.kind === 'postgres' && db.target.url) await db.dataSource.query('CREATE EXTENSION IF NOT EXISTS pg_trgm');
  await db.repository('Article').insert(articles);
}

describeOnDatabases('the neighbours of a row in a ranked search', { entities, seed }, (db) => {
  /** The list's order, once every row's neighbours have been found to agree with it. */
  async function checkedOrder(search: unknown[], term = 'printer'): Promise<unknown[]> {
    const template = defineTemplate<any, any>('Article', { search, sorts: { best: { relevance: true } } });
    const spec = await db.spec(template, `search=${term}&sort=best`);
    const order = await findIds(db.repository('Article'), spec);
    for (const [index, id] of order.entries()) {
      const expected = { previous: order[index - 1] ?? null, next: order[index + 1] ?? null };
      expect(await findNeighbors(db.repository('Article'), spec, id)).toEqual(expected);
    }
    return order;
  }

  it('follow the scores, also where weights make them fractions', async () => {
    expect(
      await checkedOrder([
        { path: 'title', weight: 0.7 },
        { path: 'body', weight: 0.1 },
      ]),
    ).toEqual([3, 6, 7, 4, 1, 5, 2]);
  });

  itIf(db.kind !== 'sqlite')('follow the grades of a full-text search', async () => {
    expect(await checkedOrder(['title', { path: 'body', fullText: true }])).toEqual(expect.arrayContaining([1, 2, 3]));
  });

  itIf(db.kind === 'postgres' && db.target.url)('follow the grades of a search that forgives typos', async () => {
    expect(await checkedOrder([{ path: 'title', fuzzy: true }], 'prnter')).toEqual(
      expect.arrayContaining([8, 3, 4, 6, 7]),
    );
  });
});
