import { misconfigured } from '../errors/configuration.error.js';
import { memoize } from '../helpers/memoize.js';
import { type Column, databaseOf, dataSourceOf } from '../typeorm/metadata.js';
import type { Database } from '../values/database.js';
import { isValueKind } from '../values/parse-value.js';
import { type DeclaredType, integerRange, type ValueType } from '../values/value-type.js';
import { databaseTraits } from './database-traits.js';
import { referenceChain } from './references.js';
import { type TypeEntry, typeTables, wideBits } from './type-tables.js';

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

/** MySQL makes a `double` of `float(53)`. With a scale, as in `float(30, 2)`, the precision counts digits instead. */
function typeOnServer({ precision, scale }: Column, declared: string, database: Database): string {
  const hasScale = typeof scale === 'number';
  const isDouble = declared === 'float' && !hasScale && (precision ?? 0) > databaseTraits[database].mostFloatBits;
  return isDouble ? 'double' : declared;
}

/** The name of the type that the entity declares, before the driver maps it to one of the database's. */
function writtenType(column: Column): string {
  if (column.type === Boolean) return 'boolean';
  return column.generationStrategy === 'uuid' ? 'uuid' : String(column.type);
}

/** The type of a column's values, or of its elements if it is an array. */
export const columnType = memoize((given: Column): ValueType => {
  const column = referenceChain(given).at(-1)!;
  if (!column.type) return recordedType(column);

  const dataSource = dataSourceOf(column.entityMetadata);
  const database = databaseOf(dataSource);
  const sqlType = typeOnServer(column, dataSource.driver.normalizeType(column), database);
  // Drivers fold these types into plain text or integers, which hides what they hold.
  const written = writtenType(column);
  const name = /^(bool|boolean|uuid|json|simple-\w+)$/.test(written) ? written : sqlType;
  const native = column.isVirtualProperty ? undefined : name;

  const { bits, ...entry } = entryOf(column, name, database) ?? { kind: 'other' };
  const isUnsigned = databaseTraits[database].hasUnsignedIntegers && column.unsigned;
  if (bits) return { ...entry, native, range: integerRange(bits, isUnsigned) };
  return {
    ...entry,
    native,
    members: entry.kind === 'enum' ? column.enum : undefined,
    scale: column.scale,
    srid: column.srid,
    length: /char|binary/.test(name) ? Number(dataSource.driver.getColumnLength(column)) || undefined : undefined,
    collated: Boolean(column.collation),
  };
});

function entryOf(column: Column, name: string, database: Database): TypeEntry | undefined {
  if (databaseTraits[database].hasBitFields && name === 'bit') {
    // TypeORM 0.3 has `width`.
    const width = Number((column as { width?: number }).width ?? column.precision ?? column.length);
    if (width > 1) return wideBits(width);
  }
  const entry = typeTables[database].get(name);
  if (entry || !column.isVirtualProperty) return entry;
  // TypeORM does not check the type of a virtual column, so it may be named as another database would.
  const known = Object.values(typeTables).find((table) => table.has(name));
  return known && { ...known.get(name)!, singlePrecision: false };
}

export const isArrayColumn = (column: Column): boolean =>
  column.isArray || column.type === 'simple-array' || column.type === 'set';

function checkedMembers(members: readonly (string | number)[]): readonly (string | number)[] {
  const isMember = (member: unknown): boolean => typeof member === 'string' || typeof member === 'number';
  const isList: boolean = Array.isArray(members) && members.every(isMember);
  return isList ? members : misconfigured('enum must be a list of texts or numbers');
}

export function declaredType(declared: DeclaredType): ValueType {
  if (typeof declared === 'object') return { kind: 'enum', members: checkedMembers(declared.enum) };
  return isValueKind(declared) ? { kind: declared } : misconfigured(`"${String(declared)}" is not a type`);
}
