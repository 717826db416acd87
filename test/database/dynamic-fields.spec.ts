import { jest } from '@jest/globals';
import { Logger } from '@nestjs/common';
import { defineTemplate, fieldScope, findPage } from 'nestjs-filterable';
import { specificationFor } from 'nestjs-filterable/testing';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, faultsOf, idsOf } from '../support/databases.js';

const Ticket = new EntitySchema<any>({
  name: 'Ticket',
  columns: { id: { type: 'int', primary: true }, status: { type: 'varchar' }, custom: { type: 'json' } },
  relations: {
    parent: { type: 'many-to-one', target: 'Ticket', inverseSide: 'children' },
    children: { type: 'one-to-many', target: 'Ticket', inverseSide: 'parent' },
  },
});

const seed = (db) =>
  db.repository(Ticket).insert([
    { id: 1, status: 'open', custom: { Seats: 30, Plan: 'gold' } },
    { id: 2, status: 'done', custom: { Seats: 5, Plan: 'free' } },
    { id: 3, status: 'open', custom: { Seats: 20, Plan: 'gold' } },
    { id: 4, status: 'done', custom: {} },
  ]);

const seats = { path: 'custom', jsonKey: 'Seats', type: 'integer' } as const;
const plan = { path: 'custom', jsonKey: 'Plan', type: { enum: ['gold', 'free'] } } as const;
const FIELDS = {
  filters: { 'cf.seats': seats, plan },
  sorts: { 'cf.seats': { ...seats, nulls: 'last' } },
  facets: ['plan'],
};

/** The request is the tenant's fields. */
const templateWith = (options = {}) =>
  defineTemplate<any, any>(Ticket, {
    filters: { status: true, 'parent.status': true, replies: { aggregate: 'count', path: 'children' } },
    sorts: { status: true },
    dynamic: async (fields) => fields,
    ...options,
  });
const template = templateWith();

