import {
  defineTemplate,
  exportFile,
  fieldScope,
  type FilterableService,
  findAll,
  findGroups,
  findOne,
  findPage,
  type ListSpecification,
  type Page,
  type SpecificationOf,
  specificationsOf,
  streamAll,
} from 'nestjs-filterable';
import { type GroupPageOf, listClient, type PageOf } from 'nestjs-filterable/client';
import type { Repository } from 'typeorm';
import { Purchase, Role, Tag, User } from './entities.js';

interface Caller {
  user: { id: number; isAdmin: boolean };
}

const [user, purchase, tag] = [specificationsOf(User), specificationsOf(Purchase), specificationsOf(Tag)];
const large = purchase.where('quantity', 'gt', 9);

const tags = defineTemplate(Tag, {
  filters: { label: { path: 'name', operators: ['eq'] }, fans: { aggregate: 'count', path: 'users' } },
  sorts: { label: { path: 'name', direction: 'asc' } },
});
const users = defineTemplate(User, {
  filters: {
    role: { default: 'ADMIN' },
    age: { default: { operator: 'between', value: [18, 65] }, required: true },
    leftAt: { default: { operator: 'isNull' } },
    createdAt: { default: () => ({ operator: 'gte', value: 'now-7d' }) },
    manager: { default: ({ user }: Caller) => user.id },
    bulk: { aggregate: 'count', path: 'purchases', scope: () => large },
  },
  sorts: { name: { ignoreCase: true }, spent: { aggregate: 'sum', path: 'purchases.total', scope: large } },
  mount: { tags },
  defaultSort: 'tags.label',
  deleted: ({ user }: Caller) => user.isAdmin,
  load: [{ as: 'purchaseCount', aggregate: 'count', path: 'purchases' }],
  include: [
    'tags',
    { path: 'reports', limit: 2 },
    { as: 'boss', path: 'manager' },
    {
      as: 'latest',
      path: 'purchases',
      scope: ({ user }: Caller) => purchase.where('user', 'eq', user.id),
      sort: '-id,user.name:desc, user.age ASC',
      limit: 3,
    },
    { as: 'letters', type: 'integer', expression: ({ column }) => `length(${column('name')})` },
  ],
  facets: ['tags.label', { as: 'month', path: 'createdAt', bucket: 'month' }],
  groups: {
    by: ['role', 'tags.label', { as: 'year', path: 'createdAt', bucket: 'year' }, { path: 'age', ranges: [18, 65] }],
    measures: { names: { aggregate: 'countDistinct', path: 'name' }, newest: { aggregate: 'max', path: 'createdAt' } },
  },
});
export const purchases = defineTemplate(Purchase, { mount: { user: users }, facets: ['user.tags.label'] });
fieldScope(User, { age: ({ user }: Caller) => user.isAdmin, purchases: () => Promise.resolve(true) });
user.asc('name', { ignoreCase: true });
user.aggregate('sum', 'purchases.total', { scope: large });

// @ts-expect-error no such relation
defineTemplate(User, { load: [{ as: 'n', aggregate: 'count', path: 'purchses' }] });
// @ts-expect-error an aggregate needs a name
defineTemplate(User, { load: [{ aggregate: 'count', path: 'purchases' }] });
// @ts-expect-error an expression needs a type
defineTemplate(User, { load: [{ as: 'n', expression: ({ column }) => column('age') }] });
// @ts-expect-error not a relation
defineTemplate(User, { include: [{ as: 'n', path: 'name' }] });
// @ts-expect-error a misspelt key
defineTemplate(User, { include: [{ path: 'purchases', limt: 3 }] });
// @ts-expect-error a limit on a to-one relation
defineTemplate(User, { include: [{ path: 'manager', limit: 3 }] });
// @ts-expect-error a scope of another entity
defineTemplate(User, { include: [{ path: 'purchases', scope: () => tag.everything() }] });
// @ts-expect-error a scope of another entity, in a filter
defineTemplate(User, { filters: { n: { aggregate: 'sum', path: 'purchases.total', scope: tag.everything() } } });
// @ts-expect-error a path of the parent, not of the child
defineTemplate(User, { include: [{ path: 'purchases', sort: '-age' }] });
// @ts-expect-error Nor is it one with a direction after it.
defineTemplate(User, { include: [{ path: 'purchases', sort: 'age:desc' }] });
// @ts-expect-error a default of another type
defineTemplate(User, { filters: { age: { default: 'old' } } });
// @ts-expect-error a default of another type, from a function
defineTemplate(User, { filters: { age: { default: () => 'old' } } });
// @ts-expect-error a default that is not a member
defineTemplate(User, { filters: { role: { default: 'OWNER' } } });
// @ts-expect-error a default with a text operator on a number
defineTemplate(User, { filters: { age: { default: { operator: 'contains', value: 1 } } } });
// @ts-expect-error a number has no case
defineTemplate(User, { sorts: { age: { ignoreCase: true } } });
// @ts-expect-error no such relation
defineTemplate(User, { mount: { tgas: tags } });
// @ts-expect-error a template of another entity
defineTemplate(User, { mount: { purchases: tags } });
// @ts-expect-error an aggregate is not mounted under a to-many relation
defineTemplate(User, { mount: { tags }, facets: ['tags.fans'] });
// @ts-expect-error a bucket of a number
defineTemplate(User, { facets: [{ path: 'age', bucket: 'month' }] });
defineTemplate(User, {
  facets: [
    { path: 'createdAt', bucket: 'day', fill: true },
    { path: 'role', fill: true },
  ],
});
// @ts-expect-error only the buckets of a date can be filled
defineTemplate(User, { facets: [{ path: 'createdAt', fill: true }] });
// @ts-expect-error ranges of a date
defineTemplate(User, { groups: { by: [{ path: 'createdAt', ranges: [1] }], measures: {} } });
// @ts-expect-error no such path
defineTemplate(User, { facets: [{ path: 'craetedAt', bucket: 'month' }] });
// @ts-expect-error no such path
fieldScope(User, { aeg: () => true });
// @ts-expect-error a number has no case
user.asc('age', { ignoreCase: true });
// @ts-expect-error a scope of another entity
user.aggregate('count', 'tags', { scope: large });
// @ts-expect-error a path of the parent, not of the child
user.list().load({ as: 'latest', path: 'purchases', sort: 'age' });

