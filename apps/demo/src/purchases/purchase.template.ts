import { defineTemplate, type TemplateOptions } from 'nestjs-filterable';
import { Purchase } from './purchase.entity.js';

const filters = {
  product: ['eq', 'in', 'icontains'],
  status: ['eq', 'in'],
  total: ['gte', 'lte'],
  placedAt: ['eq', 'gte', 'lte'],
  country: { path: 'user.address.country', operators: ['eq', 'in'] },
} as const satisfies TemplateOptions<Purchase>['filters'];

export const purchaseTemplate = defineTemplate(Purchase, {
  filters,
  sorts: { placedAt: true, total: true },
  defaultSort: '-placedAt',
  returns: ['product', 'total', 'placedAt', 'user.firstName', 'user.lastName'],
  load: ['user'],
  paging: { mode: 'cursor' },
});

export const salesTemplate = defineTemplate(Purchase, {
  filters,
  groups: {
    by: ['product', 'status', 'country', { as: 'month', path: 'placedAt', bucket: 'month' }],
    measures: {
      purchases: { aggregate: 'count' },
      revenue: { aggregate: 'sum', path: 'total' },
      buyers: { aggregate: 'countDistinct', path: 'user.id' },
      largest: { aggregate: 'max', path: 'total' },
    },
  },
});
