import type { Field } from '../../model/field.js';
import { dataSourceOf } from '../../model/metadata.js';
import { AVERAGE_SCALE } from '../../sql/dialects/dialect.js';
import { isDate, localDay, type ValueRules } from '../../values/stored-value.js';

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
  if (column && stored.native && (transformer || (type.kind !== 'decimal' && type.kind !== 'bigint')))
    return propertyValue(raw, field);
  if (raw === null) return null;
  const value = plainValue(raw, transformer ? stored : type);
  return transformer ? transformer.from(value) : value;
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
