import {
  Body,
  Controller,
  Get,
  HttpCode,
  Inject,
  Injectable,
  Post,
  UseFilters,
  UseInterceptors,
  ValidationPipe,
} from '@nestjs/common';
import { REQUEST } from '@nestjs/core';
import { getRepositoryToken, InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import {
  defineTemplate,
  Filterable,
  FilterableExceptionFilter,
  FilterableInterceptor,
  FilterableModule,
  FilterableService,
  findPage,
  ListAPIRequest,
  ListRequest,
  ListRequestPipe,
  ListSpec,
  ListTemplate,
  specificationsOf,
} from 'nestjs-filterable';
import request from 'supertest';
import { platforms, shopModule, startApplication } from '../support/application.js';
import { idsOf } from '../support/databases.js';
import { Tag, User, userTemplate } from '../support/shop.js';

const tagTemplate = defineTemplate(Tag, { filters: { name: true } });
const archived = defineTemplate(User, { filters: { name: true }, dataSource: 'archive' });

@Injectable()
class AdultsPipe extends ListRequestPipe {
  override async transform(value, metadata) {
    const list = await super.transform(value, metadata);
    list.filters!.push({ field: 'age', operator: 'gte', value: 30 });
    return list;
  }
}

class ActiveInterceptor extends FilterableInterceptor {
  protected override async specify(template, list, httpRequest): Promise<any> {
    return (await super.specify<User>(template, list, httpRequest)).and(
      specificationsOf(User).where('isActive', 'eq', true),
    );
  }
}

class TerseFilter extends FilterableExceptionFilter {
  protected override render({ errors }) {
    return errors.map(({ code }) => code);
  }
}

abstract class ListController {
  abstract readonly repository;

  @Post('list')
  list(@ListSpec() spec) {
    return findPage(this.repository, spec);
  }
}

@Controller('tags')
@Filterable(tagTemplate)
class TagsController extends ListController {
  @InjectRepository(Tag) readonly repository;
}

@Filterable(userTemplate)
@Controller('users')
class UsersController extends ListController {
  @InjectRepository(User) readonly repository;
  @InjectRepository(User, 'archive') readonly archive;

  @Post()
  create(@Body() body) {
    return body;
  }

  @Get('archived')
  @Filterable(archived)
  findArchived(@ListSpec() spec) {
    return findPage(this.archive, spec);
  }

  @Post('custom')
  @Filterable(userTemplate, { pipe: AdultsPipe, interceptor: ActiveInterceptor, exceptionFilter: TerseFilter })
  @HttpCode(202)
  custom(@ListSpec() spec) {
    return findPage(this.repository, spec);
  }
}

@Controller('narrow')
@Filterable(defineTemplate(Tag, { scope: () => specificationsOf(Tag).where('id', 'eq', 1) }))
class NarrowController extends TagsController {
  @Get('named')
  @ListTemplate(tagTemplate)
  named(@ListSpec() spec) {
    return findPage(this.repository, spec);
  }
}

@Controller('active')
@UseInterceptors(ActiveInterceptor)
@Filterable(userTemplate)
class ActiveController extends ListController {
  @InjectRepository(User) readonly repository;
}

const onlyJohn = defineTemplate(User, { scope: () => specificationsOf(User).where('id', 'eq', 1) });
const Wrapped: MethodDecorator = (_target, _method, descriptor: PropertyDescriptor) => {
  const inner = descriptor.value;
  descriptor.value = function (...input) {
    return inner.apply(this, input);
  };
};

@Filterable(onlyJohn, { interceptor: ActiveInterceptor })
class BaseController extends ListController {
  @InjectRepository(User) readonly repository;

  @Get('wrapped')
  @Filterable(onlyJohn)
  @Wrapped
  wrapped(@ListSpec() spec) {
    return findPage(this.repository, spec);
  }
}

@Controller('derived')
@Filterable(userTemplate)
class DerivedController extends BaseController {}

@Controller('renamed')
@ListTemplate(userTemplate)
class RenamedController extends BaseController {}

@Controller('parts')
class PartsController {
  @InjectRepository(User) readonly users;
  @Inject(FilterableService) readonly filterable;

  @Post('pipe')
  pipe(@ListRequest() list: ListAPIRequest) {
    return { isDto: list instanceof ListAPIRequest, list };
  }

  @Post('body-pipe')
  bodyPipe(@Body(ListRequestPipe) list) {
    return list;
  }

  @Get('interceptor')
  @ListTemplate(userTemplate)
  @UseInterceptors(FilterableInterceptor)
  @UseFilters(new TerseFilter())
  interceptor(@ListSpec() spec) {
    return findPage(this.users, spec);
  }

  @Post('dto')
  async dto(@Body() body: ListAPIRequest) {
    return findPage(this.users, await this.filterable.build(userTemplate, body));
  }

  @Get('forgotten')
  forgotten(@ListSpec() spec) {
    return findPage(this.users, spec);
  }
}

const databases = () => [
  shopModule(),
  shopModule('archive'),
  TypeOrmModule.forFeature([User, Tag]),
  TypeOrmModule.forFeature([User], 'archive'),
];

describe.each(platforms)('extension points on %s', (platform) => {
  let app;
  beforeAll(async () => {
    const metadata = {
      imports: [FilterableModule.forRoot(), ...databases()],
      controllers: [
        TagsController,
        UsersController,
        NarrowController,
        ActiveController,
        DerivedController,
        RenamedController,
        PartsController,
      ],
    };
    app = await startApplication(platform, metadata, (nest) =>
      nest.useGlobalPipes(new ValidationPipe({ whitelist: true, forbidNonWhitelisted: true, transform: true })),
    );
    await app.get(getRepositoryToken(User, 'archive')).update(5, { name: 'Archived' });
  });
  afterAll(() => app.close());

  const http = () => request(app.getHttpServer());

  it('on a class, serves its list methods, inherited ones too, and leaves the others alone', async () => {
    expect(idsOf((await http().post('/users/list?name=John').expect(200)).body)).toEqual([1]);
    expect(idsOf((await http().post('/tags/list?name=blue&age=1').expect(200)).body)).toEqual([3]);
    await http().post('/users').send({ filters: 'not ours' }).expect(201, { filters: 'not ours' });
  });

  it("lets a method's template win, and name a second data source", async () => {
    expect(idsOf((await http().get('/users/archived?name=Archived&age=x').expect(200)).body)).toEqual([5]);
  });

  it("lets a subclass's template replace that of its base class", async () => {
    expect(idsOf((await http().post('/narrow/list')).body)).toEqual([1]);
    expect(idsOf((await http().get('/narrow/named')).body)).toEqual([1, 2, 3]);
    expect(idsOf((await http().post('/tags/list')).body)).toEqual([1, 2, 3]);
  });

  it.each(['derived', 'renamed'])(
    "keeps a base class's interceptor, and a wrapped method's template, in /%s",
    async (path) => {
      expect(idsOf((await http().post(`/${path}/list`)).body)).toEqual([1, 2, 4]);
      expect(idsOf((await http().get(`/${path}/wrapped`)).body)).toEqual([1]);
    },
  );

  it('keeps what a more widely bound interceptor adds', async () => {
    expect(idsOf((await http().post('/active/list')).body)).toEqual([1, 2, 4]);
  });

  it('takes subclasses of the pipe, the interceptor and the exception filter', async () => {
    expect(idsOf((await http().post('/users/custom').expect(202)).body)).toEqual([1]);
    await http().post('/users/custom?id=x').expect(400, ['invalid_value']);
  });

  it('has a pipe that works with no template', async () => {
    const { body } = await http()
      .post('/parts/pipe?a.b.NOT_IN=1,2&c=3&sort=-a&limit=5')
      .send({ filters: [{ field: 'c', value: 4 }], page: 2 });
    expect(body).toEqual({
      isDto: true,
      list: {
        filters: [
          { field: 'a.b', operator: 'notIn', value: '1,2' },
          { field: 'c', value: 4 },
        ],
        sorts: [{ field: 'a', direction: 'DESC' }],
        page: 2,
        size: 5,
      },
    });
    await http()
      .post('/parts/body-pipe')
      .send({ filter: 'a > 1' })
      .expect(201, { sorts: [], filters: [{ field: 'a', operator: 'gt', value: '1' }] });
    expect((await http().post('/parts/pipe?page=x').expect(400)).body.errors).toMatchObject([
      { code: 'invalid_request' },
    ]);
  });

  it('has an interceptor and a filter that work alone', async () => {
    expect(idsOf((await http().get('/parts/interceptor?age=25')).body)).toEqual([2, 4]);
    await http().get('/parts/interceptor?age=x').expect(400, ['invalid_value']);
  });

  it('has DTOs that pass a global ValidationPipe', async () => {
    const filters = [
      {
        or: [
          { field: 'age', operator: 'between', value: { low: 50, high: 70 } },
          { not: { some: 'tags', filters: [{ field: 'tags.id', operator: 'in', value: [1, 2, 3] }] } },
        ],
      },
    ];
    const { body } = await http()
      .post('/parts/dto')
      .send({ filters, sorts: [{ field: 'id', direction: 'desc' }], size: '5', filter: 'id > :n', params: { n: 0 } })
      .expect(201);
    expect(idsOf(body)).toEqual([5, 3]);
    await http()
      .post('/parts/dto')
      .send({ filters: [{ field: 'id', op: 'gt' }] })
      .expect(400);
    expect(
      (
        await http()
          .post('/parts/dto')
          .send({ filters: [{ field: 'id', value: 'x' }] })
          .expect(400)
      ).body.errors,
    ).toMatchObject([{ code: 'invalid_value' }]);
  });

  it('fails a route that forgot its template', async () => {
    await http().get('/parts/forgotten').expect(500);
  });
});

describe('start-up', () => {
  const start = (imports, controllers: any[] = [TagsController]) =>
    startApplication('Express', { imports: [shopModule(), TypeOrmModule.forFeature([Tag]), ...imports], controllers });

  it.each([Filterable, ListTemplate])('checks the template that %p names', async (Decorator) => {
    @Controller()
    class Broken {
      @Get()
      @Decorator(defineTemplate(User, { filters: { role: ['eq'], id: ['isEmpty' as 'eq'] } }))
      find() {}
    }
    await expect(start([FilterableModule], [Broken])).rejects.toThrow(
      'User template: filter "id": "isEmpty" does not apply to integer fields',
    );
  });

  it.each([
    ['missing', [], 'needs FilterableModule.forRoot()'],
    [
      'imported twice',
      [FilterableModule.forRoot({ scopes: [] }), FilterableModule.forRoot({ strict: true })],
      'import it only once',
    ],
    [
      'request-scoped',
      [FilterableModule.forRootAsync({ inject: [REQUEST], useFactory: () => ({}) })],
      'request-scoped',
    ],
  ])('refuses a module that is %s', async (_, imports, message) => {
    await expect(start(imports)).rejects.toThrow(message);
  });
});
