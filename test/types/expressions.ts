import { defineTemplate, type GroupOf, specificationsOf, type SqlTools } from 'nestjs-filterable';
import { Purchase, User } from './entities.js';

const user = specificationsOf(User);
const purchase = specificationsOf(Purchase);

interface Caller {
  user: { age: number };
}

const ageGap = ({ column, value, request }: SqlTools<Caller>) => `abs(${column('age')} - ${value(request.user.age)})`;

export const users = defineTemplate(User, {
  filters: { ageGap: { type: 'integer', expression: ageGap } },
  sorts: { hour: { type: 'integer', expression: ({ local }) => `extract(hour from ${local('createdAt')})` } },
  search: [{ expression: ageGap }],
  load: [{ as: 'ageGap', type: 'integer', expression: ageGap }],
  facets: [{ as: 'hour', path: 'createdAt', bucket: 'hour' }],
  groups: {
    by: ['ageGap'],
    measures: {
      widest: { aggregate: 'max', type: 'integer', expression: ({ column }) => `2 * ${column('age')}` },
      older: { aggregate: 'count', only: (request: Caller) => user.where('age', 'gt', request.user.age) },
      adults: { aggregate: 'count', only: () => Promise.resolve(user.where('age', 'gte', 18)) },
    },
  },
  weekStart: 'sunday',
});
user.raw(ageGap);

export function results(group: GroupOf<typeof users>) {
  group.widest satisfies number | null | undefined;
  group.older satisfies number | undefined;
  // @ts-expect-error a number
  group.widest satisfies string | null | undefined;
}

const large = () => purchase.where('id', 'gt', 1);
// @ts-expect-error a specification of another entity
defineTemplate(User, { groups: { by: [], measures: { wrong: { aggregate: 'count', only: large } } } });
// @ts-expect-error an expression needs a type
defineTemplate(User, { groups: { by: [], measures: { wrong: { aggregate: 'sum', expression: ageGap } } } });
// @ts-expect-error not a day
defineTemplate(User, { weekStart: 'sun' });
// @ts-expect-error the request has no type until it is given one
user.raw(({ value, request }) => value(request.user));
