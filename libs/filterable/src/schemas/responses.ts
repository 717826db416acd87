import { errorCodes } from '../errors/messages.js';
import type { EntityMetadata } from 'typeorm';
import { isHiddenAddition } from '../model/additions.js';
import { keyColumns, resolveRelationPath } from '../model/entity-path.js';
import { resolveField } from '../model/field.js';
import { measureField } from '../model/measures.js';
import type { HiddenFields } from '../model/hidden-fields.js';
import { hasSubtypes } from '../typeorm/inheritance.js';
import { type Column, isToMany, type Relation } from '../typeorm/metadata.js';
import type { ReturnedProperties } from '../model/returned-properties.js';
import type { Addition } from '../specification/additions.js';
import type { Facet, GroupKey } from '../specification/list-query.js';
import type { Aggregate } from '../specification/tree.js';
import { relationsAmong } from '../template/resolve-loads.js';
import type { ResolvedTemplate } from '../template/resolve-template.js';
import type { ValueType } from '../values/value-type.js';
import { type EntityProperty, isLeftOut } from './shown-properties.js';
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

const BUCKET_DESCRIPTIONS = {
  year: 'A year, such as 2024',
  quarter: 'A quarter, such as 2024-Q1',
  month: 'A month, such as 2024-03',
  week: 'A week, such as 2024-W10, or 2024-03-03/P7D if it does not start on Monday',
  day: 'A day, such as 2024-03-05',
  hour: 'An hour, such as 2024-03-05T14:00+01:00/PT1H',
};

/** The value of a key that has a bucket or ranges. */
function bucketOrRangeSchema({ bucket, ranges }: GroupKey): Schema | undefined {
  if (bucket) return orNull({ ...TEXT, description: BUCKET_DESCRIPTIONS[bucket] });
  return ranges && orNull(objectOf({ gte: oneOfValues(ranges), lt: oneOfValues(ranges) }));
}

/**
 * The schema of one item, with all that the template can load. A column that a field scope may hide is optional, unless
 * it is in the primary key.
 */
export function entitySchema(template: ResolvedTemplate, guarded: HiddenFields): Schema {
  const { metadata, returned } = template;
  const describer = new EntityDescriber(template, guarded);
  const own = describer.entity({ metadata, prefix: '', above: [], returned });
  const { properties, required = [] } = own as { properties: Record<string, Schema>; required?: string[] };

  const alwaysAdded = template.load.filter((loadable) => typeof loadable !== 'string');
  const addedOnRequest = [...template.include.values()].filter((loadable) => typeof loadable !== 'string');
  const added = [...alwaysAdded, ...addedOnRequest].map(
    (addition) => [addition.name, describer.addition(addition)] as const,
  );
  const neverHidden = alwaysAdded.filter((addition) => !isHiddenAddition(metadata, addition, guarded));
  return objectOf({ ...properties, ...Object.fromEntries(added) }, [
    ...required,
    ...neverHidden.map(({ name }) => name),
  ]);
}

/** An entity at some depth of an item. */
interface Level {
  readonly metadata: EntityMetadata;
  /** Its path from the item with a closing dot, such as `department.`; empty for the item itself. */
  readonly prefix: string;
  /** The entities on the way to it. With no `returns`, an eager relation back to one of them is not followed. */
  readonly above: readonly EntityMetadata[];
  /** What the template's `returns` leaves of it. */
  readonly returned?: ReturnedProperties;
}

/** Describes the entities and the added properties in a template's items. */
class EntityDescriber {
  private readonly loadablePaths: readonly string[];

  constructor(
    private readonly template: ResolvedTemplate,
    private readonly guarded: HiddenFields,
  ) {
    const relations = relationsAmong([...template.load, ...template.include.values()]);
    // Picking a column loads its relation.
    this.loadablePaths = [...relations, ...template.fields.values()];
  }

  entity(level: Level): Schema {
    const { metadata, returned } = level;
    const isSent = (member: EntityProperty): boolean => !isLeftOut(metadata, member);
    const columns = metadata.columns.filter((column) => this.isReturned(column, level)).filter(isSent);
    const relationIds = metadata.relationIds.filter((id) => returned?.has(id.propertyName) ?? true).filter(isSent);
    const relations = metadata.relations.filter(isSent).filter((relation) => this.mayLoad(relation, level));
    const properties = [
      ...columns.map((column) => [column.propertyPath, columnSchema(column)] as const),
      ...relationIds.map((id) => [id.propertyName, relationIdSchema(id)] as const),
      ...relations.map((relation) => [relation.propertyPath, this.relation(relation, level)] as const),
    ];
    const required = columns
      .filter((column) => this.isRequired(column, metadata))
      .map(({ propertyPath }) => propertyPath);
    return nest(properties, required);
  }

  addition(addition: Addition): Schema {
    const { metadata, returned } = this.template;
    if (addition.kind === 'value') {
      const { operand } = addition;
      const aggregate = operand.kind === 'aggregate' ? operand.aggregate : undefined;
      return resultSchema(resolveField(metadata, operand).type, aggregate);
    }
    const hops = resolveRelationPath(metadata, addition.path);
    const child = this.entity({
      metadata: hops.at(-1)!.relation.inverseEntityMetadata,
      prefix: `${addition.name}.`,
      above: [],
      returned: returned?.along(hops),
    });
    return hops.some(({ toMany }) => toMany) ? arrayOf(child) : orNull(child);
  }

