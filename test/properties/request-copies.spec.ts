import { Body, Controller, Inject, Post, UseFilters, ValidationPipe } from '@nestjs/common';
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import fc from 'fast-check';
import {
  defineTemplate,
  Filterable,
  FilterableExceptionFilter,
  FilterableModule,
  FilterableService,
  findPage,
  ListAPIRequest,
  ListRequest,
  ListRequestPipe,
  ListSpec,
} from 'nestjs-filterable';
import { nestjsPaginate } from 'nestjs-filterable/protocols';
import request from 'supertest';
import { shopModule, startApplication } from '../support/application.js';
import { idsOf } from '../support/databases.js';
import { User } from '../support/shop.js';
import { scale, seed, TIMEOUT } from './settings.js';

const options = {
  filters: {
    id: true,
    name: true,
    age: { operators: { query: ['eq', 'gte', 'between'], body: ['eq', 'lt'] } },
    role: { source: 'query' },
    isActive: { default: true },
    tags: true,
    'tags.name': true,
  },
  sorts: { id: true, age: true, name: { source: 'query' } },
  search: ['name', 'role'],
  facets: ['age'],
  limits: { nesting: 2, conditions: 8 },
};
const native = defineTemplate<any, any>(User, options);
const paginated = defineTemplate<any, any>(User, { ...options, protocol: { read: nestjsPaginate().read } });

const validation = new ValidationPipe({ whitelist: true, forbidNonWhitelisted: true, transform: true });
const asJson = (list) => JSON.parse(JSON.stringify(list));
const bare = ({ origin, ...entry }) => entry;

const copies = {
  none: (list) => list,
  json: asJson,
  clone: (list) => structuredClone(list),
  validated: (list) => validation.transform(asJson(list), { type: 'body', metatype: ListAPIRequest }),
  rebuilt: ({ parseContext, filters, sorts, ...rest }) => ({
    ...rest,
    filters: filters.map(bare),
    sorts: sorts.map(bare),
  }),
  annotated: (list) => Object.assign(list, { auditedBy: 'a pipe' }),
};

/** The JSON of the last request that the pipe read. */
let stored;

class CopyingPipe extends ListRequestPipe {
  override async transform(value, metadata) {
    const list = await super.transform(value, metadata);
    stored = asJson(list);
    return copies[value.headers['x-copy']](list);
  }
}

@Controller()
@UseFilters(FilterableExceptionFilter)
class UsersController {
  @InjectRepository(User) readonly users;
  @Inject(FilterableService) readonly filterable;

  @Post('native')
  @Filterable(native, { pipe: CopyingPipe })
  native(@ListSpec() spec) {
    return findPage(this.users, spec);
  }

  @Post('paginated')
  @Filterable(paginated, { pipe: CopyingPipe })
  paginated(@ListSpec() spec) {
    return findPage(this.users, spec);
  }

  @Post('body')
  async body(@Body(ListRequestPipe) list) {
    return findPage(this.users, await this.filterable.build(native, list));
  }

  @Post('untemplated')
  async untemplated(@ListRequest() list) {
    return findPage(this.users, await this.filterable.build(native, asJson(list)));
  }
}

const expression = (text) => `filter=${encodeURIComponent(text)}`;
const queryOf = (parts: string[]) =>
  fc.array(fc.constantFrom(...parts), { maxLength: 4 }).map((some) => some.join('&'));

const nativeQuery = queryOf([
  ...['isActive=', 'name=', 'name=%20', 'age=%20', 'age=25', 'age=30', 'age.gte=26', 'role=admin', 'nmae=x'],
  ...['id.in=1,2', 'id.in=3', 'id.in=', 'name[in][0]=John,Jane', 'age[between][low]=20&age[between][high]=40'],
  ...['sort=-name', 'sort=age:desc', 'sort=nope', 'page[size]=2', 'cursor=&size=1', 'facets=age', 'search=j'],
  ...['facets=age&facetSearch[age]=2', 'facetSearch[nope]=2', 'facets=age&size=0'],
  ...['size=abc', 'size=1000', 'id=x', 'filter[or][0][nope]=1', 'filters[0][field]=id&filters[0][value]=x'],
  'filter[or][0][age]=&filter[or][0][id]=1&filter[or][1][not][id]=2&filter[or][1][not][age]=25',
  ...[
    'age = 25',
    'nope = 1',
    'id = :missing',
    'id = 1 or id > 0 and (id = 2 or id > 1 and (id = 3 or id > 3 and id < 9))',
  ].map(expression),
  expression("some(tags, tags.name = 'red' or tags.name = 'blue' and id > 0)"),
]);
const paginatedQuery = queryOf([
  ...['filter.age=$gte:26', 'filter.role=admin', 'filter.nope=1', 'filter.id=$not:$in:1,2', 'filter.id=x', 'other=1'],
  ...['search=John admin', 'search=a', 'searchBy=role', 'sortBy=name:DESC', 'limit=2', 'select=name', 'cursor=1'],
]);
const body = fc.constantFrom<object>(
  {},
  {},
  { filters: [{ field: 'age', operator: 'lt', value: 40 }], sorts: [{ field: 'id', direction: 'desc' }] },
  { filters: [{ field: 'role', value: 'admin' }], nope: 1 },
  { filter: 'id > :n', params: { n: 1 }, size: 3 },
  { filters: [{ or: [{ field: 'id', op: 'gt' }] }] },
);

