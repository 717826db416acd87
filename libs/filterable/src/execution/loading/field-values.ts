import { attempt } from '../../helpers/attempt.js';
import { isDate, isScalar } from '../../helpers/objects.js';
import { isBitField, traitsOf } from '../../model/database-traits.js';
import type { Field } from '../../model/field.js';
import { AVERAGE_SCALE } from '../../sql/dialects/dialect.js';
import { type Column, dataSourceOf } from '../../typeorm/metadata.js';
import { localDay, textOf } from '../../values/conform.js';
import { parseDecimal } from '../../values/numbers.js';
import type { ValueRules } from '../../values/stored-value.js';
import type { Transformer } from '../../values/transformer.js';
import { isNumeric } from '../../values/value-type.js';

/** What the driver returned for a field, as the entity's property would hold it. */
export function propertyValue(raw: unknown, field: ValueRules & Pick<Field, 'column'>): unknown {
  const { column } = field;
  return column
    ? dataSourceOf(column.entityMetadata).driver.prepareHydratedValue(raw, column)
    : summaryValue(raw, field);
}

/** A group's key or measure, in one form on every database: decimals are text, and counts are numbers. */
export function summaryValue(raw: unknown, field: ValueRules & Pick<Field, 'column'>): unknown {
  const { type, stored, transformer, column } = field;
  // A missing relation, or no rows at all, gives a null that this column's `from` has never had to expect.
  if (raw === null && !(column?.isNullable && stored.native)) return null;
  const isBits = raw instanceof Uint8Array && (type.kind === 'boolean' || isNumeric(type));
  if (!transformer && isBits) return plainValue(textOf(raw, type), type);
  if (!transformer && raw !== null && type.kind === 'boolean' && (isNumeric(stored) || typeof raw === 'number'))
    return plainValue(raw, type);
  // Money is text in the server's locale, not a decimal.
  if (stored.native === 'money') return propertyValue(raw, field);
  if (column && stored.native && (transformer || (type.kind !== 'decimal' && type.kind !== 'bigint')))
    return propertyValue(transformer ? asDriverGives(raw, column, stored) : raw, field);
  if (raw === null) return null;
  const value = plainValue(raw, transformer ? stored : type);
  return transformer ? transformedTotal(value, transformer) : value;
}

/** A transformer expects what the driver gives for its column, and a summary reads some values in another form. */
function asDriverGives(raw: unknown, column: Column, { kind }: ValueRules['stored']): unknown {
  if (isBitField(column) && isScalar(raw)) {
    const bytes = Math.ceil(Number(column.precision ?? (column.length || 1)) / 8);
    const hex = BigInt(raw).toString(16);
    return Buffer.from(hex.padStart(Math.max(bytes, Math.ceil(hex.length / 2)) * 2, '0'), 'hex');
  }
  const isShort = kind === 'bigint' && typeof raw === 'string' && Number.isSafeInteger(Number(raw));
  return isShort && traitsOf(column).givesBigintsAsNumbers ? Number(raw) : raw;
}

/** An object may refuse a sum or an average, as money does a part of a cent. That is given as a decimal. */
function transformedTotal(value: unknown, { from, wrapper }: Transformer): unknown {
  if (wrapper?.form !== 'scaled' || wrapper.isMoment) return from(value);
  return attempt(() => from(value)) ?? parseDecimal(`${parseDecimal(String(value))}e${wrapper.exponent}`);
}

function plainValue(raw: unknown, { kind, scale, native, members }: ValueRules['type']): unknown {
  switch (kind) {
    case 'integer':
    case 'float':
      return Number(raw);
    case 'bigint':
      return !native && Number.isSafeInteger(Number(raw)) ? Number(raw) : String(raw);
    case 'decimal':
      return decimalText(raw as string | number, scale);
    case 'boolean':
      return Boolean(Number(raw));
    case 'enum':
      return members?.find((member) => member === (typeof member === 'number' ? Number(raw) : raw)) ?? raw;
    case 'date':
      return isDate(raw) ? localDay(raw) : raw;
    case 'timestamp':
      return typeof raw === 'string' ? new Date(`${raw.replace(' ', 'T')}Z`) : raw;
    default:
      return raw;
  }
}

function decimalText(raw: string | number, scale: number | undefined): string {
  const digits = typeof raw === 'number' ? raw.toFixed(scale ?? AVERAGE_SCALE) : raw;
  const [whole, fraction = ''] = digits.split('.');
  const places = fraction.replace(/0+$/, '').padEnd(scale ?? 0, '0');
  return places ? `${whole}.${places}` : whole!;
}
