import { isDate, type ValueRules } from '../values/stored-value.js';
import { type DeclaredType, isCalendar, isNumeric, type ValueType } from '../values/value-type.js';
import { columnType, declaredType, isArrayColumn } from './column-type.js';
import { type Column, databaseOf, dataSourceOf, memoize } from './metadata.js';
import { referenceChain } from './references.js';

function sampleOf(type: ValueType): unknown {
  const samples: Partial<Record<ValueType['kind'], unknown>> = {
    integer: 1,
    float: 1,
    boolean: true,
    enum: type.members?.[0],
    date: '2000-01-01',
    timestamp: new Date(0),
    binary: Buffer.alloc(16),
  };
  return samples[type.kind] ?? '1';
}

/**
 * A transformer's signature is gone at run time, so what it makes of a sample tells the property's type:
 * `9.99` for a column of cents, `true` for one of Y and N.
 */
function transformerOf(column: Column): ValueRules['transformer'] {
  const chain = [column.transformer ?? []].flat();
  if (chain.length === 0) return undefined;
  const perElement = (convert: (value: unknown) => unknown) => (value: unknown) =>
    isArrayColumn(column) ? (convert([value]) as unknown[])[0] : convert(value);
  const to = perElement((value) => chain.reduce((result, step) => step.to(result) as unknown, value));
  const from = perElement((value) => chain.reduceRight((result, step) => step.from(result) as unknown, value));
  const encodes = columnType(column).kind === 'text' && encodesText(to);
  try {
    const property = from(sampleOf(columnType(column)));
    return { to, from, encodes, takes: isDate(property) ? 'date' : typeof property };
  } catch {
    return { to, from, encodes, takes: 'unknown' };
  }
}

function encodesText(to: (value: unknown) => unknown): boolean {
  try {
    return to('ab') !== `${to('a') as string}${to('b') as string}`;
  } catch {
    return false;
  }
}

function propertyType(stored: ValueType, takes: string): ValueType {
  if (takes === 'boolean') return { kind: 'boolean' };
  if (takes === 'date') return { kind: 'timestamp' };
  if (takes === 'bigint') return { kind: 'bigint' };
  if (takes === 'number' || (takes === 'object' && isNumeric(stored))) return { kind: 'decimal' };
  return takes === 'string' && (stored.kind === 'binary' || stored.kind === 'integer') ? { kind: 'text' } : stored;
}

/** SQLite keeps 64 bits in an `integer` column, so code and a declared `bigint` may use them all. */
function storedType(column: Column): ValueType {
  const type = columnType(column);
  const isWide = type.native === 'integer' && databaseOf(dataSourceOf(column.entityMetadata)) === 'sqlite';
  return isWide ? { kind: 'bigint', native: type.native } : type;
}

const ownRules = memoize((given: Column): ValueRules => {
  const chain = referenceChain(given);
  const column = chain.find(({ transformer }) => transformer) ?? chain.at(-1)!;
  const type = column.enum ? declaredType({ enum: column.enum }) : columnType(column);
  const stored = storedType(column);
  const transformer = transformerOf(column);
  if (!transformer) return { type, stored };

  // A transformer that only wraps a date, as in a Day.js object, leaves its meaning alone.
  const plain = stored.kind === 'date' ? 'string' : 'date';
  if (isCalendar(stored) && transformer.takes !== plain && transformer.takes !== 'number') return { type, stored };
  return { type: propertyType(type, transformer.takes), stored, transformer };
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
  return isUnknown ? { ...own, ...declaredRules(declared) } : { ...own, type: declaredType(declared) };
}
