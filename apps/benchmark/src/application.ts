import { Controller, Get, type INestApplication, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import {
  defineTemplate,
  Filterable,
  FilterableModule,
  findPage,
  ListSpec,
  ListSpecification,
  type Page,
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
import { schemaFor } from './dataset.js';
import { Department, Purchase, Tag, User } from './entities.js';

export const userTemplate = defineTemplate(User, {
  filters: {
    id: true,
    lastName: true,
    role: true,
    age: true,
    'createdBy.firstName': true,
    'department.name': true,
    'purchases.total': true,
    'tags.name': true,
  },
  sorts: { id: true, createdAt: true },
  defaultSort: '-createdAt',
  include: ['department', 'purchases', 'tags'],
  paging: { maxSize: 1000 },
});

export const peerDefault: PaginateConfig<User> = {
  filterableColumns: Object.fromEntries(Object.keys(userTemplate.options.filters).map((path) => [path, true as const])),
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
  return {
    ...(!config.relations && { paginationType: PaginationType.LIMIT_AND_OFFSET }),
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

/** Both libraries in one application, on the dataset with this many users. */
export async function createApplication(users: number): Promise<INestApplication> {
  const database = {
    url: process.env.DATABASE_URL,
    schema: schemaFor(users),
    entities: [User, Department, Tag, Purchase],
  };

  @Module({
    imports: [
      TypeOrmModule.forRoot({ type: 'postgres', ...database }),
      TypeOrmModule.forFeature([User]),
      FilterableModule.forRoot(),
    ],
    controllers: [UsersController],
  })
  class BenchmarkModule {}

  return (await NestFactory.create(BenchmarkModule, { logger: ['error'] })).init();
}
