import type { Schema } from '../schemas/schemas.js';

const IDENTIFIER = /^[A-Za-z_$][\w$]*$/;

/** Plain data, such as a list of names, is written the same as its own type. */
export const literalType = (value: unknown): string =>
  Array.isArray(value) ? `[${value.map(literalType).join(', ')}]` : JSON.stringify(value);

export const unionType = (types: readonly string[]): string => [...new Set(types)].join(' | ') || 'never';

/** An object type, a property to a line. One whose type is `undefined` is left out. */
export function objectType(
  properties: Iterable<readonly [name: string, type: string | undefined]>,
  isOptional: (name: string) => boolean = () => false,
): string {
  const lines = [...properties].flatMap(([name, type]) => {
    const key = `${IDENTIFIER.test(name) ? name : literalType(name)}${isOptional(name) ? '?' : ''}`;
    return type === undefined ? [] : `${key}: ${type};`.split('\n');
  });
  return lines.length > 0 ? `{\n${lines.map((line) => `  ${line}\n`).join('')}}` : '{}';
}

export const recordType = (properties: Readonly<Record<string, string | undefined>>): string =>
  objectType(Object.entries(properties));

/** The type of the values that an OpenAPI schema allows. */
export const schemaType = (schema: Schema): string => unionType(alternatives(schema));

function alternatives(schema: Schema): string[] {
  if (schema.anyOf) return (schema.anyOf as Schema[]).flatMap(alternatives);
  const types = Array.isArray(schema.enum) ? schema.enum.map(literalType) : [plainType(schema)];
  return schema.nullable ? [...types, 'null'] : types;
}

function plainType({ type, items, properties = {}, required = [] }: Schema): string {
  switch (type) {
    case 'string':
    case 'number':
    case 'boolean':
      return type;
    case 'integer':
      return 'number';
    case 'array':
      return `Array<${schemaType(items as Schema)}>`;
    case 'object':
      return objectType(
        Object.entries(properties as Record<string, Schema>).map(([name, schema]) => [name, schemaType(schema)]),
        (name) => !(required as string[]).includes(name),
      );
    default:
      return 'unknown';
  }
}
