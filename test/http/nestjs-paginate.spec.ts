import { Controller, Get } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import fc from 'fast-check';
import { defineTemplate, Filterable, FilterableModule, findPage, ListSpec } from 'nestjs-filterable';
import { nestjsPaginate } from 'nestjs-filterable/protocols';
import { Column, DataSource, DeleteDateColumn, Entity, PrimaryColumn } from 'typeorm';
import { scale, seed } from '../properties/settings.js';
import { startApplication } from '../support/application.js';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import { shop, User, userTemplate } from '../support/shop.js';

@Entity()
class Note {
  @PrimaryColumn() id!: number;
  @Column('simple-array', { nullable: true }) labels!: string[] | null;
  @Column('varchar', { nullable: true }) alias!: string | null;
  @Column() title!: string;
  @DeleteDateColumn() deletedAt!: Date | null;
}

const fixture = {
  entities: [...shop.entities, Note],
  async seed(db) {
    await shop.seed(db);
    await db.save(Note, [
      { id: 1, labels: ['a', 'b'], alias: 'z', title: 'a' },
      { id: 2, labels: ['a'], title: 'm' },
      { id: 3, labels: null, title: 'b' },
      { id: 4, labels: ['b'], title: 'c', deletedAt: new Date(0) },
    ]);
  },
};

const users = defineTemplate(User, { ...(userTemplate.options as any), protocol: nestjsPaginate() });
const shown = ({ column }) => `COALESCE(${column('alias')}, ${column('title')})`;
const notes = defineTemplate(Note, {
  filters: { labels: true, title: ['eq'], 'alias~title': { type: 'text', expression: shown } },
  sorts: { 'alias~title': { type: 'text', expression: shown } },
  deleted: true,
  strict: true,
  firstPage: 0,
  linkBase: 'https://example.com/api',
  protocol: nestjsPaginate(),
} as any);

