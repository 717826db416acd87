import * as common from '@nestjs/common';
import { Controller, Get } from '@nestjs/common';
import { jest } from '@jest/globals';
import fc from 'fast-check';
import { createRequire } from 'node:module';
import { defineTemplate, Filterable, FilterableModule, findPage, ListSpec } from 'nestjs-filterable';
import { nestjsPaginate } from 'nestjs-filterable/protocols';
import { DataSource } from 'typeorm';
import { scale, seed } from '../../properties/settings.js';
import { startApplication } from '../../support/application.js';
import { describeOnDatabases } from '../../support/databases.js';
import { shop, User } from '../../support/shop.js';

// nestjs-paginate requires Nest, an ES module, which Node can do and Jest cannot.
jest.doMock('@nestjs/common', () => common);
const require = createRequire(import.meta.url);
const load = (name) => ({ ...require(`${name}/lib/paginate`), ...require(`${name}/lib/decorator`) });
const [version15, version12] = ['nestjs-paginate', 'nestjs-paginate-12'].map(load);

const OWN = {
  id: ['1', '2', '3', '5'],
  age: ['25', '40', '30'],
  name: ['John', 'john', 'oh', 'Do', 'Doe, Johnny', 'a:b', "it's"],
  'address.city': ['Berlin', 'Oslo', 'er', 'o'],
};
const TO_ONE = { 'department.name': ['Sales', 'Support', 'S', 'al'] };
const TO_MANY = {
  'tags.name': ['red', 'green', 'blue', 're'],
  'tags.id': ['1', '2', '3'],
  'purchases.status': ['paid', 'open', 'p'],
  'purchases.id': ['1', '2', '4'],
};
const VALUES = { ...OWN, ...TO_ONE, ...TO_MANY };

const filters = Object.fromEntries([...Object.keys(VALUES), 'tags', 'purchases'].map((name) => [name, true as const]));
const [sorts, search, fields] = [
  ['id', 'name', 'age'],
  ['name', 'address.city'],
  ['id', 'name', 'age'],
];
const config = {
  filterableColumns: filters,
  sortableColumns: sorts,
  searchableColumns: search,
  defaultSortBy: [['id', 'DESC']],
  defaultLimit: 3,
  maxLimit: 4,
};
const template = (more = {}, options = {}) =>
  defineTemplate(User, {
    ...({ filters, search, sorts: Object.fromEntries(sorts.map((name) => [name, true])) } as any),
    defaultSort: '-id',
    paging: { defaultSize: 3, maxSize: 4 },
    protocol: nestjsPaginate(options),
    ...more,
  });
const settings = { multiWordSearch: true, relativePath: true };

const one = <T>(...choices: T[]) => fc.constantFrom(...choices);
const sometimes = (pairs) => fc.oneof(fc.constant([]), pairs);
const parameter = (key, ...values) => sometimes(one(...values).map((value) => [[key, value]]));
const together = (...parts) => fc.tuple(...parts).map((lists: any[]) => lists.flat());

function test(column) {
  const value = one(...VALUES[column]);
  const isText = Number.isNaN(Number(VALUES[column][0]));
  const operators = ['', '$eq:', '$gt:', '$gte:', '$lt:', '$lte:', ...(isText ? ['$ilike:', '$sw:'] : [])];
  const item = value.filter((text) => !text.includes(','));
  const positive = fc.oneof(
    { weight: 5, arbitrary: fc.tuple(one(...operators), value).map((parts) => parts.join('')) },
    { weight: 2, arbitrary: fc.tuple(one('$in:', '$btw:'), item, item).map(([name, a, b]) => `${name}${a},${b}`) },
    // A missing to-one relation is null here, and no row there.
    { weight: column in TO_ONE ? 0 : 1, arbitrary: fc.constant('$null') },
  );
  return fc.tuple(one('', '', '$not:'), positive).map((parts) => parts.join(''));
}

const term = (columns, prefixes: (column: string) => string[]) =>
  one(...Object.keys(columns)).chain((column) =>
    fc.tuple(one(...prefixes(column)), test(column)).map(([prefix, text]) => [column, prefix + text]),
  );
const columnFilters = (terms, maxLength) =>
  fc.array<any>(terms, { maxLength }).map((list) => list.map(([column, text]) => [`filter.${column}`, text]));
const quantifiers = (column) => (column in OWN ? [''] : ['', '', '$any:', '$none:']);

