import { Controller, Get, Post } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Validator } from '@seriousme/openapi-schema-validator';
import { defineTemplate, fieldScope, Filterable, FilterableModule } from 'nestjs-filterable';
import { DeleteDateColumn, Entity, PrimaryColumn } from 'typeorm';
import { startApplication } from '../support/application.js';
import { shop, User } from '../support/shop.js';

@Entity()
class Note {
  @PrimaryColumn() id!: number;
  @DeleteDateColumn() deletedAt!: Date;
}

const notes = defineTemplate(Note, { deleted: () => true });
const rich = defineTemplate(User, {
  filters: {
    role: { operators: ['eq'], default: 'USER' },
    joinedAt: { operators: ['gte', 'lte'], default: { operator: 'gte', value: 'now-7d' } },
    name: { operators: ['eq'], required: true },
    id: { operators: ['eq', 'in'], required: true },
  },
  load: [
    { as: 'tagCount', aggregate: 'count', path: 'tags' },
    { as: 'months', type: 'integer', expression: ({ column }) => `${column('age')} * 12` },
  ],
  include: [
    { as: 'firstTags', path: 'tags', limit: 2 },
    { as: 'creator', path: 'createdBy' },
  ],
  facets: [
    { as: 'month', path: 'joinedAt', bucket: 'month' },
    { path: 'department', labelPath: 'department.name' },
    { as: 'ids', path: 'id', bounds: true },
  ],
});
const grouped = defineTemplate(User, {
  groups: {
    by: [
      { as: 'week', path: 'joinedAt', bucket: 'week' },
      { as: 'band', path: 'age', ranges: [18, 65] },
    ],
    measures: { names: { aggregate: 'countDistinct', path: 'name' } },
  },
});

@Controller()
class Routes {
  @Get('rich') @Filterable(rich) rich() {}
  @Post('rich') @Filterable(rich) richBody() {}
  @Get('notes') @Filterable(notes) notes() {}
  @Get('groups') @Filterable(grouped) groups() {}
}

describe.each(['3.0', '3.1'])('OpenAPI %s of scopes, defaults, added properties and buckets', (openApiVersion) => {
  let document;
  beforeAll(async () => {
    const scopes = [fieldScope(User, { age: () => false })];
    const database = TypeOrmModule.forRoot({
      type: 'better-sqlite3',
      database: ':memory:',
      entities: [...shop.entities, Note],
      synchronize: true,
    });
    const config = { ...new DocumentBuilder().build(), openapi: `${openApiVersion}.0` };
    const application = await startApplication(
      'Express',
      { imports: [FilterableModule.forRoot({ scopes, openApiVersion }), database], controllers: [Routes] },
      (app) => (document = JSON.parse(JSON.stringify(SwaggerModule.createDocument(app, config)))),
    );
    await application.close();
  });

  const parameters = (path) => Object.fromEntries(document.paths[path].get.parameters.map((one) => [one.name, one]));
  const named = ({ $ref }) => document.components.schemas[$ref.split('/').at(-1)];
  const page = (path) => document.paths[path].get.responses[200].content['application/json'].schema.properties;

  it('passes a public validator', async () => {
    expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
  });

  it('describes added properties, and requires none that can be hidden or left out', () => {
    const { properties, required } = named(page('/rich').data.items);
    expect(properties).toMatchObject({
      tagCount: { type: 'integer' },
      firstTags: { type: 'array', items: { properties: { name: { type: 'string' } } } },
      creator: { properties: { id: { type: 'integer' } } },
    });
    const certain = ['name', 'age', 'tagCount', 'months', 'firstTags'].filter((name) => required.includes(name));
    expect(certain).toEqual(['name', 'tagCount']);
    expect(properties.creator.required).not.toContain('age');
    expect(parameters('/rich').include.schema.items.enum).toEqual(['firstTags', 'creator']);
    expect(Object.keys(document.paths['/rich'].get.responses)).toEqual(['200', '400', '403']);
  });

  it("marks a default or a requirement on a field's sole parameter, and words it on the others", () => {
    const { role, name, id, 'joinedAt.lte': until } = parameters('/rich');
    expect([role.schema.default, name.required, id.required, until.schema.default]).toEqual([
      'USER',
      true,
      false,
      undefined,
    ]);
    expect(id.description).toContain('required');
    expect(until.description).toContain('`gte now-7d` applies');
    const { filters } = document.paths['/rich'].post.requestBody.content['application/json'].schema.properties;
    expect(filters.description).toContain('`name` is required');
  });

  it('describes the search, the labels and the bounds of facets, only where there are facets', () => {
    const { facetSearch, size } = parameters('/rich');
    expect([facetSearch.style, Object.keys(facetSearch.schema.properties)]).toEqual([
      'deepObject',
      ['month', 'department'],
    ]);
    expect([size.schema.minimum, parameters('/notes').size.schema.minimum]).toEqual([0, 1]);
    expect(parameters('/notes')).not.toHaveProperty('facetSearch');
    const { facets, meta } = page('/rich');
    expect(facets.properties.department.items.required).toEqual(['value', 'label', 'count']);
    expect(facets.properties.ids.items.properties.value.properties.max).toMatchObject({ type: 'integer' });
    expect(meta.properties).toHaveProperty('truncatedFacets');
  });

  it('offers deleted and having only where the template has them', () => {
    const [ofRows, ofGroups] = [parameters('/notes'), parameters('/groups')];
    expect(ofRows.deleted.schema.enum).toEqual(['include', 'only']);
    expect(ofGroups.having.description).toContain('names');
    expect([ofRows.having, ofGroups.deleted]).toEqual([undefined, undefined]);
  });

  it('describes buckets, ranges and capped counts', () => {
    expect(named(page('/groups').data.items).properties).toMatchObject({
      week: { description: expect.stringContaining('2024-W10') },
      band: { properties: { gte: { enum: [18, 65] }, lt: { enum: [18, 65] } } },
      names: { type: 'integer' },
    });
    expect(page('/rich').facets.properties.month.items.properties.value.description).toContain('2024-03');
    expect(page('/rich').meta.properties.capped).toEqual({ type: 'boolean' });
    expect(parameters('/rich').count.schema.enum).toContain('capped');
  });
});
