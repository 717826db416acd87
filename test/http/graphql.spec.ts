import { ApolloDriver } from '@nestjs/apollo';
import { Args, Context, Field, GraphQLModule, InputType, Int, ObjectType, Query, Resolver } from '@nestjs/graphql';
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import { defineTemplate, FilterableModule, FilterableService, findPage, specificationsOf } from 'nestjs-filterable';
import request from 'supertest';
import { shopModule, startApplication } from '../support/application.js';
import { User } from '../support/shop.js';

const template = defineTemplate(User, {
  filters: { age: true, 'tags.name': true },
  scope: ({ headers }: any) => specificationsOf(User).where('role', 'eq', headers['x-role']),
});

@InputType()
class FilterInput {
  @Field() query!: string;
  @Field({ nullable: true, description: 'JSON' }) params?: string;
}

@ObjectType('User')
class UserType {
  @Field(() => Int) id!: number;
}

@Resolver()
class UsersResolver {
  constructor(
    private readonly filterable: FilterableService,
    @InjectRepository(User) private readonly repository,
  ) {}

  @Query(() => [UserType])
  async users(@Args('filter', { nullable: true }) filter: FilterInput, @Context('req') httpRequest) {
    const spec = await this.filterable.build(
      template,
      { filter: filter?.query, params: filter?.params, count: 'none' },
      httpRequest,
    );
    return (await findPage(this.repository, spec)).data;
  }
}

describe('a GraphQL resolver', () => {
  let app;
  beforeAll(async () => {
    const graphql = GraphQLModule.forRoot({
      driver: ApolloDriver,
      autoSchemaFile: true,
      includeStacktraceInErrorResponses: false,
    });
    const imports = [
      shopModule(),
      TypeOrmModule.forFeature([User]),
      FilterableModule.forRoot({ templates: [template] }),
      graphql,
    ];
    app = await startApplication('Express', { imports, providers: [UsersResolver] });
  });
  afterAll(() => app.close());

  const ask = async (filter) => {
    const query = 'query ($filter: FilterInput) { users(filter: $filter) { id } }';
    return (
      await request(app.getHttpServer()).post('/graphql').set('x-role', 'USER').send({ query, variables: { filter } })
    ).body;
  };

  it('filters under the template and its scope', async () => {
    expect(await ask({ query: 'age < :age and tags.name in :tags', params: '{"age":50,"tags":["red"]}' })).toEqual({
      data: { users: [{ id: 4 }] },
    });
    expect((await ask(null)).data.users).toHaveLength(3);
  });

  it('reports faults with their codes', async () => {
    const { errors } = await ask({ query: "age = 'old' or password = 'x'" });
    expect(errors).toMatchObject([
      {
        extensions: {
          code: 'BAD_USER_INPUT',
          errors: [
            { code: 'invalid_value', field: 'age' },
            { code: 'unknown_field', position: 15 },
          ],
        },
      },
    ]);
  });
});
