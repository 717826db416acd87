import { Body, Controller, Get, Patch, Post } from '@nestjs/common';
import { ApiProperty, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Validator } from '@seriousme/openapi-schema-validator';
import { Exclude, Expose } from 'class-transformer';
import { defineTemplate, Filterable, FilterableModule, ListAPIRequest, ListRequestPipe } from 'nestjs-filterable';
import { Column, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { startApplication } from '../support/application.js';

@Entity()
@Exclude()
class Team {
  @PrimaryColumn() @Expose() id!: number;
  @Column() budget!: number;
}

class Login {
  @Column() name!: string;
  @Column() @Exclude() hash!: string;
}

@Entity()
class Member {
  @PrimaryColumn() id!: number;
  @Column() name!: string;
  @Column() @Exclude() secret!: string;
  @Column() @Exclude({ toClassOnly: true }) level!: number;
  @Column('simple-array', { nullable: true }) skills!: string[] | null;
  @Column('simple-json') extras!: unknown;
  @Column(() => Login) login!: Login;
  @ManyToOne(() => Team) team!: Team;
}

class Change {
  @ApiProperty() name!: string;
}

const plain = defineTemplate(Member, { filters: { id: true, name: true, level: true, skills: true } });
const withTeam = defineTemplate(Member, { load: ['team'] });
const narrow = defineTemplate(Member, { returns: ['name', 'login.name'], load: ['team'] });
const onlyKeys = defineTemplate(Member, { returns: [] });

@Controller()
class Routes {
  @Get('plain') @Filterable(plain) plain() {}
  @Get('team') @Filterable(withTeam) team() {}
  @Get('narrow') @Filterable(narrow) narrow() {}
  @Get('keys') @Filterable(onlyKeys) keys() {}
  @Patch('plain') @Filterable(plain) change(@Body() _change: Change) {}
  @Post('plain') @Filterable(plain) list(@Body(ListRequestPipe) _list: ListAPIRequest) {}
}

describe('OpenAPI of items and bodies', () => {
  let document;
  beforeAll(async () => {
    const database = TypeOrmModule.forRoot({ type: 'better-sqlite3', database: ':memory:', entities: [Team, Member] });
    const application = await startApplication(
      'Express',
      { imports: [FilterableModule.forRoot(), database], controllers: [Routes] },
      (app) =>
        (document = JSON.parse(JSON.stringify(SwaggerModule.createDocument(app, new DocumentBuilder().build())))),
    );
    await application.close();
  });

  const nameOf = (path, method = 'get') =>
    document.paths[path][method].responses[200].content['application/json'].schema.properties.data.items.$ref
      .split('/')
      .at(-1);
  const bodyOf = (method) => document.paths['/plain'][method].requestBody.content['application/json'].schema;

  it('passes a public validator', async () => {
    expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
  });

  it('names one schema for each shape of item', () => {
    expect([nameOf('/plain'), nameOf('/plain', 'post')]).toEqual(['MemberListItem', 'MemberListItem']);
    expect(nameOf('/team')).toMatch(/^MemberListItem_\w{6}$/);
  });

  it('leaves out what class-transformer does, in embedded objects and relations too', () => {
    const { properties, required } = document.components.schemas[nameOf('/team')];
    expect(Object.keys(properties).sort()).toEqual(['extras', 'id', 'level', 'login', 'name', 'skills', 'team']);
    expect(required).not.toContain('secret');
    expect([properties.login, properties.team].map((one) => Object.keys(one.properties))).toEqual([['name'], ['id']]);
  });

  it('describes only what a template returns, under a name of its own', () => {
    const keysAt = (path) => Object.keys(document.components.schemas[nameOf(path)].properties).sort();
    expect(keysAt('/narrow')).toEqual(['id', 'login', 'name', 'team']);
    expect(keysAt('/keys')).toEqual(['id']);
    expect(new Set(['/plain', '/team', '/narrow', '/keys'].map((path) => nameOf(path))).size).toBe(4);
  });

  it('gives an array field `has` as its input', () => {
    const names = document.paths['/plain'].get.parameters.map(({ name }) => name);
    expect(names).toContain('moreFilters');
    expect(names.filter((name) => name.startsWith('skills'))).toEqual(['skills.has']);
  });

  it("keeps a route's own body, and describes its filters in the query string", () => {
    expect(bodyOf('patch')).toEqual({ $ref: '#/components/schemas/Change' });
    expect(document.paths['/plain'].patch.parameters.map(({ name }) => name)).toContain('name');
    expect(bodyOf('post').properties).toHaveProperty('filters');
  });
});
