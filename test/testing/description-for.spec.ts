import { defineTemplate, fieldScope, FilterableConfigurationError, specificationsOf } from 'nestjs-filterable';
import { descriptionFor, specificationFor } from 'nestjs-filterable/testing';
import { Exclude, Expose } from 'class-transformer';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { faultsOf } from '../support/databases.js';
import { Agent, Comment, Ticket, ticket } from '../support/desk.js';

const isAdmin = (role) => role === 'admin';
const scopes = [fieldScope(Ticket, { cost: isAdmin, assignee: isAdmin }), fieldScope(Agent, { salary: isAdmin })];

@Entity()
class Stay {
  @PrimaryColumn('uuid') id!: string;
  @Column('date') arrival!: string;
  @Column('date') departure!: string;
  @Column('text', { array: true }) guests!: string[];
  @Column('enum', { enum: ['cot', 'dog'], array: true }) extras!: string[];
  @Column('jsonb') details!: object;
  @Column('bytea') photo!: Buffer;
  @Column('decimal') @Expose({ name: 'total' }) price!: string;
  @Column('text') @Exclude() doorCode!: string;
  @Column('text', { select: false }) remark!: string;
}

const describeTickets = (options, request: unknown = 'admin') =>
  descriptionFor(defineTemplate<any, any>(Ticket, options), { scopes, request });
const describeStays = (options, more = {}) =>
  descriptionFor(defineTemplate<any, any>(Stay, options), { database: 'postgres', ...more });
const namesOf = (described) => described.map(({ name }) => name);
const byName = (described) => Object.fromEntries(described.map((one) => [one.name, one]));

describe('a description', () => {
  it('is plain JSON that says all that a template offers', async () => {
    const description = await describeTickets({
      filters: { status: ['eq', 'in'], price: { path: 'cost', operators: ['between', 'isNull'] } },
      sorts: { title: true, id: 'desc' },
      defaultSort: '-id',
      search: ['title'],
      returns: ['title'],
      include: ['comments'],
      fields: ['title'],
      facets: ['status'],
      groups: { by: ['status'], measures: { tickets: { aggregate: 'count' } } },
      deleted: true,
      paging: { maxSize: 50 },
    });
    const id = { name: 'id', label: 'Id', type: 'integer', key: true };
    expect(description).toStrictEqual({
      filters: [
        {
          name: 'status',
          label: 'Status',
          type: 'enum',
          values: ['open', 'done'],
          operators: ['eq', 'in'],
          defaultOperator: 'eq',
        },
        { name: 'price', label: 'Price', type: 'integer', operators: ['between', 'isNull'] },
      ],
      arities: { eq: 'one', in: 'list', between: 'pair', isNull: 'none' },
      sorts: [
        { name: 'title', label: 'Title', directions: ['asc', 'desc'] },
        { name: 'id', label: 'Id', directions: ['desc'] },
      ],
      defaultSort: [{ field: 'id', direction: 'desc' }],
      search: true,
      include: ['comments'],
      fields: ['title'],
      facets: ['status'],
      groupBy: ['status'],
      measures: ['tickets'],
      deleted: true,
      paging: { defaultSize: 20, maxSize: 50 },
      timeZone: 'UTC',
      columns: [
        id,
        { name: 'title', label: 'Title', type: 'text' },
        { name: 'comments', label: 'Comments', type: 'relation', many: true, include: 'comments', columns: [id] },
      ],
    });
  });

  it('has only what a body may use', async () => {
    const { filters, sorts } = await describeTickets({
      filters: {
        id: { source: 'query' },
        title: { operators: { query: ['eq'], body: ['like'] } },
        cost: [],
        comments: [],
      },
      sorts: { id: { source: 'query' }, title: { source: 'body' } },
    });
    expect(filters.map(({ name, operators }) => [name, operators])).toEqual([
      ['title', ['like']],
      ['comments', []],
    ]);
    expect(namesOf(sorts)).toEqual(['title']);
  });

  it("has the caller's zone, and paging that is not the usual one", async () => {
    const options = { timeZone: (zone) => zone, firstPage: 0, paging: { mode: 'cursor' } };
    expect(await describeStays(options, { request: 'Asia/Tokyo' })).toMatchObject({
      timeZone: 'Asia/Tokyo',
      paging: { firstPage: 0, mode: 'cursor' },
    });
  });

  it('gives the default order up to its first private key', async () => {
    const sorts = { title: true, cost: true, id: true };
    const orderOf = async (defaultSort, role) => (await describeTickets({ sorts, defaultSort }, role)).defaultSort;
    expect(await orderOf('title,status,id', 'admin')).toEqual([{ field: 'title', direction: 'asc' }]);
    expect(await orderOf('cost,-id', 'guest')).toEqual([{ field: 'id', direction: 'desc' }]);
  });
});

