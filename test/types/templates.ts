import {
  type CustomFilterInput,
  defineTemplate,
  findPage,
  type ListSpecification,
  type Span,
  specificationsOf,
  type TemplateOptions,
} from 'nestjs-filterable';
import { EntitySchema, type Repository } from 'typeorm';
import { Role, Tag, User } from './entities.js';

declare module 'nestjs-filterable' {
  interface CustomOperators {
    multipleOf: 'one';
  }
}

const user = specificationsOf(User);

export const template = defineTemplate(User, {
  filters: {
    name: true,
    role: ['eq', 'in'],
    isActive: true,
    age: ['gte', 'between', 'isNull', 'multipleOf'],
    createdAt: { operators: { query: ['gte'], body: ['gte', 'lte'] } },
    leftAt: { source: 'body' },
    skills: ['has', 'isEmpty'],
    purchases: true,
    'address.city': ['eq'],
    'createdBy.manager.mentor.friends.reports.tags.users.purchases.user.name': ['contains', 'hasAll'],
    tag: { path: 'tags.name', operators: ['eq', 'hasAny'] },
    theme: { path: 'settings.theme', type: { enum: ['light', 'dark'] } },
    spent: { aggregate: 'sum', path: 'purchases.total', operators: ['gt'] },
    price: { path: 'purchases.total', parse: (raw) => raw.trim() },
    employed: { period: ['createdAt', 'leftAt'] },
    loud: { type: 'text', expression: ({ column }) => `upper(${column('name')})`, operators: ['contains'] },
    olderThan: { type: 'integer', where: ({ value }) => user.where('age', 'gt', value) },
    since: { type: 'timestamp', where: ({ value }) => user.where('createdAt', 'gte', value satisfies Span) },
    mine: {
      type: 'boolean',
      where: ({ request }: CustomFilterInput<boolean, { id: number }>) => user.where('createdBy', 'eq', request.id),
    },
  },
  sorts: {
    name: true,
    age: 'desc',
    boss: { path: 'manager.name', nulls: 'last' },
    rank: (direction) => user.sort('role', direction),
  },
  search: ['name', { path: 'tags.name', unaccent: true }],
  defaultSort: '-boss, manager.age',
  load: ['manager.[tags,reports]'],
  include: ['tags', 'purchases.user'],
  fields: ['name'],
  facets: ['role'],
  groups: { by: ['role'], measures: { users: { aggregate: 'count' }, oldest: { aggregate: 'max', path: 'age' } } },
  scope: (request: { role: Role }) => user.where('role', 'eq', request.role),
  limits: { conditions: 20 },
});

defineTemplate(new EntitySchema<{ code: string }>({ name: 'Typed', columns: {} }), { filters: { code: ['contains'] } });
defineTemplate(new EntitySchema({ name: 'Untyped', columns: {} }), { filters: { 'any.path': ['contains'] } });