describeOnDatabases('dynamic fields', { entities: [Ticket], seed }, (db) => {
  let warnings: string[];
  let service;
  const page = async (input, fields, of = template) =>
    findPage<any>(db.repository(Ticket), await service.build(of, input, fields));
  const ids = async (input, fields, of?) => idsOf(await page(input, fields, of));

  beforeEach(async () => {
    service = await db.service({});
    warnings = [];
    jest.spyOn(Logger.prototype, 'warn').mockImplementation((line) => void warnings.push(line));
  });
  afterEach(() => jest.restoreAllMocks());

  it.each([
    'cf.seats.gte=20',
    'cf[seats][gte]=20',
    'filter[or][0][cf.seats][gte]=20',
    'filter=cf.seats >= 20',
    { filters: [{ field: 'cf.seats', operator: 'gte', value: 20 }] },
  ])('filter by %j', async (input) => {
    expect(await ids(input, FIELDS)).toEqual([1, 3]);
    expect(warnings).toEqual([]);
  });

  it('sort by cursor, and count facets without their own filter', async () => {
    const first = await page('sort=cf.seats&size=2&cursor=&facets=plan&plan.in=gold,free', FIELDS);
    const second = await page(`sort=cf.seats&size=2&cursor=${first.meta.nextCursor}&plan.in=gold,free`, FIELDS);
    expect([idsOf(first), idsOf(second)]).toEqual([[2, 3], [1]]);
    expect(first.facets!.plan).toEqual([
      { value: 'gold', count: 2 },
      { value: 'free', count: 1 },
      { value: null, count: 1 },
    ]);
  });

  it('are left out of a declared facet on their path', async () => {
    const faceted = templateWith({ facets: [{ as: 'big', ...seats, ranges: [10] }] });
    const { facets } = await page('facets=big&cf.seats=5', FIELDS, faceted);
    expect(facets!.big!.map(({ count }) => count)).toEqual([1, 2, 1]);
  });

  it.each([[{}], [undefined], [null]])('are unknown names for a caller whose fields are %j', async (fields) => {
    const query = 'cf.seats.gte=20&sort=cf.seats&facets=plan';
    await page(query, FIELDS);
    expect((await page(query, fields)).meta.ignored).toEqual(['cf.seats.gte', 'cf.seats', 'plan']);
    expect(await faultsOf(page(query, fields, templateWith({ strict: true })))).toHaveLength(3);
  });

  it('are hidden with their column', async () => {
    service = await db.service({ scopes: [fieldScope<any>(Ticket, { custom: () => false })] });
    for (const query of ['cf.seats=5', 'sort=cf.seats', 'facets=plan'])
      expect(await faultsOf(page(query, FIELDS))).toMatchObject([{ code: 'forbidden' }]);
  });

  it('take a default, and can be required', async () => {
    expect(await ids('', { filters: { plan: { ...plan, default: 'free' } } })).toEqual([2]);
    expect(await faultsOf(page('', { filters: { plan: { ...plan, required: true } } }))).toMatchObject([
      { field: 'plan' },
    ]);
  });

  it.each([
    ['status', 'status=open', [1, 3]],
    ['status.neq', 'status.neq=open', [2, 4]],
    ['status.$NE', 'status.$NE=open', [2, 4]],
    ['status[neq]', 'status[neq]=open', [2, 4]],
    ['parent[status]', 'parent[status]=open', []],
    ['replies.between.low', 'replies[between][low]=0&replies[between][high]=1', [1, 2, 3, 4]],
    ['count(children)', 'filter=count(children) = 0', [1, 2, 3, 4]],
    ['page', 'page=2&size=3', [4]],
    ['page.size', 'page[size]=1', [1]],
    ['filter[status]', 'filter[status]=open', [1, 3]],
    ['or', 'or[0][status]=open', [1, 3]],
    ['field', 'filters[0][field]=status&filters[0][value]=open', [1, 3]],
    ['locale', 'locale=5', [1, 2, 3, 4]],
  ])('cannot take the filter name %s', async (name, query, expected) => {
    const own = templateWith({ ignoreParameters: ['locale'] });
    expect(await ids(query, { filters: { [name]: seats } }, own)).toEqual(expected);
    expect(warnings).toEqual([expect.stringContaining(`left out filter ${JSON.stringify(name)}`)]);
  });

  it.each([
    ['status', 'sort=-status'],
    ['status:desc', 'sort=status:desc'],
    ['desc', 'sort=status,desc'],
    ['field', 'sorts[0][field]=status&sorts[0][direction]=desc'],
  ])('cannot take the sort name %s', async (name, query) => {
    expect(await ids(query, { sorts: { [name]: seats } })).toEqual([3, 1, 4, 2]);
    expect(warnings).toHaveLength(1);
  });

  it('cannot take a name through the field delimiter, nor a call through an aggregate', async () => {
    const delimited = templateWith({ fieldDelimiter: '__' });
    expect(await ids('status__neq=open', { filters: { status__neq: seats } }, delimited)).toEqual([2, 4]);
    const rival = { filters: { kids: { aggregate: 'count', path: 'children', operators: ['gt'] } } };
    expect(await ids('filter=count(children) = 0', rival)).toEqual([1, 2, 3, 4]);
  });

  it('may have a name that only starts as a declared one does, or that every object has', async () => {
    for (const name of ['status.reason', 'search', '__proto__', 'constructor'])
      expect(await ids(`${name}=5`, { filters: Object.fromEntries([[name, seats]]) })).toEqual([2]);
  });

  it.each([
    { filters: { bad: { path: 'nowhere' } } },
    { filters: { bad: null } },
    { filters: { bad: { ...seats, type: null } } },
    { filters: { bad: { ...seats, type: { enum: 'gold' } } } },
    { filters: { bad: { ...seats, operators: ['contains'] } } },
    { filters: { bad: { ...plan, default: 'silver' } } },
    { filters: { 'bad ': seats } },
    { sorts: { bad: { path: 'custom' } } },
    { facets: ['bad'] },
    { facets: [null] },
    { facets: [{ ...plan, as: 'bad,name' }] },
    { facets: 'plan' },
    { filter: {} },
  ])('log %j, and keep the others', async (broken) => {
    const fields = { ...broken, filters: { ...broken.filters, good: seats } };
    expect(await ids('good=5', fields)).toEqual([2]);
    expect(warnings).toEqual([expect.stringMatching(/^Ticket template: dynamic: left out /)]);
  });

  it('leave out a filter that the database cannot run', async () => {
    const fields = { filters: { words: { path: 'status', operators: ['matches'] } } };
    const { meta } = await page('words.matches=open', fields);
    expect(meta.ignored).toEqual(db.kind === 'postgres' ? undefined : ['words.matches']);
  });

  it('leave out the facet of a filter whose name was taken', async () => {
    expect((await page('facets=status', { filters: { status: plan }, facets: ['status'] })).meta.ignored).toEqual([
      'status',
    ]);
    expect((await page('facets=status', { facets: ['status'] })).facets!.status).toHaveLength(2);
  });

  it('log a problem once a minute, on one line, and only so many', async () => {
    const broken = (path) => service.build(template, '', { filters: { bad: { path } } });
    for (let count = 0; count < 3; count += 1) await broken('a\nb');
    expect(warnings).toEqual([expect.not.stringContaining('\n')]);
    for (let count = 0; count < 50; count += 1) await broken(`path${count}`);
    expect(warnings).toHaveLength(20);
    jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 60_000);
    await broken('a\nb');
    expect(warnings).toHaveLength(21);
  });

  it('are resolved once for each object', async () => {
    let reads = 0;
    const counted = () => ({
      get filters() {
        reads += 1;
        return FIELDS.filters;
      },
    });
    const same = counted();
    for (const fields of [same, same, counted(), same]) expect(await ids('cf.seats=5', fields)).toEqual([2]);
    expect(reads).toBe(2);
  });

  it('are asked for anew by each call from code', async () => {
    const job = { fields: {} };
    const ofJob = templateWith({ dynamic: ({ fields }) => fields });
    expect(await ids('cf.seats=5', job, ofJob)).toEqual([1, 2, 3, 4]);
    job.fields = FIELDS;
    expect(await ids('cf.seats=5', job, ofJob)).toEqual([2]);
  });

  it('fail the request if they cannot be had', async () => {
    await expect(
      page('cf.seats=5', {}, templateWith({ dynamic: () => Promise.reject(new Error('down')) })),
    ).rejects.toThrow('down');
    await expect(page('', [])).rejects.toThrow('dynamic must return');
    await expect(page('', {}, templateWith({ dynamic: FIELDS }))).rejects.toThrow('dynamic: it must be a function');
  });

  it('refuse a cursor whose sort has been given another meaning', async () => {
    const asText = { sorts: { s: { ...plan, nulls: 'last' } } };
    const { meta } = await page('sort=s&size=1&cursor=', asText);
    const refused = page(`sort=s&size=1&cursor=${meta.nextCursor}`, { sorts: { s: { ...seats, nulls: 'last' } } });
    expect(await faultsOf(refused)).toMatchObject([{ code: 'invalid_cursor' }]);
  });
});

it('gives specificationFor the fields of its request', async () => {
  const spec = await specificationFor(template, 'cf.seats.gte=20', { request: FIELDS });
  expect(String(spec)).toContain("custom['Seats'] gte 20");
});
