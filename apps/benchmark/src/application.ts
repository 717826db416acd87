import { Controller, type DynamicModule, Get, type INestApplication, Module, type Type } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { InjectRepository, TypeOrmModule, type TypeOrmModuleOptions } from '@nestjs/typeorm';
import {
  defineTemplate,
  Filterable,
  FilterableModule,
  findPage,
  ListSpec,
  ListSpecification,
  type Page,
  type TemplateOptions,
} from 'nestjs-filterable';
import {
  Paginate,
  paginate,
  type PaginateConfig,
  type Paginated,
  type PaginateQuery,
  PaginationType,
} from 'nestjs-paginate';
import { Repository } from 'typeorm';
import { either, mariadbUrl, schemaFor, url } from './database.js';
import { Department, Purchase, Tag, User } from './entities.js';

export const userOptions = {
  filters: {
    id: true,
    lastName: true,
    role: true,
    isActive: true,
    age: true,
    'createdBy.firstName': true,
    'createdBy.lastName': true,
    'department.name': true,
    'purchases.total': true,
    'tags.name': true,
  },
  sorts: { id: true, createdAt: true, age: true },
  defaultSort: '-createdAt',
  search: ['firstName', 'lastName', 'email', 'department.name'],
  include: ['department', 'purchases', 'tags', 'createdBy', 'createdBy.department'],
  paging: { maxSize: 1000 },
} satisfies TemplateOptions<User>;

export const userTemplate = defineTemplate(User, userOptions);

export const peerDefault: PaginateConfig<User> = {
  filterableColumns: Object.fromEntries(Object.keys(userOptions.filters).map((path) => [path, true as const])),
  sortableColumns: ['id', 'createdAt'],
  defaultSortBy: [
    ['createdAt', 'DESC'],
    ['id', 'DESC'],
  ],
  maxLimit: 1000,
  throwOnInvalidFilter: true,
};

/** Limit and offset are right only where no collection is loaded. */
export function tuned(config: PaginateConfig<User>): PaginateConfig<User> {
  const loadsCollection = 'purchases' in (config.relations ?? {});
  return {
    ...(!loadsCollection && { paginationType: PaginationType.LIMIT_AND_OFFSET }),
    ...config,
    optimizedCount: true,
  };
}

@Controller()
class UsersController {
  private readonly peerTuned = tuned(peerDefault);

  constructor(@InjectRepository(User) private readonly users: Repository<User>) {}

  @Get('ours')
  @Filterable(userTemplate)
  ours(@ListSpec() spec: ListSpecification<User>): Promise<Page<User>> {
    return findPage(this.users, spec);
  }

  @Get('default')
  default(@Paginate() query: PaginateQuery): Promise<Paginated<User>> {
    return paginate(query, this.users, peerDefault);
  }

  @Get('tuned')
  tuned(@Paginate() query: PaginateQuery): Promise<Paginated<User>> {
    return paginate(query, this.users, this.peerTuned);
  }
}

/** TypeORM, on the dataset in a schema. */
export function ormModule(schema: string, entities: Type[]): DynamicModule {
  const server = either<() => TypeOrmModuleOptions>(
    () => ({ type: 'postgres', url, schema }),
    () => ({ type: 'mariadb', url: mariadbUrl(schema), timezone: 'Z' }),
  );
  return TypeOrmModule.forRoot({ ...server(), entities });
}

export const userOrmModule = (users: number): DynamicModule =>
  ormModule(schemaFor(users), [User, Department, Tag, Purchase]);

/** Both libraries in one application. */
export async function createApplication(users: number): Promise<INestApplication> {
  @Module({
    imports: [userOrmModule(users), TypeOrmModule.forFeature([User]), FilterableModule.forRoot()],
    controllers: [UsersController],
  })
  class BenchmarkModule {}

  return (await NestFactory.create(BenchmarkModule, { logger: ['error'] })).init();
}
