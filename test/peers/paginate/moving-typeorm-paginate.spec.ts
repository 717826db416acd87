// Each route is written for nestjs-typeorm-paginate, and moved as docs/recipes/migrating.md says.
import { Controller, Get, Query } from '@nestjs/common';
import { readFileSync } from 'node:fs';
import { findPage, mapPage, specificationsOf } from 'nestjs-filterable';
import { ViewColumn, ViewEntity } from 'typeorm';
import ts from 'typescript';
import { describeOnDatabases } from '../../support/databases.js';
import { Cat, shelter } from './shelter.js';
import { movedRoute, requirePeer, sideBySide } from './side-by-side.js';

const { paginate, paginateRaw, paginateRawAndEntities } = requirePeer('nestjs-typeorm-paginate');
const cat = specificationsOf(Cat);

@ViewEntity({ expression: 'SELECT color, COUNT(*) AS cats FROM cat GROUP BY color' })
class ColorCount {
  @ViewColumn() color!: string;
  @ViewColumn({ transformer: { from: Number, to: Number } }) cats!: number;
}

const fixture = { ...shelter, entities: [...shelter.entities, ColorCount] };

/** The protocol that the guide prints. */
function protocolOfGuide() {
  const blocks = [...readFileSync('docs/recipes/migrating.md', 'utf8').matchAll(/```ts\n(.*?)```/gs)].map(
    ([, code]) => code,
  );
  const source = blocks.find((code) => code.includes('export const typeormPaginate'))!;
  const exported: any = {};
  new Function('exports', ts.transpile(source, { module: ts.ModuleKind.CommonJS }))(exported);
  return exported.typeormPaginate;
}

describeOnDatabases('moving from nestjs-typeorm-paginate by the guide', fixture, (db) => {
  let servers;

  beforeAll(async () => {
    const cats = db.repository(Cat);
    const builder = () => cats.createQueryBuilder('cat');
    const grey = () => builder().leftJoinAndSelect('cat.home', 'home').where('cat.color = :color', { color: 'grey' });
    const toyCount = (query) => query.select('COUNT(*)').from('toy', 'toy').where('toy.catId = cat.id');
    const countingToys = { as: 'toyCount', aggregate: 'count', path: 'toys' };

    const routes = {
      repository: {
        old: (options) =>
          paginate(cats, options, { where: { color: 'grey' }, relations: { home: true }, order: { id: 'DESC' } }),
        template: { scope: () => cat.where('color', 'eq', 'grey'), load: ['home'], defaultSort: '-id' },
      },
      builder: {
        old: (options) => paginate(grey().orderBy('cat.name', 'DESC'), options),
        template: { defaultSort: '-name', eager: false },
        moved: (spec) => findPage(grey(), spec),
      },
      rawColumns: {
        old: (options) => paginateRaw(builder().select('cat.name', 'label').orderBy('cat.id'), options),
        template: { returns: ['name'] },
        moved: async (spec) => mapPage(await findPage<Cat>(cats, spec), ({ name }) => ({ label: name })),
      },
      rawGroups: {
        async old(options) {
          const groups = builder().select('cat.color', 'color').addSelect('COUNT(*)', 'cats').groupBy('cat.color');
          const page = await paginateRaw(groups.orderBy('cat.color'), options);
          return { ...page, items: page.items.map((group) => ({ ...group, cats: Number(group.cats) })) };
        },
        template: { key: ['color'] },
        moved: (spec) => findPage(db.repository(ColorCount), spec),
        entity: ColorCount,
      },
      rawAndEntities: {
        async old(options) {
          const [page, raw] = await paginateRawAndEntities(
            builder().addSelect(toyCount, 'toys').orderBy('cat.id'),
            options,
          );
          return { ...page, items: page.items.map((item, index) => ({ ...item, toyCount: Number(raw[index].toys) })) };
        },
        template: { load: [countingToys], eager: false },
      },
    };

    const old = Object.entries<any>(routes).map(([path, route]) => {
      @Controller(path)
      class Old {
        @Get() list(@Query() { page = 1, limit = 10 }) {
          return route.old({ page, limit, route: `/${path}` });
        }
      }
      return Old;
    });
    const shared = { paging: { defaultSize: 10 }, protocol: protocolOfGuide() };
    const moved = Object.entries<any>(routes).map(([path, route]) =>
      movedRoute(db, path, { ...shared, ...route.template }, route.moved, route.entity),
    );
    servers = await sideBySide(db, old, moved);
  });
  afterAll(() => servers.close());

  /** The links' parameters come in another order, and the link to the first page names that page. */
  const withParsedLinks = ({ links, ...rest }) => ({
    ...rest,
    links: Object.entries<string>(links).map(([name, link]) => {
      const [path, query] = link.split('?');
      return [name, link && { path, page: '1', limit: '10', ...Object.fromEntries(new URLSearchParams(query)) }];
    }),
  });

  it.each([
    'repository',
    'repository?limit=1',
    'repository?limit=1&page=2',
    'builder?limit=1',
    'builder?limit=1&page=2',
    'rawColumns?limit=3&page=2',
    'rawGroups?limit=2',
    'rawAndEntities?limit=3',
  ])('gives the same response for %s', async (target) => {
    const [theirs, ours] = await servers.answers(target);
    expect(theirs.items.length).toBeGreaterThan(0);
    expect(withParsedLinks(ours)).toEqual(withParsedLinks(theirs));
  });
});
