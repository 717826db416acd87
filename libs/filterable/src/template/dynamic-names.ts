// The names that `dynamic` may not use. A request must mean the same with a tenant's fields as without them, so a
// name is taken if the template can already read it in any input form.
import { attempt } from '../helpers/attempt.js';
import { withDots } from '../request/field-lookup.js';
import { isStructural } from '../request/query-groups.js';
import { isIndex } from '../request/query-keys.js';
import { PARAMETERS } from '../settings/settings.js';
import { isDirection, parseSortText } from '../specification/sort-text.js';
import type { ResolvedTemplate } from './resolve-template.js';

/** The words of the body that a query string may use too, as in `filters[0][field]=age`. */
const BODY_WORDS = ['filters', 'sorts', 'field'];

const DECLARED = 'the template gives this name another meaning';
const RESERVED = 'this name is reserved';

/** Says why a template cannot give a name to a dynamic filter, sort or facet. Each method gives `undefined` if it can. */
export class DynamicNames {
  private readonly reserved: ReadonlySet<string>;
  private readonly filterNames: ReadonlySet<string>;

  constructor(private readonly template: ResolvedTemplate) {
    const { settings, lookup, filters } = template;
    const { parameters, ignoreParameters } = settings;
    const inUse = PARAMETERS.filter((name) => lookup.reserves(name)).map((name) => parameters[name]);
    const direction = parameters.direction === undefined ? [] : [parameters.direction];
    this.reserved = new Set([...inUse, ...direction, ...ignoreParameters, ...BODY_WORDS]);
    this.filterNames = new Set([...filters.keys()].map((name) => this.partsOf(name).join('.')));
  }

  whyNotFilter(name: string): string | undefined {
    const { settings, lookup } = this.template;
    const parts = this.partsOf(name);
    const head = parts[0]!;
    if (this.reserved.has(name) || this.reserved.has(head) || isStructural(head)) return RESERVED;
    if (settings.options.protocol?.reserves?.(name, lookup.route!)) return RESERVED;
    const isCall = (lookup.filter(name, 'query') ?? lookup.filter(name, 'body')) !== undefined;
    return isCall || this.spellsDeclaredFilter(parts) ? DECLARED : whyUnreadable(name);
  }

  whyNotSort(name: string): string | undefined {
    // As sorts, these would change the meaning of `sort=name,desc` and of `sorts[0][field]=name`.
    if (isDirection(name) || name === 'field') return RESERVED;
    const { sorts, defaultSort, settings } = this.template;
    const isDeclared = (written: string): boolean =>
      [written, withDots(written, settings)].some(
        (one) => sorts.has(one) || defaultSort.some(({ sort }) => sort.name === one),
      );
    // `-createdAt` and `createdAt:desc` spell the declared `createdAt`.
    const spelled = attempt(() => parseSortText([name], isDeclared)) ?? [];
    const spellsDeclared = spelled.length === 1 && isDeclared(spelled[0]!.field);
    return isDeclared(name) || spellsDeclared ? DECLARED : whyUnreadable(name);
  }

  whyNotFacet(name: string): string | undefined {
    const { facets, settings, lookup } = this.template;
    if (!lookup.reserves('facets')) return `the filter "${settings.parameters.facets}" has the name of the parameter`;
    if (facets.has(name) || facets.has(withDots(name, settings))) return DECLARED;
    return name.includes(',')
      ? 'a request lists facets between commas, so a name cannot hold one'
      : whyUnreadable(name);
  }

  /** Both `team.name.in` and `team[name][in]` give `team`, `name` and `in`. */
  private partsOf(name: string): string[] {
    const dotted = withDots(name, this.template.settings).replaceAll(']', '');
    return dotted.split(/[.[]/).map((part) => part.trim());
  }

  /** Whether the parts are a declared filter: alone, or before an operator or an index. */
  private spellsDeclaredFilter(parts: readonly string[]): boolean {
    const { operators, fieldDelimiter } = this.template.settings;
    return parts.some((_, last) => {
      if (!this.filterNames.has(parts.slice(0, last + 1).join('.'))) return false;
      const rest = parts.slice(last + 1);
      if (rest.length === 0 || isIndex(rest[0])) return true;
      // With the delimiter `_`, the operator `not_in` has two parts.
      return [rest[0]!, rest.join(fieldDelimiter)].some((written) => operators.nameOf(written) !== undefined);
    });
  }
}

/** A name is trimmed when it is read, so `"seats "` would reach the field `"seats"`. */
function whyUnreadable(name: string): string | undefined {
  return name === '' || name !== name.trim() ? 'a name cannot be empty, or start or end with white space' : undefined;
}
