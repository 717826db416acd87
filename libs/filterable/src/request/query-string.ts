import type { PagingParameter, RequestUrl } from '../wire/request-url.js';
import { type ParameterName, PARAMETERS } from '../settings/settings.js';
import type { Pair } from './decode-query-string.js';
import type { FieldLookup } from './field-lookup.js';
import type { ParseState } from './parsed-request.js';
import { PartialRequest } from './partial-request.js';
import { conditionAt, conditionEntries, type ConditionParameter } from './query-conditions.js';
import { GroupReader, groupWord, isStructural, refuseUnknown } from './query-groups.js';
import {
  bracketedParts,
  indexPath,
  inListOrder,
  inside,
  isIndex,
  objectOf,
  onlyText,
  plainValue,
  type QueryParameter,
  refuseKey,
  withoutIndex,
} from './query-keys.js';
import { readQuerySorts } from './query-sorts.js';

type Reserved = ParameterName | 'direction';

const PAGING: readonly Reserved[] = ['page', 'size', 'limit', 'offset', 'cursor'];

/** Reads the parameters of a query string. Also tells which of them a link to another page must repeat. */
export function readQueryString(
  pairs: readonly Pair[],
  state: ParseState,
): { partial: PartialRequest; url: Omit<RequestUrl, 'path'> } {
  const reader = new QueryReader(state);
  const parameters: Pair[] = [];
  for (const pair of pairs) {
    const reserved = reader.take(pair);
    if (!reserved || !PAGING.includes(reserved)) parameters.push(pair);
  }
  return { partial: reader.finish(), url: { parameters, pagingKeys: reader.pagingKeys } };
}

class QueryReader {
  readonly pagingKeys: Partial<Record<PagingParameter, string>> = {};
  private readonly partial: PartialRequest;
  private readonly lookup: FieldLookup;
  private readonly reserved = new Map<Reserved, QueryParameter[]>();
  private readonly conditions: ConditionParameter[] = [];
  private readonly groups: QueryParameter[] = [];

  constructor(private readonly state: ParseState) {
    this.lookup = state.lookup;
    this.partial = new PartialRequest('query', state);
  }

  /** Files a parameter under what its key means, and says so if that is a reserved parameter. */
  take([key, text]: Pair): Reserved | undefined {
    const { lookup } = this;
    const facet = this.searchedFacet(key);
    if (facet !== undefined) return this.reserve('facetSearch', { key, path: [facet], text });

    // The whole key comes first, since a declared name may itself hold brackets.
    const name = withoutIndex(key);
    const path = indexPath(key);
    const reserved = this.reservedAs(name);
    if (reserved) return this.reserve(reserved, { key, path, text });

    const condition = lookup.splitKey(name);
    if (condition && (!name.includes('[') || this.isOperator(condition))) {
      this.conditions.push({ key, path, text, ...condition, isBracketed: false });
    } else if (!this.belongsToApplication(name)) {
      if (key.includes('[')) return this.partial.attempt(key, () => this.takeBracketed(key, text));
      this.partial.noteUnknown(key);
    }
    return undefined;
  }

  finish(): PartialRequest {
    const { partial, lookup, reserved } = this;
    for (const entry of conditionEntries(this.conditions, this.state)) partial.filters.push(entry);
    for (const entry of new GroupReader(this.state).read(this.groups)) partial.filters.push(entry);

    const textsOf = (all: readonly QueryParameter[]): string[] => inListOrder(all).map(({ text }) => text);
    for (const [name, all] of reserved) {
      if (name === 'sort') readQuerySorts(all, partial, lookup);
      else if (name === 'params') this.readParams(all);
      else if (name === 'facetSearch') this.readFacetSearch(all);
      else if (name !== 'direction') partial.read(name, all[0]!.key, textsOf(all));
    }
    const directions = reserved.get('direction');
    if (directions) partial.readDirections(directions[0]!.key, textsOf(directions));
    return partial;
  }

  private takeBracketed(key: string, text: string): Reserved | undefined {
    const { lookup } = this;
    const head = key.slice(0, key.indexOf('[')).trim();
    const reserved = this.reservedAs(head) ?? this.singularOf(head);
    const hasKnownHead = reserved !== undefined || lookup.splitKey(head) !== undefined;
    const parts = bracketedParts(key, lookup.settings.limits);
    if (!parts && hasKnownHead) refuseKey({ key }, 'unreadableKey', { example: 'age[gte]' });
    if (!parts) {
      this.partial.noteUnknown(key);
      return undefined;
    }

    const sent = { key, path: [head, ...parts], text };
    const condition = conditionAt(sent, lookup);
    const isGroup = groupWord(head) && lookup.reserves('filter') && !lookup.declares(head) && !parts.every(isIndex);
    // `size[gte]` is a condition where a field is called `size`; `page[size]` is one only if it spells a field too.
    const hasOtherMeaning = reserved !== undefined || isGroup;
    const isField = condition && (!hasOtherMeaning || (this.isDeclared(condition) && this.isOperator(condition)));
    if (isField) this.conditions.push(condition);
    else if (reserved) return this.takeReserved(reserved, head, inside(sent), condition);
    else if (isGroup) this.groups.push(sent);
    else if (hasKnownHead) refuseUnknown(sent);
    else this.partial.noteUnknown(key);
    return undefined;
  }

