import type { DescribedValue, FilterDescription } from '../../../../client/src/description-types.js';
import { appliedDefault, type AppliedDefault } from '../../binding/bind-defaults.js';
import type { Binding } from '../../binding/binding.js';
import { readFlag, sentValues } from '../../binding/bind-values.js';
import type { Offer } from '../../binding/offer.js';
import { type Captions, captionText, labelFromName } from '../../template/captions.js';
import type { ResolvedFilter } from '../../template/resolve-filter.js';
import { filterType } from './described-types.js';

/** The name, label and description of a filter or a sort, for one request. */
export async function describeCaptions(
  declared: Captions & { readonly name: string },
  request: unknown,
): Promise<Pick<FilterDescription, 'name' | 'label' | 'description'>> {
  const { name } = declared;
  const label = (await captionText(declared.label, request)) ?? labelFromName(name);
  const description = await captionText(declared.description, request);
  return { name, label, ...(description && { description }) };
}

export async function describeFilters(binding: Binding, offer: Offer): Promise<FilterDescription[]> {
  const descriptions: FilterDescription[] = [];
  for (const filter of binding.template.filters.values()) {
    const operators = filter.operators.body;
    if (!operators || !offer.hasFilter(filter)) continue;
    // A to-many relation with no operators is still of use to `some`, `none` and `every`.
    if (operators.length === 0 && filter.field.shape !== 'collection') continue;
    descriptions.push({
      ...(await describeCaptions(filter, binding.request)),
      ...filterType(filter),
      operators: [...operators],
      ...(operators.includes(filter.defaultOperator) && { defaultOperator: filter.defaultOperator }),
      ...(await describeAbsence(filter, binding)),
    });
  }
  return descriptions;
}

/** What happens to a request that leaves the filter out. */
async function describeAbsence(
  filter: ResolvedFilter,
  binding: Binding,
): Promise<Pick<FilterDescription, 'required' | 'hasDefault' | 'default'>> {
  const applied = await appliedDefault(filter, binding);
  if (!applied) return filter.isRequired ? { required: true } : {};
  if (applied.isHidden) return {};
  const condition = asSent(applied, filter, binding);
  return { hasDefault: true, ...(filter.operators.body!.includes(condition.operator) && { default: condition }) };
}

/** A default as the condition of a body. Several values for `eq` mean any of them, which a body spells `in`. */
function asSent(
  { operator, value, origin }: AppliedDefault,
  filter: ResolvedFilter,
  { settings }: Binding,
): NonNullable<FilterDescription['default']> {
  const { arity } = settings.operators.get(operator);
  if (arity === 'none') return { operator, value: readFlag(value) };
  const values = sentValues(value, operator, arity, filter, origin, settings)!.map(jsonValue);
  if (arity !== 'one') return { operator, value: values };
  return values.length === 1 ? { operator, value: values[0]! } : { operator: 'in', value: values };
}

function jsonValue(value: unknown): DescribedValue {
  if (typeof value === 'bigint') return String(value);
  return JSON.parse(JSON.stringify(value)) as DescribedValue;
}
