import { text } from 'node:stream/consumers';
import { Controller, ForbiddenException, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { getRepositoryToken, InjectRepository } from '@nestjs/typeorm';
import {
  countMatches,
  defineTemplate,
  entityScope,
  exportFile,
  Filterable,
  FilterableModule,
  findAll,
  findGroups,
  findIds,
  findOne,
  findPage,
  findValues,
  hasMatches,
  ListSpec,
  specificationsOf,
  streamAll,
} from 'nestjs-filterable';
import { mockRepository, specificationFor, summaryOf, unconnectedDataSource } from 'nestjs-filterable/testing';
import request from 'supertest';
import { startApplication } from '../support/application.js';
import { TestDatabase } from '../support/databases.js';
import { shop, User } from '../support/shop.js';

const user = specificationsOf(User);
const template = defineTemplate(User, {
  filters: { age: true, role: true },
  facets: ['role'],
  groups: { by: ['role'], measures: { people: { aggregate: 'count' } } },
});
const rows = [1, 2, 3, 4, 5].map((id) => ({ id, name: `n${id}`, department: id === 1 ? { name: 'Sales' } : null }));
const idsOf = ({ data }) => data.map(({ id }) => id);

@Controller('users')
class UsersController {
  constructor(@InjectRepository(User) private readonly users) {}

  @Get()
  @Filterable(template)
  find(@ListSpec() spec) {
    return findPage(this.users, spec.and(user.where('isActive', 'eq', true)));
  }
}
const metadataWith = (users) => ({
  controllers: [UsersController],
  providers: [{ provide: getRepositoryToken(User), useValue: users }],
});

describe('a controller with no FilterableModule', () => {
  it('is tested in the stock testing module', async () => {
    const users = mockRepository(User, rows);
    const module = await Test.createTestingModule(metadataWith(users)).compile();
    const page = await module.get(UsersController).find(await specificationFor(template, 'age.gt=99'));
    expect(page.data).toEqual(rows);
    expect(page.data[0]).toBeInstanceOf(User);
    expect(users.specifications.map(String)).toEqual(['age gt 99 and isActive eq true']);
    await module.close();
  });

  it('compiles with useMocker', async () => {
    const builder = Test.createTestingModule({ controllers: [UsersController] }).useMocker(() => ({}));
    expect((await builder.compile()).get(UsersController)).toBeInstanceOf(UsersController);
  });

  it('stops a real application from starting', async () => {
    @Module(metadataWith(mockRepository(User)))
    class Root {}
    const app = await NestFactory.create(Root, { logger: false, abortOnError: false });
    await expect(app.init()).rejects.toThrow('needs FilterableModule.forRoot()');
  });

  it('is refused by its guard even where no hook has run', () => {
    const [Guard] = Reflect.getMetadata('__guards__', UsersController.prototype.find);
    expect(() => new Guard().canActivate()).toThrow('needs FilterableModule.forRoot()');
  });
});

describe('mockRepository', () => {
  it('serves HTTP beside an unconnected data source', async () => {
    const users = mockRepository(User, rows);
    const imports = [FilterableModule.forRoot({ dataSource: await unconnectedDataSource([User]) })];
    const app = await startApplication('Express', { ...metadataWith(users), imports });
    try {
      const { body } = await request(app.getHttpServer()).get('/users?age=3&size=2').expect(200);
      expect([idsOf(body), body.links.next]).toEqual([[1, 2], '/users?age=3&size=2&page=2']);
      await request(app.getHttpServer()).get('/users?age=old').expect(400);
      await request(app.getHttpServer()).get('/users?cursor=nonsense').expect(400);
      expect(summaryOf(users.specifications[0]!).where).toBe('age eq 3 and isActive eq true');
    } finally {
      await app.close();
    }
  });

  it('cuts the pages that a database does', async () => {
    const db = await new TestDatabase({ name: 'SQLite', kind: 'sqlite' }).open(shop.entities);
    await shop.seed(db);
    const real = db.dataSource.getRepository(User);
    for (const input of ['', 'size=2&page=2', 'size=2&page=9', 'offset=4&x=1', 'size=2&count=none', 'cursor=']) {
      const spec = await specificationFor(template, input);
      const [mocked, found] = [await findPage(mockRepository(User, rows), spec), await findPage(real, spec)];
      expect({ ...mocked, data: idsOf(mocked) }).toEqual({ ...found, data: idsOf(found) });
    }
    await db.dataSource.destroy();
  });

  it('follows its own cursors', async () => {
    const at = (cursor) => findPage(mockRepository(User, rows), user.list().cursor(cursor, 3));
    const second = await at((await at('')).meta.nextCursor);
    expect([idsOf(second), second.meta.hasNext]).toEqual([[4, 5], false]);
    expect(idsOf(await at(second.meta.previousCursor))).toEqual([1, 2, 3]);
  });

  it('answers every find function, and keeps what each was given', async () => {
    const [users, spec] = [mockRepository(User, rows.slice(0, 2)), user.where('age', 'eq', 1)];
    expect(await findAll(users, spec)).toEqual(rows.slice(0, 2));
    expect(await findOne(users, spec)).toEqual(rows[0]);
    expect(await countMatches(users, spec)).toBe(2);
    expect(await hasMatches(users, spec)).toBe(true);
    expect(await findIds(users, spec)).toEqual([1, 2]);
    expect(await findValues(users, spec, ['department.name'])).toEqual([
      { 'department.name': 'Sales' },
      { 'department.name': null },
    ]);
    expect((await streamAll(users, spec).next()).value).toEqual(rows[0]);
    const file = await exportFile(users, spec, { format: 'csv', columns: ['id', 'name'] });
    expect(await text(file.getStream())).toMatch(/id,name\s+1,n1\s+2,n2/);
    expect(users.specifications.map(String)).toEqual(Array(8).fill('age eq 1'));
    const none = mockRepository(User);
    expect([await findOne(none, spec), await hasMatches(none, spec)]).toEqual([null, false]);
  });

  it('answers with the groups and facets that it was given', async () => {
    const given = { groups: [{ role: 'USER', people: 3 }], facets: { role: [{ value: 'USER', count: 3 }] } };
    const spec = await specificationFor(template, 'groupBy=role&measures=people&facets=role');
    expect(summaryOf(spec)).toMatchObject({ groupBy: ['role'], measures: ['people'], facets: ['role'] });
    const page = await findGroups(mockRepository(User, [], given), spec);
    expect(page).toMatchObject({ data: given.groups, facets: given.facets });
    await expect(findGroups(mockRepository(User), spec)).rejects.toThrow('the option "groups"');
  });

  it('fails where a scope of its entity did', async () => {
    const scopes = [entityScope(User, () => Promise.reject(new ForbiddenException()))];
    const found = specificationFor(template, '', { scopes }).then((spec) => findPage(mockRepository(User), spec));
    await expect(found).rejects.toThrow(ForbiddenException);
  });
});
