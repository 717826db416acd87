import { applySpecification, defineTemplate, findAll, findPage, specificationsOf } from 'nestjs-filterable';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import { Agent, Comment, desk, Ticket, ticket } from '../support/desk.js';

const define = (entity, options) => defineTemplate<any, any>(entity, options);

describeOnDatabases('default and required filters', desk, (db) => {
  const template = define(Ticket, {
    filters: {
      id: true,
      status: { default: 'open' },
      cost: { operators: ['eq'], default: async (request) => request && { operator: 'gte', value: request.least } },
    },
    facets: ['status'],
  });

  it.each<[unknown, number[]]>([
    ['', [1, 3]],
    ['status=done', [2]],
    ['status=', [1, 2, 3]],
    ["filter=id = 3 or status = 'done'", [2, 3]],
    [{ filters: [{ not: { field: 'status', value: 'open' } }] }, [2]],
  ])('%j', async (input, expected) => expect(await db.ids(template, input)).toEqual(expected));

  it('takes a default from the request, keeps cursors when it changes, and leaves it out of its own facet', async () => {
    expect(await db.ids(template, '', { least: 25 })).toEqual([1]);
    const { meta, facets } = await db.page(template, 'size=1&cursor=&facets=status', { least: 1 });
    expect(facets.status).toEqual([
      { value: 'open', count: 2 },
      { value: 'done', count: 1 },
    ]);
    expect(await db.ids(template, `size=1&cursor=${meta.nextCursor}`, { least: 2 })).toEqual([3]);
    await expect(db.ids(template, '', { least: 'x' })).rejects.toThrow('the default of "cost" is not valid');
  });

  it('takes a list or null as a default', async () => {
    expect(await db.ids(define(Ticket, { filters: { id: { default: [1, 2] } } }), '')).toEqual([1, 2]);
    expect(await db.ids(define(Ticket, { filters: { assignee: { default: null } } }), '')).toEqual([3]);
    await expect(
      db.service({ templates: [define(Ticket, { filters: { status: { default: 'shut' } } })] }),
    ).rejects.toThrow('not one of');
  });

  const required = define(Ticket, { filters: { id: true, cost: { required: true } } });
  it.each(['', 'cost=', 'cost.notIn=', 'filter=cost > 1 or id = 1', 'filter=not cost > 1'])(
    'finds "%s" lacking',
    async (query) => {
      expect(await db.errors(required, query)).toMatchObject([{ code: 'required_filter', field: 'cost' }]);
    },
  );
  it('accepts a top-level condition in any form, and reports a bad one once', async () => {
    for (const query of ['cost[gt]=15', 'filter=cost > 15 and id > 0'])
      expect(await db.ids(required, query)).toEqual([1, 3]);
    expect(await db.codes(required, 'cost=x')).toEqual(['invalid_value']);
  });
});

describeOnDatabases('deleted rows', desk, (db) => {
  const template = define(Ticket, {
    deleted: async (request) => request === 'admin',
    include: ['comments'],
    facets: ['id'],
    filters: { id: true },
  });
  const builder = () => db.repository(Ticket).createQueryBuilder('t');

  it.each<[string, number[]]>([
    ['include', [1, 2, 3, 4]],
    ['only', [4]],
    ['exclude', [1, 2, 3]],
  ])('deleted=%s', async (mode, expected) => {
    const spec = await db.spec(template, `deleted=${mode}&include=comments&facets=id`, 'admin');
    for (const source of [db.repository(Ticket), builder(), builder().leftJoinAndSelect('t.comments', 'c')]) {
      const { data, meta, facets } = await findPage<Ticket>(source, spec);
      expect([idsOf(data), meta.total, facets!.id!.length]).toEqual([expected, expected.length, expected.length]);
      expect(data.flatMap(({ comments }) => idsOf(comments))).not.toContain(6);
    }
    expect(idsOf(await applySpecification(builder(), spec).getMany())).toEqual(expected);
  });

  it('are a 403 for others, unknown without the option, and there for code', async () => {
    await expect(db.page(template, 'deleted=only')).rejects.toMatchObject({
      statusCode: 403,
      errors: [{ code: 'forbidden' }],
    });
    expect(await db.codes(template, 'deleted=yes', 'admin')).toEqual(['invalid_request']);
    expect((await db.page(define(Ticket, {}), 'deleted=only')).meta.ignored).toEqual(['deleted']);
    expect(await db.ids(define(Ticket, { deleted: true, filters: { deleted: { path: 'id' } } }), 'deleted=2')).toEqual([
      2,
    ]);
    expect(idsOf(await findAll(db.repository(Ticket), ticket.list().deleted('only')))).toEqual([4]);
    await expect(db.service({ templates: [define(Agent, { deleted: true })] })).rejects.toThrow('@DeleteDateColumn');
  });

  it("stay out of a scope's paths", async () => {
    const scoped = define(Ticket, { deleted: true, scope: () => ticket.where('comments.minutes', 'eq', 99) });
    expect(await db.ids(scoped, 'deleted=include')).toEqual([]);
  });
});

describeOnDatabases('mounted templates', desk, (db) => {
  const agent = specificationsOf(Agent);
  const agents = define(Agent, {
    filters: {
      name: { operators: ['eq'], default: 'nobody' },
      pay: { path: 'salary' },
      half: { type: 'integer', expression: ({ column }) => `${column('salary')} - 25` },
      notNamed: { type: 'text', where: ({ value }) => agent.where('name', 'eq', value).not() },
      load: { aggregate: 'count', path: 'tickets' },
    },
    sorts: {
      pay: { path: 'salary', nulls: 'last' },
      custom: (direction) => agent.sort('id', direction, { nulls: 'first' }),
    },
  });
  const tickets = define(Ticket, {
    mount: { assignee: agents, watchers: agents },
    filters: { 'assignee.name': ['startsWith'] },
  });

  it.each<[string, number[]]>([
    ['', [1, 2, 3]],
    ['assignee.pay.lt=50', [2]],
    ['assignee.half=25', [1]],
    ['assignee.name.startsWith=Z', [2]],
    ['assignee.notNamed=Zoe', [1, 3]],
    ['assignee.load=1', [1, 2]],
    ['watchers.notNamed=Zoe', [1]],
    ['sort=assignee.pay', [2, 1, 3]],
    ['sort=-assignee.custom', [3, 2, 1]],
  ])('%s', async (query, expected) => expect(await db.ids(tickets, query)).toEqual(expected));

  it('nest, and keep the limits of the original', async () => {
    expect(await db.ids(define(Comment, { mount: { ticket: tickets } }), 'ticket.assignee.pay=49')).toEqual([5]);
    expect(await db.codes(tickets, 'watchers.name.contains=o')).toEqual(['operator_not_allowed']);
    expect((await db.page(tickets, 'watchers.load=1')).meta.ignored).toEqual(['watchers.load']);
  });

  it.each<[object, string]>([
    [{ comments: agents }, 'needs a template of Comment'],
    [{ title: agents }, 'is a column'],
    [{ assignee: define(Agent, { scope: () => agent.nothing() }) }, 'entityScope'],
  ])('refuse a wrong one (%#)', async (mount, message) => {
    await expect(db.service({ templates: [define(Ticket, { mount })] })).rejects.toThrow(message);
  });
});
