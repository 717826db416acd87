import { defineTemplate, entityScope, fieldScope, findPage, specificationsOf } from 'nestjs-filterable';
import { nestjsPaginate } from 'nestjs-filterable/protocols';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, faultsOf, idsOf } from '../support/databases.js';
import { forcing } from '../support/strategies.js';

const id = { type: 'int', primary: true } as const;
const text = { type: 'varchar', nullable: true } as const;

const Reply = new EntitySchema<any>({
  name: 'Reply',
  columns: { id, body: text, isPrivate: { type: Boolean, default: false } },
  indices: [{ columns: ['isPrivate'] }],
  relations: { post: { type: 'many-to-one', target: 'Post', inverseSide: 'replies' } },
});
const Label = new EntitySchema<any>({
  name: 'Label',
  columns: { site: id, id, name: text },
  relations: { post: { type: 'many-to-one', target: 'Post' } },
});
const postFor = (kind) =>
  new EntitySchema<any>({
    name: 'Post',
    columns: {
      id,
      title: text,
      secret: text,
      joined: { type: 'simple-array', nullable: true },
      json: { type: 'json', nullable: true },
      nested: { type: 'json', nullable: true },
      ...(kind === 'postgres' && { own: { type: 'text', array: true, nullable: true } }),
    },
    relations: { replies: { type: 'one-to-many', target: 'Reply', inverseSide: 'post' } },
  });

/** From the best match of `ann` to the worst, they are 2, 4, 1 and 3. */
const TITLES = ['Mary Ann', 'ANN', 'Joanna', 'Anna', 'Bob'];

async function seed(db) {
  const secrets = ['x', 'x', 'Ann', 'x', 'Ann'];
  const listed = (list) => ({ joined: list, json: list, nested: { list }, own: list });
  await db.save(
    'Post',
    TITLES.map((title, index) => ({ id: index + 1, title, secret: secrets[index], ...listed(['x', title, 'y']) })),
  );
  await db.save(Reply, [
    { id: 1, post: { id: 3 }, body: 'ann', isPrivate: true },
    { id: 2, post: { id: 5 }, body: 'Anne' },
    { id: 3, post: { id: 5 }, body: 'Hanna' },
  ]);
  await db.save(
    Label,
    TITLES.flatMap((name, index) => [1, 2].map((site) => ({ site, id: index + 1, name, post: { id: 5 } }))),
  );
}

const sorts = { best: { relevance: true }, id: true };
const posts = (search, more = {}) =>
  defineTemplate<any, any>('Post', { search, sorts, defaultSort: 'best,id', ...more });

