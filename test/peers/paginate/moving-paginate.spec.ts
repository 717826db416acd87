// Each route is configured for nestjs-paginate, and moved as docs/recipes/from-nestjs-paginate.md says.
import { Controller, Get } from '@nestjs/common';
import { findPage, specificationsOf, toEnvelope } from 'nestjs-filterable';
import { nestjsPaginate } from 'nestjs-filterable/protocols';
import { describeOnDatabases } from '../../support/databases.js';
import { Cat, shelter, Toy } from './shelter.js';
import { ids, movedRoute, requirePeer, sideBySide, withToysByKey } from './side-by-side.js';

const { paginate } = requirePeer('nestjs-paginate/lib/paginate');
const { Paginate } = requirePeer('nestjs-paginate/lib/decorator');
const cat = specificationsOf(Cat);
const toy = specificationsOf(Toy);

const selected = ['id', 'name', 'age', 'home.id', 'home.name'];
const withToys = (cats) => cats.createQueryBuilder('cat').leftJoinAndSelect('cat.toys', 'toy');

/** The old `config`, the template's options, and the protocol's. A `source` stands for the repository. */
const routes: Record<string, any> = {
  plain: {},
  eager: { config: { loadEagerRelations: true }, template: { eager: true } },
  select: {
    config: { select: selected, relations: { home: true } },
    template: { returns: selected, fields: selected, load: ['home'] },
  },
  fixedSelect: {
    config: { select: ['id', 'name', 'age'], ignoreSelectInQueryParam: true },
    template: { returns: ['id', 'name', 'age'], strict: true },
    protocol: { ignoreSelectInQueryParam: true },
  },
  fixedSearch: {
    config: { searchableColumns: ['name', 'color'], ignoreSearchByInQueryParam: true },
    template: { search: ['name', 'color'] },
    protocol: { ignoreSearchByInQueryParam: true },
  },
  where: {
    config: { relations: { toys: true }, where: { toys: { isSafe: true } } },
    template: {
      scope: () => cat.where('toys.isSafe', 'eq', true),
      load: [{ path: 'toys', scope: () => toy.where('isSafe', 'eq', true) }],
    },
  },
  innerJoins: {
    config: { relations: { home: true, toys: true }, defaultJoinMethod: 'innerJoinAndSelect' },
    template: {
      load: ['home', 'toys'],
      scope: () => cat.where('home', 'isNotNull').and(cat.where('toys.id', 'isNotNull')),
    },
  },
  joinMethods: {
    config: { relations: { home: true }, joinMethods: { home: 'innerJoin' } },
    template: { scope: () => cat.where('home', 'isNotNull') },
  },
  builderOrder: {
    source: (cats) => cats.createQueryBuilder('cat').orderBy('cat.name', 'DESC'),
    template: { defaultSort: '-name' },
  },
  nullSort: {
    config: { defaultSortBy: [['age', 'ASC']], nullSort: 'last' },
    template: { sorts: { id: true, age: { nulls: 'last', source: 'body' } }, defaultSort: 'age' },
  },
  limitAndOffset: { config: { paginationType: 'limit' } },
  children: {
    config: { relations: { toys: true }, sortableColumns: ['id', 'toys.name'] },
    template: { load: ['toys'], sorts: { id: true, 'toys.name': true } },
  },
  joinedChildren: { source: withToys },
  ownKeys: { wrap: (body) => ({ ...body, adopted: 7 }) },
};

describeOnDatabases('moving from nestjs-paginate by the guide', shelter, (db) => {
  let servers;

  beforeAll(async () => {
    const cats = db.repository(Cat);
    const old: any[] = [];
    const moved: any[] = [];
    const add = (path, { config, template, protocol, source = () => cats, wrap = (body) => body }: any, handle?) => {
      @Controller(path)
      class Old {
        @Get() async list(@Paginate() query) {
          return wrap(await paginate(query, source(cats), { sortableColumns: ['id'], ...config }));
        }
      }
      old.push(Old);
      const options = {
        sorts: { id: true },
        defaultSort: 'id',
        eager: false,
        ...template,
        protocol: nestjsPaginate(protocol),
      };
      moved.push(movedRoute(db, path, options, handle ?? (async (spec) => wrap(await findPage(source(cats), spec)))));
    };
    for (const [path, route] of Object.entries(routes)) add(path, route);
    add('wrapped', { wrap: (result) => ({ result }) }, async (spec) => ({
      result: toEnvelope(await findPage(cats, spec), spec),
    }));
    servers = await sideBySide(db, old, moved);
  });
  afterAll(() => servers.close());

  it.each([
    'plain',
    'eager',
    'select',
    'select?select=id,name,chip,home.id,home.name,home.alarmCode',
    'fixedSelect?select=id,name',
    'fixedSearch?search=grey&searchBy=name',
    'where',
    'innerJoins',
    'joinMethods',
    'limitAndOffset?limit=3&page=2',
    'joinedChildren?limit=2',
    'ownKeys',
  ])('gives the same response for %s', async (target) => {
    const [theirs, ours] = await servers.answers(target);
    expect(theirs.data.length).toBeGreaterThan(0);
    expect({ ...ours, data: withToysByKey(ours.data) }).toEqual({ ...theirs, data: withToysByKey(theirs.data) });
  });

  it.each([
    'children?sortBy=id:ASC&sortBy=toys.name:DESC',
    'children?sortBy=id:ASC&sortBy=toys.name:ASC',
    'wrapped?limit=1&page=2',
  ])('gives the same response, in the same order, for %s', async (target) => {
    const [theirs, ours] = await servers.answers(target);
    expect(ours).toEqual(theirs);
  });

  // `meta.sortBy` and the links spell these orders differently.
  it.each([
    ['builderOrder', [4, 1, 3, 2]],
    ['nullSort', [3, 1, 4, 2]],
    ['nullSort?sortBy=age:DESC', [3, 1, 4, 2]],
  ])('gives the same rows for %s', async (target, expected) => {
    const [theirs, ours] = await servers.answers(target);
    expect(ours.data).toEqual(theirs.data);
    expect(ids(ours.data)).toEqual(expected);
  });

  it('returns what `returns` lists of a level that `select` does not name, where nestjs-paginate leaves it out', async () => {
    const [theirs, ours] = await servers.answers('select?select=id,name&limit=1');
    expect(theirs.data).toEqual([{ id: 1, name: 'Milo' }]);
    expect(ours.data).toEqual([{ id: 1, name: 'Milo', home: { id: 1, name: 'Barn' } }]);
  });
});
