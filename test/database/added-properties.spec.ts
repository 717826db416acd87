import { ClassSerializerInterceptor } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import * as transformerPackage from 'class-transformer';
import { defineTemplate, entityScope, exportFile, findAll, findPage, streamAll } from 'nestjs-filterable';
import { text } from 'node:stream/consumers';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import { Agent, Comment, comment, desk, Ticket, ticket } from '../support/desk.js';

const isPublic = async () => comment.where('isPublic', 'eq', true);
const publicCount = { aggregate: 'count', path: 'comments', scope: isPublic };
const template = defineTemplate<any, any>(Ticket, {
  filters: { id: true, publicCount, count: { aggregate: 'count', path: 'comments' } },
  sorts: { publicCount },
  load: [{ as: 'commentCount', aggregate: 'count', path: 'comments' }],
  include: [
    { as: 'publicCount', ...publicCount },
    { as: 'time', aggregate: 'sum', path: 'comments.minutes' },
    { as: 'voices', aggregate: 'countDistinct', path: 'comments.author' },
    { as: 'double', type: 'integer', expression: ({ column }) => `2 * ${column('assignee.salary')}` },
    { as: 'latest', path: 'comments', scope: isPublic, sort: '-minutes', limit: 2 },
    { as: 'byAuthor', path: 'comments', sort: '-author.salary,minutes', scope: comment.where('author', 'isNotNull') },
    { as: 'authors', path: 'comments.author', sort: '-id', limit: 5 },
    { as: 'boss', path: 'assignee', scope: (request) => request.boss },
    { as: 'firstWatcher', path: 'watchers', limit: 1 },
    { path: 'comments', scope: isPublic, limit: 2 },
    'comments.author',
  ],
  fields: ['title'],
});

