import { defineTemplate, type DynamicFields, specificationsOf } from 'nestjs-filterable';
import { type CustomField, Ticket } from './custom-field.entities.js';

/** What your guard puts on the request. */
interface TenantRequest {
  tenant: { id: number; customFields: CustomField[] };
}

/** The same definitions give the same object, which the library then resolves only once. */
const known = new WeakMap<CustomField[], DynamicFields<Ticket>>();

function fieldsOf(definitions: CustomField[]): DynamicFields<Ticket> {
  const byName = Object.fromEntries(
    definitions.map(({ id, name, type }) => [`cf.${id}`, { path: 'custom', jsonKey: name, type, label: name }]),
  );
  return { filters: byName, sorts: byName, facets: Object.keys(byName) };
}

export const ticketTemplate = defineTemplate(Ticket, {
  filters: { status: true },
  scope: ({ tenant }: TenantRequest) => specificationsOf(Ticket).where('tenantId', 'eq', tenant.id),
  dynamic: ({ tenant: { customFields } }: TenantRequest) => {
    if (!known.has(customFields)) known.set(customFields, fieldsOf(customFields));
    return known.get(customFields);
  },
});
