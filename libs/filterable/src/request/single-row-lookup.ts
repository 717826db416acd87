import type { ParameterName } from '../settings/settings.js';
import type { FieldLookup } from './field-lookup.js';

/** The parameters that a route for one row reads. They say what the row holds, and whether it may be a deleted one. */
export const SINGLE_ROW_PARAMETERS: readonly ParameterName[] = ['include', 'fields', 'deleted'];

/** How a route for one row reads its request. Filters, sorts, paging and the rest are unknown names there. */
export function singleRowLookup(ofList: FieldLookup): FieldLookup {
  return {
    settings: ofList.settings,
    route: ofList.route && {
      ...ofList.route,
      isSingle: true,
      filters: new Map(),
      sorts: [],
      search: [],
      hasDynamicFields: false,
    },
    reserves: (name) => SINGLE_ROW_PARAMETERS.includes(name) && ofList.reserves(name),
    declares: () => false,
    sortsBy: () => false,
    splitKey: () => undefined,
    bodyField: () => undefined,
  };
}
