import { METHODS } from 'node:http';
import * as common from '@nestjs/common';
import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  Inject,
  Post,
  SerializeOptions,
  UseInterceptors,
} from '@nestjs/common';
import { ApiResponse, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Validator } from '@seriousme/openapi-schema-validator';
import { Expose, Type } from 'class-transformer';
import { defineTemplate, Filterable, FilterableModule, findGroups, findPage, ListSpec } from 'nestjs-filterable';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { platforms, startApplication } from '../support/application.js';
import { itIf } from '../support/skipping.js';

@Entity()
class Account {
  @Expose() @PrimaryColumn('int') id!: number;
  @Column('varchar', { nullable: true }) plan!: string;
  @Column('varchar') secret!: string;
}

class PlanDto {
  @Expose() plan!: string;
}

class OwnPageDto {
  @Expose() @Type(() => PlanDto) data!: PlanDto[];
}

const template = defineTemplate(Account, { filters: { plan: true, id: true }, facets: ['plan'] });
const grouped = defineTemplate(Account, {
  filters: { plan: true },
  groups: { by: ['plan'], measures: { accounts: { aggregate: 'count' } } },
});
const QueryMethod = (common as any).QueryMethod;
const hasQuery = QueryMethod !== undefined && METHODS.includes('QUERY');

@Controller()
@UseInterceptors(ClassSerializerInterceptor)
@Filterable(template)
class Accounts {
  constructor(@Inject(DataSource) private readonly dataSource: DataSource) {}

  private page(spec) {
    return findPage(this.dataSource.getRepository(Account), spec);
  }

  @Get('all') @SerializeOptions({ strategy: 'excludeAll' }) all(@ListSpec() spec) {
    return this.page(spec);
  }
  @Get('extraneous') @SerializeOptions({ excludeExtraneousValues: true }) extraneous(@ListSpec() spec) {
    return this.page(spec);
  }
  @Get('typed') @SerializeOptions({ type: PlanDto, excludeExtraneousValues: true }) typed(@ListSpec() spec) {
    return this.page(spec);
  }
  @Get('own') @SerializeOptions({ type: OwnPageDto, excludeExtraneousValues: true }) own(@ListSpec() spec) {
    return this.page(spec);
  }
  @Get('added') @SerializeOptions({ strategy: 'excludeAll' }) async added(@ListSpec() spec) {
    return { ...(await this.page(spec)), secret: 's' };
  }

  @Get('groups')
  @Filterable(grouped)
  @SerializeOptions({ strategy: 'excludeAll' })
  groups(@ListSpec() spec) {
    return findGroups(this.dataSource.getRepository(Account), spec);
  }

  // These responses are what the Nest CLI's Swagger plugin adds.
  @Get('plugin') @ApiResponse({ status: 200 }) plugin(@ListSpec() _spec) {}
  @Post('plugin') @ApiResponse({ status: 201, type: Object }) pluginBody(@ListSpec() _spec) {}
  @Get('described') @ApiResponse({ status: 200, type: Object, description: 'Mine' }) described(@ListSpec() _spec) {}
  @Get('replaced') @ApiResponse({ status: 200, type: String }) replaced(@ListSpec() _spec) {}

  @((hasQuery ? QueryMethod : Post)('query'))
  query(@ListSpec() spec) {
    return this.page(spec);
  }
}

describe.each(platforms)('ordinary set-ups, on %s', (platform) => {
  let app, dataSource;
  const documents: any = {};
  const get = async (path): Promise<any> => (await fetch(`${await app.getUrl()}/${path}`)).json();

  beforeAll(async () => {
    dataSource = new DataSource({
      type: 'better-sqlite3',
      database: ':memory:',
      entities: [Account],
      synchronize: true,
    });
    await (
      await dataSource.initialize()
    )
      .getRepository(Account)
      .insert([1, 2].map((id) => ({ id, plan: 'free', secret: 's' })));
    const metadata = {
      imports: [FilterableModule.forRoot({ dataSource, openApiVersion: '3.1' })],
      providers: [{ provide: DataSource, useValue: dataSource }],
      controllers: [Accounts],
    };
    app = await startApplication(platform, metadata, (made) => {
      for (const version of ['3.1.0', '3.2.0'])
        documents[version] = SwaggerModule.createDocument(made, { ...new DocumentBuilder().build(), openapi: version });
    });
  });
  afterAll(async () => {
    await app.close();
    await dataSource.destroy();
  });

  it.each([
    ['all', { id: 1 }],
    ['extraneous', { id: 1 }],
    ['added', { id: 1 }],
    ['typed', { plan: 'free' }],
  ])('keeps the page under the serializer: %s', async (path, item) => {
    expect(await get(`${path}?size=1&facets=plan`)).toEqual({
      data: [item],
      meta: expect.objectContaining({ total: 2, hasNext: true }),
      links: expect.objectContaining({ next: expect.stringContaining('page=2') }),
      facets: { plan: [{ value: 'free', count: 2 }] },
    });
  });

  it('keeps groups under the serializer', async () => {
    expect((await get('groups?groupBy=plan')).data).toEqual([{ plan: 'free', accounts: 2 }]);
  });

  it("leaves a page to the application's own class for it", async () => {
    expect(await get('own?size=1')).toEqual({ data: [{ plan: 'free' }] });
  });

  it("keeps the page's schema under a response that has none", () => {
    const { paths } = documents['3.1.0'];
    const schemaOf = ({ responses }) => responses[200].content['application/json'].schema;
    for (const operation of [paths['/plugin'].get, paths['/plugin'].post, paths['/described'].get]) {
      expect(Object.keys(operation.responses)).toEqual(['200', '400']);
      expect(schemaOf(operation)).toEqual(schemaOf(paths['/all'].get));
    }
    expect(paths['/described'].get.responses[200].description).toBe('Mine');
    expect(schemaOf(paths['/replaced'].get)).toEqual({ type: 'string' });
  });

  it('writes null as a type for OpenAPI 3.1, with no help from Swagger', async () => {
    const [model] = Reflect.getMetadata('swagger/apiExtraModels', Accounts.prototype.all);
    const given = Reflect.getMetadata('swagger/apiExtension', model);
    for (const schema of [given, documents['3.1.0'].components.schemas[model.name]])
      expect(schema.properties.plan).toEqual({ type: ['string', 'null'] });
    // Swagger 11 lists any QUERY route, though 3.1 has no such method.
    const document = structuredClone(documents['3.1.0']);
    delete document.paths['/query'];
    expect(await new Validator().validate(document)).toEqual({ valid: true });
  });

  itIf(hasQuery)('answers and describes the QUERY method', async () => {
    const response = await fetch(`${await app.getUrl()}/query`, {
      method: 'QUERY',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ filters: [{ field: 'id', value: 2 }] }),
    });
    expect([response.status, await response.json()]).toMatchObject([200, { data: [{ id: 2 }] }]);
    expect(documents['3.2.0'].paths['/query'].query.requestBody).toEqual(
      documents['3.2.0'].paths['/plugin'].post.requestBody,
    );
  });
});
