// Each route is configured for @dataui/crud, the maintained fork of nestjsx/crud, and moved as docs/recipes/from-nestjsx-crud.md says.
import { jest } from '@jest/globals';
import { Controller } from '@nestjs/common';
import * as constants from '@nestjs/common/constants';
import * as parameterTypes from '@nestjs/common/enums/route-paramtypes.enum';
import { specificationsOf } from 'nestjs-filterable';
import { nestjsxCrud } from 'nestjs-filterable/protocols';
import { describeOnDatabases } from '../../support/databases.js';
import { Cat, shelter } from './shelter.js';
import { movedRoute, requirePeer, sideBySide } from './side-by-side.js';

jest.doMock('@nestjs/common/constants', () => constants);
jest.doMock('@nestjs/common/enums/route-paramtypes.enum', () => parameterTypes);
const { Crud } = requirePeer('@dataui/crud');
const { TypeOrmCrudService } = requirePeer('@dataui/crud-typeorm');
const cat = specificationsOf(Cat);

/** The old `query` options, and the template's. */
const routes: Record<string, any> = {
  plain: {},
  allow: {
    query: { allow: ['name', 'age'], join: { home: { allow: ['name'] } } },
    template: { returns: ['name', 'age', 'home.name'], fields: ['name', 'age', 'home.name'], include: ['home'] },
  },
  exclude: {
    query: { exclude: ['chip'], join: { home: { eager: true, exclude: ['alarmCode'] } } },
    template: { returns: ['name', 'color', 'age', 'home.name'], load: ['home'] },
  },
  maxLimit: { query: { maxLimit: 3 }, template: { paging: { defaultSize: 3, maxSize: 3 } } },
  required: {
    query: { join: { home: { eager: true, required: true } } },
    template: { load: ['home'], scope: () => cat.where('home', 'isNotNull') },
  },
  unselected: {
    query: { join: { home: { eager: true, select: false } } },
    template: { filters: { 'home.name': true } },
  },
  alias: {
    query: { join: { home: { alias: 'place' } } },
    template: { include: ['home'], filters: { 'place.name': { path: 'home.name' } } },
  },
  persist: {
    query: { allow: ['name', 'age'], persist: ['color'] },
    template: { returns: ['name', 'age', 'color'] },
  },
  children: { query: { join: { toys: {} } }, template: { include: ['toys'], sorts: { id: true, 'toys.name': true } } },
};

describeOnDatabases('moving from nestjsx/crud by the guide', shelter, (db) => {
  let servers;

  beforeAll(async () => {
    const old = Object.entries(routes).map(([path, { query }]) => {
      @Crud({
        model: { type: Cat },
        routes: { only: ['getManyBase'] },
        query: { sort: [{ field: 'id', order: 'ASC' }], ...query },
      })
      @Controller(path)
      class Old {
        service = new TypeOrmCrudService(db.repository(Cat));
      }
      return Old;
    });
    const moved = Object.entries(routes).map(([path, { template }]) =>
      movedRoute(db, path, { defaultSort: 'id', eager: false, ...template, protocol: nestjsxCrud() }),
    );
    servers = await sideBySide(db, old, moved);
  });
  afterAll(() => servers.close());

  it.each([
    'plain',
    'plain?offset=1&limit=2',
    'plain?page=2&limit=3',
    'allow?join=home',
    'allow?fields=name,chip&join=home||name,alarmCode',
    'exclude',
    'maxLimit',
    'maxLimit?offset=3',
    'maxLimit?page=2',
    'required',
    'unselected?filter=home.name||$eq||Barn',
    'alias?join=home&filter=place.name||$eq||Loft',
    'persist',
    'children?join=toys&sort=id,ASC&sort=toys.name,DESC',
  ])('gives the same response for %s', async (target) => {
    const [theirs, ours] = await servers.answers(target);
    expect((theirs.data ?? theirs).length).toBeGreaterThan(0);
    expect(ours).toEqual(theirs);
  });

  it('gives the same bare array for an offset with no limit', async () => {
    // TypeORM refuses to write that statement for MariaDB.
    const [theirs, ours] = await servers.answers(db.kind === 'mysql' ? 'plain?offset=0' : 'plain?offset=2');
    expect(theirs).toBeInstanceOf(Array);
    expect(ours).toEqual(theirs);
  });

  it('keeps a persistent column under `fields`, along with the other allowed ones', async () => {
    const [theirs, ours] = await servers.answers('persist?fields=name&limit=1');
    expect(theirs).toEqual([{ id: 1, name: 'Milo', color: 'grey' }]);
    expect(ours).toEqual([{ ...theirs[0], age: 6 }]);
  });
});
