import type { TemplateOptions } from 'nestjs-filterable';
import type { PaginateConfig, PaginateQuery } from 'nestjs-paginate';
import { anyOf, ILIKE } from './database.js';
import type { User } from './entities.js';
import { loadCollections, pageInSql, type Ways } from './hand-written.js';

/** One question, as each contender asks it. */
export interface Workload {
  readonly name: string;
  readonly query: string;
  /** What is asked for, if not a page. */
  readonly kind?: 'groups' | 'csv';
  /** What it adds to the template. A baseline that lacks these options still serves the other workloads. */
  readonly options?: Partial<TemplateOptions<User>>;
  /** Other count modes that it also runs with. */
  readonly counts?: Partial<Record<'estimated' | 'exact', string>>;
  readonly peer?: Omit<PaginateQuery, 'path'>;
  readonly peerConfig?: Partial<PaginateConfig<User>>;
  readonly sql: Ways;
}

export const LOOKUP = 'indexed-lookup';
export const INCLUDES = 'includes';
export const DEEP_OFFSET = 'deep-offset';
export const DEEP_CURSOR = 'deep-cursor';

const estimating = (query: string): Pick<Workload, 'query' | 'counts'> => ({
  query,
  counts: { estimated: `${query}&count=estimated` },
});

/** The row after which the deep workloads start. */
export const deepRow = (users: number): number => Math.min(200_000, Math.floor(users / 3000) * 2000);

/** Plain lists: all but the deep cursor, whose cursors must be fetched first. */
export function listWorkloads(users: number): Workload[] {
  const deepPage = deepRow(users) / 20 + 1;
  const scalarQuery = 'role=ADMIN&age.between=30,40';
  const scalar = { where: 'u.role = $1 AND u.age BETWEEN $2 AND $3', values: ['ADMIN', 30, 40] };
  return [
    {
      name: LOOKUP,
      query: 'lastName=Family77&sort=id',
      peer: { filter: { lastName: '$eq:Family77' }, sortBy: [['id', 'ASC']] },
      sql: pageInSql({ where: 'u.last_name = $1', values: ['Family77'], order: 'u.id' }),
    },
    {
      name: 'scalar-filter',
      ...estimating(scalarQuery),
      peer: { filter: { role: '$eq:ADMIN', age: '$btw:30,40' } },
      sql: pageInSql(scalar),
    },
    {
      name: 'capped-count',
      query: `${scalarQuery}&count=capped`,
      counts: { exact: scalarQuery },
      sql: pageInSql({ ...scalar, cap: 1000 }),
    },
    {
      name: 'to-one-filter',
      ...estimating('createdBy.firstName.icontains=John1'),
      peer: { filter: { 'createdBy.firstName': '$ilike:John1' } },
      sql: pageInSql({
        join: 'JOIN app_user c ON c.id = u.created_by_id',
        where: `c.first_name ${ILIKE} $1`,
        values: ['%John1%'],
      }),
    },
    {
      name: 'to-many-filter',
      query: 'purchases.total.gt=990',
      peer: { filter: { 'purchases.total': '$gt:990' } },
      sql: pageInSql({
        where: 'EXISTS (SELECT 1 FROM purchase p WHERE p.user_id = u.id AND p.total > $1)',
        values: [990],
      }),
    },
    {
      name: 'many-to-many-filter',
      ...estimating('tags.name.in=tag-1,tag-2'),
      peer: { filter: { 'tags.name': '$in:tag-1,tag-2' } },
      sql: pageInSql({
        where: `EXISTS (SELECT 1 FROM user_tag x JOIN tag t ON t.id = x.tag_id WHERE x.user_id = u.id AND t.name ${anyOf('$1')})`,
        values: [['tag-1', 'tag-2']],
      }),
    },
    {
      name: INCLUDES,
      query: 'role=ADMIN&include=department,purchases,tags&size=50',
      peer: { filter: { role: '$eq:ADMIN' }, limit: 50 },
      peerConfig: { relations: { department: true, purchases: true, tags: true } },
      sql: pageInSql({ where: 'u.role = $1', values: ['ADMIN'], size: 50, load: loadCollections }),
    },
    {
      name: DEEP_OFFSET,
      query: `page=${deepPage}`,
      peer: { page: deepPage },
      sql: pageInSql({ offset: deepRow(users) }),
    },
    {
      name: 'page-of-1000',
      query: 'department.name=Department+7&size=1000',
      peer: { filter: { 'department.name': '$eq:Department 7' }, limit: 1000 },
      sql: pageInSql({
        join: 'JOIN department d ON d.id = u.department_id',
        where: 'd.name = $1',
        values: ['Department 7'],
        size: 1000,
      }),
    },
  ];
}
