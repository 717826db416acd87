import { type Location, refuse } from '../errors/request-fault.js';
import { suggest } from '../errors/suggest.js';
import type { FilterRequest } from '../request/filter-request.dto.js';
import { checkConditionCount } from '../request/filter-tree-builder.js';
import { isQueryKey, locate, originOf } from '../request/origin.js';
import type { Filter } from '../specification/list-query.js';
import {
  type Condition,
  excludesNothing,
  group,
  negation,
  quantified,
  type Quantifier,
} from '../specification/tree.js';
import type { ResolvedFilter } from '../template/resolve-filter.js';
import { dependsOnZone, readFlag, readValue, sentValues } from './bind-values.js';
import { type Binding, unknownName } from './binding.js';

export const QUANTIFIERS = ['some', 'none', 'every'] as const;

export interface BoundFilters {
  readonly filters: readonly Filter[];
  /** Each filter as the client wrote it, by which a cursor knows the request that it belongs to. */
  readonly signatures: readonly unknown[];
  /** The filters that the request names anywhere, even with a blank value. */
  readonly mentioned: ReadonlySet<ResolvedFilter>;
  /** Those that meet `required`: they have a top-level condition that can exclude a row, or a fault in one. */
  readonly supplied: ReadonlySet<ResolvedFilter>;
}

/**
 * Turns filter entries into conditions, as far as the template allows them.
 *
 * @param unapplied Entries that give no condition, but whose names and operators are still checked.
 */
export function bindFilters(
  entries: readonly FilterRequest[],
  unapplied: readonly FilterRequest[],
  binding: Binding,
): BoundFilters {
  const binder = new FilterBinder(binding);
  for (const entry of unapplied) binder.resolveNames(entry, entry.field!);
  const filters: Filter[] = [];
  const signatures: unknown[] = [];
  const supplied = new Set<ResolvedFilter>();
  for (const entry of entries) {
    const faultsBefore = binding.faults.items.length;
    const filter = binder.bindTopLevel(entry);
    const signature = binder.signature.splice(0);
    const declared = entry.field && binding.template.lookup.filter(entry.field, originOf(entry).source);
    // An entry that was refused has its fault already, and is not reported as missing too.
    const isSupplied = filter ? canExcludeRows(filter.condition) : binding.faults.items.length > faultsBefore;
    if (declared && isSupplied) supplied.add(declared);
    if (!filter) continue;
    filters.push(filter);
    signatures.push(signature);
  }
  return { filters, signatures, mentioned: binder.mentioned, supplied };
}

function canExcludeRows(condition: Condition): boolean {
  return condition.kind !== 'comparison' || !excludesNothing(condition);
}

/** A comparison with null is a test for null: `eq` becomes `isNull`, and `neq` becomes `isNotNull`. */
export function operatorForNull(operator: string): string {
  if (operator === 'eq') return 'isNull';
  return operator === 'neq' ? 'isNotNull' : operator;
}

/** Binds the filter entries of one request, and counts their conditions and values against the limits. */
export class FilterBinder {
  /** What has been bound since `bindFilters` last emptied this list. */
  readonly signature: unknown[] = [];
  readonly mentioned = new Set<ResolvedFilter>();
  private conditions = 0;
  private values = 0;
  private isOverLimit = false;

  constructor(private readonly binding: Binding) {}

  bindTopLevel(entry: FilterRequest): Filter | undefined {
    const { lookup } = this.binding.template;
    const { source, form } = originOf(entry);
    // An expression is one whole: no part of it is ignored for its name, or left out of a facet's count.
    const written = form === 'expression' ? undefined : entry.field;
    const field = written === undefined ? undefined : lookup.filter(written, source)?.name;
    if (written !== undefined && field === undefined) {
      this.binding.noteUnknown(written, locate(entry, 'field'), () => lookup.filterNames(source));
      return undefined;
    }
    const condition = this.bind(entry);
    return condition && { condition, field };
  }

  private bind(entry: FilterRequest): Condition | undefined {
    if (this.isOverLimit || this.binding.faults.isFull) return undefined;
    if (entry.field !== undefined) return this.bindCondition(entry, entry.field);
    if (entry.not) return negation(this.bindGroup('not', 'and', [entry.not]));

    const quantifier = QUANTIFIERS.find((kind) => entry[kind] !== undefined);
    if (quantifier) return this.bindQuantifier(entry, quantifier);
    return entry.or ? this.bindGroup('or', 'or', entry.or) : this.bindGroup('and', 'and', entry.and ?? []);
  }

  private bindQuantifier(entry: FilterRequest, quantifier: Quantifier): Condition | undefined {
    const path = this.relationOf(entry, quantifier);
    const member = this.bindGroup(`${quantifier} ${path}`, 'and', entry.filters ?? []);
    return path === undefined ? undefined : quantified(quantifier, path, member);
  }

  private bindGroup(label: string, kind: 'and' | 'or', entries: readonly FilterRequest[]): Condition | undefined {
    this.signature.push(label, entries.length);
    const members = entries.map((entry) => this.bind(entry));
    return group(kind, members);
  }

