import { readFileSync } from 'node:fs';
import { findPage } from 'nestjs-filterable';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import { itIf } from '../support/skipping.js';
import { findChanges, Note, noteFeed } from './note-feed.js';

it('the manual shows the feed as it is tested', () => {
  expect(readFileSync('docs/recipes/change-feed.md', 'utf8')).toContain(
    readFileSync('test/recipes/note-feed.ts', 'utf8'),
  );
});

describeOnDatabases('a feed of changes', { entities: [Note] }, (db) => {
  const notes = () => db.repository(Note);

  /** A client that keeps its cursor, and on each call reads until no page follows. */
  function clientOf(find: (repository, spec) => Promise<any>) {
    let cursor = '';
    return async () => {
      const changes: unknown[] = [];
      for (let hasNext = true; hasNext;) {
        const { data, meta } = await find(notes(), await db.spec(noteFeed, `size=2&cursor=${cursor}`));
        changes.push(...data);
        cursor = meta.endCursor;
        hasNext = meta.hasNext;
      }
      return changes;
    };
  }

  /** Stands for waiting: it moves back the stamps of some notes, and keeps their order. */
  async function age(ids: number[], minutes: number) {
    const stamp = db.dataSource.driver.escape('updatedAt');
    const earlier =
      db.kind === 'sqlite' ? `datetime(${stamp}, '-${minutes} minutes')` : `${stamp} - INTERVAL '${minutes}' MINUTE`;
    await db.dataSource.query(`UPDATE note SET ${stamp} = ${earlier} WHERE id IN (${ids.join()})`);
  }

  beforeEach(async () => {
    await notes().clear();
    await notes().insert([1, 2, 3].map((id) => ({ id, text: 'first' })));
    await age([1, 2, 3], 20);
  });

  it('gives every note at first, and then each change once it has settled', async () => {
    const poll = clientOf(findChanges);
    expect(idsOf(await poll())).toEqual([1, 2, 3]);
    await notes().update(1, { text: 'second' });
    await notes().insert({ id: 4, text: 'new' });
    expect(await poll()).toEqual([]);
    await age([1, 4], 1);
    expect(await poll()).toEqual([
      { id: 1, text: 'second' },
      { id: 4, text: 'new' },
    ]);
    expect(await poll()).toEqual([]);
  });

  it('tells of a soft deletion and of a restoration, but cannot tell of a row that is gone', async () => {
    const poll = clientOf(findChanges);
    await poll();
    await notes().softDelete(2);
    await notes().delete(3);
    await age([2], 10);
    expect(await poll()).toEqual([{ id: 2, deleted: true }]);
    await notes().restore(2);
    await age([2], 1);
    expect(await poll()).toEqual([{ id: 2, text: 'first' }]);
  });

  // The embedded databases have one connection, so no transaction of theirs can be overtaken.
  itIf(db.target.url)('keeps a late commit, which a feed that holds nothing back loses', async () => {
    const pollAtOnce = clientOf(findPage);
    const pollSettled = clientOf(findChanges);
    await pollAtOnce();
    await pollSettled();

    await db.dataSource.transaction(async (slow) => {
      await slow.update(Note, 1, { text: 'stamped first, committed last' });
      await notes().update(2, { text: 'stamped last, committed first' });
      expect(idsOf(await pollAtOnce())).toEqual([2]);
      expect(await pollSettled()).toEqual([]);
    });

    expect(await pollAtOnce()).toEqual([]);
    await age([1, 2], 1);
    expect(idsOf(await pollSettled())).toEqual([1, 2]);
  });
});
