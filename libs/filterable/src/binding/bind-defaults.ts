import { misconfigured, type ConfigurationProblems } from '../errors/configuration.error.js';
import { RequestFaults } from '../errors/request-faults.js';
import { wordFault } from '../errors/request-fault.js';
import { refuseStrayKeys } from '../errors/stray-keys.js';
import { HiddenFields } from '../model/hidden-fields.js';
import { databaseOf, dataSourceOf } from '../typeorm/metadata.js';
import type { Origin } from '../request/origin.js';
import type { ParsedRequest } from '../request/parsed-request.js';
import type { Filter } from '../specification/list-query.js';
import { type Condition, EVERYTHING } from '../specification/tree.js';
import type { ResolvedFilter } from '../template/resolve-filter.js';
import type { ResolvedTemplate } from '../template/resolve-template.js';
import type { FilterDefault } from '../template/template-options.js';
import { type BoundFilters, FilterBinder, operatorForNull } from './bind-filters.js';
import { Binding } from './binding.js';

/** A filter's default as it applies to one request: the condition that a client would have sent, and its tree. */
export interface AppliedDefault {
  readonly operator: string;
  readonly value: unknown;
  readonly origin: Origin;
  readonly condition: Condition;
  /** A default on a hidden field is left out: the rows would reveal that field, and the caller could not override it. */
  readonly isHidden: boolean;
}

/** What applies where a request does not mention the filter; `undefined` if nothing does. */
export async function appliedDefault(filter: ResolvedFilter, binding: Binding): Promise<AppliedDefault | undefined> {
  const given = typeof filter.default === 'function' ? await filter.default(binding.request) : filter.default;
  return given === undefined ? undefined : readDefault(filter, given, binding);
}

/** The filters that a request names in `withoutDefaults`. */
export function liftedFilters({ list, context }: ParsedRequest, binding: Binding): ResolvedFilter[] {
  const { lookup } = binding.template;
  const location = context.locations.withoutDefaults;
  const source = location?.source ?? 'body';
  return (list.withoutDefaults ?? []).flatMap((name) => {
    const filter = lookup.filter(name, source);
    if (!filter) binding.noteUnknown(name, location, () => lookup.filterNames(source));
    return filter ?? [];
  });
}

/** The defaults that apply. A required filter that has neither a condition nor a default is a fault. */
export async function bindDefaults(
  { mentioned, supplied }: BoundFilters,
  lifted: readonly ResolvedFilter[],
  binding: Binding,
): Promise<Filter[]> {
  const { template, faults } = binding;
  const filters: Filter[] = [];
  for (const filter of template.filters.values()) {
    if (filter.default === undefined && !filter.isRequired) continue;
    const applied =
      mentioned.has(filter) || lifted.includes(filter) ? undefined : await appliedDefault(filter, binding);
    if (applied && !applied.isHidden)
      filters.push({ condition: applied.condition, field: filter.name, isDefault: true });
    if (filter.isRequired && !applied && !supplied.has(filter))
      faults.add({ key: 'requiredFilter', field: filter.name });
  }
  return filters;
}

/** Checks at start-up the defaults that are not functions of the request, and records their problems. */
export function checkDefaults(template: ResolvedTemplate, problems: ConfigurationProblems): void {
  for (const filter of template.filters.values()) {
    const { default: value } = filter;
    if (value === undefined || typeof value === 'function') continue;
    const binding = new Binding(template, new RequestFaults(), undefined, new HiddenFields([]), template.settings);
    problems.attempt(`filter "${filter.name}"`, () =>
      readDefault({ ...filter, condition: () => EVERYTHING }, value, binding),
    );
  }
}

/** A default is read as a client's condition would be, but what is wrong with it is a configuration problem. */
function readDefault(filter: ResolvedFilter, given: FilterDefault, binding: Binding): AppliedDefault | undefined {
  const { template, settings } = binding;
  const namesOperator = typeof given === 'object' && given !== null && 'operator' in given;
  if (namesOperator) refuseStrayKeys(given, ['operator', 'value'], 'default');
  const { operator: written, value } = namesOperator ? given : { operator: filter.defaultOperator, value: given };
  const named = settings.operators.nameOf(written) ?? misconfigured(`the default's "${written}" is not an operator`);
  const operator = value === null ? operatorForNull(named) : named;
  settings.operators.getFor(operator, filter.field, databaseOf(dataSourceOf(template.metadata)));
  if (!filter.isPlain && !Object.values(filter.operators).flat().includes(operator))
    misconfigured(`the default's "${operator}" is not among its operators`);

  // A binding of its own keeps the default's faults apart from the client's.
  const own = new Binding(template, new RequestFaults(), binding.request, binding.hidden, settings);
  const repeated = operator === 'eq' && Array.isArray(value) && value.length > 0;
  const entry = { value, origin: { source: 'body', repeated } satisfies Origin };
  const condition = own.faults.attempt({}, () => new FilterBinder(own).compare(entry, filter, operator, {}));
  binding.usesTimeZone ||= own.usesTimeZone;
  const [fault] = own.faults.items;
  if (fault) misconfigured(`the default of "${filter.name}" is not valid: ${wordFault(fault)}`);
  if (!condition) return undefined;
  return { ...entry, operator, condition, isHidden: binding.hidesCondition(condition) };
}
