import { Ajv } from 'ajv';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { defineTemplate } from 'nestjs-filterable';
import { toJsonSchema } from 'nestjs-filterable/client';
import { descriptionFor } from 'nestjs-filterable/testing';
import { Ticket } from '../support/desk.js';

const schemaOf = async (options) => toJsonSchema(await descriptionFor(defineTemplate<any, any>(Ticket, options)));
const compile = (schema, Validator: any = Ajv2020) =>
  new Validator({ strict: true, strictRequired: false }).compile(schema);
const bytesOf = (schema) => Buffer.byteLength(JSON.stringify(schema));
const on = (field, operator, value) => ({ field, operator, value });

describe.each([
  ['draft 7', Ajv],
  ['draft 2020-12', Ajv2020],
])('toJsonSchema, read as %s', (_, Validator) => {
  let accepts;
  beforeAll(async () => {
    const schema = await schemaOf({
      filters: { title: true, status: ['eq', 'in'], cost: ['gte', 'between'], deletedAt: true, comments: true },
      sorts: { title: true, cost: 'desc' },
      search: ['title'],
      include: ['comments'],
    });
    accepts = compile(schema, Validator);
  });
  const open = on('status', 'eq', 'open');

  it.each([
    {},
    { filters: [open, on('cost', 'between', [1, 2]), on('deletedAt', 'gte', 'now-7d/d'), on('title', 'isNull', true)] },
    {
      filters: [
        { field: 'status', value: 'open' },
        { field: 'comments', operator: 'isEmpty' },
      ],
    },
    {
      filters: [{ or: [open, { and: [open, open] }] }, { not: { or: [open] } }, { none: 'comments', filters: [open] }],
    },
    { sorts: [{ field: 'title' }, { field: 'title', direction: 'asc' }, { field: 'cost', direction: 'DESC' }] },
    { search: 'ink', include: ['comments'], page: 2, size: 100 },
    { cursor: '' },
  ])('accepts %j', (body) => expect(accepts(body)).toBe(true));

  it.each([
    { filters: [on('id', 'eq', 1)] },
    { filters: [{ or: [on('id', 'eq', 1)] }] },
    { filters: [on('status', 'contains', 'open')] },
    { filters: [on('status', 'in', ['lost'])] },
    { filters: [on('cost', 'gte', 'much')] },
    { filters: [{ field: 'cost', value: 1 }] },
    { filters: [{ field: 'status', op: 'eq', value: 'open' }] },
    { filters: [{ or: [] }] },
    { filters: [{ some: 'title', filters: [open] }] },
    { sorts: [{ field: 'id' }] },
    { sorts: [{ field: 'cost' }] },
    { sorts: [{ field: 'cost', direction: 'asc' }] },
    { include: ['assignee'] },
    { deleted: 'only' },
    { size: 101 },
    { page: 0 },
  ])('rejects %j', (body) => expect(accepts(body)).toBe(false));
});

describe('toJsonSchema', () => {
  it('has only paging for a template that offers nothing', async () => {
    const schema = await schemaOf({});
    expect(Object.keys(schema.properties)).toEqual(['size', 'page', 'offset', 'cursor']);
    expect(compile(schema)({ size: 1 })).toBe(true);
  });

  it('tells of required filters and of defaults', async () => {
    const schema: any = await schemaOf({ filters: { id: { required: true }, status: { default: 'open' } } });
    expect(schema.required).toEqual(['filters']);
    expect(schema.properties.filters.description).toMatch(/each of: id\..*unless you name: status\./);
  });

  const fifteen = (declare) =>
    Object.fromEntries(Array.from({ length: 15 }, (_, n) => [`customField${n}`, declare(n)]));
  const inSql = (type, more = {}) => ({ type, expression: () => 'NULL', ...more });
  const members = (count, n) => ({ enum: Array.from({ length: count }, (_, index) => `member ${n}.${index}`) });
  const types = ['text', 'integer', 'bigint', 'float', 'decimal', 'boolean', 'uuid', 'date', 'time', 'timestamp'];

  it.each([
    [
      'every type',
      (n) => inSql(types[n] ?? members(4, n), { description: 'Says a little' }),
      ['member 14.3', 'Says a little'],
    ],
    [
      'long enums',
      (n) => inSql(members(n ? 200 : 3, n), { description: 'Says a little' }),
      ['member 0.2', 'Says a little'],
    ],
    ['long descriptions', (n) => inSql(members(3, n), { description: 'Größe '.repeat(200) }), ['member 14.2']],
    ['long members', (n) => inSql({ enum: [String(n).repeat(500)] }), []],
  ])('takes at most 8 kB for 15 filters with %s, and keeps what fits', async (_, declare, kept) => {
    const filters = fifteen(declare);
    const schema = await schemaOf({ filters, sorts: fifteen(() => ({ path: 'id' })), search: ['title'] });
    expect(bytesOf(schema)).toBeLessThanOrEqual(8000);
    for (const text of kept) expect(JSON.stringify(schema)).toContain(text);

    const accepts = compile(schema);
    expect(accepts({ filters: [{ field: 'customField14', operator: 'isNull' }] })).toBe(true);
    expect(accepts({ filters: [{ field: 'customField14', operator: 'isEmpty' }] })).toBe(false);
    expect(accepts({ filters: [{ field: 'customField15', operator: 'isNull' }] })).toBe(false);
  });
});
