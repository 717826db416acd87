import { misconfigured } from '../errors/configuration.error.js';
import { isValueKind } from '../values/parse-value.js';
import { type DeclaredType, integerRange, type ValueType } from '../values/value-type.js';
import { type Column, databaseOf, dataSourceOf, memoize } from './metadata.js';
import { referenceChain } from './references.js';

const integerBits: Readonly<Record<string, number | undefined>> = {
  tinyint: 8,
  smallint: 16,
  int2: 16,
  mediumint: 24,
  int: 32,
  integer: 32,
  bigint: 64,
  int8: 64,
  'unsigned big int': 64,
};

const kinds: readonly (readonly [RegExp, ValueType['kind']])[] = [
  [/^bool/, 'boolean'],
  [/^(simple-)?enum$|^set$/, 'enum'],
  [/^uuid$/, 'uuid'],
  [/json/, 'json'],
  [/^tsvector$/, 'tsvector'],
  [/char|text$|^clob$|^simple-array$/, 'text'],
  [/^(numeric|decimal)$/, 'decimal'],
  [/^(real|float|double)/, 'float'],
  [/^date$/, 'date'],
  [/^(timestamp|datetime)/, 'timestamp'],
  [/^time with time zone$/, 'timetz'],
  [/^time\b/, 'time'],
  [/binary$|blob$|^bytea$/, 'binary'],
];

/** A `@ViewColumn` has no type of its own, but the compiler records its property's. */
const propertyKinds = new Map<unknown, ValueType['kind']>([
  [String, 'text'],
  [Number, 'decimal'],
  [Boolean, 'boolean'],
  [Date, 'timestamp'],
]);

function recordedType({ target, propertyName }: Column): ValueType {
  const reflect = Reflect as { getMetadata?: (key: string, target: unknown, property: string) => unknown };
  const recorded = typeof target === 'function' && reflect.getMetadata?.('design:type', target.prototype, propertyName);
  return { kind: propertyKinds.get(recorded) ?? 'other' };
}

/** The type of a column's values, or of its elements if it is an array. */
export const columnType = memoize((given: Column): ValueType => {
  const column = referenceChain(given).at(-1)!;
  if (!column.type) return recordedType(column);

  const dataSource = dataSourceOf(column.entityMetadata);
  const database = databaseOf(dataSource);
  const sqlType = dataSource.driver.normalizeType(column);
  // Drivers fold these into plain text or integers, which hides what they hold.
  const written =
    column.type === Boolean ? 'boolean' : column.generationStrategy === 'uuid' ? 'uuid' : String(column.type);
  const name = /^(bool|boolean|uuid|json|simple-\w+)$/.test(written) ? written : sqlType;
  const native = column.isVirtualProperty ? undefined : name;

  const bits = integerBits[name];
  if (bits) return { kind: bits === 64 ? 'bigint' : 'integer', native, range: integerRange(bits, column.unsigned) };
  if (name === 'year') return { kind: 'integer', native, range: [1901n, 2155n] };

  const kind = kinds.find(([pattern]) => pattern.test(name))?.[1] ?? 'other';
  return {
    kind,
    native,
    members: kind === 'enum' ? column.enum : undefined,
    scale: column.scale,
    length: /char/.test(name) ? Number(dataSource.driver.getColumnLength(column)) || undefined : undefined,
    singlePrecision: name === (database === 'postgres' ? 'real' : 'float') && database !== 'sqlite',
    collated: Boolean(column.collation),
  };
});

export const isArrayColumn = (column: Column): boolean =>
  column.isArray || column.type === 'simple-array' || column.type === 'set';

export function declaredType(declared: DeclaredType): ValueType {
  if (typeof declared === 'object') return { kind: 'enum', members: declared.enum };
  return isValueKind(declared) ? { kind: declared } : misconfigured(`"${String(declared)}" is not a type`);
}
