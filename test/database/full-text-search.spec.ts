import { defineTemplate, explainSpecification, findPage } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import { itIf } from '../support/skipping.js';
import { forcing, strategyNames } from '../support/strategies.js';

const id = { type: 'int', primary: true } as const;
const text = { type: 'varchar', nullable: true } as const;

const entities = (kind) => {
  const indexed = (column) =>
    kind === 'mysql' ? [{ name: `words_of_${column}`, columns: [column], fulltext: true }] : [];
  return [
    new EntitySchema<any>({
      name: 'Memo',
      columns: {
        id,
        title: text,
        fullBody: text,
        ...(kind === 'postgres' && { words: { type: 'tsvector', nullable: true } }),
      },
      indices: indexed('fullBody'),
      relations: { notes: { type: 'one-to-many', target: 'Note', inverseSide: 'memo' } },
    }),
    new EntitySchema<any>({
      name: 'Note',
      columns: { id, remark: text },
      indices: indexed('remark'),
      relations: { memo: { type: 'many-to-one', target: 'Memo', inverseSide: 'notes' } },
    }),
  ];
};

const BODIES = ['a printer jams', 'printers', 'two printers jam', 'sprinters', null];

async function seed(db) {
  await db.save(
    'Memo',
    BODIES.map((fullBody, index) => ({ id: index + 1, fullBody, title: index === 4 ? 'Sprinters' : 'x' })),
  );
  await db.save(
    'Note',
    BODIES.map((remark, index) => ({ id: index + 1, remark, memo: { id: index + 1 } })),
  );
  await db.save('Memo', [{ id: 6, fullBody: null, title: 'toner' }]);
  await db.save('Note', [{ id: 6, remark: 'ribbon', memo: null }]);
  if (db.kind === 'postgres') await db.dataSource.query(`UPDATE memo SET words = to_tsvector('english', "fullBody")`);
}

describeOnDatabases('a fullText search', { entities, seed, only: ['postgres', 'mysql'] }, (db) => {
  const isPostgres = db.kind === 'postgres';
  const ranking = { sorts: { best: { relevance: true }, id: true }, defaultSort: 'best,id' };
  const memos = (...search) => defineTemplate<any, any>('Memo', { search, ...ranking });
  const words = (path) => ({ path, fullText: true, language: 'english' });
  /** MariaDB knows no other forms of a word. */
  const otherForm = isPostgres ? [1] : [];

  it.each(['fullBody', 'notes.remark'])('finds whole words in %s, and ranks other forms last', async (path) => {
    expect(await db.ids(memos(words(path)), 'search=PRINTERS')).toEqual([2, 3, ...otherForm]);
    for (const names of [[], ['page: rank-each-table']]) {
      const source = forcing({ names }).sourceOf(db.repository('Memo'));
      const found = await db.walkCursors(memos(words(path), 'title'), 'search=printers&size=1', source);
      expect(idsOf(found)).toEqual([2, 3, 5, ...otherForm]);
    }
  });

  it('finds words in a parent', async () => {
    const notes = defineTemplate<any, any>('Note', { search: [words('memo.fullBody'), 'id'], ...ranking });
    expect(await db.ids(notes, 'search=printers')).toEqual([2, 3, ...otherForm]);
  });

  it('asks nothing of a stop word in a row that has no child or no parent', async () => {
    const stopWord = isPostgres ? 'the' : '-';
    const notes = defineTemplate<any, any>('Note', { search: [words('memo.fullBody'), 'remark'], ...ranking });
    const cases = [
      ['Memo', memos(words('notes.remark'), 'title'), 'toner'],
      ['Note', notes, 'ribbon'],
    ] as const;
    for (const [entity, template, word] of cases) {
      const service = await db.service({ templates: [template] });
      for (const names of [[], ...strategyNames.map((name) => [name])]) {
        const source = forcing({ names }).sourceOf(db.repository(entity));
        // Strategies start from the first term, or from the longest.
        const spec = await service.build(template, { search: `${stopWord} ${word.slice(0, 3)}` });
        const { data, meta } = await findPage<any>(source, spec);
        expect([entity, names, idsOf(data), meta.total]).toEqual([entity, names, [6], 1]);
      }
    }
  });

  it.each(['the printers', 'printers - jam', 'a printer', 'the', '-', '"two jam"', "jam & !x' (*", 'print'])(
    'finds for %s what matches does',
    async (search) => {
      const template = defineTemplate<any, any>('Memo', {
        search: [words('fullBody')],
        filters: { fullBody: { operators: ['matches'], language: 'english' } },
      });
      const filters = [{ field: 'fullBody', operator: 'matches', value: search }];
      expect(await db.ids(template, { search })).toEqual(await db.ids(template, { filters }));
    },
  );

  itIf(isPostgres)('reads a tsvector column and an expression', async () => {
    expect(await db.ids(memos(words('words')), 'search=printers')).toEqual([1, 2, 3]);
    const expression = ({ column }) => `${column('title')} || ' ' || ${column('fullBody')}`;
    expect(await db.ids(memos({ expression, fullText: true, language: 'english' }), 'search=printers')).toEqual([
      2, 3, 1,
    ]);
  });

  it.each([words('fullBody'), ...(isPostgres ? [{ path: 'title', fullText: true }, words('words')] : [])])(
    'uses the index that is advised for %j',
    async (entry) => {
      if (!isPostgres) await db.dataSource.query('DROP INDEX words_of_fullBody ON memo');
      const template = memos(entry);
      const service = await db.service({ templates: [template] });
      const [advice, ...more] = await service.adviseIndexes();
      expect([advice!.reasons, more]).toEqual([[`Memo: search looks for the words of "${entry.path}"`], []]);
      // An index serves whatever its name is.
      await db.dataSource.query(advice!.sql.replace(/ix_\w+/, `by_${entry.path}`));
      expect(await service.adviseIndexes()).toEqual([]);

      const [page] = await db.dataSource.transaction(async (manager) => {
        if (isPostgres) await manager.query('SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off');
        return explainSpecification(
          manager.getRepository('Memo'),
          await service.build(template, 'search=the printers'),
        );
      });
      expect(page!.plan).toContain(`by_${entry.path}`);
    },
  );
});
