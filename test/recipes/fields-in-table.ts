import { type DynamicFields, specificationsOf } from 'nestjs-filterable';
import { type CustomField, CustomValue, type Ticket } from './custom-field.entities.js';

const value = specificationsOf(CustomValue);

export function fieldsOf(definitions: CustomField[]): DynamicFields<Ticket> {
  const byName = Object.fromEntries(
    definitions.map(({ id, name, type }) => [
      `cf.${id}`,
      { aggregate: 'max', path: `values.${type}`, scope: value.where('fieldId', 'eq', id), label: name } as const,
    ]),
  );
  return { filters: byName, sorts: byName, facets: Object.keys(byName) };
}
