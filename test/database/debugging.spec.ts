import { defineTemplate, explainSpecification, findGroups, findPage } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases } from '../support/databases.js';
import { itIf } from '../support/skipping.js';

const id = { type: Number, primary: true };
const loose = { createForeignKeyConstraints: false };
const Team = new EntitySchema<any>({ name: 'Team', columns: { id, name: { type: String } } });
const Author = new EntitySchema<any>({
  name: 'Author',
  columns: { id, name: { type: String }, score: { type: Number }, bio: { type: 'text', nullable: true } },
  relations: {
    team: { type: 'many-to-one', target: 'Team', ...loose },
    posts: { type: 'one-to-many', target: 'Post', inverseSide: 'author' },
    clubs: { type: 'many-to-many', target: 'Team', joinTable: true },
  },
});
const Post = new EntitySchema<any>({
  name: 'Post',
  tableName: 'post_with_a_name_that_leaves_little_room_for_any_columns',
  columns: { id, likes: { type: Number } },
  relations: { author: { type: 'many-to-one', target: 'Author', ...loose } },
});

const authors = defineTemplate<any>(Author, {
  filters: { id: true, 'posts.likes': true, 'clubs.name': true },
  defaultSort: '-score,name',
  include: ['posts', { as: 'best', path: 'posts', sort: '-likes', limit: 2 }],
  groups: { by: [{ path: 'score' }], measures: { count: { aggregate: 'count' } } },
});
const byBio = defineTemplate<any>(Author, { defaultSort: 'bio' });
const searched = defineTemplate<any>(Author, { search: ['name', 'score', 'team.name'] });

async function seed(db) {
  const insert = (entity, row) => db.repository(entity).insert(Array.from({ length: 1500 }, (_, n) => row(n + 1)));
  await insert(Author, (id) => ({ id, name: `author${id}`, score: id % 97 }));
  await insert(Post, (id) => ({ id, likes: id % 13, author: { id: 1 + (id % 500) } }));
}

describeOnDatabases('debugging', { entities: [Team, Author, Post], seed }, (db) => {
  const explain = async (template, query: string, options?) =>
    explainSpecification(db.repository(Author), await db.spec(template, query), options);
  const indexName = ({ sql }) => /ix_\w+/.exec(sql)![0];
  const follow = async (...templates) => {
    const service = await db.service({ templates });
    const advice = await service.adviseIndexes();
    expect(await service.adviseIndexes({ dataSource: db.dataSource })).toEqual(advice);
    for (const { sql } of advice) await db.dataSource.query(sql);
    expect(await service.adviseIndexes()).toEqual([]);
    return advice;
  };

  it('gives the statements that a page sends, of a repository and of a builder', async () => {
    const spec = await db.spec(authors, 'id.lte=77&include=posts');
    const builder = db.repository(Author).createQueryBuilder('a').leftJoinAndSelect('a.team', 't').comment('why');
    for (const source of [db.repository(Author), builder]) {
      // The first run also inspects the database.
      await findPage(source, spec);
      const sent = await db.record(() => findPage(source, spec));
      const explained = await explainSpecification(source, spec, { analyze: true });
      expect(explained.map(({ sql }) => sql)).toEqual(sent);
      expect(explained[0]!.parameters.map(String)).toContain('77');
      for (const { plan } of explained)
        expect(plan).toMatch({ postgres: /actual time/, mysql: /r_rows/, sqlite: /SCAN|SEARCH/ }[db.kind]);
    }
    expect(builder.queryRunner).toBeUndefined();
  });

  it('explains groups', async () => {
    const spec = await db.spec(authors, 'groupBy=score');
    const sent = await db.record(() => findGroups(db.repository(Author), spec));
    expect((await explain(authors, 'groupBy=score', { groups: true })).map(({ sql }) => sql)).toEqual(sent);
  });

  it("runs in the caller's transaction, which outlives a failed statement", async () => {
    await db.dataSource.transaction(async (manager) => {
      const repository = manager.getRepository(Author);
      await repository.insert({ id: 9000, name: 'new', score: 0 });
      const spec = await db.spec(authors, 'id=9000&include=posts');
      expect((await explainSpecification(repository, spec)).at(-1)!.sql).toContain('post_with');
      const broken = await explainSpecification(repository.createQueryBuilder('a').where('nonsense = 1'), spec);
      expect(broken).toMatchObject([{ error: expect.stringContaining('nonsense'), plan: undefined }]);
      expect((await repository.delete(9000)).affected).toBe(1);
    });
  });

  itIf(db.kind !== 'sqlite')('gives the plan of a statement that has a time limit', async () => {
    const spec = (await db.spec(authors, '')).withOptions({ statementTimeout: 200 });
    expect((await explainSpecification(db.repository(Author), spec))[0]!.plan).toBeTruthy();
  });

  // The embedded databases have no timers.
  itIf(db.target.url)('gives the plan of a statement that ran out of time', async () => {
    const sleep = db.kind === 'mysql' ? 'SLEEP(a.id) = 0' : 'pg_sleep(a.id) IS NOT NULL';
    const spec = (await db.spec(authors, '')).withOptions({ statementTimeout: 200 });
    const source = db.repository(Author).createQueryBuilder('a').where(sleep);
    expect(await explainSpecification(source, spec, { analyze: true })).toMatchObject([
      { error: expect.stringMatching(/time/), plan: expect.any(String) },
    ]);
  });

  it('advises indexes that change the plans, each once', async () => {
    const plans = async () => (await explain(authors, 'include=best&size=3')).map(({ plan }) => plan).join('\n');
    expect(await plans()).not.toContain('ix_');
    const advice = await follow(authors);
    expect(advice.map(({ sql }) => /\(.*/.exec(sql.replace(/["`]/g, ''))![0])).toEqual([
      '(score DESC, name, id)',
      '(authorId, likes DESC, id DESC)',
    ]);
    expect(advice[1]!.reasons).toContain('Author: filter "posts.likes" finds the rows of "posts"');
    if (db.kind === 'postgres') await db.dataSource.query('ANALYZE');
    for (const entry of advice) expect(await plans()).toContain(indexName(entry));
  });

  it('takes an index that is read backwards', async () => {
    expect(await follow(defineTemplate<any>(Author, { defaultSort: 'score,-name' }))).toEqual([]);
  });

  it('advises no index for an order that it cannot give', async () => {
    expect(await follow(byBio)).toHaveLength(db.kind === 'mysql' ? 0 : 1);
  });

  it('advises what a search needs', async () => {
    const advice = await follow(searched);
    expect(advice.filter(({ sql }) => sql.includes('teamId'))).toHaveLength(1);
    expect(advice).toHaveLength(db.kind === 'postgres' ? 5 : 1);
    if (db.kind !== 'postgres') return;

    const own = advice.filter(({ table, sql }) => table === 'author' && sql.includes('gin')).map(indexName);
    const spec = await db.spec(defineTemplate<any>(Author, { search: ['name', 'score'] }), 'search=1234');
    await db.dataSource.transaction(async (manager) => {
      await manager.query('SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off');
      const plans = (await explainSpecification(manager.getRepository(Author), spec)).map(({ plan }) => plan);
      for (const name of own) expect(plans.join()).toContain(name);
    });
    for (const name of own) await db.dataSource.query(`ALTER INDEX "${name}" RENAME TO "my_${name}"`);
    expect(await follow(searched)).toEqual([]);
  });
});
