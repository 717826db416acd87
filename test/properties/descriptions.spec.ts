// For any template and caller, a name is described exactly if a request may use it, and items hold the described columns.
import { Ajv } from 'ajv';
import fc from 'fast-check';
import { defineTemplate, fieldScope, findGroups, findPage } from 'nestjs-filterable';
import { toJsonSchema } from 'nestjs-filterable/client';
import { describeOnDatabases, faultsOf } from '../support/databases.js';
import { Agent, Comment, desk, Ticket, ticket } from '../support/desk.js';
import { cases, scale, seed, TIMEOUT } from './settings.js';

/** A caller is the list of what is hidden from them. */
const guard = (entity, ...paths: string[]) =>
  fieldScope<any, any>(entity, Object.fromEntries(paths.map((path) => [path, (secrets) => !secrets.includes(path)])));
const scopes = [
  guard(Ticket, 'title', 'status', 'cost', 'notes', 'assignee', 'watchers', 'comments'),
  guard(Agent, 'salary'),
  guard(Comment, 'minutes', 'author'),
];
const callers = fc.subarray([...scopes.flatMap(({ fields }) => Object.keys(fields)), 'deleted']);

const time = { aggregate: 'sum', path: 'comments.minutes' };
const doubled = { type: 'integer', expression: ({ column }) => `2 * ${column('cost')}` };
const paths = ['id', 'title', 'cost', 'notes.text', 'assigneeId', 'assignee.salary', 'comments.author.name'];
const shared = { ...Object.fromEntries(paths.map((path) => [path, true])), price: { path: 'cost' }, time, doubled };
const keys = [
  { as: 'state', path: 'status' },
  { as: 'band', path: 'cost', ranges: [15] },
  { as: 'owner', path: 'assignee' },
];

const someOf = (choices: object) => fc.subarray(Object.entries(choices)).map(Object.fromEntries);

const templates = fc.record({
  filters: someOf({
    ...shared,
    status: { operators: ['eq', 'in'], default: ['open', 'done'] },
    assignee: true,
    watchers: true,
    comments: ['isEmpty'],
    deletedAt: true,
    'comments.isPublic': true,
    urlOnly: { path: 'id', source: 'query' },
    split: { path: 'id', operators: { query: ['eq'], body: ['gt'] } },
    span: { period: ['id', 'cost'] },
    dear: { type: 'integer', path: 'cost', where: ({ value }) => ticket.where('cost', 'gt', value) },
  }),
  sorts: someOf({
    ...shared,
    newest: { path: 'id', direction: 'desc' },
    urlOnly: { path: 'id', source: 'query' },
    custom: (direction) => ticket.sort(direction === 'asc' ? 'title' : 'cost', direction),
  }),
  mount: someOf({ assignee: defineTemplate(Agent, { filters: { name: ['eq'] }, sorts: { name: true } }) }),
  search: fc.subarray(['title', 'notes.text', 'assignee.name']),
  load: fc.subarray<any>(['watchers', { as: 'twice', ...doubled }]),
  include: fc
    .subarray<any>([
      'comments.author',
      { as: 'spent', ...time },
      { as: 'slowest', path: 'comments', sort: '-minutes', limit: 1 },
    ])
    .map((entries) => ['comments', ...entries]),
  returns: fc.constantFrom(undefined, ['title', 'cost', 'comments.*', 'assignee.name']),
  fields: fc.subarray(['title', 'cost', 'comments.minutes']),
  facets: fc.subarray<any>(keys),
  groups: fc.record({
    by: fc.subarray<any>(keys),
    measures: someOf({ spend: { aggregate: 'sum', path: 'cost' }, time }).map((some) => ({
      n: { aggregate: 'count' },
      ...some,
    })),
  }),
  deleted: fc.constantFrom<any>(false, true, (secrets) => !secrets.includes('deleted')),
  eager: fc.boolean(),
  strict: fc.constant(true),
});

const SAMPLES = { text: 'a', integer: 1, bigint: '1', boolean: true, timestamp: 'now-1d/d' };

/** A condition for each operator of a filter, made from nothing but the description. */
function conditionsOf({ name, type, elementType = type, values, operators }, arities) {
  const one = values?.[0] ?? SAMPLES[elementType];
  const operands = { none: true, one, pair: [one, one], list: [one] };
  return operators.map((operator) => ({ field: name, operator, value: operands[arities[operator]] }));
}

/** A body for each thing that a description lists. */
function describedBodies({ filters, arities, sorts, search, deleted, paging, ...lists }) {
  return [
    ...filters.map((filter) => ({ filters: conditionsOf(filter, arities) })),
    ...filters.flatMap((filter) => (filter.default ? { filters: [{ field: filter.name, ...filter.default }] } : [])),
    ...sorts.flatMap(({ name, directions }) =>
      directions.map((direction) => ({ sorts: [{ field: name, direction }] })),
    ),
    ...['include', 'fields', 'facets', 'groupBy', 'measures'].flatMap((key) =>
      lists[key].length ? { [key]: lists[key] } : [],
    ),
    ...(search ? [{ search: 'e' }] : []),
    ...(deleted ? [{ deleted: 'only' }] : []),
    { size: paging.maxSize },
  ];
}

