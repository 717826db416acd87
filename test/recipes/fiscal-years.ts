import { defineTemplate, type SqlExpression } from 'nestjs-filterable';
import { Sale } from './expression.entities.js';

/** The fiscal year starts on 1 April, and is named for the year in which it starts. */
const fiscalYear: SqlExpression = ({ local, database }) =>
  database === 'sqlite'
    ? `CAST(strftime('%Y', ${local('soldAt')}, 'start of month', '-3 months') AS integer)`
    : `EXTRACT(YEAR FROM ${local('soldAt')} - INTERVAL '3' MONTH)`;

export const salesByFiscalYear = defineTemplate(Sale, {
  filters: { soldAt: true, fiscalYear: { type: 'integer', expression: fiscalYear } },
  groups: { by: ['fiscalYear'], measures: { cents: { aggregate: 'sum', path: 'cents' } } },
  timeZone: 'Asia/Tokyo',
});
