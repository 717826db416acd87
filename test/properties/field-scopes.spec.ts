// Whatever values the hidden fields hold, a caller gets the same bytes.
import fc from 'fast-check';
import {
  applySpecification,
  defineTemplate,
  entityScope,
  exportFile,
  fieldScope,
  findAll,
  findGroups,
  findPage,
  findValues,
  ListRequestError,
} from 'nestjs-filterable';
import { text } from 'node:stream/consumers';
import { describeOnDatabases, faultsOf, idsOf } from '../support/databases.js';
import { Agent, Comment, desk, Ticket, ticket } from '../support/desk.js';
import { cases, scale, seed, TIMEOUT } from './settings.js';

const isAdmin = async (role) => role === 'admin';
const scopes = [
  fieldScope(Ticket, { cost: isAdmin, notes: isAdmin, assignee: isAdmin, watchers: isAdmin }),
  fieldScope(Agent, { salary: isAdmin }),
  fieldScope(Comment, { minutes: isAdmin }),
];

const time = { aggregate: 'sum', path: 'comments.minutes' };
const doubled = { type: 'integer', expression: ({ column }) => `2 * ${column('cost')}` };
const paths = [
  'id',
  'cost',
  'assigneeId',
  'assignee',
  'assignee.salary',
  'watchers.id',
  'comments.id',
  'comments.minutes',
  'comments.author.salary',
  'comments.author.tickets.id',
  'comments.ticket.cost',
];
const declared = { ...Object.fromEntries(paths.map((path) => [path, true])), price: { path: 'cost' }, time, doubled };
const options = {
  filters: {
    ...declared,
    watchers: true,
    dear: { type: 'integer', where: ({ value }) => ticket.where('cost', 'gt', value) },
    usual: { path: 'cost', default: { operator: 'lt', value: 2 } },
  },
  sorts: { ...declared, custom: (direction) => ticket.sort('cost', direction), best: { relevance: true } },
  defaultSort: 'best,-cost,status',
  search: ['title', 'notes.text', 'assignee.name', 'comments.author.salary'],
  load: ['watchers', { as: 'twice', ...doubled }, { as: 'slowest', path: 'comments', sort: '-minutes', limit: 1 }],
  include: [
    'assignee',
    'comments',
    'comments.author',
    'comments.ticket',
    'comments.author.tickets',
    { as: 'time', ...time },
    { as: 'last', path: 'comments', sort: '-id', limit: 2 },
  ],
  fields: ['title', 'cost', 'notes.text', 'assigneeId', 'comments.minutes', 'comments.isPublic'],
  facets: ['id', 'price', 'assignee', 'time'],
};
const template = defineTemplate<any, any>(Ticket, options);
const groups = defineTemplate<any, any>(Ticket, {
  ...options,
  groups: { by: ['id', 'price'], measures: { n: { aggregate: 'count' }, time } },
});

const sources = {
  repository: (tickets) => tickets,
  joins: (tickets) =>
    tickets
      .createQueryBuilder('t')
      .leftJoinAndSelect('t.assignee', 'a')
      .leftJoinAndSelect('t.comments', 'c')
      .leftJoinAndSelect('c.author', 'w')
      .addOrderBy('c.id'),
  selection: (tickets) =>
    tickets
      .createQueryBuilder('t')
      .select(['t.id', 't.cost', 't.notes.text'])
      .loadRelationIdAndMap('t.who', 't.assignee'),
  findOptions: (tickets) => tickets.createQueryBuilder('t').setFindOptions({ relations: { watchers: true } }),
};

const small = fc.integer({ min: 1, max: 3 });
const among = (names) => fc.constantFrom<string>(...names);
const nameOf = (entry) => entry.as ?? entry;
const part = fc.oneof(
  fc
    .tuple(among(Object.keys(options.filters)), among(['', '.gt', '.isNull']), small)
    .map(([name, operator, value]) => `${name}${operator}=${value % 2}`),
  among([
    'filter=none(watchers, id > 0)',
    'filter=id = 1 or sum(comments.minutes) > 3',
    'cursor=',
    'size=1',
    'cost=',
    'search=1',
    'search=o',
    'include=comments.author,last',
  ]),
  among(Object.keys(options.sorts)).map((name) => `sort=-${name}`),
  ...['include', 'fields', 'facets'].map((option) =>
    among(options[option].map(nameOf)).map((name) => `${option}=${name}`),
  ),
  among(['groupBy=id', 'groupBy=price', 'measures=time', 'having=time > 3', 'groupBy=id&sort=time']),
);
const requests = fc.sample(fc.tuple(fc.uniqueArray(part, { maxLength: 2 }), among(Object.keys(sources))), {
  seed,
  numRuns: cases(100 * scale),
});

