import { type ErrorResponse, listClient, type PageOf } from 'nestjs-filterable/client';
import type { simpleRest } from 'nestjs-filterable/protocols';
import { Role } from './entities.js';
import type { template } from './templates.js';

const { toBody, toQueryString } = listClient<typeof template>();

toQueryString({
  filters: [
    { field: 'name', operator: 'icontains', value: 'a' },
    { field: 'role', operator: 'in', value: [Role.Admin] },
    { field: 'age', operator: 'between', value: [1, 2] },
    { field: 'age', operator: 'isNull' },
    { field: 'createdAt', operator: 'gte', value: new Date() },
    { field: 'theme', operator: 'eq', value: 'dark' },
    { field: 'employed', operator: 'eq', value: '2024' },
    {
      or: [
        { field: 'spent', operator: 'gt', value: '10.50' },
        { not: { field: 'olderThan', operator: 'eq', value: 3 } },
      ],
    },
    { every: 'purchases', filters: [{ field: 'price', operator: 'gt', value: '3GBP' }] },
  ],
  sorts: [{ field: 'age', direction: 'DESC' }, { field: 'rank' }, { field: 'oldest' }],
  include: ['tags'],
  facets: ['role'],
  measures: ['users'],
  search: 'a',
});
toBody({
  filters: [
    { field: 'createdAt', operator: 'lte', value: '2024' },
    { field: 'leftAt', operator: 'isNull' },
  ],
});
toBody({ filters: [{ field: 'role', operator: 'eq', value: 'ADMIN' }] });

// @ts-expect-error not declared
toBody({ filters: [{ field: 'id', operator: 'eq', value: 1 }] });
// @ts-expect-error not allowed on this field
toBody({ filters: [{ field: 'role', operator: 'neq', value: Role.Admin }] });
// @ts-expect-error not allowed on this type
toBody({ filters: [{ field: 'isActive', operator: 'gt', value: true }] });
// @ts-expect-error a value of another type
toBody({ filters: [{ field: 'age', operator: 'gte', value: '18' }] });
// @ts-expect-error not a member
toBody({ filters: [{ field: 'role', operator: 'eq', value: 'OWNER' }] });
// @ts-expect-error a pair is needed
toBody({ filters: [{ field: 'age', operator: 'between', value: [1] }] });
// @ts-expect-error offered only where it is listed by name
toBody({ filters: [{ field: 'name', operator: 'multipleOf', value: 'a' }] });
// @ts-expect-error wrong inside a group
toBody({ filters: [{ or: [{ field: 'name', operator: 'eq', value: 1 }] }] });
// @ts-expect-error not a to-many relation
toBody({ filters: [{ some: 'name', filters: [] }] });
// @ts-expect-error an operator of the body only
toQueryString({ filters: [{ field: 'createdAt', operator: 'lte', value: '2024' }] });
// @ts-expect-error a field of the body only
toQueryString({ filters: [{ field: 'leftAt', operator: 'isNull' }] });
// @ts-expect-error a forbidden direction
toBody({ sorts: [{ field: 'age', direction: 'ASC' }] });
// @ts-expect-error not declared
toBody({ include: ['reports'] });

export function responses(page: PageOf<typeof template>, error: ErrorResponse) {
  page.data[0]!.createdAt satisfies string;
  page.meta.total satisfies number | undefined;
  // @ts-expect-error not a code
  return error.errors[0]!.code === 'nope';
}

const foreign = listClient<{
  entity: typeof template.entity;
  options: typeof template.options & { protocol: ReturnType<typeof simpleRest> };
}>();
foreign.toBody({ filters: [{ field: 'age', operator: 'isNull' }] });
// @ts-expect-error: its query string is not the native one
foreign.toQueryString({ filters: [{ field: 'age', operator: 'isNull' }] });

// An argument is inferred only to word its errors, so whatever is a request still passes, and nothing else does.
toBody({ filters: [18].map((value) => ({ field: 'age', operator: 'gte', value })) });
// @ts-expect-error a value of another type
toBody({ filters: ['18'].map((value) => ({ field: 'age', operator: 'gte', value })) });
// @ts-expect-error no such key
toBody({ size: 1, pgae: 1 });

export function ofAnyAge<Age extends number>(value: Age) {
  return toBody({ filters: [{ field: 'age', operator: 'gte', value }] });
}