/** A body for each thing that the template declares and the description leaves out. */
function undescribedBodies(options, description) {
  const namesIn = (entries) => entries.map((entry) => entry.as ?? entry.name ?? entry);
  const missing = (key, declared) => namesIn(declared).filter((name) => !namesIn(description[key]).includes(name));
  const mounted = options.mount.assignee ? ['assignee.name'] : [];
  const { include, fields, facets, groups } = options;
  const lists = { include, fields, facets, groupBy: groups.by, measures: Object.keys(groups.measures) };
  const isDescribed = (field, direction) =>
    description.sorts.some(({ name, directions }) => name === field && directions.includes(direction));
  return [
    ...missing('filters', [...Object.keys(options.filters), ...mounted]).map((field) => ({
      filters: [
        {
          field,
          operator: ['comments', 'watchers'].includes(field) ? 'isEmpty' : 'eq',
          value: field === 'status' ? 'open' : 1,
        },
      ],
    })),
    ...[...Object.keys(options.sorts), ...mounted].flatMap((field) =>
      ['asc', 'desc'].flatMap((direction) => (isDescribed(field, direction) ? [] : { sorts: [{ field, direction }] })),
    ),
    ...Object.entries(lists).flatMap(([key, declared]) => missing(key, declared).map((name) => ({ [key]: [name] }))),
    ...(description.deleted ? [] : [{ deleted: 'only' }]),
  ];
}

function expectColumns(item, columns, include: string[]) {
  const present = columns.filter((column) => !column.include || include.includes(column.include));
  const { notes, ...rest } = item;
  const held = [...Object.keys(rest), ...Object.keys(notes ?? {}).map((key) => `notes.${key}`)];
  expect(held.sort()).toEqual(present.map(({ name }) => name).sort());
  for (const { name, many, columns: below } of present.filter(({ type }) => type === 'relation')) {
    expect(Array.isArray(item[name])).toBe(Boolean(many));
    for (const related of [item[name] ?? []].flat()) expectColumns(related, below, include);
  }
}

describeOnDatabases('a description', { ...desk, module: { scopes } }, (db) => {
  function forAny(runs: number, check) {
    const property = fc.asyncProperty(templates, callers, async (options, caller) => {
      const template = defineTemplate<any, any>(Ticket, options);
      const service = await db.service();
      let description;
      expect(await db.record(async () => (description = await service.describe(template, caller)))).toEqual([]);
      await check({ options, template, caller, description });
    });
    return fc.assert(property, { seed, numRuns: cases(runs) * scale });
  }

  it(
    'lists only what is accepted, by the list and by its JSON Schema',
    () =>
      forAny(40, async ({ template, caller, description }) => {
        const accepts = new Ajv().compile(toJsonSchema(description));
        for (const body of describedBodies(description)) {
          expect([body, accepts(body)]).toEqual([body, true]);
          const find: any = 'groupBy' in body || 'measures' in body ? findGroups : findPage;
          await find(db.repository(Ticket), await db.spec(template, body, caller));
        }
      }),
    TIMEOUT,
  );

  it(
    'leaves out only what is refused, by the list and by its JSON Schema',
    () =>
      forAny(60, async ({ options, template, caller, description }) => {
        const accepts = new Ajv().compile(toJsonSchema(description));
        for (const body of undescribedBodies(options, description)) {
          expect([body, accepts(body)]).toEqual([body, false]);
          const [{ code }] = await faultsOf(db.spec(template, body, caller));
          expect(['forbidden', 'unknown_field', 'direction_not_allowed']).toContain(code);
        }
      }),
    TIMEOUT,
  );

  it(
    'names no hidden field anywhere',
    () =>
      forAny(200, async ({ caller, description }) => {
        const words = JSON.stringify(description).toLowerCase().match(/\w+/g);
        expect(caller.filter((secret) => secret !== 'deleted' && words!.includes(secret))).toEqual([]);
      }),
    TIMEOUT,
  );

  it(
    'has the columns that items hold',
    () =>
      forAny(100, async ({ template, caller, description }) => {
        for (const include of [[], description.include]) {
          const { data } = JSON.parse(JSON.stringify(await db.page(template, { include }, caller)));
          expect(data).toHaveLength(3);
          // A route's serializer would leave out `deletedAt`, which has no `@Expose`.
          for (const { deletedAt: _, ...item } of data) expectColumns(item, description.columns, include);
        }
      }),
    TIMEOUT,
  );
});