describeOnDatabases('added properties', desk, (db) => {
  const column = async (name, query = `include=${name}`, request?) =>
    (await db.page(template, query, request)).data.map((item) => item[name]);

  it.each<[string, unknown[]]>([
    ['commentCount', [4, 1, 0]],
    ['publicCount', [3, 0, 0]],
    ['time', [85, 7, 0]],
    ['voices', [2, 1, 0]],
    ['double', [100, 98, null]],
  ])('%s is a number', async (name, expected) => expect(await column(name)).toEqual(expected));

  it.each(['id:desc', 'id DESC', ' - id'])('orders children by the sort "%s"', async (sort) => {
    const sorted = defineTemplate<any, any>(Ticket, { load: [{ path: 'comments', sort }] });
    expect(idsOf((await db.page(sorted, '')).data[0].comments)).toEqual([4, 3, 2, 1]);
  });

  it.each<[string, number[][]]>([
    ['latest', [[4, 3], [], []]],
    ['byAuthor', [[1, 3, 2], [5], []]],
    ['authors', [[2, 1], [3], []]],
    ['firstWatcher', [[1], [2], []]],
    ['comments', [[1, 3], [], []]],
  ])('%s holds the chosen children', async (name, expected) =>
    expect((await column(name)).map(idsOf)).toEqual(expected),
  );

  it('narrows a to-one relation by the request, and fails where that scope does', async () => {
    const request = { boss: (ticket as any).where('id', 'eq', 2) };
    expect((await column('boss', undefined, request)).map((boss) => boss && boss.id)).toEqual([null, 2, null]);
    await expect(column('boss', undefined, {})).rejects.toThrow('expected a specification');
  });

  it('keeps a relation narrow when something below it is asked for', async () => {
    const [first] = await column('comments', 'include=comments.author');
    expect(first.map(({ id, author }) => [id, author.id])).toEqual([
      [1, 1],
      [3, 1],
    ]);
  });

  it('narrows aggregates in filters and sorts, but not the call that names the plain one', async () => {
    expect(await db.ids(template, 'publicCount=0')).toEqual([2, 3]);
    expect(await db.ids(template, 'filter=count(comments) = 0')).toEqual([3]);
    expect(idsOf(await db.walkCursors(template, 'sort=publicCount&size=1&include=latest'))).toEqual([2, 3, 1]);
  });

  it('costs one query for all values and one for each list, and reads no child past the limit', async () => {
    const small = defineTemplate<any, any>(Ticket, { ...template.options, limits: { loadedChildren: 6 } });
    const plain = await db.record(() => db.page(defineTemplate(Ticket, {}), ''));
    const statements = await db.record(() => db.page(small, 'include=publicCount,time,double,latest'));
    expect(statements).toHaveLength(plain.length + 2);
    expect(await db.codes(small, 'include=byAuthor')).toEqual(['limit_exceeded']);
  });

  it('applies entity scopes besides', async () => {
    const service = await db.service({ scopes: [entityScope(Comment, () => comment.where('id', 'neq', 4))] });
    const { data } = await findPage<any>(db.repository(Ticket), await service.build(template, 'include=latest'));
    expect([data[0].commentCount, idsOf(data[0].latest)]).toEqual([3, [3, 1]]);
  });

  it('works from builders, in streams and from code', async () => {
    const builder = db.repository(Ticket).createQueryBuilder('t').leftJoinAndSelect('t.watchers', 'w');
    const spec = (ticket.list() as any).load(
      { as: 'last', path: 'comments', sort: '-id', limit: 1, scope: () => comment.where('minutes', 'gt', 15) },
      { as: 'longest', aggregate: 'max', path: 'comments.minutes' },
    );
    const outline = ({ last, longest }) => [idsOf(last), longest];
    const expected = [
      [[2], 50],
      [[], 7],
      [[], null],
    ];
    expect((await findAll<any>(builder, spec)).map(outline)).toEqual(expected);
    const streamed: unknown[] = [];
    for await (const item of streamAll<any>(db.repository(Ticket), spec, { batchSize: 2 }))
      streamed.push(outline(item));
    expect(streamed).toEqual(expected);
    await expect(findAll(builder, (ticket.list() as any).load({ path: 'watchers', limit: 1 }))).rejects.toThrow(
      'the builder selects',
    );
  });

  it('survives a class that exposes only its own properties, in a page and in an export', async () => {
    const spec = await db.spec(template, 'id=2&fields=title&include=firstWatcher');
    const serializer = new ClassSerializerInterceptor(new Reflector(), { transformerPackage });
    expect(serializer.serialize(await findPage(db.repository(Ticket), spec), {})).toMatchObject({
      data: [{ title: 'Login', commentCount: 1, firstWatcher: [{ name: 'Zoe' }] }],
    });
    const file = await exportFile(db.repository(Ticket), await db.spec(template, 'fields=title&include=time'), {
      format: 'csv',
    });
    expect((await text(file.getStream())).trim().split('\r\n')).toEqual([
      'title,commentCount,time',
      'Printer,4,85',
      'Login,1,7',
      'Screen,0,0',
    ]);
  });

  it('sorts text whatever its case', async () => {
    const agents = defineTemplate(Agent, { filters: { id: true }, sorts: { name: { ignoreCase: true } } });
    expect(idsOf(await db.walkCursors(agents, 'id.in=2,4&sort=name&size=1'))).toEqual([4, 2]);
    expect(idsOf(await db.walkCursors(agents, 'id.in=1,3&sort=name&size=1'))).toEqual([1, 3]);
  });

  if (db.kind !== 'sqlite') return;
  it.each<[object, string]>([
    [{ load: [{ as: 'title', aggregate: 'count', path: 'comments' }] }, 'already has a column'],
    [{ load: [{ aggregate: 'count', path: 'comments' }] }, 'needs "as"'],
    [{ load: [{ as: 'x', expression: () => '1' }] }, 'needs "type"'],
    [{ load: [{ as: 'x', aggregate: 'count', path: 'comments', limit: 1 }] }, '"limit" does not apply'],
    [{ load: [{ path: 'comments', limit: 0 }] }, 'whole number'],
    [{ load: [{ path: 'comments', sort: 'nope' }] }, 'no column or relation "nope"'],
    [{ load: [{ path: 'comments', scope: undefined }] }, 'expected a specification'],
    [{ load: [{ path: 'comments', take: 1 }] }, '"take" is not an option'],
    [{ load: [{ path: 'assignee', limit: 1 }] }, 'need a to-many relation'],
    [{ load: [{ path: 'comments' }], include: [{ path: 'comments', limit: 1 }] }, 'the same name'],
    [{ filters: { id: { scope: isPublic } } }, 'scope needs an aggregate'],
    [{ sorts: { cost: { ignoreCase: true } } }, 'only to text'],
  ])('refuses %j at start-up', async (options, message) => {
    await expect(db.service({ templates: [defineTemplate<any, any>(Ticket, options)] })).rejects.toThrow(message);
  });
});
