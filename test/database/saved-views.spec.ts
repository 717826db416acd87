import {
  applySpecification,
  countMatches,
  defineTemplate,
  entityScope,
  fieldScope,
  findAll,
  findPage,
  streamAll,
} from 'nestjs-filterable';
import { describeOnDatabases, faultsOf, idsOf } from '../support/databases.js';
import { Comment, comment, desk, Ticket, ticket } from '../support/desk.js';

const scopes = [
  entityScope(Ticket, ({ hides }: any) => ticket.where('id', 'notIn', hides ?? [])),
  entityScope(Comment, ({ longest = 100 }: any) => comment.where('minutes', 'lte', longest)),
  fieldScope(Ticket, { cost: ({ isGuest }: any) => !isGuest }),
];
const readable = async ({ isGuest }) =>
  Promise.resolve(isGuest ? comment.where('isPublic', 'eq', true) : comment.everything());
const options = {
  filters: {
    status: true,
    cost: true,
    'comments.isPublic': true,
    'comments.minutes': true,
    deletedAt: true,
    replies: { aggregate: 'count', path: 'comments', scope: readable },
    removedOn: { type: 'text', where: ({ value }) => ticket.where('deletedAt', 'eq', value) },
  },
  sorts: { id: true },
  search: ['title'],
  facets: ['status'],
  include: ['comments', { as: 'replies', aggregate: 'count', path: 'comments', scope: readable }],
  deleted: true,
  timeZone: ({ zone }) => zone,
};
const template = defineTemplate<any, any>(Ticket, options);
const changed = (changes) => defineTemplate<any, any>(Ticket, { ...options, ...changes });
const GUEST = { isGuest: true };

