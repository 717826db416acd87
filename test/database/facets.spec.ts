import { defineTemplate, entityScope, fieldScope, findGroups, findPage, specificationsOf } from 'nestjs-filterable';
import { listClient } from 'nestjs-filterable/client';
import { mockRepository, summaryOf } from 'nestjs-filterable/testing';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases } from '../support/databases.js';
import { itIf } from '../support/skipping.js';
import { forcing } from '../support/strategies.js';

const id = { type: 'int', primary: true } as const;
const optional = (type, more = {}) => ({ type, nullable: true, ...more });
const convert = (change) => (value) => (value === null || value === undefined ? value : change(value));
const reversed = convert((text) => [...text].reverse().join(''));
const cents = { to: convert((amount) => Math.round(amount * 100)), from: convert((stored) => stored / 100) };

const entities = (kind) =>
  [
    {
      name: 'Agent',
      columns: {
        id,
        name: optional('varchar'),
        phone: optional('varchar'),
        names: optional('json'),
        deletedAt: optional(Date, { deleteDate: true }),
      },
    },
    { name: 'Tag', columns: { id, name: { type: 'varchar' }, colour: optional('varchar') } },
    {
      name: 'Ticket',
      columns: {
        id,
        agentId: optional('int'),
        status: { type: 'simple-enum', enum: ['new', 'open', 'closed'] },
        urgent: optional(Boolean),
        code: optional('varchar'),
        city: optional('varchar'),
        points: optional('int'),
        price: optional('decimal', { precision: 10, scale: 2 }),
        serial: optional('bigint'),
        fee: optional('int', { transformer: cents }),
        secret: optional('varchar', { transformer: { to: reversed, from: reversed } }),
        due: optional('date'),
        at: optional(Date, { precision: 3 }),
        words: kind === 'postgres' ? optional('text', { array: true }) : optional('simple-array'),
        marks: optional('json'),
        custom: optional('json'),
      },
      relations: {
        agent: { type: 'many-to-one', target: 'Agent', joinColumn: { name: 'agentId' } },
        tags: { type: 'many-to-many', target: 'Tag', joinTable: true },
      },
    },
    {
      name: 'Seat',
      columns: { hall: id, place: id },
      relations: { tags: { type: 'many-to-many', target: 'Tag', joinTable: true } },
    },
  ].map((options) => new EntitySchema<any>(options as any));

const columns = {
  agentId: [1, 1, 2, 3, 4, null],
  status: ['open', 'open', 'open', 'closed', 'closed', 'new'],
  urgent: [true, true, true, false, false, null],
  code: ['DE', 'DE', 'DE', 'FR', null, null],
  city: ['Bonn', 'Köln', 'Köln', '100%', 'a_b!', null],
  points: [10, 10, 21, 21, -3, null],
  price: ['9.50', '9.50', '100.10', '20.00', '20.00', null],
  serial: ['5', '5', '70', '70', '900719925474099', null],
  fee: [1.5, 1.5, 20, 20, 0.25, null],
  secret: ['abc', 'abc', 'cba', 'cba', 'xyz', null],
  due: ['2024-03-05', '2024-03-05', '2024-04-01', '2024-04-01', '2023-12-31', null],
  at: [1, 1, 2, 2, 3, null].map((day) => day && new Date(`2024-03-0${day}T10:00:00.123Z`)),
  words: [['java', 'go'], ['java', 'go'], ['java'], ['Ninja'], [], null],
  marks: [['é"x', 'go'], ['é"x', 'go'], ['é"x'], [51], [], null],
  custom: [{ n: 5 }, { n: 5 }, { n: 40 }, { n: 40 }, { n: 7 }, {}],
  // The tags 1 and 4 have one name, and the tag 5 is outside the scope.
  tags: [[1, 2, 4], [1, 2], [4, 5], [3], [], [5]].map((ids) => ids.map((id) => ({ id }))),
};

