import { errorCodes } from '../errors/messages.js';
import type { EntityMetadata } from 'typeorm';
import { isHiddenAddition } from '../model/additions.js';
import { resolveRelationPath } from '../model/entity-path.js';
import { aggregateRules, resolveField } from '../model/field.js';
import type { HiddenFields } from '../model/hidden-fields.js';
import { hasSubtypes } from '../typeorm/inheritance.js';
import { type Column, isToMany, type Relation } from '../typeorm/metadata.js';
import type { ReturnedProperties } from '../model/returned-properties.js';
import type { Addition } from '../specification/additions.js';
import type { GroupKey } from '../specification/list-query.js';
import type { Aggregate } from '../specification/tree.js';
import { relationsAmong } from '../template/resolve-loads.js';
import type { ResolvedTemplate } from '../template/resolve-template.js';
import type { ValueType } from '../values/value-type.js';
import { isExcluded } from './transformer-storage.js';
import { columnSchema, relationIdSchema } from './column-schemas.js';
import {
  arrayOf,
  BOOLEAN,
  INTEGER,
  nest,
  objectOf,
  oneOfValues,
  orNull,
  outputSchema,
  type Schema,
  TEXT,
} from './schemas.js';

const textProperties = (...names: string[]): Record<string, Schema> =>
  Object.fromEntries(names.map((name) => [name, TEXT]));

/** The schema of a group's key, a measure or an added value. Each can be null, except a count. */
const resultSchema = (type: ValueType, aggregate?: Aggregate): Schema =>
  aggregate === 'count' || aggregate === 'countDistinct' ? INTEGER : orNull(outputSchema(type));

const BUCKET_EXAMPLES = { year: '2024', quarter: '2024-Q1', month: '2024-03', week: '2024-W10', day: '2024-03-05' };

/** The value of a key that has a bucket or ranges. */
function bucketOrRangeSchema({ bucket, ranges }: GroupKey): Schema | undefined {
  if (bucket) return orNull({ ...TEXT, description: `A ${bucket}, such as ${BUCKET_EXAMPLES[bucket]}` });
  return ranges && orNull(objectOf({ gte: oneOfValues(ranges), lt: oneOfValues(ranges) }));
}

type EntityProperty = Pick<EntityMetadata['columns'][number], 'propertyName'> & {
  embeddedMetadata?: EntityMetadata['embeddeds'][number];
};

/** Whether class-transformer leaves out a column or a relation, or an embedded object around it. */
function isLeftOut(metadata: EntityMetadata, { propertyName, embeddedMetadata: around }: EntityProperty): boolean {
  if (!around) return isExcluded(metadata.target, propertyName);
  return (
    isExcluded(around.type, propertyName) ||
    isLeftOut(metadata, { propertyName: around.propertyName, embeddedMetadata: around.parentEmbeddedMetadata })
  );
}

