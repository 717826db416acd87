import { once } from 'node:events';
import { Writable } from 'node:stream';
import { defineTemplate, exportFile, findPage, specificationsOf, streamAll } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import { itIf } from '../support/skipping.js';

const Essay = new EntitySchema<any>({
  name: 'Essay',
  columns: { id: { type: 'int', primary: true }, body: { type: 'text' } },
});
const essay = specificationsOf<any>(Essay);
const template = defineTemplate<any, any>(Essay, { sorts: { body: true } });

async function collect(items: AsyncIterable<any>) {
  const ids: number[] = [];
  for await (const { id } of items) if (ids.push(id) > 50) break;
  return ids;
}

describeOnDatabases('walks', { entities: [Essay], options: { poolSize: 1 } }, (db) => {
  const essays = () => db.repository(Essay);
  beforeEach(() =>
    db.save(
      Essay,
      [...'cabd'].map((letter, index) => ({ id: index + 1, body: letter.repeat(9000) })),
    ),
  );

  it('keep a cursor over long text short enough for a link', async () => {
    expect((await db.page(template, 'sort=body&size=1&cursor=')).meta.nextCursor.length).toBeLessThan(4100);
    expect(idsOf(await db.walkCursors(template, 'sort=body&size=1'))).toEqual([2, 3, 1, 4]);
  });

  // MariaDB sorts by the start of a long text, which fits into a cursor.
  if (db.kind !== 'mysql') {
    it('go on from a cursor of format 2 that a client stored', async () => {
      const stored = '2.WyI-IixbIkJaaXFWSGFCbEszbGdMbUFhc21LemsiXSwyXQ.LhjN_F9YlHR0HcqNJzpfNn';
      expect(await db.ids(template, `sort=body&size=2&cursor=${stored}`)).toEqual([3, 1]);
    });

    it('say so when the long text of that cursor has changed', async () => {
      const { nextCursor } = (await db.page(template, 'sort=body&size=1&cursor=')).meta;
      await essays().update(2, { body: 'z' });
      expect(await db.codes(template, `sort=body&size=1&cursor=${nextCursor}`)).toEqual(['invalid_cursor']);
    });
  }

  if (db.kind === 'sqlite') {
    it('fail loudly over a value that does not come back whole', async () => {
      // These bytes are not UTF-8, so they reach JavaScript changed.
      const mangled = essay.expression('text', ({ column }) => `CAST(x'C3' AS text) || ${column('id')}`);
      const spec = essay.list().sortBy(essay.asc(mangled));
      await expect(collect(streamAll(essays(), spec, { batchSize: 2 }))).rejects.toThrow('did not come back whole');
      await expect(findPage(essays(), spec.cursor('', 2))).rejects.toThrow('did not come back whole');
    });

    it('have no snapshot', async () => {
      await expect(collect(streamAll(essays(), essay.list(), { snapshot: true }))).rejects.toThrow('not available');
    });
    return;
  }

  it('name the way out when their transaction has ended', async () => {
    const stream = await db.dataSource.transaction(async (manager) => {
      const started = streamAll(manager.getRepository(Essay), essay.list(), { batchSize: 1 });
      await started.next();
      return started;
    });
    await expect(stream.next()).rejects.toThrow('snapshot: true');
  });

  it("give a snapshot's connection back when the client leaves", async () => {
    const file = await exportFile(essays(), essay.list(), { format: 'csv', batchSize: 1, snapshot: true });
    const client = new Writable({ write: () => client.destroy(), highWaterMark: 1 });
    await once(file.getStream().pipe(client), 'close');
    // The pool has one connection.
    expect(await essays().count()).toBe(4);
  });
});

describeOnDatabases('a snapshot', { entities: [Essay], only: ['postgres', 'mysql'] }, (db) => {
  // The embedded database has one session.
  itIf(db.target.url)('shows no write made meanwhile', async () => {
    await db.save(
      Essay,
      [1, 2, 3].map((id) => ({ id, body: '' })),
    );
    const stream = streamAll(db.repository(Essay), essay.list(), { batchSize: 1, snapshot: true });
    await stream.next();
    await db.repository(Essay).delete(2);
    await db.save(Essay, [{ id: 4, body: '' }]);
    expect(await collect(stream)).toEqual([2, 3]);
  });
});