export async function items(source: Repository<User>, spec: SpecificationOf<typeof users>, service: FilterableService) {
  const item = (await findPage(source, spec.and(user.everything()).page(2))).data[0]!;
  item satisfies { purchaseCount: number; latest?: Purchase[]; boss?: User | null; letters?: number | null };
  // @ts-expect-error only if it is asked for
  item.latest satisfies Purchase[];
  (await findOne(source, await service.build(users, '')))!.purchaseCount satisfies number;
  for await (const { purchaseCount } of streamAll(source, spec)) purchaseCount satisfies number;
  await exportFile(source, spec, { format: 'csv', map: ({ purchaseCount }) => ({ purchaseCount }) });

  const inCode = user
    .list()
    .load('tags', { as: 'n', type: 'decimal', expression: ({ column }) => column('age') })
    .load({ as: 'top', path: 'purchases', scope: large, limit: 1 });
  (await findAll(source, await service.scoped(inCode)))[0]! satisfies { n: string | null; top: Purchase[] };
  // @ts-expect-error not loaded
  (await findAll(source, user.everything()))[0]! satisfies { n: unknown };

  const group = (await findGroups(source, spec)).data[0]!;
  [group.role, group['tags.label'], group.year] satisfies [Role | null | undefined, ...(string | null | undefined)[]];
  [group.names, group.age?.lt, group.newest?.getTime()] satisfies (number | undefined)[];
  // @ts-expect-error neither a key nor a measure
  return group.name;
}

export async function untyped(
  source: Repository<User>,
  spec: SpecificationOf<typeof users>,
  service: FilterableService,
  ofBase: ListSpecification<{ id: number }>,
  key: string,
) {
  const plain: ListSpecification<User> = spec;
  (await findPage<User>(source, spec)) satisfies Page<User>;
  await findPage(source, ofBase);
  (await findGroups(source, plain)).data[0]![key] satisfies unknown;
  (await findGroups(source, await service.build(users, ''))).data[0]![key] satisfies unknown;
  return service.build<User>(users, '');
}

const { toBody } = listClient<typeof users>();
toBody({
  filters: [{ field: 'tags.label', operator: 'eq', value: 'a' }],
  sorts: [{ field: 'tags.label' }, { field: 'year' }],
  include: ['tags', 'reports', 'latest'],
  facets: ['month', 'tags.label'],
  groupBy: ['year', 'age'],
  having: 'names > 1',
  deleted: 'only',
  count: 'capped',
});
listClient<typeof purchases>().toBody({
  filters: [{ field: 'user.age', operator: 'gt', value: 1 }],
  sorts: [{ field: 'user.tags.label' }],
});
// @ts-expect-error it goes by its `as`
toBody({ include: ['purchases'] });
// @ts-expect-error not allowed by the mounted template
toBody({ filters: [{ field: 'tags.label', operator: 'contains', value: 'a' }] });
// @ts-expect-error not allowed by the mounted template
listClient<typeof purchases>().toBody({ sorts: [{ field: 'user.tags.label', direction: 'DESC' }] });
// @ts-expect-error not offered
listClient<typeof tags>().toBody({ deleted: 'only' });
// @ts-expect-error there are no measures
listClient<typeof tags>().toBody({ having: 'a > 1' });

export function responses(page: PageOf<typeof users>, groups: GroupPageOf<typeof users>) {
  page.data[0]!.purchaseCount satisfies number;
  page.data[0]!.boss?.createdAt satisfies string | undefined;
  groups.data[0]!.newest satisfies string | null | undefined;
}
