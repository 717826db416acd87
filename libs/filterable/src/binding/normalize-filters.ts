import type { FilterRequest } from '../request/filter-request.dto.js';
import { originOf } from '../request/origin.js';
import type { ResolvedFilter } from '../template/resolve-filter.js';
import { keptItsDigits, parseDecimal } from '../values/numbers.js';
import { parseValue } from '../values/parse-value.js';
import type { Scalar } from '../values/value-type.js';
import { FilterBinder, QUANTIFIERS } from './bind-filters.js';
import { readFlag, scalarText, sentValues } from './bind-values.js';
import type { Binding } from './binding.js';

/**
 * Respells filter entries that binding has accepted, so that they mean the same in a plain body. It skips and collapses
 * exactly what `FilterBinder` does, since the shape of the groups decides which conditions share a to-many child.
 */
export class FilterNormalizer {
  /** The filters that the respelt entries name. */
  readonly written = new Set<ResolvedFilter>();
  private readonly binder: FilterBinder;

  constructor(private readonly binding: Binding) {
    this.binder = new FilterBinder(binding);
  }

  /** The entry in its one spelling; `undefined` if it has only blank values. */
  normalize(entry: FilterRequest): FilterRequest | undefined {
    if (entry.field !== undefined) return this.condition(entry, entry.field);
    if (entry.not) {
      const not = this.normalize(entry.not);
      return not && { not };
    }

    const members = (entry.and ?? entry.or ?? entry.filters ?? []).flatMap((member) => this.normalize(member) ?? []);
    if (members.length === 0) return undefined;
    const quantifier = QUANTIFIERS.find((kind) => entry[kind] !== undefined);
    if (!quantifier) return members.length === 1 ? members[0] : { [entry.or ? 'or' : 'and']: members };

    const relation = this.binding.template.lookup.filter(entry[quantifier]!, originOf(entry).source)!;
    this.written.add(relation);
    return { [quantifier]: relation.name, filters: members };
  }

  private condition(entry: FilterRequest, name: string): FilterRequest | undefined {
    const resolved = this.binder.resolveNames(entry, name);
    const filter = resolved.filter!;
    const operator = resolved.operator!;
    const { settings } = this.binding;
    const { arity } = settings.operators.get(operator);
    const sent =
      arity === 'none' ? [entry.value] : sentValues(entry.value, operator, arity, filter, originOf(entry), settings);
    if (!sent) return undefined;

    this.written.add(filter);
    const field = filter.name;
    if (arity === 'none') return { field, operator, value: readFlag(entry.value) };
    const values = sent.map((value) => this.typedValue(value, filter));
    if (arity !== 'one') return { field, operator, value: values };
    if (values.length === 1) return { field, operator, value: values[0] };

    // The key was repeated, as in `status=new&status=open`. A custom filter's `in` need not mean "any of these".
    if (filter.isPlain && filter.operators.body?.includes('in')) return { field, operator: 'in', value: values };
    return { or: values.map((value) => ({ field, operator: filter.isPlain ? 'eq' : operator, value })) };
  }

  /** One value as JSON holds it best. Dates stay text as they were sent, so a relative one stays relative. */
  private typedValue(sent: unknown, { field: { type }, parse }: ResolvedFilter): Scalar {
    const text = scalarText(sent);
    if (parse) return typeof sent === 'boolean' || Number.isFinite(sent) ? (sent as Scalar) : text;
    const parsed = (): Scalar => parseValue(text, type, this.binding.settings) as Scalar;
    switch (type.kind) {
      case 'text':
        return text;
      case 'bigint':
      case 'decimal':
        return numberIfExact(String(parsed()));
      case 'float':
        // JSON has no negative zero.
        return parsed() || 0;
      case 'integer':
      case 'boolean':
      case 'enum':
      case 'uuid':
        return parsed();
      default:
        return text.trim();
    }
  }
}

/** `12.5` becomes a number. `9007199254740993` stays text, since a JSON number would lose its last digit. */
function numberIfExact(digits: string): number | string {
  const number = Number(digits);
  return keptItsDigits(number) && parseDecimal(String(number)) === digits ? number : digits;
}
