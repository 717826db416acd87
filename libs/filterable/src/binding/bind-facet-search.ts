import type { Location } from '../errors/request-fault.js';
import { withDots } from '../request/field-lookup.js';
import { type Facet, isSearchable } from '../specification/list-query.js';
import { checkedText } from './bind-values.js';
import type { Binding } from './binding.js';

/**
 * The text that each facet's values must contain, by the facet's name.
 *
 * @param asked The facets of the request. A search of any other is left out, as an unknown name is.
 */
export function bindFacetSearch(
  searches: Readonly<Record<string, string>> | undefined,
  asked: readonly Facet[],
  sentAt: Location | undefined,
  binding: Binding,
): Map<string, string> {
  const { template, settings, faults } = binding;
  const placeOf = (name: string): string => {
    const parameter = settings.parameters.facetSearch;
    return sentAt?.source === 'query' ? `${parameter}[${name}]` : `${parameter}.${name}`;
  };

  const texts = new Map<string, string>();
  for (const [name, text] of Object.entries(searches ?? {})) {
    const parameter = placeOf(name);
    const location = { ...sentAt, parameter };
    const fault = { details: { name }, ...location, field: name };
    const facet = template.facets.get(name) ?? template.facets.get(withDots(name, settings));
    if (!facet) {
      binding.noteUnknown(parameter, location, () => asked.map((known) => placeOf(known.name)));
    } else if (binding.hidesFacet(facet)) {
      binding.forbid(name, location);
    } else if (!isSearchable(facet)) {
      faults.add({ key: 'facetNotSearchable', ...fault });
    } else if (asked.includes(facet)) {
      faults.attempt(location, () => texts.set(facet.name, checkedText(text, location.source, settings)));
    } else if (settings.strict) {
      faults.add({ key: 'facetNotAsked', ...fault });
    } else {
      binding.ignored.add(parameter);
    }
  }
  return texts;
}