async function seed(db) {
  await db.save('Agent', [
    { id: 1, name: 'Ann', phone: '555', names: { de: 'Anna' } },
    { id: 2, name: 'Joanna' },
    { id: 3, name: 'Hannah, out of scope' },
    { id: 4, name: 'Dan, deleted', deletedAt: new Date() },
  ]);
  const tags = [['java', 'red'], ['go', 'blue'], ['Ninja'], ['java', 'green'], ['jade']];
  await db.save(
    'Tag',
    tags.map(([name, colour], index) => ({ id: index + 1, name, colour })),
  );
  const rowAt = (index) => Object.fromEntries(Object.entries(columns).map(([name, all]) => [name, all[index]]));
  await db.save(
    'Ticket',
    columns.status.map((_, index) => ({ id: index + 1, ...rowAt(index) })),
  );
  await db.save(
    'Seat',
    columns.tags.map((tags, place) => ({ hall: 1, place, tags })),
  );
}

const without = (entity, hidden) =>
  entityScope<any>(entity, () => specificationsOf<any>(entity).where('id', 'neq', hidden));
const scopes = [
  without('Agent', 3),
  without('Tag', 5),
  fieldScope<any>('Agent', { phone: (request: any) => request?.isAdmin === true }),
];

const plain = ['status', 'urgent', 'city', 'points', 'price', 'serial', 'fee', 'secret', 'due', 'at', 'words', 'marks'];
const ranged = ['points', 'price', 'serial', 'fee', 'due', 'at', 'tags.id'];
const tagFacets = [
  { as: 'tag', path: 'tags.name' },
  { as: 'tagId', path: 'tags.id', labelPath: 'tags.name' },
  { as: 'coloured', path: 'tags.name', labelPath: 'tags.colour' },
];
const options: any = {
  filters: {
    ...Object.fromEntries([...plain, 'agent', 'agent.id', 'id'].map((name) => [name, true])),
    tag: { path: 'tags.name' },
    n: { path: 'custom.n', type: 'integer' },
    tagCount: { aggregate: 'count', path: 'tags' },
  },
  facets: [
    ...plain,
    ...tagFacets,
    ...ranged.map((path) => ({ as: `${path}Ends`, path, bounds: true })),
    'n',
    'tagCount',
    { as: 'nEnds', path: 'custom.n', bounds: true },
    { path: 'agent', labelPath: 'agent.name' },
    { path: 'agentId', labelPath: 'agent.name' },
    { as: 'german', path: 'agent', labelPath: 'agent.names.de' },
    { as: 'phoned', path: 'agent', labelPath: 'agent.phone' },
    { path: 'code', labelPath: 'city' },
    { as: 'month', path: 'due', bucket: 'month' },
    { as: 'band', path: 'points', ranges: [15] },
  ],
  groups: { by: ['status'], measures: { tickets: { aggregate: 'count' } } },
};
const templateWith = (more) => defineTemplate<any, any>('Ticket', { ...options, ...more });
const template = templateWith({});
const narrow = templateWith({ limits: { facetValues: 1 } });

/** A facet as a client receives it, each entry as `[value, count]` or `[value, label, count]`. */
const entriesOf = (values) => JSON.parse(JSON.stringify(values)).map((entry) => Object.values(entry));

