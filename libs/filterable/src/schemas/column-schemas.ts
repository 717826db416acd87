// What a row holds for a column, which is not always what a client sends to filter by it.
import type { EntityMetadata } from 'typeorm';
import { memoize } from '../helpers/memoize.js';
import { columnType, isArrayColumn } from '../model/column-type.js';
import { traitsOf } from '../model/database-traits.js';
import { transformedSamples } from '../model/transformers/transformed-samples.js';
import { columnRules } from '../model/value-rules.js';
import { keyToTarget } from '../sql/table.js';
import { type Column, holdsForeignKey, isToMany, type Relation } from '../typeorm/metadata.js';
import { isNumeric } from '../values/value-type.js';
import {
  arrayOf,
  exactlyOneOf,
  INTEGER,
  nest,
  objectOf,
  oneOfValues,
  orNull,
  outputSchema,
  type Schema,
  TEXT,
} from './schemas.js';

/** A `Buffer`, as `JSON.stringify` writes it. */
const BYTES = objectOf({ type: oneOfValues(['Buffer']), data: arrayOf(INTEGER) }, ['type', 'data']);

const TEXT_FORMATS = [
  ['date-time', /^\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:\d\d)$/],
  ['date', /^\d{4}-\d\d-\d\d$/],
] as const;

/** The members of an enum, as TypeORM reads them back. Only an enum's own type turns text into a whole number again. */
function storedMembers(column: Column, members: readonly (string | number)[]): (string | number)[] {
  const isEnumType = column.type === 'enum' || column.type === 'simple-enum';
  const { storesEnumsAsText } = traitsOf(column);
  const { kind } = columnType(column);
  const givesNumbers = column.type === Number || (!storesEnumsAsText && (kind === 'integer' || kind === 'float'));
  if (givesNumbers) return members.map(Number);
  return members.map((member) => (isEnumType && Number.isInteger(member) ? member : String(member)));
}

function elementSchema(column: Column): Schema {
  const { type } = columnRules(column);
  if (type.kind === 'binary' || (type.native === 'bit' && traitsOf(column).hasBitFields)) return BYTES;
  if (type.kind !== 'enum') return outputSchema(type);
  const members = storedMembers(column, type.members ?? []);
  // A number that is read as text may have gained decimal places.
  const isRespelt = isNumeric(columnType(column)) && members.some((member) => typeof member === 'string');
  return isRespelt ? TEXT : exactlyOneOf(members);
}

/** The schema that all of some JSON values fit. Samples cannot tell the keys of objects, so those may be anything. */
function schemaOfSamples(samples: readonly unknown[], areAllValues: boolean): Schema {
  if (samples.length === 0) return {};
  if (samples.every((sample) => Array.isArray(sample))) return arrayOf(schemaOfSamples(samples.flat(), areAllValues));
  const types = new Set(samples.map((sample) => typeof sample));
  if (types.has('object')) return {};
  if (areAllValues && !types.has('boolean')) return exactlyOneOf([...new Set(samples as (string | number)[])]);
  if (types.size > 1) return { anyOf: [...types].map((type) => ({ type })) };
  const format = TEXT_FORMATS.find(([, pattern]) => samples.every((sample) => pattern.test(String(sample))));
  return { type: typeof samples[0], ...(format && { format: format[0] }) };
}

const presentValueSchema = memoize((column: Column): Schema => {
  if (column.transformer) return schemaOfSamples(transformedSamples(column), column.enum !== undefined);
  return isArrayColumn(column) ? arrayOf(elementSchema(column)) : elementSchema(column);
});

/** The JSON that an item holds for a column. */
export function columnSchema(column: Column): Schema {
  return column.isNullable ? orNull(presentValueSchema(column)) : presentValueSchema(column);
}

/** The columns of the related entity that a relation refers to: those that its foreign key names, or else the primary key. */
function referencedKey(relation: Relation): Column[] {
  let foreignKey: readonly Column[] = [];
  if (relation.isManyToMany) foreignKey = keyToTarget(relation);
  else if (holdsForeignKey(relation)) foreignKey = relation.joinColumns;
  if (foreignKey.length === 0) return relation.inverseEntityMetadata.primaryColumns;
  return foreignKey.map(({ referencedColumn }) => referencedColumn!);
}

/** The JSON of a `@RelationId`: the related row's key, an object for a composite key, and a list for a to-many relation. */
export function relationIdSchema({ relation }: EntityMetadata['relationIds'][number]): Schema {
  const key = referencedKey(relation);
  const parts = key.map((column) => [column.propertyPath, presentValueSchema(column)] as const);

  const isComposite = parts.length > 1;
  if (isToMany(relation)) return arrayOf(isComposite ? nest(parts, []) : parts[0]![1]);
  if (!isComposite) return relation.isNullable ? orNull(parts[0]![1]) : parts[0]![1];
  // With no related row, the object is there, and its parts are null.
  const nullableParts = parts.map(([path, schema]) => [path, orNull(schema)] as const);
  return nest(relation.isNullable ? nullableParts : parts, []);
}
