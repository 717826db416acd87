import { defineTemplate, findGroups } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';

// Values that one of the databases would, left to itself, compare in one way and sort or return in another.
const Oddity = new EntitySchema<any>({
  name: 'Oddity',
  columns: {
    id: { type: 'int', primary: true },
    uuid: { type: 'uuid', nullable: true },
    word: { type: 'varchar' },
    long: { type: 'varchar', length: 700 },
    essay: { type: 'text' },
    big: { type: 'bigint' },
    document: { type: 'json' },
    seconds: {
      type: 'int',
      transformer: { to: (date) => date && Math.round(date / 1000), from: (n) => new Date(n * 1000) },
    },
    secret: { type: 'varchar', transformer: { to: (text) => text && btoa(text), from: (text) => atob(text) } },
  },
});

const uuid = (n) => `00000000-0000-4000-8000-00000000abc${n}`;
const seed = (db) =>
  db.repository(Oddity).insert(
    ['ΟΔΟΣ', 'οδος', 'οδοσήμανση', 'οδό'].map((word, index) => ({
      id: index + 1,
      word,
      document: { years: index % 2 ? { 0: { n: index } } : [{ n: index }] },
      seconds: new Date(Date.UTC(2024, 2, 5, 12 * index)),
      secret: `hello ${index}`,
      uuid: index ? uuid(index) : null,
      long: 'x'.repeat(600) + (9 - index),
      essay: 'x'.repeat(3000) + (9 - index),
      big: `900719925474099${2 + index}`,
    })),
  );

const template = defineTemplate(Oddity, {
  filters: {
    uuid: true,
    word: true,
    big: true,
    seconds: true,
    secret: true,
    first: { path: 'document.years.0.n', type: 'integer' },
  },
  sorts: {
    long: true,
    essay: true,
    third: { type: 'float', expression: ({ column }) => `1.0 / (${column('id')} + 2)` },
    untyped: { expression: ({ column }) => `${column('big')} + 0` },
  },
  search: ['uuid'],
  facets: ['big'],
  groups: { by: [], measures: { largest: { aggregate: 'max', path: 'big' } } },
});

describeOnDatabases('awkward values', { entities: [Oddity], seed }, (db) => {
  it.each<[string, number[]]>([
    ['uuid.neq=12345678-1234-abcd-1234-123456789abc', [2, 3, 4]],
    [`uuid.notIn=12345678-1234-abcd-1234-123456789abc,${uuid(1)}`, [3, 4]],
    ['search=ABC2', [3]],
    ['word.ieq=οδος', [1, 2]],
    ['word.istartsWith=ΟΔΟΣ', [1, 2, 3]],
    ['big.in=[9007199254740993, "9007199254740995"]', [2, 4]],
    ['first.in=1,2', [2, 3]],
    ['seconds=2024-03-05', [1, 2]],
    ['seconds.gt=2024-03-05', [3, 4]],
    ['secret=hello 1', [2]],
    ['sort=long', [4, 3, 2, 1]],
    ['sort=third', [4, 3, 2, 1]],
  ])('%s', async (query, ids) => {
    expect(await db.ids(template, query)).toEqual(ids);
  });

  it.each(['long', '-long', 'essay', '-essay', 'third', '-third'])('follows cursors by %s', async (sort) => {
    expect(idsOf(await db.walkCursors(template, `sort=${sort}&size=1`))).toEqual(
      await db.ids(template, `sort=${sort}`),
    );
  });

  it('has no pattern operators on text that a transformer encodes', async () => {
    expect(await db.codes(template, 'secret.contains=hello')).toEqual(['operator_not_allowed']);
  });

  it('fails rather than page for ever by a value that loses digits', async () => {
    const walk = db.walkCursors(template, 'sort=untyped&size=1');
    if (db.kind === 'sqlite') await expect(walk).rejects.toThrow('declare its type');
    else expect(idsOf(await walk)).toEqual([1, 2, 3, 4]);
  });

  it('keeps every digit of a big integer in facets and measures', async () => {
    const { facets } = await db.page(template, 'facets=big');
    expect(facets.big.map(({ value }) => value)).toEqual([2, 3, 4, 5].map((last) => `900719925474099${last}`));
    const { data, meta } = await findGroups(db.repository(Oddity), await db.spec(template, 'sort=-largest'));
    expect([data, meta.ignored]).toEqual([[{ largest: '9007199254740995' }], undefined]);
  });
});
