import { defineTemplate, InvalidValueError, specificationsOf } from 'nestjs-filterable';
import { isAdmin } from '../caller.js';
import { User } from './user.entity.js';

const user = specificationsOf(User);

const DAY = 24 * 60 * 60 * 1000;

function seenWithin(days: number) {
  if (days < 1 || days > 3650) throw new InvalidValueError('expected 1 to 3650 days');
  return user.where('lastLogin', 'gte', new Date(Date.now() - days * DAY));
}

/** All that a client may ask of users, and all that it gets. What is not listed here cannot be reached. */
export const userTemplate = defineTemplate(User, {
  filters: {
    id: ['eq', 'in'],
    firstName: true,
    lastName: true,
    role: ['eq', 'neq', 'in'],
    isActive: ['eq'],
    age: true,
    salary: ['gte', 'lte'],
    createdAt: true,
    lastLogin: true,

    // Through relations and embedded objects, under the path or a name of their own
    'createdBy.firstName': ['contains', 'icontains', 'eq', 'isNull'],
    'department.name': ['eq', 'in'],
    country: { path: 'address.country', operators: ['eq', 'in'] },
    tag: { path: 'tags.name', operators: ['eq', 'in', 'hasAll'] },
    purchases: true,
    'purchases.status': ['eq', 'in'],
    'purchases.total': ['gte', 'lte', 'gt', 'lt'],

    // Beyond plain columns
    bio: { operators: ['matches'], language: 'english' },
    languages: ['has', 'hasAny', 'hasAll'],
    theme: { path: 'settings.theme', type: { enum: ['light', 'dark'] }, operators: ['eq'] },
    spent: { aggregate: 'sum', path: 'purchases.total', operators: ['gte', 'lte'] },
    fullName: {
      type: 'text',
      expression: ({ column }) => `${column('firstName')} || ' ' || ${column('lastName')}`,
      operators: ['icontains'],
      defaultOperator: 'icontains',
    },
    seenWithinDays: { type: 'integer', where: ({ value }) => seenWithin(value) },
  },
  sorts: {
    createdAt: true,
    id: true,
    firstName: true,
    lastName: true,
    age: true,
    role: true,
    salary: true,
    lastLogin: { nulls: 'last' },
    'createdBy.lastName': true,
    'department.name': true,
    country: { path: 'address.country' },
    spent: { aggregate: 'sum', path: 'purchases.total' },
    name: (direction) => [user.sort('lastName', direction), user.sort('firstName', direction)],
  },
  defaultSort: '-createdAt',
  search: ['firstName', 'lastName', 'email', 'department.name'],
  // Items hold these columns and the primary keys. A column that is added to an entity stays private until it is listed.
  returns: [
    'firstName',
    'lastName',
    'email',
    'role',
    'isActive',
    'age',
    'salary',
    'languages',
    'address.*',
    'createdAt',
    'lastLogin',
    'department.name',
    'createdBy.firstName',
    'createdBy.lastName',
    'tags.name',
    'purchases.product',
    'purchases.status',
    'purchases.total',
    'purchases.placedAt',
  ],
  include: [
    'department',
    'createdBy',
    'tags',
    'purchases',
    { as: 'purchaseCount', aggregate: 'count', path: 'purchases' },
    { as: 'latestPurchases', path: 'purchases', sort: '-placedAt', limit: 3 },
  ],
  deleted: isAdmin,
  fields: [
    'firstName',
    'lastName',
    'email',
    'age',
    'role',
    'createdAt',
    'lastLogin',
    'department.name',
    'address.country',
  ],
  facets: [
    'role',
    'department.name',
    'country',
    'tag',
    { as: 'month', path: 'createdAt', bucket: 'month' },
    { as: 'ageBand', path: 'age', ranges: [30, 45, 60] },
  ],
});