const { expression } = fc.letrec<any>((tie) => ({
  expression: fc.oneof(
    { maxDepth: 3 },
    term(VALUES, () => ['']).map(([column, text]) => (/[ ']/.test(text) ? `${column}="${text}"` : `${column}=${text}`)),
    fc.tuple(tie('expression'), one('AND', 'OR', 'or'), tie('expression')).map((parts) => parts.join(' ')),
    fc.tuple(tie('expression'), one('AND', 'OR'), tie('expression')).map((parts) => `(${parts.join(' ')})`),
    tie('expression').map((inner) => `NOT ${inner}`),
  ),
}));

// The key ends each order, since nestjs-paginate leaves ties to the database.
const sortBy = sometimes(
  fc
    .tuple(
      fc.array(one('name:ASC', 'name:DESC', 'age:ASC', 'age:DESC', 'age:desc', 'age', 'role:ASC'), { maxLength: 2 }),
      one('id:ASC', 'id:DESC'),
    )
    .map((parts) => parts.flat().map((sort) => ['sortBy', sort])),
);
const paging = together(
  parameter('page', '1', '2', '3', '9', '0', '-1', 'x', ''),
  parameter('limit', '1', '2', '2.5', '4', '500', '0', '-1', 'x', ''),
);
const searching = sometimes(
  together(
    one('john', 'O', 'doe, j', 'john berlin', '').map((text) => [['search', text]]),
    fc.subarray(search).map((columns) => columns.map((column) => ['searchBy', column])),
  ),
);

describeOnDatabases('nestjsPaginate() beside nestjs-paginate', shop, (db) => {
  const apps: any[] = [];
  const origins: string[] = [];

  beforeAll(async () => {
    const users = db.repository(User);

    @Controller()
    class Theirs {
      @Get('users') users(@version15.Paginate() query) {
        return version15.paginate(query, users, config);
      }
      @Get('narrow') narrow(@version15.Paginate() query) {
        return version15.paginate(query, users, { ...config, ...settings, select: fields });
      }
      @Get('loaded') loaded(@version12.Paginate() query) {
        return version12.paginate(query, users, { ...config, relations: { tags: true } });
      }
      @Get('earlier') earlier(@version12.Paginate() query) {
        return version12.paginate(query, users, config);
      }
    }

    @Controller()
    class Ours {
      @Get(['users', 'earlier']) @Filterable(template()) users(@ListSpec() spec) {
        return findPage(users, spec);
      }
      @Get('loaded') @Filterable(template({ load: ['tags'] })) loaded(@ListSpec() spec) {
        return findPage(users, spec);
      }
      @Get('narrow') @Filterable(template({ fields }, settings)) narrow(@ListSpec() spec) {
        return findPage(users, spec);
      }
    }

    const source = { provide: DataSource, useValue: db.dataSource };
    for (const controller of [Theirs, Ours]) {
      const metadata = { imports: [FilterableModule.forRoot()], controllers: [controller], providers: [source] };
      apps.push(await startApplication('Express', metadata));
      origins.push(await apps.at(-1).getUrl());
    }
  });
  afterAll(() => Promise.all(apps.map((app) => app.close())));

  /** Their answer and ours, without the ports, and with our links decoded, since theirs are not encoded. */
  const answers = (path, pairs) =>
    Promise.all(
      origins.map(async (origin, isOurs) => {
        const response = await fetch(`${origin}/${path}?${new URLSearchParams(pairs)}`);
        const body = JSON.parse((await response.text()).replaceAll(origin, 'origin'));
        for (const name in isOurs ? body.links : {}) body.links[name] = decodeURIComponent(body.links[name]);
        return { status: response.status, ...body };
      }),
    );
  const ids = ({ data }) => data?.map(({ id }) => id);

  const compare = (path, requests, numRuns, view = (answer) => answer) =>
    fc.assert(
      fc.asyncProperty(requests, async (pairs) => {
        const [theirs, ours] = await answers(path, pairs);
        expect(view(ours)).toEqual(view(theirs));
        expect(ours.status).toBe(200);
      }),
      { seed, numRuns: numRuns * scale },
    );

  it('gives the same response for pages, sorts and searches', () =>
    compare('users', together(paging, sortBy, searching, parameter('filter.unknown', '1')), 80));

  it('gives the same response for filters', () =>
    compare('users', together(columnFilters(term(VALUES, quantifiers), 3), sortBy), 150));

  it('gives the same rows and meta for expressions', () =>
    compare(
      'users',
      together(
        expression.map((text) => [['filter', text]]),
        columnFilters(term(VALUES, quantifiers), 1),
      ),
      100,
      ({ links, ...rest }) => ({ ...rest, links: Object.keys(links ?? {}) }),
    ));

  it('gives the same response as version 12 for $or and $and', () => {
    const terms = term(OWN, () => ['', '$or:', '$or:', '$and:']);
    return compare('earlier', columnFilters(terms, 4), 80);
  });

  it('gives the same response for select, words and relative links', () => {
    const select = one('id', 'id,name', 'age,name,id', 'id,age,role', '*').map((names) => [['select', names]]);
    return compare('narrow', together(select, searching, paging), 40);
  });

  it.each(['filter.tags=$none', 'filter.purchases=$any', 'filter.purchases=$none&filter.purchases.status=open'])(
    'gives the same response for %s',
    (query) => compare('users', fc.constant(query), 1),
  );

  // The manual lists each of these.
  it.each([
    ['filter.name=$ilike:_', [5, 4, 3], [4]],
    ['search=%25', [5, 4, 3], [4]],
    ['search=john&searchBy=role', [5, 4, 3], [3, 1]],
    ['filter.department.name=$null', [], [4]],
    ['filter.purchases.status=$all:paid', [], [2]],
    ['search=+', [3, 2], [5, 4, 3]],
    ['filter=NOT tags.name=$none:blue', undefined, [5, 4]],
    ['filter.age=$none:25', [4, 2], undefined],
  ])('differs for %s', async (query, theirs, ours) => {
    expect((await answers('users', query)).map(ids)).toEqual([theirs, ours]);
  });

  it('loads every child, where version 12 drops those that do not match', async () => {
    const both = await answers('loaded', 'filter.id=4&filter.tags.name=red');
    expect(both.map(({ data }) => data[0].tags.length)).toEqual([1, 3]);
  });

  it('keeps the expression in links, where nestjs-paginate loses it', async () => {
    const [theirs, ours] = await answers('users', 'filter=age=25&limit=1');
    expect(theirs.links.next).toBe('origin/users?page=2&limit=1&sortBy=id:DESC');
    expect(ours.links.next).toBe(`${theirs.links.next}&filter=age=25`);
  });
});
