import { type DeclaredType, defineTemplate, type DynamicFields } from 'nestjs-filterable';
import { dynamicName, listClient } from 'nestjs-filterable/client';
import { User } from './entities.js';

declare const definitions: { key: string; type: DeclaredType }[];
declare const fieldsOf: (tenant: number) => Promise<DynamicFields<User> | undefined>;

export const template = defineTemplate(User, {
  filters: {
    age: true,
    seats: { path: 'settings', jsonKey: 'Seat count', type: 'integer', operators: ['gte'] },
    labels: { path: 'settings', jsonKey: 'Label list', type: 'text', operators: ['has'] },
  },
  sorts: { seats: { path: 'settings', jsonKey: 'Seat count', type: 'integer' } },
  facets: [{ as: 'size', path: 'settings', jsonKey: 'Seat count', ranges: [10] }],
  dynamic: async ({ user }: { user: { plan: string } }) => ({
    filters: { 'cf.plan': { path: 'settings', jsonKey: user.plan, type: 'text' }, name: ['eq'] },
    sorts: { 'cf.plan': { path: 'settings', jsonKey: user.plan, type: 'text', nulls: 'last' } },
    facets: ['cf.plan'],
  }),
});

defineTemplate(User, { dynamic: ({ tenant }: { tenant: number }) => fieldsOf(tenant) });
defineTemplate(User, {
  dynamic: () => ({
    filters: Object.fromEntries(definitions.map(({ key, type }) => [key, { path: 'settings', jsonKey: key, type }])),
  }),
});

// @ts-expect-error a key needs a type
defineTemplate(User, { filters: { seats: { path: 'settings', jsonKey: 'Seat count' } } });
// @ts-expect-error a key needs a type
defineTemplate(User, { sorts: { seats: { path: 'settings', jsonKey: 'Seat count' } } });
// @ts-expect-error not a path
defineTemplate(User, { filters: { seats: { path: 'setings', jsonKey: 'Seat count', type: 'integer' } } });
// @ts-expect-error not a type
defineTemplate(User, { dynamic: () => ({ filters: { seats: { path: 'settings', jsonKey: 'a', type: 'int' } } }) });
// @ts-expect-error not a function
defineTemplate(User, { dynamic: { filters: {} } });

const { toBody, toQueryString } = listClient<typeof template>();
const field = dynamicName('cf.plan');

toQueryString({
  filters: [
    { field: 'seats', operator: 'gte', value: 3 },
    { field, operator: 'eq', value: undefined },
    {
      or: [
        { field, operator: 'in', value: ['gold'] },
        { field, operator: 'isNull' },
      ],
    },
  ],
  sorts: [{ field, direction: 'DESC' }],
  facets: ['size', field],
});
// @ts-expect-error a misspelt name is still found
toBody({ filters: [{ field: 'aeg', operator: 'eq', value: 1 }] });
// @ts-expect-error a declared filter keeps its type
toBody({ filters: [{ field: 'seats', operator: 'gte', value: 'many' }] });
// @ts-expect-error a pair is needed
toBody({ filters: [{ field, operator: 'between', value: 1 }] });

export const closed = defineTemplate(User, { filters: { age: true } });
// @ts-expect-error this template has no dynamic fields
listClient<typeof closed>().toBody({ filters: [{ field, operator: 'eq', value: 1 }] });

/** As `generateClientTypes` writes it. */
interface Generated {
  options: { filters: { age: { value: number; operators: ['eq'] } }; sorts: object; dynamic: true };
}
listClient<Generated>().toBody({ filters: [{ field, operator: 'eq', value: 1 }], sorts: [{ field }], facets: [field] });