describeOnDatabases('field scopes', { ...desk, module: { scopes } }, (db) => {
  const tickets = () => db.repository(Ticket);
  const answersTo = async (query, source, role) => {
    const from = sources[source](tickets());
    const attempts = [
      async () => findPage(from, await db.spec(template, query, role)),
      async () => findGroups(from, await db.spec(groups, query, role)),
      async () =>
        text((await exportFile(from, await db.spec(template, query, role), { format: 'ndjson' })).getStream()),
      async () =>
        text(
          (
            await exportFile(from, await db.spec(template, query, role), {
              format: 'csv',
              columns: ['id', 'cost', 'assignee.name', 'slowest.id'],
            })
          ).getStream(),
        ),
      async () => {
        if (source === 'repository') return undefined;
        const applied = applySpecification(from, await db.spec(template, query, role));
        return (source === 'joins' ? applied.addOrderBy('c.id') : applied).getMany();
      },
    ];
    const answers: unknown[] = [];
    for (const attempt of attempts)
      answers.push(
        await attempt().catch((error) => (error instanceof ListRequestError ? error.errors : Promise.reject(error))),
      );
    return JSON.stringify(answers);
  };

  it('leave out hidden fields, and show them to those who may see', async () => {
    const [hidden, shown] = [
      (await db.page(template, 'id=1&usual=')).data[0],
      (await db.page(template, 'id=1&usual=', 'admin')).data[0],
    ];
    expect(JSON.parse(JSON.stringify(hidden))).toEqual({ id: 1, title: 'Printer', status: 'open', deletedAt: null });
    expect(shown).toMatchObject({
      cost: 30,
      twice: 60,
      assignee: { salary: 50 },
      watcherIds: [1, 2],
      slowest: [{ id: 2 }],
    });
    expect((await db.record(() => db.page(template, 'include=comments.author'))).join()).not.toMatch(
      /cost|salary|minutes|assignee/,
    );
  });

  it.each([
    ['price=x', 'price'],
    ['dear=1', 'dear'],
    ['comments.author.tickets.id=1', 'comments.author.tickets.id'],
    ['sort=custom', 'custom'],
    ['include=time', 'time'],
    ['fields=assigneeId', 'assigneeId'],
    ['facets=price', 'price'],
  ])('answer %s with a 403', async (query, field) => {
    await expect(db.page(template, query)).rejects.toMatchObject({
      statusCode: 403,
      errors: [{ code: 'forbidden', field }],
    });
  });

  it("let the application's scopes read them, and keep them from code's values and cursors", async () => {
    const service = await db.service({
      scopes: [...scopes, entityScope(Ticket, () => ticket.where('cost', 'gt', 15))],
    });
    const spec = await service.scoped(ticket.list().sortBy(ticket.asc('cost')));
    expect(idsOf(await findAll(tickets(), spec))).toEqual([3, 1]);
    expect(await faultsOf(findValues<Ticket, 'cost'>(tickets(), spec, ['cost']))).toMatchObject([
      { code: 'forbidden' },
    ]);
    expect(await faultsOf(findPage(tickets(), spec.cursor()))).toMatchObject([{ code: 'forbidden' }]);
  });

  it('fail only the requests that reach a scope that throws, and refuse a wrong one at start-up', async () => {
    const service = await db.service({
      scopes: [fieldScope(Comment, { minutes: (request: any) => request.user.isAdmin })],
    });
    expect(await findAll(tickets(), await service.scoped(ticket.list()))).toHaveLength(3);
    await expect(findAll(tickets(), await service.scoped(ticket.list().load('comments')))).rejects.toThrow('user');
    await expect(db.service({ scopes: [fieldScope(Ticket, { cots: isAdmin } as never)] })).rejects.toThrow(
      'did you mean "cost"',
    );
    await expect(db.service({ scopes: [fieldScope(Ticket, { id: isAdmin })] })).rejects.toThrow('primary key');
  });

  it(
    'give the same answers whatever the hidden fields hold',
    async () => {
      const answers = async (role, some = requests) => {
        const all: string[] = [];
        for (const [parts, source] of some)
          all.push(`${parts.join('&')} from ${source}: ${await answersTo(parts.join('&'), source, role)}`);
        return all;
      };
      const plain = Object.keys(sources).map((source): [string[], string] => [['usual='], source]);
      const [before, forAdmin] = [await answers('guest', [...plain, ...requests]), await answers('admin', plain)];
      for (const id of [1, 2, 3]) {
        await tickets().save({
          id,
          cost: id - 1,
          notes: { text: 'Printer o 1' },
          assignee: id > 1 ? { id: 1 } : null,
          watchers: id > 1 ? [{ id: 4 }] : [],
        });
        await db.repository(Agent).update(id, { salary: id });
        await db.repository(Comment).update(id, { minutes: id - 1 });
      }
      for (const [index, answer] of (await answers('guest', [...plain, ...requests])).entries())
        expect(answer).toBe(before[index]);
      expect(before.slice(0, plain.length).join()).not.toMatch(
        /"(cost|salary|minutes|notes|who|assignee\w*|watcher\w*)"/,
      );
      // The test would prove nothing if most requests were refused, or if the change could not be seen.
      expect(before.filter((answer) => !answer.includes('forbidden')).length).toBeGreaterThan(requests.length / 6);
      for (const [index, answer] of (await answers('admin', plain)).entries()) expect(answer).not.toBe(forAdmin[index]);
    },
    TIMEOUT,
  );
});