  /** Inside a group, an unknown name is always a fault: dropping it would change the meaning. */
  private declaredFilter(entry: FilterRequest, key: string, name: string): ResolvedFilter | undefined {
    const { template, faults } = this.binding;
    const { lookup } = template;
    const { source } = originOf(entry);
    const filter = lookup.filter(name, source);
    if (filter) this.mentioned.add(filter);
    else faults.add(unknownName(name, locate(entry, key), lookup.filterNames(source)));
    return filter;
  }

  private relationOf(entry: FilterRequest, quantifier: Quantifier): string | undefined {
    const filter = this.declaredFilter(entry, quantifier, entry[quantifier]!);
    if (!filter) return undefined;
    const { shape, operand } = filter.field;
    if (shape === 'collection' && operand.kind === 'path') {
      if (this.binding.hides(filter.field)) this.binding.forbid(filter.name, locate(entry, quantifier));
      return operand.path;
    }
    this.binding.faults.add({
      key: 'operatorNotAllowed',
      details: { operator: quantifier },
      ...locate(entry, quantifier, filter.name),
    });
    return undefined;
  }

  private bindCondition(entry: FilterRequest, name: string): Condition | undefined {
    const { filter, operator } = this.resolveNames(entry, name);
    if (!filter || !operator) return undefined;
    const location = locate(entry, 'value', filter.name);
    return this.binding.faults.attempt(location, () => {
      const forbid = (): never => refuse('forbiddenField', { name: filter.name }, locate(entry, 'field', filter.name));
      // A hidden field is refused before its value is read, since a fault in the value could list the members of a
      // hidden enum. A blank form field asks nothing, so it is not refused.
      const isBlank = entry.value === '' && isQueryKey(originOf(entry));
      if (!isBlank && this.binding.hides(filter.field)) forbid();
      const condition = this.compare(entry, filter, operator, location);
      return condition && this.binding.hidesCondition(condition) ? forbid() : condition;
    });
  }

  /** A condition's filter and operator, as far as the template allows them. */
  resolveNames(entry: FilterRequest, name: string): { filter?: ResolvedFilter; operator?: string } {
    const filter = this.declaredFilter(entry, 'field', name);
    if (!filter) return {};
    const location = locate(entry, 'operator', filter.name);
    const operator = this.binding.faults.attempt(location, () => this.operatorOf(entry, filter));
    return { filter, operator };
  }

  private operatorOf(entry: FilterRequest, filter: ResolvedFilter): string {
    const allowed = filter.operators[originOf(entry).source]!;
    const written = entry.operator ?? filter.defaultOperator;
    const named = this.binding.template.settings.operators.nameOf(written);
    if (!named) refuse('unknownOperator', { operator: written }, { allowed, suggestion: suggest(written, allowed) });
    const operator = entry.value === null ? operatorForNull(named) : named;
    return allowed.includes(operator) ? operator : refuse('operatorNotAllowed', { operator }, { allowed });
  }

  /** The condition for an entry's value under the operator `name`; `undefined` if a value is blank or has a fault. */
  compare(entry: FilterRequest, filter: ResolvedFilter, name: string, location: Location): Condition | undefined {
    const { binding } = this;
    const { settings, faults } = binding;
    const operator = settings.operators.get(name);
    if (operator.arity === 'none') return this.flagCondition(filter, name, readFlag(entry.value));

    const origin = originOf(entry);
    const sent = sentValues(entry.value, name, operator.arity, filter, origin, settings);
    if (!sent) return undefined;
    const isRepeated = operator.arity === 'one' && sent.length > 1;
    // Each value becomes a test of its own in a repeated custom filter, and in `hasAll` where the field is no array.
    const isExpanded = (isRepeated && !filter.isPlain) || (name === 'hasAll' && filter.field.shape === 'value');
    this.countAgainstLimits(isExpanded ? sent.length : 1, sent.length);

    const values = sent.map((value) =>
      faults.attempt(location, () => readValue(value, filter, operator, origin, settings)),
    );
    if (values.includes(undefined)) return undefined;
    this.binding.usesTimeZone ||= sent.some((value) => dependsOnZone(value, filter));
    this.signature.push(filter.name, name, sent.map(String));
    if (!isRepeated) return filter.condition(name, values, binding);
    if (filter.isPlain) return filter.condition('in', values, binding);
    const alternatives = values.map((value) => filter.condition(name, [value], binding));
    return group('or', alternatives);
  }

  /** The condition for an operator that takes no value. Turned off, as in `email.isNull=false`, it means its opposite. */
  private flagCondition(filter: ResolvedFilter, name: string, isOn: boolean): Condition | undefined {
    const { binding } = this;
    this.countAgainstLimits(1, 0);
    this.signature.push(filter.name, name, isOn);
    if (isOn) return filter.condition(name, [], binding);
    const { opposite } = binding.settings.operators.get(name);
    if (filter.isPlain && opposite) return filter.condition(opposite, [], binding);
    return negation(filter.condition(name, [], binding));
  }

  /** Reading counted what was written. This counts what applies, where one condition may have become many. */
  private countAgainstLimits(conditions: number, values: number): void {
    const { limits } = this.binding.template.settings;
    this.conditions += conditions;
    this.values += values;
    this.isOverLimit = this.conditions > limits.conditions || this.values > limits.requestValues;
    checkConditionCount(this.conditions, limits);
    if (this.values > limits.requestValues) refuse('tooManyValues', { limit: limits.requestValues });
  }
}
