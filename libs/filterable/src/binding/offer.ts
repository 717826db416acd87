import type { RequestFault } from '../errors/request-fault.js';
import { attempt } from '../helpers/attempt.js';
import { withDots } from '../request/field-lookup.js';
import type { ResolvedFilter } from '../template/resolve-filter.js';
import type { ResolvedSort } from '../template/resolve-sort.js';
import type { Direction } from '../values/direction.js';
import type { Binding } from './binding.js';

/** The parameters that are lists of names, and the entries of `search`. */
export type NameList = 'include' | 'fields' | 'facets' | 'groupBy' | 'measures' | 'search';

const NAME_LISTS: readonly NameList[] = ['include', 'fields', 'facets', 'groupBy', 'measures', 'search'];

/** A field scope or a custom sort that throws for this caller would fail any request that used the name. */
const passes = (isHidden: () => boolean): boolean => attempt(isHidden) === false;

/** The part of a template that one caller may be told of. It asks the same tests that refuse a request with a 403. */
export class Offer {
  constructor(private readonly binding: Binding) {}

  hasFilter({ field, alsoReads = [] }: ResolvedFilter): boolean {
    return passes(() => [field.operand, ...alsoReads].some((operand) => this.binding.hides({ operand })));
  }

  /** A custom sort may order by other fields in each direction, so each is tested. */
  directionsOf({ directions, keys, isRelevance }: ResolvedSort): Direction[] {
    if (isRelevance) return this.names('search').length > 0 ? ['desc'] : [];
    const { binding } = this;
    return directions.filter((direction) =>
      passes(() => keys(direction, binding.request).some((key) => binding.hides(key))),
    );
  }

  names(list: NameList): string[] {
    return [...this.visibilityIn(list)].filter(([, isVisible]) => isVisible).map(([name]) => name);
  }

  /** The fault, without its suggestion if that would tell the caller of a name that is hidden from them. */
  withoutHiddenSuggestion(fault: RequestFault): RequestFault {
    const { key, suggestion } = fault;
    if (key !== 'unknownName' || suggestion === undefined || !this.binding.hidden.isActive) return fault;
    const { lookup, settings } = this.binding.template;
    // A suggested query key may have an operator and another delimiter, as `cost__gte` has.
    const names = [suggestion, withDots(suggestion, settings), lookup.splitKey(suggestion)?.field];
    const isHidden = names.some((name) => name !== undefined && this.hidesName(name));
    return isHidden ? { ...fault, suggestion: undefined } : fault;
  }

  private hidesName(name: string): boolean {
    const { filters, sorts } = this.binding.template;
    const filter = filters.get(name);
    if (filter && !this.hasFilter(filter)) return true;
    const sort = sorts.get(name);
    if (sort && this.directionsOf(sort).length === 0) return true;
    return NAME_LISTS.some((list) => this.visibilityIn(list).get(name) === false);
  }

  /** Each name that the template declares for a list, and whether the caller may use it. */
  private visibilityIn(list: NameList): Map<string, boolean> {
    const { binding } = this;
    const { template } = binding;
    const judge = <T>(
      choices: Iterable<readonly [string, T]>,
      isHidden: (choice: T) => boolean,
    ): Map<string, boolean> => new Map([...choices].map(([name, choice]) => [name, passes(() => isHidden(choice))]));
    switch (list) {
      case 'include':
      case 'fields':
        return judge(template[list], (loadable) => binding.hidesLoadable(loadable));
      case 'facets':
        return judge(template.facets, (facet) => binding.hidesFacet(facet));
      case 'groupBy':
        return judge(template.groupBy, (key) => binding.hides(key));
      case 'measures':
        return judge(binding.measures, (measure) => measure.failure !== undefined || binding.hidesMeasure(measure));
      case 'search':
        return judge(
          template.search.map((entry) => [entry.name, entry] as const),
          (entry) => binding.hides(entry),
        );
    }
  }
}