/** The schema of one item, with all that the template can load. A column that a field scope may hide is optional, unless it is in the primary key. */
export function entitySchema(template: ResolvedTemplate, guarded: HiddenFields): Schema {
  // Picking a column loads its relation.
  const loadable = [...relationsAmong([...template.load, ...template.include.values()]), ...template.fields.values()];
  const describe = (
    metadata: EntityMetadata,
    prefix: string,
    above: readonly EntityMetadata[],
    returned?: ReturnedProperties,
  ): Schema => {
    const isSent = (member: EntityProperty): boolean => !isLeftOut(metadata, member);
    const isReturned = ({ isPrimary, isSelect, propertyPath }: Column): boolean =>
      returned
        ? isPrimary || returned.has(propertyPath) || Boolean(template.options.key?.includes(prefix + propertyPath))
        : isSelect;
    const staysEager = (relation: Relation): boolean =>
      relation.isEager &&
      template.settings.eager &&
      (returned?.reaches(relation) ?? !above.includes(relation.inverseEntityMetadata));
    const columns = metadata.columns.filter((column) => !column.isVirtual && isReturned(column)).filter(isSent);
    const relations = metadata.relations
      .filter(isSent)
      .filter(
        (relation) =>
          loadable.some((path) => `${path}.`.startsWith(`${prefix}${relation.propertyPath}.`)) || staysEager(relation),
      );
    const relationIds = metadata.relationIds.filter((id) => returned?.has(id.propertyName) ?? true).filter(isSent);
    const isCertain = template.fields.size === 0 && !hasSubtypes(metadata);
    return nest(
      [
        ...columns.map((column) => [column.propertyPath, columnSchema(column)] as const),
        ...relationIds.map((id) => [id.propertyName, relationIdSchema(id)] as const),
        ...relations.map((relation) => {
          const related = describe(
            relation.inverseEntityMetadata,
            `${prefix}${relation.propertyPath}.`,
            [...above, metadata],
            returned?.below(relation),
          );
          return [relation.propertyPath, isToMany(relation) ? arrayOf(related) : orNull(related)] as const;
        }),
      ],
      columns
        .filter((column) => column.isPrimary || (isCertain && !guarded.hidesColumn(metadata, column)))
        .map(({ propertyPath }) => propertyPath),
    );
  };

  const root = template.metadata;
  const added = (addition: Addition): Schema => {
    if (addition.kind === 'value') {
      const { operand } = addition;
      return resultSchema(
        resolveField(root, operand).type,
        operand.kind === 'aggregate' ? operand.aggregate : undefined,
      );
    }
    const hops = resolveRelationPath(root, addition.path);
    const child = describe(
      hops.at(-1)!.relation.inverseEntityMetadata,
      `${addition.name}.`,
      [],
      template.returned?.along(hops),
    );
    return hops.some(({ toMany }) => toMany) ? arrayOf(child) : orNull(child);
  };
  const always = template.load.filter((loadable) => typeof loadable !== 'string');
  const additions = [...always, ...template.include.values()].filter((loadable) => typeof loadable !== 'string');
  const { properties, required = [] } = describe(root, '', [], template.returned) as {
    properties: Record<string, Schema>;
    required?: string[];
  };
  return objectOf(
    { ...properties, ...Object.fromEntries(additions.map((addition) => [addition.name, added(addition)])) },
    [...required, ...always.filter((addition) => !isHiddenAddition(root, addition, guarded)).map(({ name }) => name)],
  );
}

export function groupSchema({ metadata, groupBy, measures }: ResolvedTemplate): Schema {
  const keys = [...groupBy].map(
    ([name, key]) =>
      [name, bucketOrRangeSchema(key) ?? resultSchema(resolveField(metadata, key.operand).type)] as const,
  );
  const results = [...measures].map(([name, { aggregate, path }]) => {
    const { type } = aggregateRules(aggregate, path ? resolveField(metadata, { kind: 'path', path }) : undefined);
    return [name, resultSchema(type, aggregate)] as const;
  });
  return objectOf(Object.fromEntries([...keys, ...results]));
}

export function pageSchema(item: Schema, { facets }: ResolvedTemplate): Schema {
  const numbers = { page: INTEGER, offset: INTEGER, size: INTEGER, total: INTEGER, totalPages: INTEGER };
  const flags = { estimated: BOOLEAN, capped: BOOLEAN, hasNext: BOOLEAN, hasPrevious: BOOLEAN };
  const meta = objectOf(
    { ...numbers, ...flags, ...textProperties('nextCursor', 'previousCursor'), ignored: arrayOf(TEXT) },
    ['size', 'hasNext', 'hasPrevious'],
  );
  const facet = (key: GroupKey): Schema =>
    arrayOf(objectOf({ value: bucketOrRangeSchema(key) ?? {}, count: INTEGER }, ['value', 'count']));
  return objectOf(
    {
      data: arrayOf(item),
      meta,
      links: objectOf(textProperties('self', 'first', 'previous', 'next', 'last')),
      ...(facets.size > 0 && {
        facets: objectOf(Object.fromEntries([...facets].map(([name, key]) => [name, facet(key)]))),
      }),
    },
    ['data', 'meta', 'links'],
  );
}

const detailSchema = objectOf(
  {
    code: oneOfValues(errorCodes),
    source: oneOfValues(['query', 'body']),
    ...textProperties('parameter', 'field', 'message', 'suggestion'),
    allowed: arrayOf({ anyOf: [TEXT, { type: 'number' }] }),
    position: INTEGER,
  },
  ['code', 'message'],
);

export const errorSchema = objectOf(
  { statusCode: INTEGER, ...textProperties('error', 'message', 'path', 'timestamp'), errors: arrayOf(detailSchema) },
  ['statusCode', 'error', 'message', 'path', 'timestamp', 'errors'],
);
