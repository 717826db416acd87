import { misconfigured } from '../errors/configuration.error.js';
import { keysOf, refuseStrayKeys } from '../errors/stray-keys.js';
import { isJsonObject } from '../helpers/objects.js';
import { withDots } from '../request/field-lookup.js';
import type { Facet } from '../specification/list-query.js';
import { DynamicNames } from './dynamic-names.js';
import { protocolRoute } from './protocol-route.js';
import { resolveFacet } from './resolve-facet.js';
import { type ResolvedFilter, resolveFilter } from './resolve-filter.js';
import { type ResolvedSort, resolveSort, sortOptionsOf } from './resolve-sort.js';
import { filtersOn, keyNameOf, resolveGroupKey } from './resolve-summaries.js';
import type { ResolvedTemplate } from './resolve-template.js';
import { TemplateFieldLookup } from './template-field-lookup.js';
import type { DynamicFields, FacetOptions, FilterDeclaration, SortDeclaration } from './template-options.js';

const DYNAMIC_KEYS = keysOf<DynamicFields>({ filters: true, sorts: true, facets: true });

/** What the resolution of dynamic fields needs from its caller. */
export interface DynamicChecks {
  /** Throws for what only later stages can find wrong with a filter, such as its default. */
  readonly checkFilter: (filter: ResolvedFilter) => void;
  /** Is told of each entry that is left out, as in `filter "page": this name is reserved`. */
  readonly report: (problem: string) => void;
}

/**
 * A template with the filters, sorts and facets that its `dynamic` gave. An entry with a problem is left out.
 * Its `options` stay the declared ones.
 */
export function withDynamicFields(
  declared: ResolvedTemplate,
  fields: DynamicFields,
  checks: DynamicChecks,
): ResolvedTemplate {
  return new DynamicResolver(declared, checks).resolve(fields);
}

class DynamicResolver {
  private readonly names: DynamicNames;
  private readonly filters = new Map<string, ResolvedFilter>();
  private readonly sorts: Map<string, ResolvedSort>;
  private readonly facets = new Map<string, Facet>();
  /** The dynamic sorts that were resolved, as they were written. */
  private readonly keptSorts = new Map<string, SortDeclaration>();

  constructor(
    private readonly declared: ResolvedTemplate,
    private readonly checks: DynamicChecks,
  ) {
    this.names = new DynamicNames(declared);
    this.sorts = new Map(declared.sorts);
  }

  resolve(fields: DynamicFields): ResolvedTemplate {
    const { declared } = this;
    this.attempt('its result', () => refuseStrayKeys(fields, DYNAMIC_KEYS));
    const leftOutFilters = this.addFilters(this.entriesOf('filters', fields.filters));
    const filters = new Map([...declared.filters, ...this.filters]);
    for (const [name, sort] of this.entriesOf('sorts', fields.sorts)) this.addSort(name, sort);
    for (const [name, key] of declared.facets) this.facets.set(name, this.leavingOutDynamic(key));
    this.attempt('facets', () => this.addFacets(fields.facets ?? [], filters, leftOutFilters));

    const sorts = { ...declared.options.sorts, ...Object.fromEntries(this.keptSorts) };
    const lookup = new TemplateFieldLookup(declared.settings, { ...declared.options, sorts }, filters, declared.lookup);
    const resolved = { ...declared, lookup, filters, sorts: this.sorts, facets: this.facets };
    lookup.route = protocolRoute(resolved);
    return resolved;
  }

  /** Adds the filters that can be resolved, and gives the names of the others. */
  private addFilters(entries: readonly [string, FilterDeclaration<unknown>][]): Set<string> {
    const { metadata, settings } = this.declared;
    const spellings = new Set<string>();
    for (const [name, declaration] of entries) {
      this.attempt(`filter ${JSON.stringify(name)}`, () => {
        refuseName(this.names.whyNotFilter(name));
        const dotted = withDots(name, settings);
        if (spellings.has(dotted))
          misconfigured('an earlier filter has this name, with or without the field delimiter');

        const filter = resolveFilter(name, declaration, metadata, settings);
        this.checks.checkFilter(filter);
        spellings.add(dotted);
        this.filters.set(name, filter);
      });
    }
    return new Set(entries.map(([name]) => name).filter((name) => !this.filters.has(name)));
  }

  private addSort(name: string, declaration: SortDeclaration): void {
    this.attempt(`sort ${JSON.stringify(name)}`, () => {
      refuseName(this.names.whyNotSort(name));
      const sort = resolveSort(name, declaration, this.declared.metadata);
      this.sorts.set(name, { ...sort, definition: definitionOf(declaration) });
      this.keptSorts.set(name, declaration);
    });
  }

  private addFacets(
    entries: readonly (string | FacetOptions)[],
    filters: ReadonlyMap<string, ResolvedFilter>,
    leftOutFilters: ReadonlySet<string>,
  ): void {
    const { metadata, settings } = this.declared;
    if (!Array.isArray(entries)) misconfigured('it must be a list');
    for (const entry of new Set<string | FacetOptions>(entries)) {
      const name: unknown = entry && keyNameOf(entry);
      this.attempt(`facet ${JSON.stringify(String(name))}`, () => {
        if (typeof name !== 'string') misconfigured('it needs the name of a filter, or a path');
        refuseName(this.names.whyNotFacet(name));
        if (this.facets.has(name)) misconfigured('an earlier facet has this name');
        // It would otherwise count by the declared filter that has taken the name.
        if (typeof entry === 'string' && leftOutFilters.has(name)) misconfigured('its filter was left out');
        const facet = resolveFacet(entry, metadata, (key) => resolveGroupKey(key, metadata, filters, settings));
        this.facets.set(name, facet);
      });
    }
  }

  /** A declared facet on a path is counted without the conditions on that path, those of dynamic filters too. */
  private leavingOutDynamic(key: Facet): Facet {
    const { operand, leavesOut } = key;
    if (!leavesOut || operand.kind !== 'path') return key;
    const names = filtersOn(operand, this.filters).map(({ filter }) => filter);
    return names.length > 0 ? { ...key, leavesOut: [...leavesOut, ...names] } : key;
  }

  private entriesOf<T>(option: string, byName: Readonly<Record<string, T>> | undefined): [string, T][] {
    const entries = this.attempt(option, () => {
      const given = byName ?? {};
      return isJsonObject(given) ? Object.entries<T>(given) : misconfigured('it must be an object');
    });
    return entries ?? [];
  }

  /** Entries come from a tenant's data, which no compiler has checked, so an error of any class costs only its entry. */
  private attempt<T>(subject: string, step: () => T): T | undefined {
    try {
      return step();
    } catch (error) {
      this.checks.report(`${subject}: ${(error as Error).message}`);
      return undefined;
    }
  }
}

/** What of a sort decides its order. A new label or enum member leaves it the same, and a function cannot be seen into. */
function definitionOf(declaration: SortDeclaration): string | undefined {
  if (typeof declaration === 'function') return undefined;
  const { path, jsonKey, type, aggregate, nulls, ignoreCase } = sortOptionsOf(declaration);
  return JSON.stringify([path, jsonKey, typeof type === 'object' ? 'enum' : type, aggregate, nulls, ignoreCase]);
}

function refuseName(reason: string | undefined): void {
  if (reason !== undefined) misconfigured(reason);
}
