import type { Source } from '../errors/request-fault.js';
import { type FieldLookup, withDots } from '../request/field-lookup.js';
import { isYielding, type ParameterName, type Settings } from '../settings/settings.js';
import type { Operand } from '../specification/tree.js';
import type { ResolvedFilter } from './resolve-filter.js';
import type { TemplateOptions } from './template-options.js';

/** Finds what a client's names stand for in one template. */
export class TemplateFieldLookup implements FieldLookup {
  route?: FieldLookup['route'];
  private readonly filters = new Map<string, ResolvedFilter>();
  /** Aggregate filters by the calls that spell them, such as `avg(ratings.stars)`. */
  private readonly calls = new Map<string, ResolvedFilter>();
  private readonly sortNames: ReadonlySet<string>;
  private readonly longestName: number;

  /** @param declared Where `filters` has dynamic ones, the lookup without those. Its calls keep their meaning. */
  constructor(
    readonly settings: Settings,
    private readonly options: TemplateOptions<unknown>,
    filters: ReadonlyMap<string, ResolvedFilter>,
    declared?: TemplateFieldLookup,
  ) {
    for (const filter of filters.values()) {
      this.filters.set(withDots(filter.name, settings), filter);
      const { operand } = filter.field;
      // A call such as `count(comments)` means all the children, so it cannot stand for an aggregate with a scope.
      if (operand.kind !== 'aggregate' || operand.scope) continue;
      const isSameValue = (other: Operand): boolean =>
        other.kind === 'path' && other.path === operand.path && other.jsonKey === operand.jsonKey;
      const aliases = [...filters.values()].filter(({ field, isPlain }) => isPlain && isSameValue(field.operand));
      const paths = operand.jsonKey === undefined ? [operand.path] : [];
      for (const name of [...paths, filter.name, ...aliases.map((alias) => alias.name)]) {
        this.calls.set(withDots(`${operand.aggregate}(${name})`, settings), filter);
      }
    }
    for (const [call, filter] of declared?.calls ?? []) this.calls.set(call, filter);
    const { sorts = {}, groups } = options;
    const keyNames = (groups?.by ?? []).map((key) => (typeof key === 'string' ? key : (key.as ?? key.path)));
    const sortNames = [...Object.keys(sorts), ...keyNames, ...Object.keys(groups?.measures ?? {})];
    this.sortNames = new Set(sortNames);
    this.longestName = Math.max(0, ...[...this.filters.keys()].map(({ length }) => length));
  }

  reserves(name: ParameterName): boolean {
    if (isYielding(name)) {
      const written = this.settings.parameters[name];
      const isTaken = this.filters.has(written) || this.settings.ignoreParameters.has(written);
      if (isTaken) return false;
      if (name === 'facetSearch') return this.reserves('facets');
      if (name === 'withoutDefaults') return this.mayHaveDefaults();
      return Boolean(name === 'having' ? this.options.groups : this.options.deleted);
    }
    if (name === 'groupBy' || name === 'measures') return this.options.groups !== undefined;
    // Any tenant may have facets. Which names are reserved must not depend on who asks.
    if (name === 'facets' && this.options.dynamic && !this.filters.has(this.settings.parameters.facets)) return true;
    const isFeature = name === 'search' || name === 'include' || name === 'fields' || name === 'facets';
    return !isFeature || Boolean(this.options[name]?.length);
  }

  /** Any tenant's filter may have one. */
  private mayHaveDefaults(): boolean {
    return Boolean(this.options.dynamic) || [...this.filters.values()].some((filter) => filter.default !== undefined);
  }

  declares(name: string): boolean {
    return this.filter(name, 'query') !== undefined;
  }

  sortsBy(name: string): boolean {
    return this.sortNames.has(name) || this.sortNames.has(withDots(name, this.settings));
  }

  /** The filter that `source` may use under a name. To that source, any other does not exist. */
  filter(written: string, source: Source): ResolvedFilter | undefined {
    const name = withDots(written, this.settings);
    const filter = this.filters.get(name) ?? this.calls.get(name);
    return filter?.operators[source] && filter;
  }

  filterNames(source: Source): string[] {
    return [...this.filters.values()].filter(({ operators }) => operators[source]).map(({ name }) => name);
  }

  bodyField(written: string): string | undefined {
    return this.filter(written, 'body')?.name;
  }

  /** Splits a query key after the longest filter name that it starts with: `team.name.in` is `team.name` and `in`. */
  splitKey(key: string): { field: string; operator: string } | undefined {
    const dotted = withDots(key, this.settings);
    let cut = dotted.length <= this.longestName ? dotted.length : dotted.lastIndexOf('.', this.longestName);
    while (cut > 0 && !this.filters.has(dotted.slice(0, cut))) cut = dotted.lastIndexOf('.', cut - 1);
    const filter = cut > 0 ? this.filter(dotted.slice(0, cut), 'query') : undefined;
    if (!filter) return undefined;
    if (cut === dotted.length) return { field: filter.name, operator: filter.defaultOperator };

    const written = dotted.slice(cut + 1).replaceAll('.', this.settings.fieldDelimiter);
    const operator = this.settings.operators.nameOf(written);
    return !operator && hasProperties(filter) ? undefined : { field: filter.name, operator: operator ?? written };
  }
}

/** After a relation or a JSON document, an unknown word is an undeclared field rather than a wrong operator. */
function hasProperties({ field, isPlain }: ResolvedFilter): boolean {
  return isPlain && field.operand.kind === 'path' && (!field.paths[0]!.column || field.type.kind === 'json');
}
