import { findIds, findValues, specificationsOf } from 'nestjs-filterable';
import type { Repository } from 'typeorm';
import { Role, Tag, User } from './entities.js';

const user = specificationsOf(User);

user.where('age', 'between', [18, 65]).and(user.where('role', 'in', [Role.Admin]), user.where('createdBy', 'isNull'));
user.where('createdAt', 'gte', '2024-03').or(user.where('mentor.createdAt', 'lt', new Date()));
user.where('skills', 'hasAll', ['a']).and(user.where('tags.name', 'has', 'a'), user.where('manager', 'eq', 3));
user.optional('name', 'contains', undefined as string | undefined);
user.where(user.aggregate('count', 'purchases'), 'gt', 3);
user.where(user.json('settings.theme', 'text'), 'startsWith', 'd');
user.every('purchases', user.where('purchases.quantity', 'gt', 1));
user.example({ name: 'a', manager: { age: 3 }, tags: { name: 'x' } }, { matchers: { 'tags.name': 'icontains' } });
user
  .list()
  .sortBy(user.desc('manager.name', { nulls: 'last' }))
  .load('tags', 'manager.[tags]')
  .select('name', 'manager.age');

// @ts-expect-error no such path
user.where('nmae', 'eq', 'a');
// @ts-expect-error a text operator on a number
user.where('age', 'contains', 1);
// @ts-expect-error a value of another type
user.where('age', 'eq', '18');
// @ts-expect-error not a member
user.where('role', 'eq', 'OWNER');
// @ts-expect-error a value that may be missing
user.where('name', 'eq', undefined as string | undefined);
// @ts-expect-error a list is needed
user.where('age', 'in', 18);
// @ts-expect-error a value is needed
user.where('age', 'eq');
// @ts-expect-error no such path
user.asc('manager.nmae');
// @ts-expect-error no such relation
user.list().load('tgas');
// @ts-expect-error no such property
user.example({ nmae: 'a' });
// @ts-expect-error no such path
user.example({ name: 'a' }, { matchers: { nmae: 'contains' } });
// @ts-expect-error another entity's specification
user.everything().and(specificationsOf(Tag).everything());

export async function results(users: Repository<User>) {
  (await findIds(users, user.everything())) satisfies number[];
  const rows = await findValues(users, user.everything(), ['name', 'manager.age']);
  rows satisfies { name: string; 'manager.age': number | null }[];
  // @ts-expect-error not selected
  return rows[0]?.role;
}
