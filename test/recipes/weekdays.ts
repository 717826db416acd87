import { defineTemplate, type HttpRequest, type SqlExpression } from 'nestjs-filterable';
import { Sale } from './expression.entities.js';

/** From 1 for Monday to 7 for Sunday. */
const weekday: SqlExpression = ({ local, database }) => {
  const time = local('soldAt');
  if (database === 'postgres') return `EXTRACT(ISODOW FROM ${time})`;
  return database === 'mysql' ? `WEEKDAY(${time}) + 1` : `(strftime('%w', ${time}) + 6) % 7 + 1`;
};

export const salesByWeekday = defineTemplate(Sale, {
  filters: { weekday: { type: 'integer', expression: weekday } },
  facets: ['weekday'],
  timeZone: ({ headers }: HttpRequest) => headers?.['x-time-zone']?.toString(),
});