describeOnDatabases('facets', { entities, seed, module: { scopes } }, (db) => {
  const facet = async (name, more = '', declared = template) =>
    entriesOf((await db.page(declared, `facets=${name}&${more}`)).facets[name]);
  const search = (name, text, declared = template) =>
    facet(name, `facetSearch[${name}]=${encodeURIComponent(text)}`, declared);

  describe('facetSearch', () => {
    // prettier-ignore
    it.each([
      ['tag', 'JA', [['java', 3], ['Ninja', 1]]],
      ['city', 'KÖ', [['Köln', 2]]],
      ['city', 'ko', []],
      ['city', '%', [['100%', 1]]],
      ['city', '_', [['a_b!', 1]]],
      ['city', '!', [['a_b!', 1]]],
      ['city', '.*[\\', []],
      ['city', 'null', []],
      ['status', 'EN', [['open', 3]]],
      ['urgent', 'tr', [[true, 3]]],
      ['urgent', '1', []],
      ['points', '1', [[10, 2], [21, 2]]],
      ['price', '.50', [['9.50', 2]]],
      ['serial', '099', [['900719925474099', 1]]],
      ['fee', '.5', [[1.5, 2]]],
      ['secret', 'ab', [['abc', 2]]],
      ['due', '2024-03', [['2024-03-05', 2]]],
      ['at', '03t', [['2024-03-03T10:00:00.123Z', 1]]],
      ['month', '2024', [['2024-03', 2], ['2024-04', 2]]],
      ['words', 'ja', [['java', 3], ['Ninja', 1]]],
      ['marks', 'É"', [['é"x', 3]]],
      ['marks', '5', [[51, 1]]],
      ['n', '4', [[40, 2]]],
      ['tagCount', '3', [[3, 1]]],
    ])('finds in %s the values that show %s', async (name, text, expected) => {
      expect(await search(name, text)).toEqual(expected);
    });

    it('leaves the rows, the total and the other facets alone, and stays in the links', async () => {
      const page = await db.page(template, 'facets=city,status,urgent&facetSearch[city]=b&size=2');
      const unsearched = await db.page(template, 'facets=status,urgent&size=2');
      expect([page.data, page.meta]).toEqual([unsearched.data, unsearched.meta]);
      expect(page.facets).toMatchObject(unsearched.facets);
      expect(page.links.next).toContain('facetSearch%5Bcity%5D=b');
    });

    it('is read from a body, from JSON in a query string, and from the typed client', async () => {
      const request: any = { facets: ['city', 'tag'], facetSearch: { city: 'Bo', tag: '' }, size: 0 };
      const client = listClient<any>();
      const inputs = [
        client.toBody(request),
        client.toQueryString(request),
        'facets=city,tag&facetSearch={"city":"Bo"}',
      ];
      for (const input of inputs) {
        const { facets } = await db.page(template, input);
        expect([entriesOf(facets.city), facets.tag.length]).toEqual([[['Bonn', 1]], 3]);
      }
    });

    it('searches before the facet is cut', async () => {
      expect(await search('city', 'nn', narrow)).toEqual([['Bonn', 1]]);
      expect(await search('secret', 'xy', narrow)).toEqual([['xyz', 1]]);
      expect((await db.page(narrow, 'facets=city&facetSearch[city]=nn')).meta.truncatedFacets).toBeUndefined();
      expect((await db.page(narrow, 'facets=city&facetSearch[city]=n')).meta.truncatedFacets).toEqual(['city']);
    });

    it('refuses to search only some of the values, where the database cannot search them', async () => {
      const few = templateWith({ limits: { facetValues: 1, facetBuckets: 1 } });
      expect(await db.codes(few, 'facets=secret&facetSearch[secret]=xy')).toEqual(['limit_exceeded']);
    });

    itIf(db.kind === 'mysql')('keeps the count of values that the collation holds equal', async () => {
      await db.repository('Ticket').update(3, { city: 'Koln' });
      try {
        const [[value, count]] = await facet('city');
        expect([count, await search('city', value)]).toEqual([2, [[value, 2]]]);
      } finally {
        await db.repository('Ticket').update(3, { city: 'Köln' });
      }
    });

    it.each([
      'facets=pointsEnds&facetSearch[pointsEnds]=1',
      'facets=band&facetSearch[band]=1',
      'facets=city&facetSearch=a',
      'facets=city&facetSearch[city]=a&facetSearch[city]=b',
      'facets=city&facetSearch[city][in]=a',
      'facets=city&facetSearch[city]=%00',
      `facets=city&facetSearch[city]=${'a'.repeat(4097)}`,
      { facets: ['city'], facetSearch: { city: ['a'] } },
      { facets: ['city'], facetSearch: ['city'] },
    ])('refuses the malformed search %#', async (input) => {
      expect(await db.errors(template, input)).toMatchObject([{ parameter: expect.stringContaining('facetSearch') }]);
    });

    it('reports the search of an unknown facet, or of one that was not asked for', async () => {
      const query = 'facets=city&facetSearch[citty]=a&facetSearch[tag]=a';
      expect((await db.page(template, query)).meta.ignored).toEqual(['facetSearch[citty]', 'facetSearch[tag]']);
      expect(await db.errors(templateWith({ strict: true }), query)).toMatchObject([
        { code: 'unknown_field', suggestion: 'facetSearch[city]' },
        { code: 'invalid_request', field: 'tag' },
      ]);
    });

    it('takes no name from a filter, and none where there are no facets', async () => {
      const taken = templateWith({
        filters: { facetSearch: { path: 'city' } },
        facets: [{ path: 'city' }],
        groups: undefined,
      });
      expect(await db.ids(taken, 'facetSearch[eq]=Bonn')).toEqual([1]);
      const { meta } = await db.page(templateWith({ facets: [] }), 'facetSearch[city]=a');
      expect(meta.ignored).toEqual(['facetSearch[city]']);
    });

    it("works on a tenant's facets, whatever their names", async () => {
      const facets = [
        { as: '2024', path: 'agent', labelPath: 'agent.name' },
        { as: 'a[b]', path: 'city' },
        { as: 'seats', path: 'custom', jsonKey: 'n', type: 'integer', bounds: true },
      ];
      const dynamic = templateWith({ facets: [], dynamic: () => ({ facets }) });
      expect(await search('2024', 'jo', dynamic)).toEqual([[2, 'Joanna', 1]]);
      expect(await search('a[b]', 'nn', dynamic)).toEqual([['Bonn', 1]]);
      expect(await facet('seats', '', dynamic)).toEqual([[{ min: 5, max: 40 }, 5]]);
    });
  });

  describe('labelPath', () => {
    // prettier-ignore
    it('shows no label of a row that is deleted or outside a scope, and finds none', async () => {
      expect(await facet('agent')).toEqual([[null, null, 3], [1, 'Ann', 2], [2, 'Joanna', 1]]);
      expect(await facet('agentId')).toEqual([[1, 'Ann', 2], [2, 'Joanna', 1], [3, null, 1], [4, null, 1], [null, null, 1]]);
      for (const name of ['agent', 'agentId']) {
        expect(await search(name, 'AN')).toEqual([[1, 'Ann', 2], [2, 'Joanna', 1]]);
        expect(await search(name, '1')).toEqual([]);
      }
    });

    it('hides the facet along with its label', async () => {
      for (const query of ['facets=phoned', 'facets=city&facetSearch[phoned]=5'])
        expect(await db.codes(template, query)).toEqual(['forbidden']);
      const { facets } = await db.page(template, 'facets=phoned&facetSearch[phoned]=5', { isAdmin: true });
      expect(facets.phoned).toEqual([{ value: 1, label: '555', count: 2 }]);

      const description = await (await db.service()).describe(template, {});
      expect(description.facets).not.toContain('phoned');
      expect(description.unsearchableFacets).toEqual([...ranged.map((path) => `${path}Ends`), 'nEnds', 'band']);
    });

    it('gives a value once, with its whole count, where its rows disagree on the label', async () => {
      expect(await search('code', 'bonn')).toEqual([['DE', 'Bonn', 3]]);
      expect(await search('code', 'köln')).toEqual([]);
      expect(await facet('code')).toContainEqual([null, null, 2]);
      expect(await search('coloured', 'gr')).toEqual([['java', 'green', 3]]);
    });

    // prettier-ignore
    it('reads a label inside JSON, and one on the same child as the value', async () => {
      expect(await search('german', 'anna')).toEqual([[1, 'Anna', 2]]);
      expect(await search('tagId', 'ja')).toEqual([[1, 'java', 2], [4, 'java', 2], [3, 'Ninja', 1]]);
    });

    it('counts the same for a composite key, from a builder, and after looking the values up', async () => {
      const seats = defineTemplate<any, any>('Seat', { facets: tagFacets });
      const { sourceOf, results } = forcing({ names: ['facet: look-up-values', 'facet: count-before-join'] });
      const tickets = db.repository('Ticket');
      const sources = [sourceOf(tickets), sourceOf(tickets.createQueryBuilder('t').leftJoin('t.tags', 'g'))];
      for (const name of ['tag', 'tagId', 'coloured', 'agent', 'agentId']) {
        for (const text of ['', 'a', 'n', 'zz']) {
          const query = `facets=${name}&facetSearch[${name}]=${text}`;
          const { facets } = await db.page(template, query);
          for (const source of sources)
            expect((await findPage(source, await db.spec(template, query))).facets).toEqual(facets);
          if (name.startsWith('agent')) continue;
          expect((await findPage(sourceOf(db.repository('Seat')), await db.spec(seats, query))).facets).toEqual(facets);
        }
      }
      expect(Object.values(results)).not.toContain(0);
    });
  });

  describe('bounds', () => {
    it.each([
      ['points', -3, 21, 5],
      ['price', '9.50', '100.10', 5],
      ['serial', '5', '900719925474099', 5],
      ['fee', 0.25, 20, 5],
      ['due', '2023-12-31', '2024-04-01', 5],
      ['at', '2024-03-01T10:00:00.123Z', '2024-03-03T10:00:00.123Z', 5],
      ['n', 5, 40, 5],
      ['tags.id', 1, 4, 4],
    ])('gives the ends of %s, which select the rows that it counted', async (path, min, max, count) => {
      const { facets, meta } = await db.page(template, `facets=${path}Ends&size=0`);
      expect([entriesOf(facets[`${path}Ends`]), meta.total]).toEqual([[[{ min, max }, count]], 6]);
      const between = path === 'tags.id' ? 'tagCount.gt=0' : `${path}.between=${min},${max}`;
      expect(await db.ids(template, between)).toHaveLength(count);
    });

    it('leaves out its own filter, and is empty where no row has a value', async () => {
      expect(await facet('pointsEnds', 'status=open&points.gte=15')).toEqual([[{ min: 10, max: 21 }, 3]]);
      for (const query of ['status=new', 'id=0']) expect(await facet('pointsEnds', query)).toEqual([]);
    });
  });

  describe('a facet that is cut', () => {
    it.each([
      ['city', 'city=Bonn', 'Bonn', 1],
      ['city', 'city.ieq=BONN', 'Bonn', 1],
      ['city', 'city.isNull=true', null, 1],
      ['city', "filter=city = 'Bonn' or id > 0", 'Bonn', 1],
      ['status', 'status=new', 'new', 1],
      ['urgent', 'urgent=false', false, 2],
      ['price', 'price=100.1', '100.10', 1],
      ['serial', 'serial.in=900719925474099,3', '900719925474099', 1],
      ['fee', 'fee=20', 20, 2],
      ['secret', 'secret=xyz', 'xyz', 1],
      ['due', 'due=2023-12-31', '2023-12-31', 1],
      ['at', 'at=2024-03-03T10:00:00.123Z', '2024-03-03T10:00:00.123Z', 1],
      ['words', 'words.has=Ninja', 'Ninja', 1],
      ['marks', 'marks.has=51', 51, 1],
      ['marks', 'marks.hasAll=go', 'go', 2],
      ['n', 'n=7', 7, 1],
      ['tag', 'tag=Ninja', 'Ninja', 1],
      ['tagCount', 'tagCount=3', 3, 1],
    ])('keeps the value of %s that %s chose', async (name, query, value, count) => {
      const { facets, meta } = await db.page(narrow, `facets=${name}&${query}`);
      expect(entriesOf(facets[name])).toEqual([(await facet(name))[0], [value, count]]);
      expect(meta.truncatedFacets).toEqual([name]);
    });

    it.each(['city.neq=Bonn', 'city.contains=Bonn', 'city=Paris', 'due=2023'])(
      'keeps no more for %s',
      async (query) => {
        expect(await facet(query.split(/\W/)[0], query, narrow)).toHaveLength(1);
      },
    );

    it('is not called cut if all the rest was chosen, nor if it has buckets', async () => {
      const { facets, meta } = await db.page(narrow, 'facets=status,month&status.in=new,closed');
      expect([facets.status.length, facets.month.length, meta.truncatedFacets]).toEqual([3, 3, undefined]);
    });

    it('keeps a choice in a shared statement, and with its label, but not against a search', async () => {
      const page = await db.page(narrow, "facets=city,status&size=0&filter=city = 'Bonn' or id > 0");
      expect([page.facets.city.length, page.facets.status.length]).toEqual([2, 1]);
      expect(page.meta).toMatchObject({ total: 6, truncatedFacets: ['city', 'status'] });
      expect((await facet('agent', 'agent=2', narrow))[1]).toEqual([2, 'Joanna', 1]);
      expect(await facet('agent', 'agent.id.in=1,2', narrow)).toHaveLength(2);
      expect(await facet('city', 'city=Bonn&facetSearch[city]=ln', narrow)).toEqual([['Köln', 2]]);
    });
  });

  describe('size=0', () => {
    const meta = { size: 0, total: 3, hasNext: false, hasPrevious: false };

    it.each(['', '&page=3', '&offset=2', '&cursor='])(
      'gives the facets and the total, and no rows%s',
      async (start) => {
        const page = await db.page(template, `status=open&facets=tag&size=0${start}`);
        expect([page.data, page.meta, page.facets.tag.length, Object.keys(page.links)]).toEqual([
          [],
          meta,
          2,
          ['self'],
        ]);
        expect(await db.page(template, page.links.self.split('?')[1])).toEqual(page);
      },
    );

    it('takes one statement where a facet gives the total, or none is wanted', async () => {
      for (const query of ['facets=status,city', 'facets=pointsEnds', 'facets=tag&count=none'])
        expect(await db.record(() => db.page(template, `${query}&size=0`))).toHaveLength(1);
    });

    it('needs facets, and a cursor that is whole', async () => {
      for (const input of ['size=0', 'size=0&facets=', { limit: 0, facets: [] }])
        expect(await db.errors(template, input)).toMatchObject([{ message: 'expected a whole number, 1 or more' }]);
      expect(await db.codes(template, 'facets=city&size=0&cursor=1.a.b')).toEqual(['invalid_cursor']);
    });

    it('holds for groups, for a handler that sets the start, and for the mock', async () => {
      const spec = await db.spec(template, 'facets=city&facetSearch[city]=o&size=0&groupBy=status');
      expect(await findGroups(db.repository('Ticket'), spec)).toMatchObject({ data: [], meta });

      const rowSpec = await db.spec(template, 'status=open&facets=city&facetSearch[city]=o&size=0');
      const mock = mockRepository<any>(entities(db.kind)[1]!, [{ id: 1 }, { id: 2 }, { id: 3 }]);
      for (const source of [db.repository('Ticket'), mock])
        for (const paged of [rowSpec.page(2), rowSpec.cursor()])
          expect(await findPage(source, paged)).toMatchObject({ data: [], meta });
      expect(summaryOf(rowSpec)).toMatchObject({ size: 0, facetSearch: { city: 'o' } });
    });
  });

  it.each([
    [{ path: 'agent', labelPath: 'agent.nmae' }, 'did you mean'],
    [{ path: 'agentId', labelPath: 'agent' }, 'must end at a column'],
    [{ path: 'city', labelPath: 'tags.name' }, 'passes through a to-many relation'],
    [{ path: 'words', labelPath: 'city' }, 'not at an array'],
    [{ path: 'due', bucket: 'month', labelPath: 'city' }, 'cannot be combined'],
    [{ path: 'points', ranges: [1], bounds: true }, 'cannot be combined'],
    [{ path: 'points', labelPath: 'city', bounds: true }, 'cannot be combined'],
    [{ path: 'city', bounds: true }, 'a number, a date or a time'],
    [{ path: 'status', bounds: true }, 'a number, a date or a time'],
    [{ path: 'urgent', bounds: true }, 'a number, a date or a time'],
  ])('does not start with the facet %j', async (entry, message) => {
    await expect(db.spec(templateWith({ facets: [entry] }), '')).rejects.toThrow(message);
  });
});