  private relation(relation: Relation, { metadata, prefix, above, returned }: Level): Schema {
    const related = this.entity({
      metadata: relation.inverseEntityMetadata,
      prefix: `${prefix}${relation.propertyPath}.`,
      above: [...above, metadata],
      returned: returned?.below(relation),
    });
    return isToMany(relation) ? arrayOf(related) : orNull(related);
  }

  private isReturned({ isVirtual, isPrimary, isSelect, propertyPath }: Column, { prefix, returned }: Level): boolean {
    if (isVirtual) return false;
    if (!returned) return isSelect;
    return (
      isPrimary || returned.has(propertyPath) || Boolean(this.template.options.key?.includes(prefix + propertyPath))
    );
  }

  /** Whether every item has a column. It may be missing where clients pick `fields`, or where the entity has subtypes. */
  private isRequired(column: Column, metadata: EntityMetadata): boolean {
    if (column.isPrimary) return true;
    return this.template.fields.size === 0 && !hasSubtypes(metadata) && !this.guarded.hidesColumn(metadata, column);
  }

  private mayLoad(relation: Relation, { prefix, above, returned }: Level): boolean {
    const ownPrefix = `${prefix}${relation.propertyPath}.`;
    if (this.loadablePaths.some((path) => `${path}.`.startsWith(ownPrefix))) return true;
    if (!relation.isEager || !this.template.settings.eager) return false;
    return returned?.reaches(relation) ?? !above.includes(relation.inverseEntityMetadata);
  }
}

export function groupSchema({ metadata, groupBy, measures }: ResolvedTemplate): Schema {
  const keys = [...groupBy].map(
    ([name, key]) =>
      [name, bucketOrRangeSchema(key) ?? resultSchema(resolveField(metadata, key.operand).type)] as const,
  );
  const results = [...measures].map(
    ([name, measure]) => [name, resultSchema(measureField(measure, metadata).type, measure.aggregate)] as const,
  );
  return objectOf(Object.fromEntries([...keys, ...results]));
}

/** One entry of a facet with bounds or a label, whose types are known; `undefined` for any other facet. */
export function facetEntrySchema({ operand, label, bounds }: Facet, metadata: EntityMetadata): Schema | undefined {
  const value = outputSchema(resolveField(metadata, operand).type);
  if (bounds) {
    const ends = objectOf({ min: value, max: value }, ['min', 'max']);
    return objectOf({ value: ends, count: INTEGER }, ['value', 'count']);
  }
  if (!label) return undefined;
  const properties = { value: orNull(value), label: resultSchema(resolveField(metadata, label).type), count: INTEGER };
  return objectOf(properties, ['value', 'label', 'count']);
}

export function pageSchema(item: Schema, { facets, options, metadata, settings }: ResolvedTemplate): Schema {
  const numbers = { page: INTEGER, offset: INTEGER, size: INTEGER, total: INTEGER, totalPages: INTEGER };
  const flags = { estimated: BOOLEAN, capped: BOOLEAN, hasNext: BOOLEAN, hasPrevious: BOOLEAN };
  const cursors = textProperties('nextCursor', 'previousCursor', ...(settings.paging.endCursor ? ['endCursor'] : []));
  const hasFacets = facets.size > 0 || options.dynamic !== undefined;
  const meta = objectOf(
    {
      ...numbers,
      ...flags,
      ...cursors,
      ignored: arrayOf(TEXT),
      ...(hasFacets && { truncatedFacets: arrayOf(TEXT) }),
    },
    ['size', 'hasNext', 'hasPrevious'],
  );
  const entryOf = (properties: Record<string, Schema>): Schema =>
    objectOf({ ...properties, count: INTEGER }, ['value', 'count']);
  const valuesOf = (facet: Facet): Schema =>
    arrayOf(facetEntrySchema(facet, metadata) ?? entryOf({ value: bucketOrRangeSchema(facet) ?? {} }));
  const declaredFacets = objectOf(Object.fromEntries([...facets].map(([name, facet]) => [name, valuesOf(facet)])));
  const dynamicFacet = arrayOf(entryOf({ value: {}, label: {} }));
  return objectOf(
    {
      data: arrayOf(item),
      meta,
      links: objectOf(textProperties('self', 'first', 'previous', 'next', 'last')),
      ...(facets.size > 0 && { facets: declaredFacets }),
      ...(options.dynamic && { facets: { ...declaredFacets, additionalProperties: dynamicFacet } }),
    },
    ['data', 'meta', 'links'],
  );
}

/** What `findNeighbors` gives for a row that is among the matches. */
export function neighborsSchema({ metadata, options }: ResolvedTemplate): Schema {
  const parts = keyColumns(metadata, options.key).map((column) => [column.propertyPath, columnSchema(column)] as const);
  const paths = parts.map(([path]) => path);
  const id = orNull(parts.length > 1 ? nest(parts, paths) : parts[0]![1]);
  return objectOf({ previous: id, next: id }, ['previous', 'next']);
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
