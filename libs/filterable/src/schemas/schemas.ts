import type { Arity } from '../operators/operators.js';
import type { ResolvedFilter } from '../template/resolve-filter.js';
import type { ValueType } from '../values/value-type.js';

/** An OpenAPI 3.0 schema. */
export type Schema = Readonly<Record<string, unknown>>;

export const TEXT: Schema = { type: 'string' };
export const INTEGER: Schema = { type: 'integer' };
export const BOOLEAN: Schema = { type: 'boolean' };

export const arrayOf = (items: Schema): Schema => ({ type: 'array', items });

export function oneOfValues(members: readonly (string | number)[]): Schema {
  const areNumbers = members.every((member) => typeof member === 'number');
  return areNumbers ? { type: 'number', enum: [...members] } : { type: 'string', enum: members.map(String) };
}

/** Exactly these values, each in its own JSON type. */
export function exactlyOneOf(members: readonly (string | number)[]): Schema {
  const numbers = members.filter((member) => typeof member === 'number');
  const texts = members.filter((member) => typeof member === 'string');
  const isMixed = numbers.length > 0 && texts.length > 0;
  return isMixed ? { anyOf: [oneOfValues(numbers), oneOfValues(texts)] } : oneOfValues(members);
}

export function objectOf(properties: Readonly<Record<string, Schema>>, required: readonly string[] = []): Schema {
  return { type: 'object', properties, ...(required.length > 0 && { required }) };
}

/** OpenAPI 3.0 allows `nullable` only beside a `type`, and needs null among an enum's members. */
export function orNull(schema: Schema): Schema {
  if (schema.anyOf) return { anyOf: (schema.anyOf as Schema[]).map(orNull) };
  return schema.type
    ? { ...schema, nullable: true, ...(Array.isArray(schema.enum) && { enum: [...(schema.enum as unknown[]), null] }) }
    : schema;
}

/** An object from the schemas of its paths: `address.city` becomes a property of `address`. */
export function nest(
  entries: readonly (readonly [path: string, schema: Schema])[],
  required: readonly string[],
): Schema {
  const properties: Record<string, Schema> = {};
  for (const head of new Set(entries.map(([path]) => path.split('.')[0]!))) {
    const inner = entries
      .filter(([path]) => path.startsWith(`${head}.`))
      .map(([path, schema]) => [path.slice(head.length + 1), schema] as const);
    properties[head] = entries.find(([path]) => path === head)?.[1] ?? nest(inner, []);
  }
  return objectOf(
    properties,
    required.filter((path) => path in properties),
  );
}

/** The text types carry no `format`, because a year or a month is valid too and Swagger UI would refuse it. */
const descriptions: Partial<Record<ValueType['kind'], string>> = {
  date: 'A year, quarter, month, week or day, such as 2024-03, 2024-Q1 or 2024-W10; a start and a duration, such as 2024-03-03/P7D; or a relative date, such as today or now-7d/d',
  timestamp:
    'A year, quarter, month, week, day or ISO 8601 time, such as 2024-03, 2024-Q1, 2024-W10 or 2024-03-05T14:30:00Z; a start and a duration, such as 2024-03-03/P7D; or a relative date, such as today or now-7d/d',
  time: 'A time, such as 14:30',
  timetz: 'A time, such as 14:30+02:00',
};

/** A value as a client sends it. */
export function inputSchema({ kind, members = [] }: ValueType): Schema {
  switch (kind) {
    case 'integer':
      return INTEGER;
    case 'float':
      return { type: 'number' };
    case 'bigint':
      return { anyOf: [INTEGER, TEXT], description: 'A whole number; as text, it keeps every digit' };
    case 'decimal':
      return { anyOf: [{ type: 'number' }, TEXT], description: 'A decimal; as text, it keeps every digit' };
    case 'boolean':
      return BOOLEAN;
    case 'enum':
      // Among texts, a number may be sent as either.
      return members.some((member) => typeof member === 'string')
        ? exactlyOneOf([...new Set([...members, ...members.map(String)])])
        : oneOfValues(members);
    case 'uuid':
      return { type: 'string', format: 'uuid' };
    default:
      return descriptions[kind] ? { ...TEXT, description: descriptions[kind] } : TEXT;
  }
}

/** A value as a response holds it. */
export function outputSchema(type: ValueType): Schema {
  if (type.kind === 'timestamp') return { type: 'string', format: 'date-time' };
  if (type.kind === 'date') return { type: 'string', format: 'date' };
  if (type.kind === 'enum') return exactlyOneOf(type.members ?? []);
  if (['json', 'binary', 'other'].includes(type.kind)) return {};
  const { description: _, ...schema } = inputSchema(type);
  return schema;
}

export function operandSchema(value: Schema, arity: Arity): Schema {
  if (arity === 'none') return BOOLEAN;
  if (arity === 'one') return value;
  return arity === 'list' ? arrayOf(value) : { ...arrayOf(value), minItems: 2, maxItems: 2 };
}

/** The same in OpenAPI 3.1, where null is a type and `nullable` means nothing. */
export function withNullTypes<Part>(part: Part): Part {
  if (Array.isArray(part)) return part.map(withNullTypes) as Part;
  if (typeof part !== 'object' || part === null) return part;
  const schema = Object.fromEntries(Object.entries(part).map(([key, value]) => [key, withNullTypes(value as unknown)]));
  if (schema.nullable !== true) return schema as Part;
  const { nullable: _, type, ...rest } = schema;
  return { type: [type, 'null'], ...rest } as Part;
}

/** A filter's value, as a client sends it. */
export const valueSchema = ({ parse, field }: ResolvedFilter): Schema => (parse ? TEXT : inputSchema(field.type));
