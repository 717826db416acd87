import { defineTemplate } from 'nestjs-filterable';
import { User } from '../users/user.entity.js';
import type { RequestWithCustomFields } from './custom-fields.middleware.js';

/**
 * The list behind the demo's page. Each filter is named for the place of its value in an item, as `address.country` is.
 * So the filters that are described to a caller are also the columns of that caller's grid and CSV file.
 */
export const directoryTemplate = defineTemplate(User, {
  filters: {
    firstName: true,
    lastName: true,
    age: true,
    // The module's field scope hides it from all but admins.
    salary: { description: 'For a year, in euros' },
    role: ['eq', 'in'],
    'department.name': { label: 'Department', operators: ['eq', 'in'] },
    'address.country': { label: 'Country', operators: ['eq', 'in'] },
    createdAt: { label: 'Joined' },
    lastLogin: true,
  },
  sorts: {
    firstName: true,
    lastName: true,
    age: true,
    salary: true,
    role: true,
    'department.name': { label: 'Department' },
    'address.country': { label: 'Country' },
    createdAt: { label: 'Joined' },
    lastLogin: { nulls: 'last' },
    best: { relevance: true },
  },
  // With no search, `best` is skipped.
  defaultSort: 'best,-createdAt',
  search: [
    { path: 'firstName', weight: 3, fuzzy: true },
    { path: 'lastName', weight: 3, fuzzy: true },
    'email',
    'department.name',
  ],
  facets: ['role', 'department.name', 'address.country', { path: 'createdAt', bucket: 'month', fill: true }],
  load: ['department'],
  returns: [
    'firstName',
    'lastName',
    'age',
    'salary',
    'role',
    'department.name',
    'address.country',
    'createdAt',
    'lastLogin',
    'custom',
  ],
  dynamic: ({ customFields }: RequestWithCustomFields) => customFields,
});