  private takeReserved(
    name: Reserved,
    head: string,
    sent: QueryParameter,
    condition?: ConditionParameter,
  ): Reserved | undefined {
    if (name === 'filter') {
      this.takeFilter(sent);
      return undefined;
    }
    if (name === 'sort' || name === 'params') return this.reserve(name, sent);
    if (name === 'facetSearch' && !condition) refuseKey(sent, 'unreadableKey', { example: `${head}[name]` });
    if (name === 'page') return this.reserve(this.pagingPart(sent), inside(sent));
    // The template says best what is wrong with the operator of a field that has a reserved name.
    if (!condition || !this.isDeclared(condition)) refuseKey(sent, 'takesNoKeys', { name: head });
    this.conditions.push(condition);
    return undefined;
  }

  /** Takes what is inside `filter[…]`. */
  private takeFilter(sent: QueryParameter): void {
    const { lookup } = this;
    const first = sent.path[0]!;
    const isWord = !lookup.declares(first);
    if (isIndex(first) || (isWord && groupWord(first))) {
      this.groups.push(sent);
      return;
    }
    // This is a list of entries that was written without its numbers.
    if (isWord && first === 'field' && sent.path.length === 1)
      refuseKey(sent, 'unnumberedEntry', { example: 'filters[0][field]' });

    const condition = conditionAt(sent, lookup);
    if (condition) this.conditions.push(condition);
    else if (sent.path.some(isStructural) || sent.path.slice(0, -1).some(isIndex)) refuseUnknown(sent);
    else this.partial.noteUnknown(sent.key);
  }

  /** What `page[number]` and its like stand for. */
  private pagingPart(sent: QueryParameter): Reserved {
    const { parameters } = this.lookup.settings;
    const part = sent.path.length === 1 ? sent.path[0] : undefined;
    const name = part === 'number' ? 'page' : PAGING.find((known) => part === known || part === parameters[known]);
    if (name) return name;
    return refuseKey(sent, 'unreadableKey', { example: `${parameters.page}[number], [size], [offset] or [cursor]` });
  }

  /** Reads the named parameters of an expression, sent as JSON in `params` or one by one, as in `params[min]=5`. */
  private readParams(all: readonly QueryParameter[]): void {
    const isNamed = ({ path }: QueryParameter): boolean => path.length > 0 && !isIndex(path[0]);
    const named = all.filter(isNamed);
    const whole = all.filter((sent) => !isNamed(sent));
    this.partial.attempt(all[0]!.key, () => {
      const values = whole.map((sent): unknown =>
        sent.path.length > 1 ? refuseKey(sent, 'expectedObject') : sent.text,
      );
      this.partial.read('params', all[0]!.key, named.length > 0 ? [...values, objectOf(named, plainValue)] : values);
    });
  }

  /** The name in a key such as `facetSearch[tag]`. A tenant's facet may be called `2024`, or have brackets in its name. */
  private searchedFacet(key: string): string | undefined {
    const { lookup } = this;
    const start = `${lookup.settings.parameters.facetSearch}[`;
    if (!key.startsWith(start) || !key.endsWith(']') || key.includes('][')) return undefined;
    if (!lookup.reserves('facetSearch') || lookup.declares(key)) return undefined;
    return key.slice(start.length, -1).trim() || undefined;
  }

  /** Reads the searches of facets, sent one by one as in `facetSearch[tag]=ja`, or as JSON in `facetSearch`. */
  private readFacetSearch(all: readonly QueryParameter[]): void {
    const named = all.filter(({ path }) => path[0]);
    const whole = all.filter(({ path }) => !path[0]).map(({ text }) => text);
    this.partial.attempt(all[0]!.key, () => {
      this.partial.read('facetSearch', all[0]!.key, named.length > 0 ? [...whole, objectOf(named, onlyText)] : whole);
    });
  }

  private reserve(name: Reserved, sent: QueryParameter): Reserved {
    const repeats = this.reserved.get(name) ?? [];
    repeats.push(sent);
    this.reserved.set(name, repeats);
    if (PAGING.includes(name)) {
      // Links spell each paging parameter as the client first did.
      const parameter = name === 'limit' ? 'size' : (name as PagingParameter);
      this.pagingKeys[parameter] ??= withoutIndex(sent.key);
    }
    return name;
  }

  private reservedAs(key: string): Reserved | undefined {
    const { lookup } = this;
    const { parameters } = lookup.settings;
    if (key === parameters.direction) return lookup.reserves('sort') && !lookup.declares(key) ? 'direction' : undefined;
    return PARAMETERS.find((name) => parameters[name] === key && lookup.reserves(name));
  }

  /** The parameter that a JSON body's `filters` or `sorts` stands for, where a query string has it, as in `sorts[0][field]`. */
  private singularOf(key: string): Reserved | undefined {
    return (['filter', 'sort'] as const).find((name) => key === `${name}s` && this.lookup.reserves(name));
  }

  private belongsToApplication(name: string): boolean {
    const { ignoreParameters } = this.lookup.settings;
    if (ignoreParameters.has(name)) return true;
    return name.includes('[') && [...ignoreParameters].some((own) => name.startsWith(`${own}[`));
  }

  private isDeclared({ field }: { field: string }): boolean {
    return this.lookup.declares(field);
  }

  private isOperator({ operator }: { operator: string }): boolean {
    return this.lookup.settings.operators.nameOf(operator) !== undefined;
  }
}
