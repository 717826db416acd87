import { defineTemplate, explainSpecification } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';

const Part = new EntitySchema<any>({
  name: 'Part',
  columns: {
    id: { type: 'int', primary: true },
    name: { type: 'varchar', nullable: true },
    code: { type: 'varchar', nullable: true, collation: 'C' },
    joined: { type: 'simple-array', nullable: true },
    json: { type: 'jsonb', nullable: true },
    own: { type: 'text', array: true, nullable: true },
  },
});

const WORDS = ['refund', 'banana', 'Müller', 'ΟΔΥΣΣΕΑΣ', 'Москва', 'İstanbul', 'acknowledgement'];
const OTHERS = [
  'Printer',
  'paper printers jam',
  'a prnter',
  'winter',
  'pr-nter',
  'order 1234567',
  'Straße (c++) naïve',
];
const NAMES = [...OTHERS, ...WORDS.map((word) => `the (${word}), again`)];

async function seed(db) {
  for (const extension of ['pg_trgm', 'unaccent'])
    await db.dataSource.query(`CREATE EXTENSION IF NOT EXISTS ${extension}`);
  const rows = NAMES.map((name, index) => {
    const list = ['x', name.replace(',', '')];
    return { id: index + 1, name, code: name, joined: list, json: list, own: list };
  });
  await db.save(Part, [...rows, { id: 99 }]);
}

/** The word with each letter in turn left out, and replaced. */
const typosOf = (word: string): string[] =>
  [...word].flatMap((_, place) => ['', 'q'].map((letter) => word.slice(0, place) + letter + word.slice(place + 1)));

describeOnDatabases('a fuzzy search', { entities: [Part], seed, only: ['postgres'] }, (db) => {
  const parts = (...search) =>
    defineTemplate<any, any>(Part, { search, sorts: { best: { relevance: true }, id: true }, defaultSort: 'best,id' });
  const byName = parts({ path: 'name', fuzzy: true });

  it.each(WORDS)('finds %s with any one letter missing or wrong', async (word) => {
    const id = OTHERS.length + WORDS.indexOf(word) + 1;
    const template = parts({ path: word === 'Müller' ? 'code' : 'name', fuzzy: true });
    for (const search of typosOf(word.replace('İ', 'i').toLowerCase()))
      expect([search, await db.ids(template, { search })]).toEqual([search, [id]]);
  });

  it.each([
    { path: 'name' },
    { path: 'joined' },
    { path: 'json' },
    { path: 'own' },
    { path: 'name', unaccent: true },
    { path: 'name', fullText: true },
    { expression: ({ column }) => column('name') },
  ])('ranks a typo below the term itself in %j', async (entry) => {
    expect(idsOf(await db.walkCursors(parts({ ...entry, fuzzy: true }), 'search=prnter&size=2'))).toEqual([3, 1, 2]);
  });

  it('gives a typo half the grade of a match inside a word', async () => {
    const template = (weight) => parts({ path: 'name', fuzzy: true, weight }, 'code');
    // Row 3 has `prnter` after a space in both places, and the others only a typo in `name`.
    expect(await db.ids(template(100), 'search=prnter')).toEqual([3, 1, 2]);
    expect(await db.ids(template(1), 'search=rinter')).toEqual([1, 2, 4]);
  });

  it.each([
    ['"paper prnters jam"', [2]],
    ['"pape printers"', []],
    ['"printer jam"', [2]],
    ['prntr', [3]],
    ['jem', []],
    ['1234568', []],
    ['"strase (c++)"', [7]],
    ['printer.*', []],
    ['printer\\', []],
    ['[printer(', []],
    ['printer'.repeat(14), []],
    ['printer'.repeat(500), []],
  ])('finds only what is one typo from the search %#', async (search, ids) => {
    expect(await db.ids(byName, { search })).toEqual(ids);
  });

  it('ignores accents beside a typo', async () => {
    const template = parts({ path: 'name', fuzzy: true, unaccent: true });
    expect(await db.ids(template, 'search=mullr')).toEqual([OTHERS.length + 3]);
    expect(await db.ids(template, { search: '"sträßa (c++) naive"' })).toEqual([7]);
    expect(await db.ids(template, { search: 'printer©（…ˆ©©©©©©©' })).toEqual([]);
  });

  it.each(['name', 'code'])('uses the index that is advised for %s, and changes no setting', async (path) => {
    const template = parts({ path, fuzzy: true });
    const service = await db.service({ templates: [template] });
    const [advice] = await service.adviseIndexes();
    await db.dataSource.query(advice!.sql);
    await db.dataSource.transaction(async (manager) => {
      await manager.query('SET LOCAL enable_seqscan = off');
      const [page] = await explainSpecification(
        manager.getRepository(Part),
        await service.build(template, 'search=prnter'),
      );
      expect(page!.plan).toContain(`Bitmap Index Scan on ix_part_${path}`);
    });
    expect((await db.record(() => db.ids(template, 'search=prnter'))).join()).not.toMatch(/\bSET\b|set_config/);
  });
});