// @ts-expect-error no such property
defineTemplate(User, { filters: { nmae: true } });
// @ts-expect-error no such property, deep down
defineTemplate(User, { filters: { 'createdBy.manager.tags.nmae': ['eq'] } });
// @ts-expect-error no such property, in the long form
defineTemplate(User, { filters: { nmae: { operators: ['eq'] } } });
// @ts-expect-error no such path behind an alias
defineTemplate(User, { filters: { tag: { path: 'tags.nmae' } } });
// @ts-expect-error a method
defineTemplate(User, { filters: { greet: true } });
// @ts-expect-error a property of string, not of the entity
defineTemplate(User, { filters: { 'name.length': true } });
// @ts-expect-error a text operator on a number
defineTemplate(User, { filters: { age: ['contains'] } });
// @ts-expect-error a text operator on a date
defineTemplate(User, { filters: { born: { path: 'createdAt', operators: ['startsWith'] } } });
// @ts-expect-error an order on a boolean
defineTemplate(User, { filters: { isActive: { operators: { body: ['gt'] } } } });
// @ts-expect-error a text operator on an enum
defineTemplate(User, { filters: { role: ['contains'] } });
// @ts-expect-error not a collection
defineTemplate(User, { filters: { name: ['hasAll'] } });
// @ts-expect-error no such operator
defineTemplate(User, { filters: { name: ['contians'] } });
// @ts-expect-error a misspelt key would allow every operator
defineTemplate(User, { filters: { name: { source: 'body', operator: ['eq'] } } });
// @ts-expect-error a custom filter needs a type
defineTemplate(User, { filters: { x: { where: () => undefined } } });
// @ts-expect-error no such sort
defineTemplate(User, { sorts: { nmae: true } });
// @ts-expect-error no such default sort
defineTemplate(User, { sorts: { name: true }, defaultSort: 'name,-craetedAt' });
// @ts-expect-error no such relation
defineTemplate(User, { include: ['tgas'] });
defineTemplate(User, { search: ['name', { as: 'shouted', expression: ({ column }) => `UPPER(${column('name')})` }] });
const ranked = defineTemplate(User, {
  search: [
    { path: 'name', weight: 3, fuzzy: true },
    { path: 'tags.name', fullText: true, language: 'english' },
  ],
  sorts: { best: { relevance: true, label: 'Best match' }, age: true },
  defaultSort: 'best,-age',
});
defineTemplate(User, { mount: { manager: ranked }, defaultSort: 'manager.age' });
// @ts-expect-error a relevance sort is not mounted
defineTemplate(User, { mount: { manager: ranked }, defaultSort: 'manager.best' });
// @ts-expect-error a weight is a number
defineTemplate(User, { search: [{ path: 'name', weight: 'high' }] });
// @ts-expect-error only a relevance sort needs no path
defineTemplate(User, { search: ['name'], sorts: { best: { relevance: false } } });
// @ts-expect-error no such search path beside an expression
defineTemplate(User, { search: [{ path: 'nmae' }, { expression: ({ column }) => column('name') }] });
// @ts-expect-error no such search path
defineTemplate(User, { search: ['tags.nmae'] });
// @ts-expect-error not a declared filter
defineTemplate(User, { filters: { name: true }, facets: ['role'] });
// @ts-expect-error no such option
defineTemplate(User, { filters: { name: true }, sort: {} });
// @ts-expect-error a wrong path beside a function
defineTemplate(User, { filters: { nmae: true, age: { parse: (raw) => Number(raw) } } });

export function wrongEntity(users: Repository<User>, spec: ListSpecification<Tag>) {
  // @ts-expect-error a specification of another entity
  return findPage(users, spec);
}

// Options that are put together elsewhere.
declare const declared: TemplateOptions<User>;
declare const byName: NonNullable<TemplateOptions<User>['filters']>;
declare const paths: string[];
declare const isPublic: boolean;
const shared = { id: true, name: ['eq'] } as const;
defineTemplate(User, {});
defineTemplate(User, declared);
defineTemplate(User, { ...declared, filters: shared });
defineTemplate(User, { filters: byName, search: paths, include: paths, scope: (request) => request as never });
defineTemplate(User, { filters: { ...shared, age: isPublic ? ['eq'] : true }, search: isPublic ? ['name'] : [] });
defineTemplate(User, { filters: { id: true, ...(isPublic ? {} : { age: true }) }, sorts: undefined });
defineTemplate<User, { filters: typeof shared }>(User, { filters: shared });
defineTemplate('users', { filters: { 'any.path': true }, scope: (request) => request as never });
// @ts-expect-error any text is no operator
defineTemplate(User, { filters: { name: paths } });
// @ts-expect-error nor under names that are not known
defineTemplate(User, { filters: {} as Record<string, string[]> });
// @ts-expect-error neither true nor a list
defineTemplate(User, { filters: { name: 1 } });
