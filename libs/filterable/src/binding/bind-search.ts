import type { Location } from '../errors/fault.js';
import { comparison, type Condition } from '../specification/tree.js';
import { checkedText } from './bind-values.js';
import type { Binding } from './binding.js';

/** Splits on spaces, except inside "quoted phrases". A quote that is never closed is an ordinary character. */
export function searchTerms(text: string | undefined, location: Location | undefined, binding: Binding): string[] {
  const { settings } = binding.template;
  const checked = text && binding.faults.attempt(location, () => checkedText(text, location?.source, settings));
  if (!checked) return [];
  const terms = Array.from(checked.matchAll(/"([^"]*)"|\S+/g), ([word, phrase]) => phrase ?? word).filter((term) =>
    term.trim(),
  );
  return binding.within(terms.length, settings.limits.searchTerms, 'tooManyItems', location) ? terms : [];
}

export function searchCondition(term: string, binding: Binding): Condition {
  const visible = binding.template.search.filter((entry) => !binding.hides(entry));
  return {
    kind: 'or',
    members: visible.map(({ operand, unaccent }) => comparison(operand, 'icontains', [term], { unaccent })),
  };
}