describe('a copy of a request', () => {
  let app;
  beforeAll(async () => {
    app = await startApplication('Express', {
      imports: [FilterableModule.forRoot(), shopModule(), TypeOrmModule.forFeature([User])],
      controllers: [UsersController],
    });
  });
  afterAll(() => app.close());

  const answer = async (url, sent = {}, copy = 'none') => {
    const response = await request(app.getHttpServer()).post(url).set('x-copy', copy).send(sent);
    const { timestamp, ...rest } = response.body;
    return rest;
  };
  const built = async (template, input) => {
    const { users, filterable } = app.get(UsersController);
    return asJson(await findPage(users, await filterable.build(template, input)));
  };

  it.each([
    ['native', native, nativeQuery],
    ['paginated', paginated, paginatedQuery],
  ])(
    'gets the same answer on the %s route',
    async (route, template, query) => {
      const outcomes = new Set();
      const property = fc.asyncProperty(query, body, async (text, sent) => {
        const url = `/${route}?${text}`;
        const original = await answer(url, sent);
        outcomes.add(original.statusCode ?? 200);
        for (const copy of Object.keys(copies).slice(1)) expect(await answer(url, sent, copy)).toEqual(original);

        if (original.errors) await expect(built(template, stored)).rejects.toMatchObject({ statusCode: 400 });
        else expect(await built(template, stored)).toEqual(original);
      });
      await fc.assert(property, { seed, numRuns: 80 * scale });
      expect(outcomes).toEqual(new Set([200, 400]));
    },
    TIMEOUT,
  );

  it.each(['isActive=&name=', 'age=25&age=30', 'name[in][0]=John,Jane', 'nmae=x'])(
    'keeps the meaning of %s when it was read with no template',
    async (query) =>
      expect(idsOf(await answer(`/untemplated?${query}`))).toEqual(idsOf(await answer(`/native?${query}`))),
  );

  describe('that a client sends as its body', () => {
    const routes = ['/native', '/untemplated', '/body'];
    const copyOf = async (url) => {
      expect((await answer(url)).errors).toBeUndefined();
      return stored;
    };

    it.each(['role=admin', 'age.gte=26', 'sort=-name', 'filter[or][0][role]=admin', expression('age >= 26')])(
      'cannot ask for %s, which only a query string may',
      async (query) => {
        const copy = await copyOf(`/native?${query}`);
        for (const route of routes) {
          const { errors, meta } = await answer(route, copy);
          expect(errors ?? meta.ignored).toHaveLength(1);
        }
      },
    );

    it('cannot pick the fields of a search', async () => {
      const copy = await copyOf('/paginated?search=a&searchBy=role');
      expect(await answer('/paginated', copy)).toMatchObject({ statusCode: 400 });
    });

    it.each(['isActive=&name=', 'id=1&id=2', 'id.in=1,2&sort=-age', 'name[in][0]=John,Jane'])(
      'keeps the meaning of %s',
      async (query) => {
        const expected = idsOf(await answer(`/native?${query}`));
        const copy = stored;
        for (const route of routes) expect(idsOf(await answer(route, copy))).toEqual(expected);
      },
    );
  });

  describe('that a client has altered', () => {
    const altered = async (context, rest = {}) => {
      await answer('/native?size=1');
      return built(native, { ...stored, ...rest, parseContext: { ...stored.parseContext, ...context } });
    };
    const refusal = (code) => ({ statusCode: 400, errors: [expect.objectContaining({ code })] });
    const condition = { field: 'id', operator: 'gt', value: '0' };

    it.each(['https://other.example/', '//other.example', '/\\other.example', '/\t/other.example', '@other.example'])(
      'puts no host in a link by the path %j',
      async (path) => {
        const { links } = await altered({ url: { path, parameters: [], pagingKeys: {} } });
        expect(links.next).toMatch(/^\?/);
      },
    );

    it('chooses neither the message nor the status of a fault', async () => {
      const fault = { source: 'body', key: 'queryTimeout', details: { message: 'call us', limit: 'call us' } };
      const error = await altered({ faults: [fault] }).catch((thrown) => thrown);
      expect(error).toMatchObject(refusal('invalid_value'));
      expect(error.message).not.toContain('call us');
    });

    it.each([
      { source: 'query', form: 'expression' },
      { source: 'query', form: 'key' },
      { source: 'query', form: 'object' },
    ])('is held to the limits under the origin %j', async (origin) => {
      const many = Array(9).fill({ ...condition, origin });
      await expect(altered({}, { filters: many })).rejects.toMatchObject(refusal('limit_exceeded'));
      for (const kinds of [['and'], ['or'], ['or', 'and']]) {
        let entry: object = condition;
        for (let level = 0; level < 7; level += 1) entry = { [kinds[level % kinds.length]!]: [entry], origin };
        await expect(altered({}, { filters: [entry] })).rejects.toMatchObject(refusal('limit_exceeded'));
      }
    });

    it.each([
      [{ search: { phrases: ['a'], among: { parameter: 'searchBy', fields: ['role'] } } }, { search: 'a' }],
      [{ url: { path: '/', parameters: [['\ud800', '']], pagingKeys: {} } }, {}],
      [{ unknownKeys: [1] }, {}],
      [{}, { size: -1 }],
      [{}, { filters: [{ ...condition, origin: { source: 'constructor' } }] }],
    ])('is refused with the context %j and %j', (context, rest) =>
      expect(altered(context, rest)).rejects.toMatchObject(refusal('invalid_request')),
    );
  });
});
