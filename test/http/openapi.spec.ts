import { Controller, Get, Post } from '@nestjs/common';
import { ApiOkResponse, ApiProperty, ApiQuery, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Validator } from '@seriousme/openapi-schema-validator';
import { defineTemplate, Filterable, FilterableModule } from 'nestjs-filterable';
import { shopModule, startApplication } from '../support/application.js';
import { User, userTemplate } from '../support/shop.js';

const small = defineTemplate(User, {
  filters: {
    role: ['eq', 'in'],
    'createdBy.age': ['between', 'isNull'],
    name: { operators: ['contains'], source: 'body' },
    size: { path: 'id', operators: ['eq'] },
  },
  sorts: { id: true, joinedAt: 'desc' },
  include: ['tags'],
  fieldDelimiter: '__',
  parameters: { page: 'p' },
});
const grouped = defineTemplate(User, {
  filters: { role: ['eq'] },
  groups: { by: ['role'], measures: { users: { aggregate: 'count' } } },
});

class UserDto {
  @ApiProperty() label!: string;
}

@Controller()
class Routes {
  @Get('small') @Filterable(small) small() {}
  @Post('small') @Filterable(small) smallBody() {}
  @Get('large') @Filterable(userTemplate) large() {}
  @Post('large') @Filterable(userTemplate) largeBody() {}
  @Get('flat') @Filterable(userTemplate, { openApi: { allInputs: true } }) flat() {}
  @Get('groups') @Filterable(grouped) groups() {}
  @Get('file') @Filterable(small, { openApi: { answer: 'export' } }) file() {}
  @Get('mapped') @Filterable(small, { openApi: { item: UserDto } }) mapped() {}
  @Get('silent') @Filterable(small, { openApi: false }) silent() {}
  @Get('own')
  @ApiQuery({ name: 'role', description: 'Mine' })
  @Filterable(small)
  @ApiOkResponse({ description: 'Mine too' })
  own() {}
}

describe('OpenAPI', () => {
  let document;
  beforeAll(async () => {
    const describeApp = (app) => (document = SwaggerModule.createDocument(app, new DocumentBuilder().build()));
    // Twice, as when several tests share a controller, and before init, as in a main.ts.
    for (let run = 0; run < 2; run += 1) {
      await (
        await startApplication(
          'Express',
          { imports: [FilterableModule.forRoot(), shopModule()], controllers: [Routes] },
          describeApp,
        )
      ).close();
    }
    document = JSON.parse(JSON.stringify(document));
  });

  const parameters = (path) =>
    Object.fromEntries(document.paths[path].get.parameters.map(({ name, schema }) => [name, schema]));
  const named = ({ $ref }) => document.components.schemas[$ref.split('/').at(-1)];
  const answer = (path, status = 200) => document.paths[path].get.responses[status].content['application/json'].schema;

  it('passes a public validator, with every reference resolved', async () => {
    const validator = new Validator();
    expect(await validator.validate(structuredClone(document))).toEqual({ valid: true });
    expect(() => validator.resolveRefs()).not.toThrow();
  });

  it('lists each field and operator of the query string with its type', () => {
    const role = { type: 'string', enum: ['USER', 'EDITOR', 'ADMIN'] };
    expect(document.paths['/small'].get.parameters.map(({ name }) => name)).toEqual(
      'role role__in createdBy__age__between createdBy__age__isNull size__eq sort p size offset cursor count include filter params'.split(
        ' ',
      ),
    );
    expect(parameters('/small')).toMatchObject({
      role,
      role__in: { type: 'array', items: role },
      createdBy__age__between: { items: { type: 'integer' }, minItems: 2, maxItems: 2 },
      createdBy__age__isNull: { type: 'boolean' },
      sort: { items: { enum: ['id', '-id', '-joinedAt'] } },
      size: { maximum: 100 },
    });
  });

  it('folds the filters of a large template into one parameter, and loses none', () => {
    const { moreFilters, ...inputs } = parameters('/large');
    expect(Object.keys(inputs).length).toBeLessThan(45);
    expect([...Object.keys(inputs), ...Object.keys(moreFilters.properties)].sort()).toEqual(
      Object.keys(parameters('/flat')).sort(),
    );
  });

  it('describes the body, with groups', () => {
    const { properties } = document.paths['/small'].post.requestBody.content['application/json'].schema;
    const entries = properties.filters.items.anyOf;
    expect(entries).toContainEqual(
      expect.objectContaining({
        properties: {
          field: { type: 'string', enum: ['name'] },
          operator: { type: 'string', enum: ['contains'] },
          value: { type: 'string' },
        },
      }),
    );
    expect(document.components.schemas[entries.at(-1).$ref.split('/').at(-1)].properties.or.items.anyOf).toEqual(
      entries,
    );
    expect(Object.keys(document.paths['/small'].post.responses)).toEqual(['200', '400']);
  });

  it('describes the page and the error, without hidden columns', () => {
    const item = named(answer('/small').properties.data.items).properties;
    expect(Object.keys(item).sort()).toEqual([
      'address',
      'age',
      'id',
      'isActive',
      'joinedAt',
      'leftAt',
      'name',
      'role',
      'tags',
    ]);
    expect([item.age, item.joinedAt]).toEqual([
      { type: 'integer', nullable: true },
      { type: 'string', format: 'date-time' },
    ]);
    expect(answer('/small', 400).properties.errors.items.properties.code.enum).toContain('invalid_value');
  });

  it('describes groups, exports and DTOs', () => {
    expect(Object.keys(named(answer('/groups').properties.data.items).properties)).toEqual(['role', 'users']);
    expect(parameters('/groups').sort.items.enum).toEqual(['role', '-role', 'users', '-users']);
    expect(Object.keys(document.paths['/file'].get.responses[200].content)).toEqual([
      'text/csv',
      'application/x-ndjson',
    ]);
    expect(Object.keys(document.paths['/file'].get.responses[200].headers)).toEqual(['X-Ignored-Parameters']);
    expect(parameters('/file').size).toBeUndefined();
    expect(answer('/mapped').properties.data.items).toEqual({ $ref: '#/components/schemas/UserDto' });
  });

  it("gives way to the application's own description", () => {
    const { parameters: own, responses } = document.paths['/own'].get;
    expect([own.filter(({ name }) => name === 'role'), responses[200]]).toMatchObject([
      [{ description: 'Mine' }],
      { description: 'Mine too' },
    ]);
    expect(document.paths['/silent'].get.parameters).toEqual([]);
  });
});
