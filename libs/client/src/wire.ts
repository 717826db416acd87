export type Value = string | number | bigint | boolean | Date;

/** A filter entry, with the template's types forgotten. */
export interface Entry {
  readonly field?: string;
  readonly operator?: string;
  readonly value?: Value | readonly Value[];
  readonly and?: readonly Entry[];
  readonly or?: readonly Entry[];
  readonly not?: Entry;
  readonly some?: string;
  readonly none?: string;
  readonly every?: string;
  readonly filters?: readonly Entry[];
}

export interface Request {
  readonly filters?: readonly Entry[];
  readonly sorts?: readonly { readonly field: string; readonly direction?: string }[];
  readonly facets?: readonly string[];
  readonly facetSearch?: Readonly<Record<string, string | undefined>>;
}

export const isList = (value: Entry['value']): value is readonly Value[] => Array.isArray(value);

export function textOf(value: Value): string {
  if (value === undefined || value === null)
    throw new TypeError('A filter value is missing; only a whole value at the top of "filters" may be undefined');
  if (typeof value === 'object') return value.toISOString();
  // Past 2^53 a number may have lost digits. In this form, an integer field refuses it.
  return typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value);
}

/** Any other condition needs a value, since leaving it out would widen the result. */
export const isBareFlag = ({ operator = '', value }: Entry): boolean =>
  value === undefined && /^is(?:Not)?(?:Null|Empty)$/.test(operator);