describe('the type of a described filter', () => {
  it.each([
    [{ path: 'id' }, { type: 'uuid' }],
    [{ path: 'guests' }, { type: 'array', elementType: 'text' }],
    [{ path: 'extras' }, { type: 'array', elementType: 'enum', values: ['cot', 'dog'] }],
    [
      { path: 'extras', parse: String },
      { type: 'array', elementType: 'text', parsed: true },
    ],
    [{ path: 'details' }, { type: 'array', elementType: 'text' }],
    [{ path: 'details.floor', type: 'integer' }, { type: 'integer' }],
    [
      { path: 'price', parse: parseFloat },
      { type: 'decimal', parsed: true },
    ],
    [{ period: ['arrival', 'departure'] }, { type: 'period', elementType: 'date' }],
    [
      { type: { enum: [1, 2] }, where: () => undefined },
      { type: 'enum', values: [1, 2] },
    ],
  ])('follows from %j', async (filter, expected) => {
    const [{ type, elementType, values, parsed }] = (await describeStays({ filters: { filter } })).filters;
    expect({ type, elementType, values, parsed }).toEqual(expected);
  });

  it('is that of the key for a to-one relation, and that of the result for an aggregate', async () => {
    const replies = { aggregate: 'count', path: 'comments' };
    const { filters } = await describeTickets({ filters: { assignee: true, comments: true, replies } });
    expect(filters.map(({ type }) => type)).toEqual(['integer', 'relation', 'integer']);
  });
});

describe('what a description says of a filter that is left out of a request', () => {
  it.each([
    [{ required: true }, { required: true }],
    [{ required: true, default: () => undefined }, { required: true }],
    [
      { required: true, default: 5 },
      { hasDefault: true, default: { operator: 'eq', value: 5 } },
    ],
    [{ default: async (role) => role.length }, { hasDefault: true, default: { operator: 'eq', value: 5 } }],
    [{ default: [1, 2n] }, { hasDefault: true, default: { operator: 'in', value: [1, '2'] } }],
    [{ default: null }, { hasDefault: true, default: { operator: 'isNull', value: true } }],
    [
      { default: { operator: 'between', value: '1,2' } },
      { hasDefault: true, default: { operator: 'between', value: ['1', '2'] } },
    ],
    [{ default: { operator: 'gt', value: 1 }, operators: ['eq'] }, { hasDefault: true }],
  ])('is right for declaration %#', async (cost, expected) => {
    const [{ required, hasDefault, default: condition }] = (await describeTickets({ filters: { cost } })).filters;
    expect({ required, hasDefault, default: condition }).toEqual(expected);
  });
});

describe('labels and descriptions', () => {
  it.each([
    ['createdAt', 'Created at'],
    ['customer.first_name', 'Customer first name'],
    ['imageURL', 'Image URL'],
    ['ownerHTMLPage', 'Owner HTML page'],
    ['tagIDs', 'Tag IDs'],
    ['größeÜberAlles', 'Größe über alles'],
  ])('are made from the name %s', async (name, label) => {
    expect((await describeTickets({ filters: { [name]: { path: 'id' } } })).filters[0].label).toBe(label);
  });

  it('are texts or functions of the request, which may give none', async () => {
    const title = { label: (language) => ({ de: 'Betreff' })[language], description: async () => 'In short' };
    const options = { filters: { title }, sorts: { title, id: { label: 'Age' } }, returns: ['title'] };
    const german = await describeTickets(options, 'de');
    expect(german.filters[0]).toMatchObject({ label: 'Betreff', description: 'In short' });
    expect(german.sorts).toMatchObject([{ label: 'Betreff', description: 'In short' }, { label: 'Age' }]);
    expect(german.columns.map(({ label }) => label)).toEqual(['Age', 'Betreff']);
    expect((await describeTickets(options, 'fr')).filters[0].label).toBe('Title');
  });

  it('come along from a mounted template', async () => {
    const name = { label: 'Full name', description: 'As on the badge' };
    const agents = defineTemplate(Agent, { filters: { name, id: true }, sorts: { name } });
    const { filters, sorts } = await describeTickets({ mount: { assignee: agents } });
    expect(filters).toMatchObject([{ name: 'assignee.name', ...name }, { label: 'Assignee id' }]);
    expect(sorts).toMatchObject([name]);
  });

  it.each([
    { filters: { id: { label: 5 } } },
    { sorts: { id: { description: {} } } },
    { filters: { id: { label: () => 5 } } },
  ])('cannot be anything else, as in %j', (options) =>
    expect(describeTickets(options)).rejects.toThrow(FilterableConfigurationError),
  );
});

