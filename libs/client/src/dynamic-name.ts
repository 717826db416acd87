/** The name of a filter, a sort or a facet that a template's `dynamic` adds. Make one with {@link dynamicName}. */
export type DynamicName = string & { readonly isDynamicName: true };

/**
 * Marks a name as one that only the server knows, so that the compiler accepts it with any operator and value. Other
 * names are still checked. It is accepted only for a template that has `dynamic`.
 *
 * @example
 * tickets.toBody({ filters: [{ field: dynamicName('cf.seats'), operator: 'gte', value: 20 }] });
 */
export const dynamicName = (name: string): DynamicName => name as DynamicName;
