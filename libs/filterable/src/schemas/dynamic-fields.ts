// What OpenAPI says of a template that has `dynamic`. One document serves every caller, so it cannot name those fields.
import { objectOf, type Schema, TEXT } from './schemas.js';

/** Stands beside the declared names of a filter, a sort or a facet. */
export const DYNAMIC_NAME: Schema = { ...TEXT, description: 'A name that the server adds for this caller' };

export const DYNAMIC_CONDITION: Schema = objectOf({ field: DYNAMIC_NAME, operator: TEXT, value: {} }, [
  'field',
  'operator',
]);

/** One object parameter whose properties are sent as query keys of their own. */
export const DYNAMIC_FILTERS_PARAMETER: Schema = {
  name: 'dynamicFilters',
  in: 'query',
  required: false,
  style: 'form',
  explode: true,
  description: 'Conditions on the fields that the server adds for this caller, each sent as a parameter of its own.',
  schema: { type: 'object', additionalProperties: TEXT, example: {} },
};

/** The schema of the declared names, opened to any name if there may be dynamic ones. */
export function orDynamicName(declared: Schema, hasDynamicFields: boolean | undefined): Schema {
  if (!hasDynamicFields) return declared;
  return (declared.enum as readonly unknown[]).length > 0 ? { anyOf: [declared, DYNAMIC_NAME] } : DYNAMIC_NAME;
}