describeOnDatabases('nestjsPaginate()', fixture, (db) => {
  let app;
  beforeAll(async () => {
    @Controller()
    class Lists {
      @Get('users') @Filterable(users) users(@ListSpec() spec) {
        return findPage(db.repository(User), spec);
      }
      @Get('notes') @Filterable(notes) notes(@ListSpec() spec) {
        return findPage(db.repository(Note), spec);
      }
    }
    app = await startApplication('Fastify', {
      imports: [FilterableModule.forRoot()],
      controllers: [Lists],
      providers: [{ provide: DataSource, useValue: db.dataSource }],
    });
  });
  afterAll(() => app.close());

  const get = async (url): Promise<any> => {
    const response = await fetch(new URL(url, await app.getUrl()));
    return { status: response.status, ...((await response.json()) as object) };
  };

  it.each([
    ['users?filter.age=$gt:30&filter.age=$lt:50&filter.age=$or:$null', [1, 3]],
    ['users?filter.age=$or:61&filter.name=$or:John&filter.isActive=true', [1]],
    ['users?filter.joinedAt=$btw:2021-06-01T00:00:00Z,2021-06-30', [2, 3]],
    ['users?filter.(address.city)=$not:$sw:b', [2, 5]],
    ['users?filter.purchases.status=$not:$sw:p', [1]],
    ['users?filter.purchases.status=$not:$sw:p&filter.purchases.total=$lt:100', []],
    ['users?filter.purchases.lines.product=$not:$sw:p&filter.purchases.lines.quantity=9', [1]],
    ['users?filter.purchases.lines.product=$all:pen', [2]],
    ['users?filter.tags.name=$all:$in:red,green', [1, 2]],
    ['users?filter.department=$none', [4]],
    ['users?filter.department.name=$null&filter.department=$not:$null', []],
    ['users?filter=tags.name=red AND tags.name=blue', [4]],
    ['users?filter=NOT age=25', [1, 5]],
    ['users?filter=NOT tags.name=$none:blue', [4, 5]],
    [String.raw`users?filter=name="Eve\\[*]?!" or name=$eq:'Doe, Johnny'`, [3, 5]],
    ['users?search=berlin&searchBy=name', []],
    ['notes?filter.labels=$contains:a,b', [1]],
    ['notes?filter.labels=$not:$contains:b', [2]],
    ['notes?filter.alias~title=$gte:m', [1, 2]],
    ['notes?withDeleted=true', [1, 2, 3, 4]],
    ['notes?withDeleted=false', [1, 2, 3]],
  ])('finds the rows of %s', async (url, ids) => {
    expect(idsOf(await get(url))).toEqual(ids);
  });

  it.each([
    ['users?filter.age=$gt:old', 'invalid_value', 'filter.age'],
    ['users?filter.age=$btw:1', 'invalid_value', 'filter.age'],
    ['users?filter.age=$none:1', 'invalid_value', 'filter.age'],
    ['users?filter.id=$or:1&filter.age=$or:x', 'invalid_value', 'filter.age'],
    ['users?filter.tags.id=$none:1&filter.tags.name=$all:red', 'invalid_request', 'filter.tags.name'],
    ['users?filter.name~role=a', 'unknown_field', 'filter.name~role'],
    ['users?filter=password=a', 'unknown_field', 'filter'],
    ['users?filter=age=1 AND', 'invalid_expression', 'filter'],
    ['users?filter=name="a', 'invalid_expression', 'filter'],
    [`users?filter=${'('.repeat(500)}`, 'limit_exceeded', 'filter'],
    [`users?filter=${'id=1 OR '.repeat(300)}id=1`, 'limit_exceeded', 'filter'],
    ['users?sortBy=name~role:ASC', 'invalid_value', 'sortBy'],
    ['users?cursor=V001', 'invalid_value', 'cursor'],
    ['users?limit=-2', 'invalid_request', 'limit'],
    ['users?page=99999999999', 'limit_exceeded', 'page'],
    ['notes?filter.title=$ilike:a', 'operator_not_allowed', 'filter.title'],
    ['notes?filter.id=1', 'unknown_field', 'filter.id'],
    ['notes?sortBy=id:ASC', 'unknown_field', 'sortBy'],
  ])('refuses request %#, naming the parameter', async (url, code, parameter) => {
    expect(await get(url)).toMatchObject({ status: 400, errors: [{ code, parameter }] });
  });

  it('counts pages from 1 on every route, and starts links with linkBase', async () => {
    const { data, meta, links } = await get('notes?page=2&limit=2&sortBy=alias~title:ASC');
    expect(idsOf(data)).toEqual([1]);
    expect(meta).toMatchObject({ currentPage: 2, totalPages: 2, sortBy: [[['alias', 'title'], 'ASC']] });
    expect(links.previous).toBe('https://example.com/api/notes?page=1&limit=2&sortBy=alias~title:ASC');
  });

  it('gives links that keep the whole request', async () => {
    const first = await get(`users?limit=1&filter=${encodeURIComponent('age=25 OR name="a&b+#"')}`);
    const second = await get(first.links.next);
    expect([first, second].map(idsOf)).toEqual([[2], [4]]);
    expect(second.links.next).toBeUndefined();
  });

  it('describes its parameters and its body', () => {
    const { paths } = SwaggerModule.createDocument(app, new DocumentBuilder().build());
    const { parameters, responses } = paths['/notes']!.get as any;
    expect(parameters.map(({ name }) => name).join(' ')).toBe(
      'page limit filter.labels filter.title filter.alias~title filter sortBy withDeleted',
    );
    expect(parameters[3].description).toBe('`$operator:value`, with one of `$eq`.');
    expect(responses[200].content['application/json'].schema.properties.meta.required).toContain('itemsPerPage');
  });

  it('answers any request with a page or a 400', async () => {
    const one = (words: string) => fc.constantFrom(...words.split(' '));
    const column = fc.constantFrom(...Object.keys(users.options.filters!), '__proto__', 'a~b', '', '(');
    const modifier = one('$eq $gt $lte $in $btw $null $ilike $sw $contains $not $or $and $any $all $none $x');
    const value = fc.oneof(
      one('1 1 25 1,2 John true 2021-06-01 -1 1e99 99999999999999999999 % \\ \0 , [1] * id:ASC age:DESC tags.* name'),
      fc.string({ unit: 'grapheme', maxLength: 4 }),
    );
    const text = fc.tuple(fc.array(modifier, { maxLength: 3 }), fc.array(value, { maxLength: 1 }));
    const test = text.map((parts) => parts.flat().join(':'));
    const term = fc.tuple(column, test).map((parts) => parts.join('='));
    const expression = fc.array(fc.oneof(term, term, one('AND OR NOT ( ) " \'')), { maxLength: 4 });
    const pair = fc.oneof(
      {
        weight: 3,
        arbitrary: fc.tuple(
          column.map((name) => `filter.${name}`),
          test,
        ),
      },
      fc.tuple(expression, one('AND OR NOT')).map(([parts, word]) => ['filter', parts.join(` ${word} `)]),
      fc.tuple(one('page limit sortBy search searchBy select withDeleted cursor filter'), value),
    );

    const statuses = new Set();
    await fc.assert(
      fc.asyncProperty(fc.array(pair, { minLength: 1, maxLength: 3 }), async (pairs) => {
        const { status } = await get(`users?${new URLSearchParams(pairs as any)}`);
        expect([200, 400]).toContain(status);
        statuses.add(status);
      }),
      { seed, numRuns: 300 * scale },
    );
    expect(statuses.size).toBe(2);
  });
});
