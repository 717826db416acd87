import { asDigit, conform } from './conform.js';
import { storedForWrapper } from './object-property.js';
import { parseValue } from './parse-value.js';
import { storedForPlain, transform } from './plain-property.js';
import { attempt, isScalar, type TransformedRules, type Transformer } from './transformer.js';
import type { StoredValue, ValueType } from './value-type.js';

export { localDay } from './conform.js';
export { isDate } from './transformer.js';

/** How the values of one field travel from a client to its column. */
export interface ValueRules {
  /** What clients and application code give. */
  readonly type: ValueType;
  /** What the database compares. */
  readonly stored: ValueType;
  readonly transformer?: Transformer;
}

/** Turns a parsed value, or one from application code, into what the column holds, or refuses it. */
export function storedValue(value: unknown, { type, stored, transformer }: ValueRules, timeZone: string): StoredValue {
  const isFlag = type.kind === 'boolean';
  const given = isFlag && typeof value === 'string' ? parseValue(value, type, timeZone) : value;
  if (!transformer)
    return conform(isFlag || stored.native === 'tinyint' ? asDigit(given, stored) : given, stored, timeZone);

  const rules = { type, stored, transformer };
  if (transformer.wrapper) return storedForWrapper(given, rules, transformer.wrapper, timeZone);
  if (transformer.takes === 'unknown') return storedByTrial(given, rules, timeZone);
  return storedForPlain(given, rules, timeZone);
}

/** Where `from` refused every sample, the value itself shows whether the property is an object. */
function storedByTrial(value: unknown, rules: TransformedRules, timeZone: string): StoredValue {
  const { to, from } = rules.transformer;
  const property = isScalar(value) ? attempt(() => from(value)) : undefined;
  const isWrapped = typeof property === 'object' && property && attempt(() => String(to(property))) === String(value);
  return isWrapped ? transform(property, rules, timeZone) : storedForPlain(value, rules, timeZone);
}
