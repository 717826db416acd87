import type { DescribedValueType, FilterDescription, ListDescription } from './description-types.js';
import { arrayOf, captionsOf, closedObject, type Schema } from './json-schema-parts.js';

/** How much a schema says beside the names of fields and operators. The server checks whatever it leaves out. */
export interface Detail {
  /** The most members of an enum that are listed. */
  readonly members: number;
  /** Whether it has labels and descriptions. */
  readonly texts: boolean;
  /** Whether it has the types of values. */
  readonly values: boolean;
}

/** From the fullest to the shortest. */
export const DETAILS: readonly Detail[] = [
  { members: Infinity, texts: true, values: true },
  { members: 12, texts: true, values: true },
  { members: 12, texts: false, values: true },
  { members: 0, texts: false, values: false },
];

const TEXT: Schema = { type: 'string' };
const NUMBER: Schema = { type: 'number' };
const BOOLEAN: Schema = { type: 'boolean' };
const INTEGER: Schema = { type: 'integer' };

/** The JSON that a value of each type may be. Any other type is text. */
const JSON_FORMS: Partial<Record<DescribedValueType, Schema[]>> = {
  integer: [INTEGER],
  float: [NUMBER],
  // As text, these keep every digit.
  bigint: [INTEGER, TEXT],
  decimal: [NUMBER, TEXT],
  boolean: [BOOLEAN],
};

const HINTS: Partial<Record<DescribedValueType, string>> = {
  date: 'A date: 2024-03-05, 2024-03, today or now-7d/d',
  timestamp: 'A time: 2024-03-05T14:30:00Z, 2024-03-05, 2024-03, today or now-7d/d',
  time: 'A time of day: 14:30',
  timetz: 'A time of day: 14:30+02:00',
  uuid: 'A UUID',
};

const anyOf = (schemas: readonly Schema[]): Schema => (schemas.length === 1 ? schemas[0]! : { anyOf: schemas });

const valueTypeOf = ({ type, elementType }: FilterDescription): DescribedValueType =>
  elementType ?? (type as DescribedValueType);

/** The forms that one value of a filter may take. */
function formsOf(filter: FilterDescription, detail: Detail): Schema[] {
  const { values, parsed } = filter;
  if (!values) return [...new Set([...(JSON_FORMS[valueTypeOf(filter)] ?? [TEXT]), ...(parsed ? [TEXT] : [])])];
  return ['string', 'number'].flatMap((type) => {
    const members = values.filter((member) => typeof member === type);
    if (members.length === 0) return [];
    return [values.length > detail.members ? { type } : { type, enum: members }];
  });
}

/** What any of the filter's operators takes. A variant for each number of values would be three times as long. */
function valueSchema(filter: FilterDescription, arities: ListDescription['arities'], detail: Detail): Schema {
  const taken = filter.operators.map((operator) => arities[operator]);
  const forms = formsOf(filter, detail);
  const alternatives = new Set([
    ...(taken.includes('one') ? forms : []),
    ...(taken.includes('list') || taken.includes('pair') ? [arrayOf(anyOf(forms))] : []),
    ...(taken.includes('none') ? [BOOLEAN] : []),
  ]);
  const hint = filter.parsed ? undefined : HINTS[valueTypeOf(filter)];
  return { ...anyOf([...alternatives]), ...(hint && { description: hint }) };
}

/** Says which operators do not take exactly one value. */
function aritiesNote(arities: ListDescription['arities']): string {
  const wordings = { list: 'An array for', pair: '[low, high] for', none: 'true for' };
  const notes = Object.entries(wordings).flatMap(([arity, wording]) => {
    const operators = Object.keys(arities).filter((operator) => arities[operator] === arity);
    return operators.length > 0 ? [`${wording} ${operators.join(', ')}.`] : [];
  });
  return [...notes, notes.length > 0 ? 'Otherwise one value.' : 'One value.'].join(' ');
}

/**
 * The schema of one condition; `undefined` if no filter has an operator. Filters with the same operators and the same
 * values share a variant.
 */
export function conditionSchema({ filters, arities }: ListDescription, detail: Detail): Schema | undefined {
  const variants = new Map<string, { alike: FilterDescription[]; operator: Schema; value?: Schema }>();
  for (const filter of filters) {
    if (filter.operators.length === 0) continue;
    const operator = { enum: filter.operators, default: filter.defaultOperator };
    const value = detail.values ? valueSchema(filter, arities, detail) : undefined;
    const id = JSON.stringify([operator, value]);
    if (!variants.has(id)) variants.set(id, { alike: [], operator, value });
    variants.get(id)!.alike.push(filter);
  }
  if (variants.size === 0) return undefined;

  const shared = { field: TEXT, operator: TEXT, value: { description: aritiesNote(arities) } };
  return {
    ...closedObject(shared, ['field']),
    anyOf: [...variants.values()].map(({ alike, operator, value }) => ({
      properties: {
        field: { enum: alike.map(({ name }) => name), ...(detail.texts && captionsOf(alike)) },
        operator,
        value,
      },
      ...(operator.default === undefined && { required: ['operator'] }),
    })),
  };
}
