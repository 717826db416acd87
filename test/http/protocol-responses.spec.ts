import { ClassSerializerInterceptor, Controller, Get, SerializeOptions, UseInterceptors } from '@nestjs/common';
import { Expose } from 'class-transformer';
import {
  defineTemplate,
  fieldScope,
  Filterable,
  FilterableModule,
  FilterableService,
  findPage,
  ListSpec,
  specificationsOf,
  toEnvelope,
} from 'nestjs-filterable';
import { jsonServer, nestjsPaginate, nestjsxCrud } from 'nestjs-filterable/protocols';
import { DataSource } from 'typeorm';
import { startApplication } from '../support/application.js';
import { describeOnDatabases } from '../support/databases.js';
import { Purchase, shop, User } from '../support/shop.js';

class NameOnly {
  @Expose() name!: string;
}

const template = (protocol, options = {}) =>
  defineTemplate(User, {
    filters: { id: true },
    sorts: { id: true, 'purchases.total': true, 'tags.name': true, 'purchases.status': { nulls: 'first' } },
    protocol,
    ...options,
  } as any);
const paginate = nestjsPaginate({ relativePath: true });
const ids = (items) => items.map(({ id }) => id);

describeOnDatabases('what a protocol answers', shop, (db) => {
  let app, service: FilterableService;
  const users = () => db.repository(User);
  const get = async (path: string, headers = {}) =>
    (await fetch(`${await app.getUrl()}/${path}`, { headers })).json() as any;

  beforeAll(async () => {
    const withOwnKeys = async (spec) => {
      const page = await findPage(users(), spec);
      return {
        ...page,
        unread: 7,
        total: -1,
        meta: { ...page.meta, took: 3 },
        links: { ...page.links, help: '/help' },
      };
    };
    const fields = ['id', 'name', 'age', 'address.city', 'tags.name'];

    @Controller()
    class Routes {
      @Get('paginate') @Filterable(template(paginate)) paginate(@ListSpec() spec) {
        return withOwnKeys(spec);
      }
      @Get('crud') @Filterable(template(nestjsxCrud())) crud(@ListSpec() spec) {
        return withOwnKeys(spec);
      }
      @Get('limited') @Filterable(template(nestjsxCrud(), { paging: { maxSize: 2 } })) limited(@ListSpec() spec) {
        return findPage(users(), spec);
      }
      @Get('serialized')
      @Filterable(template(paginate))
      @UseInterceptors(ClassSerializerInterceptor)
      @SerializeOptions({ type: NameOnly, excludeExtraneousValues: true })
      serialized(@ListSpec() spec) {
        return withOwnKeys(spec);
      }
      @Get('wrapped') @Filterable(template(paginate)) async wrapped(@ListSpec() spec) {
        return { result: toEnvelope(await findPage(users(), spec), spec) };
      }
      @Get('picked') @Filterable(template(paginate, { fields, load: ['tags'] })) picked(@ListSpec() spec) {
        return findPage(users(), spec);
      }
    }

    const scopes = [fieldScope(User, { age: (request: any) => !request?.headers['x-guest'] })];
    app = await startApplication('Express', {
      imports: [FilterableModule.forRoot({ scopes })],
      providers: [{ provide: DataSource, useValue: db.dataSource }],
      controllers: [Routes],
    });
    service = app.get(FilterableService);
  });
  afterAll(() => app.close());

  describe("a handler's own keys", () => {
    it('stand beside the envelope, and in its meta and links', async () => {
      const body = await get('paginate?limit=2');
      expect(body).toMatchObject({ unread: 7, meta: { took: 3, totalItems: 5 }, links: { help: '/help' } });
      expect(body.meta).not.toHaveProperty('hasNext');
    });

    it("give way to the protocol's", async () => {
      expect(await get('crud?page=1&limit=2')).toMatchObject({ unread: 7, total: 5 });
    });

    it('stay dropped where the serializer drops them', async () => {
      const body = await get('serialized?limit=1');
      expect(body.data).toEqual([{ name: 'John' }]);
      expect(body).not.toHaveProperty('unread');
    });
  });

  describe('toEnvelope', () => {
    it('writes what the route would have answered', async () => {
      const { result } = await get('wrapped?limit=2&page=2&sortBy=id:DESC');
      expect(ids(result.data)).toEqual([3, 2]);
      expect(result.links.next).toBe('/wrapped?page=3&limit=2&sortBy=id:DESC');
    });

    it('repeats the query string that build was given, with or without a request', async () => {
      for (const request of [undefined, { url: '/users?limit=4', headers: {} }]) {
        const spec = await service.build(template(paginate), 'limit=1&filter.id=$gt:3', request);
        const body: any = toEnvelope(await findPage(users(), spec), spec);
        expect(body.meta).toMatchObject({ totalItems: 2, filter: { id: '$gt:3' } });
        expect(body.links.next).toBe(`${request ? '/users' : ''}?page=2&limit=1&sortBy=id:ASC&filter.id=$gt:3`);
      }
    });

    it("sets a protocol's headers, and refuses to lose them", async () => {
      const spec = await service.build(template(jsonServer()), '_start=0&_end=2');
      const page = await findPage(users(), spec);
      const headers = new Map();
      const response = { header: (name, value) => headers.set(name, value), getHeader: (name) => headers.get(name) };
      expect(ids(toEnvelope(page, spec, response))).toEqual([1, 2]);
      expect(headers.get('X-Total-Count')).toBe('5');
      expect(() => toEnvelope(page, spec)).toThrow('needs the response');
    });

    it('gives the page itself where there is no protocol', async () => {
      const spec = await service.build(template(undefined), '');
      const page = await findPage(users(), spec);
      expect(toEnvelope(page, spec)).toBe(page);
    });
  });

  describe('select=*', () => {
    it('stands for the offered columns of the entity, embedded ones too', async () => {
      const [john] = (await get('picked?select=*')).data;
      expect(john).toEqual({ id: 1, name: 'John', age: 40, address: { city: 'Berlin' }, tags: expect.any(Array) });
    });

    it('skips a hidden field, in the rows and in the links', async () => {
      const guest = { 'x-guest': 'yes' };
      const body = await get('picked?select=*&limit=1', guest);
      expect(Object.keys(body.data[0]).sort()).toEqual(['address', 'id', 'name', 'tags']);
      expect(body.meta.select).toEqual(['id', 'name', 'address.city']);
      expect(ids((await get(body.links.next.slice(1), guest)).data)).toEqual([2]);
      expect((await get('picked?select=*,age', guest)).statusCode).toBe(403);
    });
  });

  describe("nestjsx/crud's offset", () => {
    it('gets a bare array where neither the request nor the route has a limit', async () => {
      expect(ids(await get('crud?offset=3'))).toEqual([4, 5]);
      expect(ids(await get('crud?offset=3&limit=0'))).toEqual([4, 5]);
    });

    it.each(['crud?offset=2&limit=2', 'limited?offset=2'])('gets the envelope in %s', async (path) => {
      expect(await get(path)).toMatchObject({ count: 2, total: 5, page: 2, pageCount: 3 });
    });
  });

  describe("a sort by a child's column", () => {
    const joining = () => users().createQueryBuilder('u').leftJoinAndSelect('u.purchases', 'p');
    const purchasesOf = async (query, options, source: any = users()) => {
      const spec = await service.build(template(paginate, options), query);
      return ids((await findPage<any>(source, spec)).data[0].purchases);
    };
    const load = ['purchases'];

    it.each([
      ['filter.id=1&sortBy=purchases.total:DESC', [2, 1]],
      ['filter.id=1&sortBy=purchases.total:ASC', [1, 2]],
      ['filter.id=4&sortBy=purchases.status:ASC', [5, 4]],
      ['filter.id=1&sortBy=tags.name:DESC&sortBy=id:DESC', [1, 2]],
    ])('orders the children of a repository and of a builder in %s', async (query, expected) => {
      expect(await purchasesOf(query, { load })).toEqual(expected);
      expect(await purchasesOf(query, {}, joining())).toEqual(expected);
    });

    it('does so as the default sort too', async () => {
      expect(await purchasesOf('filter.id=1', { load, defaultSort: '-purchases.total' })).toEqual([2, 1]);
    });

    it('orders each level of a longer path', async () => {
      const options = { load: ['department.users.purchases'], defaultSort: '-department.users.purchases.total' };
      const { data } = await findPage<any>(users(), await service.build(template(paginate, options), 'filter.id=2'));
      expect(data[0].department.users.map(({ purchases }) => ids(purchases))).toEqual([[2, 1], [3]]);
    });

    it("keeps a load's scope, and cannot choose other children than its limit does", async () => {
      const scope = () => specificationsOf(Purchase).where('status', 'eq', 'paid');
      const query = 'filter.id=1&sortBy=purchases.total:DESC';
      expect(await purchasesOf(query, { load: [{ path: 'purchases', scope }] })).toEqual([1]);
      expect(await purchasesOf(query, { load: [{ path: 'purchases', limit: 1 }] })).toEqual([1]);
    });

    it('leaves children in key order in the native format', async () => {
      const spec = await service.build(template(undefined, { load }), 'id=1&sort=-purchases.total');
      expect(ids((await findPage(users(), spec)).data[0].purchases)).toEqual([1, 2]);
    });
  });
});
