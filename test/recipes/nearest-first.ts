import { defineTemplate, InvalidValueError, type SqlTools } from 'nestjs-filterable';
import { Shop } from './expression.entities.js';

/** The distance from `near=longitude,latitude`. */
function metres({ column, value, request }: SqlTools<{ query: { near?: unknown } }>): string {
  const [, longitude, latitude] = /^(-?[\d.]+),(-?[\d.]+)$/.exec(String(request.query.near))?.map(Number) ?? [];
  if (!(Math.abs(longitude ?? NaN) <= 180 && Math.abs(latitude ?? NaN) <= 90)) {
    throw new InvalidValueError('send near=longitude,latitude');
  }
  return `${column('location')} <-> CAST(ST_MakePoint(${value(longitude)}, ${value(latitude)}) AS geography)`;
}

export const shopTemplate = defineTemplate(Shop, {
  filters: { metres: { type: 'float', expression: metres, operators: ['lte'] } },
  sorts: { metres: { type: 'float', expression: metres, direction: 'asc' } },
  include: [{ as: 'metres', type: 'float', expression: metres }],
  ignoreParameters: ['near'],
});
