import { createRequire } from 'node:module';
import { jsonServer, nestjsxCrud, simpleRest } from 'nestjs-filterable/protocols';
import { TestDatabase, targets } from '../../support/databases.js';
import { serveUsers } from '../../support/protocol-routes.js';
import { shop } from '../../support/shop.js';

const load = createRequire(import.meta.url);
const { RequestQueryBuilder, CondOperator } = load('@dataui/crud-request');

const ids = (rows) => rows.map(({ id }) => id);

describe.each(targets)('on $name', (target) => {
  let db: TestDatabase;
  let server: Awaited<ReturnType<typeof serveUsers>>;
  beforeAll(async () => {
    db = await new TestDatabase(target).open(shop.entities);
    await shop.seed(db);
    server = await serveUsers(db, {
      crud: { protocol: nestjsxCrud(), paging: { defaultSize: 2, maxSize: 10 } },
      simple: { protocol: simpleRest() },
      json: { protocol: jsonServer() },
    });
  });
  afterAll(async () => {
    await server?.app.close();
    if (db.dataSource.isInitialized) await db.dataSource.destroy();
  });

  describe('@dataui/crud-request', () => {
    const send = async (params) => (await server.get(`crud?${RequestQueryBuilder.create(params).query()}`)).body;
    const found = async (params) => ids(await send({ limit: 10, ...params }));

    const operators: [string, string, unknown, number[]][] = [
      ['age', '$eq', 25, [2, 4]],
      ['age', '$ne', 25, [1, 5]],
      ['age', '$gt', 40, [5]],
      ['age', '$gte', 40, [1, 5]],
      ['age', '$lt', 40, [2, 4]],
      ['age', '$lte', 40, [1, 2, 4]],
      ['name', '$starts', 'Doe, ', [3]],
      ['name', '$ends', '%', [4]],
      ['name', '$cont', '_', [4]],
      ['name', '$excl', 'John', [2, 4, 5]],
      ['role', '$in', ['ADMIN', 'EDITOR'], [1, 3]],
      ['age', '$notin', [25, 61], [1]],
      ['age', '$isnull', undefined, [3]],
      ['department', '$notnull', undefined, [1, 2, 3, 5]],
      ['age', '$between', [26, 61], [1, 5]],
      ['name', '$eqL', 'ÁNGELA', [2]],
      ['address.city', '$neL', 'BERLIN', [2, 5]],
      ['name', '$startsL', 'JO', [1]],
      ['name', '$endsL', 'NNY', [3]],
      ['name', '$contL', 'JOHN', [1, 3]],
      ['name', '$exclL', 'JOHN', [2, 4, 5]],
      ['address.city', '$inL', ['OSLO', 'berlin'], [1, 4, 5]],
      ['address.city', '$notinL', ['OSLO', 'berlin'], [2]],
      ['tags.name', '$contArr', ['red', 'blue'], [4]],
      ['tags.name', '$intersectsArr', ['red', 'blue'], [1, 4, 5]],
    ];

    it('has no operator that is not tested here', () => {
      expect(operators.map(([, operator]) => operator).sort()).toEqual(Object.values(CondOperator).sort());
    });

    it.each(operators)('filters %s by %s', async (field, operator, value, expected) => {
      expect(await found({ filter: { field, operator, value } })).toEqual(expected);
      expect(await found({ search: { [field]: { [operator]: value ?? true } } })).toEqual(expected);
    });

    it('combines filter and or', async () => {
      const [young, berlin, admin, oslo] = [
        ['age', 'lt', 30],
        ['address.city', '$eq', 'Berlin'],
        ['role', '$eq', 'ADMIN'],
        ['address.city', '$eq', 'Oslo'],
      ];
      expect(await found({ filter: [young, berlin] })).toEqual([4]);
      expect(await found({ or: [young, oslo] })).toEqual([2, 4, 5]);
      expect(await found({ filter: [young], or: [oslo] })).toEqual([2, 4, 5]);
      expect(await found({ filter: [young, berlin], or: [admin, berlin] })).toEqual([1, 4]);
    });

    it.each([
      [{ $and: [] }, [1, 2, 3, 4, 5]],
      [{ age: null }, [3]],
      [{ age: { $ne: null, $lt: 30 } }, [2, 4]],
      [{ age: { $or: { $isnull: true, $gt: 60 } } }, [3, 5]],
      [{ isActive: true, $or: [{ age: 40 }, { 'address.city': 'Berlin', age: 25 }] }, [1, 4]],
      [{ $and: [{ isActive: true }], age: 25 }, [2, 4]],
      [{ $not: [{ age: 25 }, { 'address.city': 'Berlin' }] }, [1, 2, 3, 5]],
      [{ $or: [{ name: { $cont: undefined } }, { age: 61 }] }, [5]],
      [{ name: { $inL: [] } }, []],
    ])('searches by %j', async (search, expected) => {
      expect(await found({ search })).toEqual(expected);
    });

    it('sorts and pages', async () => {
      const sort = [
        ['isActive', 'ASC'],
        ['id', 'DESC'],
      ];
      for (const start of [{ page: 2 }, { offset: 2 }, { page: 2, offset: 2 }]) {
        const { data, ...rest } = await send({ sort, limit: 2, resetCache: true, ...start });
        expect([ids(data), rest]).toEqual([[4, 2], { count: 2, total: 5, page: 2, pageCount: 3 }]);
      }
      expect(ids(await send({}))).toEqual([1, 2]);
      expect(ids(await send({ filter: ['id', '$in', [1, 2, 4, 5]] }))).toEqual([1, 2, 4, 5]);
    });

    it('joins and selects', async () => {
      expect(await send({ fields: ['name'], join: { field: 'department', select: ['name'] }, limit: 1 })).toEqual([
        { id: 1, name: 'John', department: { id: 1, name: 'Sales' } },
      ]);
      const join = [{ field: 'purchases' }, { field: 'purchases.lines' }];
      expect(await found({ join, filter: ['lines.product', '$eq', 'pen'] })).toEqual([1, 2]);
    });

    it('is refused conditions on a join', async () => {
      const on = [{ field: 'tags.name', operator: '$eq', value: 'red' }];
      for (const select of [undefined, ['name']])
        expect((await send({ join: { field: 'tags', select, on } })).errors).toMatchObject([{ parameter: 'join[0]' }]);
    });
  });

  describe.each([
    ['ra-data-simple-rest', 'simple'],
    ['ra-data-json-server', 'json'],
  ])('%s', (name, resource) => {
    const provider = () => load(name)(server.url);
    const all = { pagination: { page: 1, perPage: 4 }, sort: { field: 'id', order: 'ASC' } };

    it('gets a page', async () => {
      const page = (number) =>
        provider().getList(resource, {
          pagination: { page: number, perPage: 2 },
          sort: { field: 'id', order: 'DESC' },
        });
      expect(await page(2)).toMatchObject({ data: [{ id: 3 }, { id: 2 }], total: 5 });
      expect(await page(9)).toEqual({ data: [], total: 5 });
    });

    it.each([
      [{ q: 'john' }, [1, 3]],
      [{ name: 'Doe, Johnny' }, [3]],
      [{ name: ['Doe, Johnny', 'John'] }, [1, 3]],
      [{ age_gte: 26, age_lte: 60 }, [1]],
      [{ age_ne: [25, 40] }, [5]],
      [{ isActive: false }, [3, 5]],
      [{ department: { name: 'Support' } }, [3, 5]],
      [{ name_like: 'GEL' }, [2]],
      [{ age: 99 }, []],
    ])('filters by %j', async (filter, expected) => {
      const { data, total } = await provider().getList(resource, { ...all, filter });
      expect([ids(data), total]).toEqual([expected, expected.length]);
    });

    it('gets many, or fails', async () => {
      expect(ids((await provider().getMany(resource, { ids: [1, 2, 4, 5] })).data)).toEqual([1, 2, 4, 5]);
      await expect(provider().getMany(resource, { ids: [1, 2, 3, 4, 5] })).rejects.toMatchObject({ status: 400 });
    });

    it('gets the rows that refer to another', async () => {
      const params = {
        ...all,
        target: 'createdBy',
        id: 1,
        filter: { isActive: true },
        meta: { embed: ['department'] },
      };
      expect(await provider().getManyReference(resource, params)).toMatchObject({
        data: [{ id: 2, department: { name: 'Sales' } }],
        total: 1,
      });
    });
  });

  describe('@refinedev/simple-rest', () => {
    const provider = () => {
      const { default: create, axiosInstance } = load('@refinedev/simple-rest');
      axiosInstance.defaults.proxy = false;
      return create(server.url);
    };

    it('gets a page', async () => {
      const sorters = [
        { field: 'isActive', order: 'asc' },
        { field: 'id', order: 'desc' },
      ];
      const pagination = { currentPage: 2, pageSize: 2 };
      const { data, total } = await provider().getList({ resource: 'json', sorters, pagination });
      expect([ids(data), total]).toEqual([[4, 2], 5]);
    });

    it.each([
      ['age', 'eq', 25, [2, 4]],
      ['age', 'ne', 25, [1, 5]],
      ['age', 'gte', 40, [1, 5]],
      ['age', 'lte', 40, [1, 2, 4]],
      ['name', 'contains', 'JOHN', [1, 3]],
      ['role', 'in', ['ADMIN', 'EDITOR'], [1, 3]],
      ['q', 'eq', 'support', [3, 5]],
    ])('filters %s by %s', async (field, operator, value, expected) => {
      const params = { resource: 'json', filters: [{ field, operator, value }], pagination: { mode: 'off' } };
      expect(ids((await provider().getList(params)).data)).toEqual(expected);
    });

    it('gets many, or fails', async () => {
      const many = (list) => provider().getMany({ resource: 'json', ids: list });
      expect(ids((await many([1, 2, 4, 5])).data)).toEqual([1, 2, 4, 5]);
      await expect(many([1, 2, 3, 4, 5])).rejects.toMatchObject({ statusCode: 400 });
    });
  });
});
