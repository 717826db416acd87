import type { PaginateConfig, PaginateQuery } from 'nestjs-paginate';
import type { User } from './entities.js';
import type { HandWritten } from './hand-written.js';

/** One question, as each contender asks it. */
export interface Workload {
  readonly name: string;
  readonly query: string;
  readonly peer: Omit<PaginateQuery, 'path'>;
  readonly peerConfig?: Partial<PaginateConfig<User>>;
  readonly sql: HandWritten;
  /** Whether it also runs with `count=estimated`. */
  readonly estimates?: boolean;
}

export const LOOKUP = 'indexed lookup';
export const INCLUDES = 'includes';
export const DEEP_OFFSET = 'deep offset';
export const DEEP_CURSOR = 'deep cursor';

/** The row after which the deep workloads start. */
export const deepRow = (users: number): number => Math.min(200_000, Math.floor(users / 3000) * 2000);

/** All but the deep cursor, whose cursors must be fetched first. */
export function fixedWorkloads(users: number): Workload[] {
  const deepPage = deepRow(users) / 20 + 1;
  return [
    {
      name: LOOKUP,
      query: 'lastName=Family77&sort=id',
      peer: { filter: { lastName: '$eq:Family77' }, sortBy: [['id', 'ASC']] },
      sql: { where: 'u.last_name = $1', values: ['Family77'], order: 'u.id' },
    },
    {
      name: 'scalar filter',
      query: 'role=ADMIN&age.between=30,40',
      peer: { filter: { role: '$eq:ADMIN', age: '$btw:30,40' } },
      sql: { where: 'u.role = $1 AND u.age BETWEEN $2 AND $3', values: ['ADMIN', 30, 40] },
      estimates: true,
    },
    {
      name: 'to-one filter',
      query: 'createdBy.firstName.icontains=John1',
      peer: { filter: { 'createdBy.firstName': '$ilike:John1' } },
      sql: { join: 'JOIN app_user c ON c.id = u.created_by_id', where: 'c.first_name ILIKE $1', values: ['%John1%'] },
      estimates: true,
    },
    {
      name: 'to-many filter',
      query: 'purchases.total.gt=990',
      peer: { filter: { 'purchases.total': '$gt:990' } },
      sql: { where: 'EXISTS (SELECT FROM purchase p WHERE p.user_id = u.id AND p.total > $1)', values: [990] },
    },
    {
      name: 'many-to-many filter',
      query: 'tags.name.in=tag-1,tag-2',
      peer: { filter: { 'tags.name': '$in:tag-1,tag-2' } },
      sql: {
        where:
          'EXISTS (SELECT FROM user_tag x JOIN tag t ON t.id = x.tag_id WHERE x.user_id = u.id AND t.name = ANY($1))',
        values: [['tag-1', 'tag-2']],
      },
      estimates: true,
    },
    {
      name: INCLUDES,
      query: 'role=ADMIN&include=department,purchases,tags&size=50',
      peer: { filter: { role: '$eq:ADMIN' }, limit: 50 },
      peerConfig: { relations: { department: true, purchases: true, tags: true } },
      sql: { where: 'u.role = $1', values: ['ADMIN'], size: 50, includes: true },
    },
    { name: DEEP_OFFSET, query: `page=${deepPage}`, peer: { page: deepPage }, sql: { offset: deepRow(users) } },
    {
      name: 'page of 1,000',
      query: 'department.name=Department+7&size=1000',
      peer: { filter: { 'department.name': '$eq:Department 7' }, limit: 1000 },
      sql: {
        join: 'JOIN department d ON d.id = u.department_id',
        where: 'd.name = $1',
        values: ['Department 7'],
        size: 1000,
      },
    },
  ];
}
