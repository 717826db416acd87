import { defineTemplate, type DynamicFields, entityScope, specificationsOf } from 'nestjs-filterable';
import { type CustomField, Ticket } from './custom-field.entities.js';

/** What your guard puts on the request. */
interface TenantRequest {
  tenant: { id: number; customFields: CustomField[] };
}

const OPERATORS = { text: ['eq', 'in', 'icontains', 'isNull'], integer: ['eq', 'gte', 'lte', 'isNull'] } as const;

/** The same definitions give the same object, which the library then resolves only once. */
const known = new WeakMap<CustomField[], DynamicFields<Ticket>>();

function fieldsOf(definitions: CustomField[]): DynamicFields<Ticket> {
  const fields = definitions.map(
    ({ id, name, type }) => [`cf.${id}`, { path: 'custom', jsonKey: name, type, label: name }] as const,
  );
  return {
    filters: Object.fromEntries(fields.map(([key, field]) => [key, { ...field, operators: OPERATORS[field.type] }])),
    sorts: Object.fromEntries(fields),
    facets: fields.map(([key]) => key),
  };
}

/** Add this to the module's `scopes`. */
export const ownTickets = entityScope(Ticket, ({ tenant }: TenantRequest) =>
  specificationsOf(Ticket).where('tenantId', 'eq', tenant.id),
);

export const ticketTemplate = defineTemplate(Ticket, {
  filters: { status: true },
  dynamic: ({ tenant: { customFields } }: TenantRequest) => {
    if (!known.has(customFields)) known.set(customFields, fieldsOf(customFields));
    return known.get(customFields);
  },
});
