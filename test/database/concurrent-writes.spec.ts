// A list may take several statements. A row that leaves the list between two of them must show nothing that it got since.
import { defineTemplate, entityScope, findPage, specificationsOf } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';

const id = { type: 'int', primary: true } as const;
const toOne = (target, inverseSide) => ({ type: 'many-to-one', target, inverseSide }) as const;
const toMany = (target, inverseSide) => ({ type: 'one-to-many', target, inverseSide }) as const;

const Folder = new EntitySchema<any>({
  name: 'Folder',
  columns: { id, owner: { type: 'int' }, title: { type: 'varchar' } },
  relations: { files: toMany('File', 'folder') },
});
const File = new EntitySchema<any>({
  name: 'File',
  columns: { id, owner: { type: 'int' }, name: { type: 'varchar' } },
  relations: { folder: toOne('Folder', 'files'), notes: toMany('Note', 'file') },
});
const Note = new EntitySchema<any>({
  name: 'Note',
  columns: { id, text: { type: 'varchar' } },
  relations: { file: toOne('File', 'notes') },
});

const ownedByOne = (entity) => specificationsOf<any>(entity).where('owner', 'eq', 1);
const options = {
  filters: { owner: true },
  include: [
    'files',
    'files.notes',
    { as: 'latest', path: 'files', limit: 1 },
    { as: 'lastName', aggregate: 'max', path: 'files.name' },
  ],
};
const template = defineTemplate<any, any>(Folder, options);

describeOnDatabases('a row that changes owner between two statements', { entities: [Folder, File, Note] }, (db) => {
  beforeEach(async () => {
    await db.save(
      Folder,
      [1, 2].map((id) => ({ id, owner: 1, title: 'ours' })),
    );
    await db.save(
      File,
      [1, 2].map((id) => ({ id, owner: 1, name: 'ours', folder: { id } })),
    );
    await db.save(
      Note,
      [1, 2].map((id) => ({ id, text: 'ours', file: { id } })),
    );
  });

  /** A manager that gives folder 2 and all in it to another owner, right after its statement number `moment`. */
  function interruptedAfter(moment: number) {
    const view = Object.create(db.dataSource);
    let sent = 0;
    view.createQueryRunner = () => {
      const runner = db.dataSource.createQueryRunner();
      const query = runner.query.bind(runner) as any;
      const interrupted = async (sql, ...rest) => {
        const result = await query(sql, ...rest);
        if (/folder|file/.test(sql) && !sql.includes(' AS place') && (sent += 1) === moment) {
          await query(`UPDATE folder SET owner = 2, title = 'theirs' WHERE id = 2`);
          await query(`UPDATE file SET owner = 2, name = 'theirs' WHERE id = 2`);
          await query(`UPDATE note SET text = 'theirs' WHERE id = 2`);
        }
        return result;
      };
      return Object.assign(Object.create(runner), { query: interrupted, release: () => runner.release() });
    };
    return view.createEntityManager();
  }

  const repository = (manager) => manager.getRepository(Folder);
  const builder = (manager) => manager.createQueryBuilder(Folder, 'f');
  const scoped = defineTemplate<any, any>(Folder, { ...options, scope: () => ownedByOne(Folder) });
  const underScope = async (entity, query) =>
    (await db.service({ scopes: [entityScope(entity, () => ownedByOne(entity))] })).build(template, query, {});

  describe.each(['files', 'latest', 'lastName'])('with include=%s', (name) => {
    const include = `include=${name}`;
    it.each<[string, (manager) => any, () => Promise<any>]>([
      ['a filter', repository, () => db.spec(template, `owner=1&${include}`)],
      ['spec.and()', repository, async () => (await db.spec(template, include)).and(ownedByOne(Folder))],
      ["the template's scope", repository, () => db.spec(scoped, include)],
      ['an entity scope', repository, () => underScope(Folder, include)],
      ["a builder's condition", (manager) => builder(manager).where('owner = 1'), () => db.spec(template, include)],
      [
        'a filter, on a builder that selects',
        (manager) => builder(manager).select(['f.id', 'f.title']),
        () => db.spec(template, `owner=1&${include}`),
      ],
    ])('is held to %s', async (_, sourceOf, specOf) => {
      const { data } = await findPage<any>(sourceOf(interruptedAfter(1)), await specOf());
      expect(JSON.stringify(data[0][name])).toContain('ours');
      expect(JSON.stringify(data)).not.toContain('theirs');
      expect(await db.repository(Folder).countBy({ title: 'theirs' })).toBe(1);
    });
  });

  it("is held to its own entity's scope where it is a child with children", async () => {
    const { data } = await findPage<any>(
      repository(interruptedAfter(2)),
      await underScope(File, 'include=files.notes'),
    );
    expect(data.map(({ files: [file] }) => [file.name, idsOf(file.notes)])).toEqual([
      ['ours', [1]],
      ['ours', []],
    ]);
  });
});
