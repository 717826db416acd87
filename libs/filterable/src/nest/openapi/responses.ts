import { errorCodes } from '../../errors/messages.js';
import type { EntityMetadata } from 'typeorm';
import { isArrayColumn } from '../../model/column-type.js';
import { aggregateRules, resolveField } from '../../model/field.js';
import { isToMany } from '../../model/metadata.js';
import { columnRules } from '../../model/value-rules.js';
import { relationsAmong } from '../../template/resolve-loads.js';
import type { ResolvedTemplate } from '../../template/resolve-template.js';
import { arrayOf, BOOLEAN, INTEGER, objectOf, oneOfValues, outputSchema, type Schema, TEXT } from './schemas.js';

const texts = (...names: string[]): Record<string, Schema> => Object.fromEntries(names.map((name) => [name, TEXT]));

/** OpenAPI 3.0 allows `nullable` only beside a `type`, and needs null among an enum's members. */
function orNull(schema: Schema): Schema {
  if (schema.anyOf) return { anyOf: (schema.anyOf as Schema[]).map(orNull) };
  return schema.type
    ? { ...schema, nullable: true, ...(Array.isArray(schema.enum) && { enum: [...(schema.enum as unknown[]), null] }) }
    : schema;
}

function nest(entries: readonly (readonly [path: string, schema: Schema])[], required: readonly string[]): Schema {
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

export function entitySchema(template: ResolvedTemplate): Schema {
  const loadable = relationsAmong([...template.load, ...template.include.values()]);
  const describe = (metadata: EntityMetadata, prefix: string, above: readonly EntityMetadata[]): Schema => {
    const columns = metadata.columns.filter(({ isSelect, isVirtual }) => isSelect && !isVirtual);
    const relations = metadata.relations.filter(
      ({ propertyPath, isEager, inverseEntityMetadata }) =>
        loadable.some((path) => `${path}.`.startsWith(`${prefix}${propertyPath}.`)) ||
        (isEager && !above.includes(inverseEntityMetadata)),
    );
    const isCertain = template.fields.size === 0 && metadata.childEntityMetadatas.length === 0;
    return nest(
      [
        ...columns.map((column) => {
          const value = outputSchema(columnRules(column).type);
          const schema = isArrayColumn(column) ? arrayOf(value) : value;
          return [column.propertyPath, column.isNullable ? orNull(schema) : schema] as const;
        }),
        ...relations.map((relation) => {
          const related = describe(relation.inverseEntityMetadata, `${prefix}${relation.propertyPath}.`, [
            ...above,
            metadata,
          ]);
          return [relation.propertyPath, isToMany(relation) ? arrayOf(related) : orNull(related)] as const;
        }),
      ],
      columns.filter(({ isPrimary }) => isPrimary || isCertain).map(({ propertyPath }) => propertyPath),
    );
  };
  return describe(template.metadata, '', []);
}

export function groupSchema({ metadata, groupBy, measures }: ResolvedTemplate): Schema {
  const keys = [...groupBy].map(([name, { operand }]) => [name, resolveField(metadata, operand).type] as const);
  const results = [...measures].map(
    ([name, { aggregate, path }]) =>
      [
        name,
        aggregateRules(aggregate, path ? resolveField(metadata, { kind: 'path', path }) : undefined).type,
      ] as const,
  );
  return objectOf(Object.fromEntries([...keys, ...results].map(([name, type]) => [name, orNull(outputSchema(type))])));
}

export function pageSchema(item: Schema, { facets }: ResolvedTemplate): Schema {
  const numbers = { page: INTEGER, offset: INTEGER, size: INTEGER, total: INTEGER, totalPages: INTEGER };
  const flags = { estimated: BOOLEAN, hasNext: BOOLEAN, hasPrevious: BOOLEAN };
  const meta = objectOf({ ...numbers, ...flags, ...texts('nextCursor', 'previousCursor'), ignored: arrayOf(TEXT) }, [
    'size',
    'hasNext',
    'hasPrevious',
  ]);
  const facet = arrayOf(objectOf({ value: {}, count: INTEGER }, ['value', 'count']));
  return objectOf(
    {
      data: arrayOf(item),
      meta,
      links: objectOf(texts('self', 'first', 'previous', 'next', 'last')),
      ...(facets.size > 0 && { facets: objectOf(Object.fromEntries([...facets.keys()].map((name) => [name, facet]))) }),
    },
    ['data', 'meta', 'links'],
  );
}

const detailSchema = objectOf(
  {
    code: oneOfValues(errorCodes),
    source: oneOfValues(['query', 'body']),
    ...texts('parameter', 'field', 'message', 'suggestion'),
    allowed: arrayOf({ anyOf: [TEXT, { type: 'number' }] }),
    position: INTEGER,
  },
  ['code', 'message'],
);

export const errorSchema = objectOf(
  { statusCode: INTEGER, ...texts('error', 'message', 'path', 'timestamp'), errors: arrayOf(detailSchema) },
  ['statusCode', 'error', 'message', 'path', 'timestamp', 'errors'],
);