describeOnDatabases('a relevance sort', { entities: (kind) => [postFor(kind), Reply, Label], seed }, (db) => {
  const byTitle = posts(['title']);
  const find = async (spec) => idsOf(await findPage(db.repository('Post'), await spec));

  it.each(['', '&sort=best', '&sort=-best', '&sort=best:asc'])('puts the best first, given "%s"', async (sort) => {
    expect(await db.ids(byTitle, `search=ann${sort}`)).toEqual([2, 4, 1, 3]);
  });

  it('is skipped with no search, as if it had not been sent', async () => {
    const newestFirst = posts(['title'], { defaultSort: 'best,-id' });
    for (const query of ['', 'sort=best', 'search=%20&sort=best'])
      expect(await db.ids(newestFirst, query)).toEqual([5, 4, 3, 2, 1]);
    expect(await db.ids(newestFirst, 'sort=best,id')).toEqual([1, 2, 3, 4, 5]);
  });

  it('gives way to another order', async () => {
    expect(await db.ids(byTitle, 'search=ann&sort=id,best')).toEqual([1, 2, 3, 4]);
    const sorted = (await db.spec(byTitle, '')).sortBy(specificationsOf<any>('Post').asc('id'));
    expect(await find(sorted.and(await db.spec(byTitle, 'search=ann')))).toEqual([1, 2, 3, 4]);
  });

  it.each(['joined', 'json', 'nested.list', ...(db.kind === 'postgres' ? ['own'] : [])])(
    'grades each element of the array %s',
    async (path) => {
      expect(idsOf(await db.walkCursors(posts([path]), 'search=ann&size=2'))).toEqual([2, 4, 1, 3]);
    },
  );

  it('orders rows with a composite key', async () => {
    const labels = defineTemplate<any, any>(Label, { search: ['name', 'post.title'], sorts });
    const { sourceOf, results } = forcing({ names: ['page: rank-each-table'] });
    const found = await db.walkCursors(labels, 'search=ann&sort=best&size=3', sourceOf(db.repository(Label)));
    expect(results['page: rank-each-table']).toBeGreaterThan(0);
    expect(found.map((label) => `${label.id}/${label.site}`).join(' ')).toBe('2/2 2/1 4/2 4/1 1/2 1/1 3/2 3/1');
  });

  it('refuses the cursor of another search, or of other weights', async () => {
    const { nextCursor } = (await db.page(byTitle, 'search=ann&size=1&cursor=')).meta;
    expect(await db.ids(byTitle, `search=ann&size=1&cursor=${nextCursor}`)).toEqual([4]);
    expect(await db.codes(byTitle, `search=an&cursor=${nextCursor}`)).toEqual(['invalid_cursor']);
    expect(await db.codes(posts([{ path: 'title', weight: 2 }]), `search=ann&cursor=${nextCursor}`)).toEqual([
      'invalid_cursor',
    ]);
  });

  describe('under scopes', () => {
    const everywhere = posts(['title', { path: 'secret', weight: 9 }, { path: 'replies.body', weight: 5 }]);
    const reply = specificationsOf<any>(Reply);
    const scopes = [
      fieldScope<any>('Post', { secret: ({ isAdmin }: any) => isAdmin }),
      entityScope<any>(Reply, ({ isAdmin }: any) =>
        isAdmin ? reply.where('id', 'gt', 0) : reply.where('isPrivate', 'eq', false),
      ),
    ];
    const admin = { isAdmin: true };
    const guest = { isAdmin: false };

    it('scores no hidden field and no hidden child', async () => {
      const service = await db.service({ scopes });
      expect(await find(service.build(everywhere, 'search=ann', admin))).toEqual([3, 5, 2, 4, 1]);
      expect(await find(service.build(everywhere, 'search=ann&cursor=', guest))).toEqual([5, 2, 4, 1, 3]);
    });

    it('does so too where the children are searched without their parents', async () => {
      const spec = await (await db.service({ scopes, templates: [everywhere] })).build(everywhere, 'search=ann', guest);
      const source = forcing({ names: ['page: rank-each-table'] }).sourceOf(db.repository('Post'));
      expect(idsOf(await findPage(source, spec))).toEqual([5, 2, 4, 1, 3]);
      expect(db.queries.at(-1)!.sql).toMatch(/AS points FROM .reply. /);
    });

    it('does not score them for the view of someone who sees them', async () => {
      const service = await db.service({ scopes });
      const view = await service.build(everywhere, 'search=ann', admin);
      expect(await find((await service.build(everywhere, 'cursor=', guest)).and(view))).toEqual([5, 2, 4, 1, 3]);
    });

    it('is described with one direction, to those who can search', async () => {
      const service = await db.service({ scopes });
      const { sorts: described, defaultSort } = await service.describe(posts(['secret']), admin);
      expect([described[0], defaultSort[0]]).toEqual([
        { name: 'best', label: 'Best', directions: ['desc'] },
        { field: 'best', direction: 'desc' },
      ]);
      expect((await service.describe(posts(['secret']), guest)).sorts.map(({ name }) => name)).toEqual(['id']);
    });
  });

  it('has one spelling in a saved view', async () => {
    const service = await db.service();
    const body = await service.normalize(byTitle, 'search=ann&sort=best');
    expect(body).toEqual({ filters: [], sorts: [{ field: 'best', direction: 'DESC' }], search: 'ann' });
    expect(await db.ids(byTitle, body)).toEqual([2, 4, 1, 3]);
  });

  it("scores a view's search beside the request's, and ties the cursor to both", async () => {
    const narrowed = async (query, view) => (await db.spec(byTitle, query)).and(await db.spec(byTitle, view));
    expect(await find(narrowed('', 'search=ann'))).toEqual([2, 4, 1, 3]);
    expect(await find(narrowed('search=a', 'search=anna'))).toEqual([4, 3]);
    const { meta } = await findPage(db.repository('Post'), await narrowed('size=2&cursor=', 'search=ann'));
    expect(await find(narrowed(`cursor=${meta.nextCursor}`, 'search=ann'))).toEqual([1, 3]);
    expect(await faultsOf(find(narrowed(`cursor=${meta.nextCursor}`, 'search=an')))).toMatchObject([
      { code: 'invalid_cursor' },
    ]);
  });

  it('scores only the fields that a protocol picks', async () => {
    const template = posts(['title', { path: 'secret', weight: 9 }], { protocol: nestjsPaginate() });
    expect(await db.ids(template, 'search=ann&sortBy=best:ASC')).toEqual([5, 3, 2, 4, 1]);
    expect(await db.ids(template, 'search=ann&sortBy=best:ASC&searchBy=title')).toEqual([2, 4, 1, 3]);
  });

  it('can be a dynamic sort, and is not mounted', async () => {
    const dynamic = defineTemplate<any, any>('Post', { search: ['title'], dynamic: () => ({ sorts }) });
    expect(await db.ids(dynamic, 'search=ann&sort=best', {})).toEqual([2, 4, 1, 3]);
    const replies = defineTemplate<any, any>(Reply, { mount: { post: byTitle } });
    expect((await db.page(replies, 'sort=post.best,post.id')).meta.ignored).toEqual(['post.best']);
  });

  it.each([
    [posts([]), 'relevance needs the template to have a search'],
    [
      posts(['title'], { sorts: { best: { relevance: true, direction: 'asc' } } }),
      'relevance and direction cannot be combined',
    ],
    ...[0, -1, NaN, Infinity, '2'].map((weight) => [
      posts([{ path: 'title', weight }]),
      'weight must be a positive number',
    ]),
    [posts([{ path: 'title', language: 'english' }]), 'language needs fullText'],
    [posts([{ path: 'joined', fullText: true }]), 'fullText needs a text'],
    [posts([{ path: 'title', fullText: true, unaccent: true }]), 'cannot be combined'],
    [
      posts([{ path: 'title', fuzzy: true }]),
      db.kind === 'postgres' ? 'CREATE EXTENSION pg_trgm' : 'fuzzy needs PostgreSQL',
    ],
    [
      posts([{ path: 'title', fullText: true, language: 'elvish' }]),
      {
        postgres: 'is not a text search configuration',
        mysql: 'fullText needs @Index',
        sqlite: 'on SQLite, leave it out',
      }[db.kind],
    ],
  ] as [any, string][])('refuses the declaration %# at start-up', async (template, reason) => {
    await expect(db.service({ templates: [template] })).rejects.toThrow(reason);
  });
});