describe('described columns', () => {
  it('have the types and names that a response has', async () => {
    const { columns } = await describeStays({});
    expect(columns.map(({ name, type, elementType }) => [name, type, elementType].join(' ').trim())).toEqual([
      'id uuid',
      'arrival date',
      'departure date',
      'guests array text',
      'extras array enum',
      'details json',
      'photo other',
      'total decimal',
    ]);
  });

  it('say which entry of include brings them', async () => {
    const { columns } = await describeTickets({
      load: [{ as: 'replies', aggregate: 'count', path: 'comments' }],
      include: ['comments.author', { as: 'latest', path: 'comments', sort: '-id', limit: 1 }],
    });
    const { assignee, replies, comments, latest, watcherIds } = byName(columns);
    expect([assignee.include, assignee.many, replies.include]).toEqual([undefined, undefined, undefined]);
    expect([comments.include, byName(comments.columns).author.include]).toEqual(['comments.author', 'comments.author']);
    expect(latest).toMatchObject({ type: 'relation', many: true, include: 'latest' });
    expect([replies.type, watcherIds.type, watcherIds.elementType]).toEqual(['integer', 'array', 'integer']);
  });
});

describe('what is hidden from a caller', () => {
  const dear = { type: 'boolean', where: () => ticket.where('cost', 'gt', 10) };

  it('includes a period whose end is hidden', async () => {
    const options = { filters: { during: { period: ['arrival', 'departure'] }, arrival: true } };
    const { filters } = await describeStays(options, { scopes: [fieldScope(Stay, { departure: isAdmin })] });
    expect(namesOf(filters)).toEqual(['arrival']);
  });

  it('includes a custom filter that has a hidden path, or is mounted at one', async () => {
    const senior = { type: 'boolean', where: () => specificationsOf(Agent).where('id', 'lt', 3) };
    const options = {
      filters: { dear, costly: { ...dear, path: 'cost' }, cost: dear },
      mount: { assignee: defineTemplate<any, any>(Agent, { filters: { senior } }) },
    };
    expect(namesOf((await describeTickets(options)).filters)).toEqual(['assignee.senior', 'dear', 'costly', 'cost']);
    expect(namesOf((await describeTickets(options, 'guest')).filters)).toEqual(['dear']);
  });

  it('includes the direction in which a custom sort reads a hidden field', async () => {
    const best = (direction) => ticket.sort(direction === 'asc' ? 'title' : 'cost', direction);
    expect((await describeTickets({ sorts: { best } }, 'guest')).sorts[0].directions).toEqual(['asc']);
  });

  it('includes all that leads to an entity whose field scope throws, and the list itself if its own does', async () => {
    const failing = () => {
      throw new Error('no user');
    };
    const template = defineTemplate(Ticket, { filters: { id: true, 'comments.minutes': true }, include: ['comments'] });
    const description = await descriptionFor(template, { scopes: [fieldScope(Comment, { minutes: failing })] });
    expect([namesOf(description.filters), description.include]).toEqual([['id'], []]);
    await expect(descriptionFor(template, { scopes: [fieldScope(Ticket, { cost: failing })] })).rejects.toThrow(
      'no user',
    );
  });
});

describe('the suggestion for an unknown name', () => {
  const options = {
    filters: { price: { path: 'cost' }, status: true },
    sorts: { dearest: { path: 'cost' } },
    include: ['assignee'],
    fields: ['cost'],
    facets: [{ as: 'amount', path: 'cost' }],
    groups: { by: [{ as: 'band', path: 'cost' }], measures: { revenue: { aggregate: 'sum', path: 'cost' } } },
    strict: true,
  };

  async function suggestionOf(input, request, more = {}) {
    const template = defineTemplate<any, any>(Ticket, { ...options, ...more });
    return (await faultsOf(specificationFor(template, input, { scopes, request })))[0].suggestion;
  }

  it.each(
    [
      ['prise=1', 'price'],
      ['prise.gte=1', 'price.gte'],
      ['prise__gte=1', 'price__gte', { fieldDelimiter: '__' }],
      ['filter=prise > 1', 'price'],
      [{ filters: [{ field: 'prise', value: 1 }] }, 'price'],
      ['sort=deerest', 'dearest'],
      ['include=asignee', 'assignee'],
      ['fields=cast', 'cost'],
      ['facets=amont', 'amount'],
      ['groupBy=bend', 'band'],
      ['measures=revenu', 'revenue'],
      ['having=revenu > 1', 'revenue'],
    ].map(([input, name, more]) => ({ input, name, more })),
  )('names $name for $input only to a caller who may use it', async ({ input, name, more }) => {
    expect(await suggestionOf(input, 'admin', more)).toBe(name);
    expect(await suggestionOf(input, 'guest', more)).toBeUndefined();
  });

  it('still names what the caller may use', async () => {
    expect(await suggestionOf('statos=open', 'guest')).toBe('status');
  });
});