describeOnDatabases('a list narrowed by a view', { ...desk, module: { scopes } }, (db) => {
  const tickets = () => db.repository(Ticket);
  const spec = (input, request = {}, by = template) => db.spec(by, input, request);
  const narrowed = async (list, view) => (await list).and(await view);
  const rows = async (list, view) => findAll<any>(tickets(), await narrowed(list, view));
  const ids = async (list, view) => idsOf(await rows(list, view));

  it("has the view's filters and search, and its own order and paging", async () => {
    expect(await ids(spec('sort=-id'), spec('status=open&sort=id&size=1'))).toEqual([3, 1]);
    expect(await ids(spec('status=open'), spec('search=scr'))).toEqual([3]);
    expect(await ids(spec(''), ticket.list(ticket.where('cost', 'lt', 15)))).toEqual([2]);
  });

  it('shares a child within the view, and not with the request', async () => {
    expect(await ids(spec(''), spec('comments.isPublic=true&comments.minutes=50'))).toEqual([]);
    expect(await ids(spec('comments.isPublic=true'), spec('comments.minutes=50'))).toEqual([1]);
  });

  it('counts a facet within the view', async () => {
    const page = await findPage(tickets(), await narrowed(spec('facets=status'), spec('status=open')));
    expect(page.facets).toEqual({ status: [{ value: 'open', count: 2 }] });
  });

  it("keeps its own defaults, and takes none of the view's", async () => {
    const withDefault = changed({ filters: { status: { default: 'open' } } });
    expect(await ids(spec('status=done', {}, withDefault), spec('', {}, withDefault))).toEqual([2]);
    expect(await ids(spec('', {}, withDefault), spec(''))).toEqual([1, 3]);
  });

  it('has the scopes of both the caller and the owner', async () => {
    expect(await ids(spec('', { hides: [1] }), spec('', { hides: [2] }))).toEqual([3]);
    expect(await ids(spec(''), spec('', {}, changed({ scope: () => ticket.where('cost', 'gt', 25) })))).toEqual([1]);
    const [first] = await rows(spec('include=comments'), spec('', { ...GUEST, longest: 10 }));
    expect([first.cost, idsOf(first.comments)]).toEqual([undefined, [1]]);
  });

  it("keeps the owner's scopes through scoped, a second view and a list from code", async () => {
    const both = await narrowed(spec(''), spec('', { hides: [2] }));
    const scoped = await (await db.service()).scoped(both, { hides: [3] });
    expect(idsOf(await findAll(tickets(), scoped))).toEqual([1]);
    expect(await ids(spec('', { hides: [1] }), both)).toEqual([3]);
    expect(await ids(ticket.list(), spec('replies.gte=0', { hides: [2] }))).toEqual([1, 3]);
  });

  it('fails where a scope of the owner does', async () => {
    const failing = {
      get hides() {
        throw new Error('no tenant');
      },
    };
    await expect(ids(spec(''), spec('', failing))).rejects.toThrow('no tenant');
  });

  it('counts only the children that both may see', async () => {
    expect(await ids(spec(''), spec('replies=4'))).toEqual([1]);
    expect(await ids(spec('', GUEST), spec('replies=3'))).toEqual([1]);
    expect(await ids(spec(''), spec('replies=3', GUEST))).toEqual([1]);
    const both = await narrowed(spec('include=replies'), spec('', GUEST));
    const streamed: number[] = [];
    for await (const { replies } of streamAll<any>(tickets(), both, { batchSize: 2 })) streamed.push(replies);
    expect(streamed).toEqual([3, 0, 0]);
  });

  it('applies to a builder', async () => {
    const count = (both) => applySpecification(tickets().createQueryBuilder('t'), both).getCount();
    expect(await count(await narrowed(spec('', GUEST), spec('replies=3', GUEST)))).toBe(1);
    const ofAnother = await narrowed(spec('', GUEST), spec('replies=3'));
    expect(await count(await (await db.service()).scoped(ofAnother, GUEST))).toBe(1);
  });

  it('writes a scope that both have only once', async () => {
    const sqlOf = (list) => db.record(() => countMatches(tickets(), list));
    const alone = await spec('', { hides: [1] });
    const both = await narrowed(alone, spec('', { hides: [1] }));
    expect((await sqlOf(both)).at(-1)).toBe((await sqlOf(alone)).at(-1));
  });

  it.each([
    ['', 'include', [1, 2, 3]],
    ['', 'only', []],
    ['include', 'only', [4]],
    ['include', '', [1, 2, 3, 4]],
    ['only', 'include', [4]],
  ])('under deleted=%s lists no more for a view with deleted=%s', async (own, ofView, expected) => {
    const both = await narrowed(spec(`deleted=${own}`), spec(`deleted=${ofView}`));
    expect(idsOf(await findAll(tickets(), both))).toEqual(expected);
    if (own && ofView === 'only') expect(idsOf(await findAll(tickets(), both.deleted('include')))).toEqual(expected);
  });

  it("reads the view's dates in the view's zone", async () => {
    await tickets().update(4, { deletedAt: new Date('2024-03-05T20:00:00Z') });
    for (const field of ['deletedAt', 'removedOn']) {
      const inTokyo = (day) => ids(spec('deleted=only'), spec(`${field}=${day}`, { zone: 'Asia/Tokyo' }));
      expect([await inTokyo('2024-03-05'), await inTokyo('2024-03-06')]).toEqual([[], [4]]);
    }
  });

  it("knows the operators of the view's template", async () => {
    const multipleOf = () => ({ types: ['integer'], sql: ({ column, values }) => `${column} % ${values[0]} = 0` });
    const offering = () =>
      changed({ filters: { cost: ['multipleOf'] }, facets: [], operators: { multipleOf: multipleOf() } });
    expect(await ids(spec(''), spec('cost.multipleOf=20', {}, offering()))).toEqual([3]);
    await expect(narrowed(spec('', {}, offering()), spec('', {}, offering()))).rejects.toThrow('their own operator');
  });

  it('refuses a view with an ignored name', async () => {
    const faults = await faultsOf(narrowed(spec(''), spec({ filters: [{ field: 'gone', value: 1 }] })));
    expect(faults).toMatchObject([{ code: 'unknown_field', field: 'gone' }]);
  });

  it.each([
    ['a request', (cursor) => spec({ size: 1, cursor })],
    ['code', (cursor) => ticket.list().cursor(cursor, 1)],
  ])('has cursors of its own, when it starts in %s', async (_, listAt) => {
    // The relative date is another at each call, and the cursor must hold all the same.
    const view = () => spec({ filter: "status = 'open' or deletedAt > 'now-1d'" });
    const { nextCursor } = (await findPage(tickets(), await narrowed(listAt(''), view()))).meta;
    expect(idsOf(await findPage(tickets(), await narrowed(listAt(nextCursor), view())))).toEqual([3]);
    for (const other of [await listAt(nextCursor), await narrowed(listAt(nextCursor), spec('status=done'))])
      expect(await faultsOf(findPage(tickets(), other))).toMatchObject([{ code: 'invalid_cursor' }]);
  });
});
