import { attempt } from '../helpers/attempt.js';
import { isScalar } from '../helpers/objects.js';
import type { Clock } from './clock.js';
import { asDigit, conform } from './conform.js';
import { storedForWrapper } from './object-property.js';
import { parseValue } from './parse-value.js';
import { storedForPlain, transform } from './plain-property.js';
import type { TransformedRules, Transformer } from './transformer.js';
import type { StoredValue, ValueType } from './value-type.js';

/** How the values of one field travel from a client to its column. */
export interface ValueRules {
  /** What clients and application code give. */
  readonly type: ValueType;
  /** What the database compares. */
  readonly stored: ValueType;
  readonly transformer?: Transformer;
}

/** Turns a parsed value, or one from application code, into what the column holds, or refuses it. */
export function storedValue(value: unknown, { type, stored, transformer }: ValueRules, clock: Clock): StoredValue {
  const isFlag = type.kind === 'boolean';
  const given = isFlag && typeof value === 'string' ? parseValue(value, type, clock) : value;
  if (!transformer)
    return conform(isFlag || stored.native === 'tinyint' ? asDigit(given, stored) : given, stored, clock);

  const rules = { type, stored, transformer };
  if (transformer.wrapper) return storedForWrapper(given, rules, transformer.wrapper, clock);
  if (transformer.takes === 'unknown') return storedByTrial(given, rules, clock);
  return storedForPlain(given, rules, clock);
}

/** Where `from` refused every sample, the value itself shows whether the property is an object. */
function storedByTrial(value: unknown, rules: TransformedRules, clock: Clock): StoredValue {
  const { to, from } = rules.transformer;
  const property = isScalar(value) ? attempt(() => from(value)) : undefined;
  const isWrapped = typeof property === 'object' && property && attempt(() => String(to(property))) === String(value);
  return isWrapped ? transform(property, rules, clock) : storedForPlain(value, rules, clock);
}
