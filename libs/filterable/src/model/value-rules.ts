import { attempt } from '../helpers/attempt.js';
import { memoize } from '../helpers/memoize.js';
import type { Column } from '../typeorm/metadata.js';
import type { ValueRules } from '../values/stored-value.js';
import type { Transformer } from '../values/transformer.js';
import { type DeclaredType, isCalendar, isNumeric, type ValueType } from '../values/value-type.js';
import { columnType, declaredType } from './column-type.js';
import { traitsOf } from './database-traits.js';
import { referenceChain } from './references.js';
import { probeTransformer } from './transformers/transformer-probe.js';

/** The type that clients send for a transformed column. */
function propertyType(stored: ValueType, transformer: Transformer): ValueType {
  const { takes, wrapper } = transformer;
  if (takes === 'boolean') return { kind: 'boolean' };
  if (takes === 'date') return { kind: 'timestamp' };
  if (takes === 'bigint') return { kind: 'bigint' };
  const isMoment = wrapper?.form === 'moment' || (wrapper?.form === 'scaled' && wrapper.isMoment);
  if (isMoment && !passesThrough(transformer, stored))
    return { kind: wrapper.form === 'moment' && wrapper.isDay ? 'date' : 'timestamp' };
  if (takes === 'number' || (takes === 'object' && isNumeric(stored))) return { kind: 'decimal' };
  return takes === 'string' && (stored.kind === 'binary' || stored.kind === 'integer') ? { kind: 'text' } : stored;
}

/**
 * Whether `to` takes the column's own kind of value: a plain number, or text that it leaves unchanged. Clients then
 * send that kind and not a moment, unless a filter declares another type.
 */
function passesThrough({ to }: Transformer, stored: ValueType): boolean {
  return isNumeric(stored) ? Number(attempt(() => to(123_000))) > 0 : attempt(() => String(to('sample'))) === 'sample';
}

/** SQLite keeps 64 bits in an `integer` column, so code and a declared `bigint` may use them all. */
function storedType(column: Column): ValueType {
  const type = columnType(column);
  const isWide = type.native === 'integer' && traitsOf(column).hasWideIntegers;
  return isWide ? { kind: 'bigint', native: type.native } : type;
}

/** The column whose transformer, or else whose type, a foreign key's values have. */
function definingColumn(column: Column): Column {
  const chain = referenceChain(column);
  return chain.find(({ transformer }) => transformer) ?? chain.at(-1)!;
}

const ownRules = memoize((given: Column): ValueRules => {
  const column = definingColumn(given);
  const type = column.enum ? ({ kind: 'enum', members: column.enum } as const) : columnType(column);
  const stored = storedType(column);
  const transformer = probeTransformer(column, columnType(column));
  if (!transformer) return { type, stored };

  // A transformer that only respells a date leaves its meaning alone.
  const meaningful = [stored.kind === 'date' ? 'string' : 'date', 'number', 'object'];
  if (isCalendar(stored) && !meaningful.includes(transformer.takes)) return { type, stored };
  return { type: propertyType(type, transformer), stored, transformer };
});

export function declaredRules(declared: DeclaredType): ValueRules {
  const type = declaredType(declared);
  if (type.kind !== 'enum') return { type, stored: type };
  return { type, stored: { kind: type.members?.every((member) => typeof member === 'number') ? 'decimal' : 'text' } };
}

/** A declared type replaces what clients send, and what is stored only where the column's own type is unknown. */
export function columnRules(column: Column, declared?: DeclaredType): ValueRules {
  const own = ownRules(column);
  if (!declared) return own;
  const isUnknown = own.stored.kind === 'other' || own.stored.native === undefined;
  if (!isUnknown) return { ...own, type: declaredType(declared) };
  const rules = declaredRules(declared);
  const transformer = own.transformer?.wrapper && probeTransformer(definingColumn(column), rules.stored);
  return { ...own, ...rules, ...(transformer && { transformer }) };
}
