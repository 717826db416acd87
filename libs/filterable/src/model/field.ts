import type { EntityMetadata } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { memoize } from '../helpers/memoize.js';
import { type FieldTraits, isEncodedText, refuseRandomized } from '../operators/operators.js';
import { needsRequest, writeSql } from '../specification/expressions.js';
import type { Aggregate, Operand, Sort, SqlExpression } from '../specification/tree.js';
import { type Column, databaseOf, dataSourceOf, holdsForeignKey } from '../typeorm/metadata.js';
import type { ValueRules } from '../values/stored-value.js';
import { type DeclaredType, hasOrder, isNumeric, isOrdered, type ValueType } from '../values/value-type.js';
import { columnType, isArrayColumn } from './column-type.js';
import { databaseTraits } from './database-traits.js';
import { columnField } from './declared-column.js';
import { type EntityPath, resolveJsonKey, resolveOwnColumn, resolvePath } from './entity-path.js';
import { checkLocalTime } from './local-time.js';
import { isRandomized } from './transformers/randomized-columns.js';
import { declaredRules } from './value-rules.js';

/** An operand, resolved against an entity. */
export interface Field extends FieldTraits, ValueRules {
  readonly operand: Operand;
  /** Every path that it reads. */
  readonly paths: readonly EntityPath[];
  /** The column whose type and transformer its values have. */
  readonly column?: Column;
  readonly nullable: boolean;
  /** It is an expression that is not yet tied to a request, so its `paths` are not known. */
  readonly needsRequest?: boolean;
}

const OPAQUE: ValueRules = { type: { kind: 'other' }, stored: { kind: 'other' } };
const TEXT: ValueRules = { type: { kind: 'text' }, stored: { kind: 'text' } };
const SCORE: ValueRules = { type: { kind: 'bigint' }, stored: { kind: 'bigint' } };

const crosses = ({ hops }: EntityPath): boolean => hops.some(({ toMany }) => toMany);

const fieldsOf = memoize((metadata: EntityMetadata) => memoize((operand: Operand) => resolve(metadata, operand)));

export function resolveField(metadata: EntityMetadata, operand: Operand): Field {
  return fieldsOf(metadata)(operand);
}

/** The paths that hand-written SQL asks for. */
export function pathsInSql(metadata: EntityMetadata, sql: SqlExpression): EntityPath[] {
  const paths: EntityPath[] = [];
  const column = (path: string): string => {
    paths.push(resolvePath(metadata, path));
    return path;
  };
  const local = (path: string): string => {
    paths.push(...localTimeField(metadata, path).paths);
    return path;
  };
  writeSql(sql, { column, local, value: () => 'NULL', database: databaseOf(dataSourceOf(metadata)) });
  return paths;
}

/** The date or timestamp that `local(path)` reads. Inside JSON, and where a view does not say, it is a timestamp. */
export function localTimeField(metadata: EntityMetadata, path: string): Field {
  const { column, jsonKeys } = resolvePath(metadata, path);
  const own = column && columnType(column);
  const isUntyped = jsonKeys.length > 0 || (own?.kind === 'other' && !own.native);
  return checkLocalTime(resolve(metadata, { kind: 'path', path, type: isUntyped ? 'timestamp' : undefined }), path);
}

/** The column that a path ending at a to-one relation compares; absent for a composite key. */
export function relationKey({ hops }: EntityPath): Column | undefined {
  const { relation } = hops.at(-1)!;
  const key = holdsForeignKey(relation)
    ? relation.joinColumns.map(({ referencedColumn }) => referencedColumn)
    : relation.inverseEntityMetadata.primaryColumns;
  return key.length === 1 ? key[0] : undefined;
}

function resolve(metadata: EntityMetadata, operand: Operand): Field {
  // A score has no paths to check: it leaves out whatever is hidden when its SQL is written.
  if (operand.kind === 'relevance')
    return { ...SCORE, operand, paths: [], shape: 'value', crossesToMany: false, nullable: false };
  if (operand.kind === 'expression') {
    const rules = operand.type ? declaredRules(operand.type) : OPAQUE;
    const field = { ...rules, operand, shape: 'value', nullable: true } as const;
    if (needsRequest(operand.sql)) return { ...field, paths: [], crossesToMany: false, needsRequest: true };
    const paths = pathsInSql(metadata, operand.sql);
    // Its text has the collation of the columns that it is made from.
    const isCollated = rules.stored.kind === 'text' && paths.some(({ column }) => column?.collation);
    const stored = isCollated ? { ...rules.stored, collated: true } : rules.stored;
    return { ...field, stored, paths, crossesToMany: paths.some(crosses) };
  }

  const jsonKey = operand.kind === 'text' ? undefined : operand.jsonKey;
  const resolveNamed = operand.kind === 'path' && operand.isOwnColumn ? resolveOwnColumn : resolvePath;
  const path =
    jsonKey === undefined ? resolveNamed(metadata, operand.path) : resolveJsonKey(metadata, operand.path, jsonKey);
  if (jsonKey !== undefined && operand.kind !== 'text' && !operand.type) misconfigured('jsonKey needs a type');
  const field = { operand, ...pathField(path, operand.path, operand.kind === 'text' ? 'text' : operand.type) };
  if (operand.kind === 'path')
    return field.stored.comparedAsText ? { ...field, operand: spellingOf(operand.path) } : field;
  if (operand.kind === 'text') return readAsText(field, operand.path);
  if (!crosses(path))
    misconfigured(`${operand.aggregate} needs a path through a to-many relation, but "${operand.path}" has none`);
  return {
    ...field,
    ...aggregateRules(operand.aggregate, field),
    shape: 'value',
    crossesToMany: false,
    nullable: true,
    isRandomized: false,
  };
}

/** The field whose values are the text of another's, as a search reads them. */
function readAsText(field: Field, path: string): Field {
  refuseRandomized(field, 'searched');
  const { column, shape, stored } = field;
  const hasValues = shape === 'value' || shape === 'array';
  if (!hasValues || isEncodedText(field)) misconfigured(`"${path}" cannot be read as text`);
  const isText = (shape === 'value' || isArrayColumn(column!)) && stored.kind === 'text';
  return { ...field, ...TEXT, shape: 'value', transformer: undefined, stored: isText ? stored : TEXT.stored };
}

/** A path's value cast to text: `CAST(status AS text)`, or `CAST(status AS CHAR)` on MySQL. */
const spellingOf = (path: string): Operand => ({
  kind: 'expression',
  type: 'text',
  sql: ({ column, database }) => `CAST(${column(path)} AS ${databaseTraits[database].textCastType})`,
});

function pathField(path: EntityPath, written: string, declared?: DeclaredType): Omit<Field, 'operand'> {
  const base = {
    paths: [path],
    crossesToMany: crosses(path),
    nullable: true,
    isRandomized: path.column && isRandomized(path.column),
  };
  if (path.jsonKeys.length > 0) {
    const type = declared ?? misconfigured(`"${written}" is inside a JSON column, so it needs a type`);
    if (type === 'time' || type === 'timetz') misconfigured('a time of day inside JSON can be compared only as text');
    const rules = declaredRules(type);
    return { ...base, ...rules, stored: { ...rules.stored, inJson: true }, shape: 'value' };
  }
  if (!path.column && path.hops.at(-1)!.toMany) return { ...base, ...OPAQUE, shape: 'collection' };

  const column = path.column ?? relationKey(path);
  if (!column) return { ...base, ...OPAQUE, shape: 'presence' };
  return { ...base, ...columnField(column, declared), column, nullable: path.hops.length > 0 || mayBeNull(column) };
}

/** A virtual column, or one of a view, may be null whatever its metadata says, since no constraint holds it to that. */
function mayBeNull(column: Column): boolean {
  return column.isNullable || column.isVirtualProperty || column.entityMetadata.tableType === 'view';
}

/** The rules of an aggregate's result, from those of what it runs over. */
export function aggregateRules(aggregate: Aggregate, field?: Field): ValueRules & Pick<Field, 'column'> {
  if (aggregate === 'count' || aggregate === 'countDistinct') {
    if (aggregate === 'countDistinct' && field?.operand.kind !== 'expression')
      requireSortable(field ?? misconfigured('countDistinct needs a path or an expression'));
    return { type: { kind: 'integer' }, stored: { kind: 'bigint' }, transformer: undefined, column: undefined };
  }
  if (!['sum', 'avg', 'min', 'max'].includes(aggregate)) misconfigured(`"${aggregate}" is not an aggregate`);
  if (field) refuseRandomized(field, 'aggregated');
  const isExtreme = aggregate === 'min' || aggregate === 'max';
  if (field?.shape !== 'value' || field.stored.incomparable || !(isExtreme ? isOrdered : isNumeric)(field.stored)) {
    const subject = field?.operand.kind === 'expression' ? 'an expression whose type is' : 'a path that ends at';
    misconfigured(`${aggregate} needs ${subject} ${isExtreme ? 'a number, text, a date or a time' : 'a number'}`);
  }
  const { type, stored, transformer, column } = field;
  if (isExtreme) return { type, stored, transformer, column };

  const widen = ({ kind, scale }: ValueType): ValueType => {
    if (kind === 'float') return { kind };
    if (aggregate !== 'sum') return { kind: 'decimal', scale: undefined };
    return kind === 'decimal' ? { kind, scale } : { kind: 'bigint' };
  };
  return { type: widen(type), stored: widen(stored), transformer, column };
}

export function requireSortable(field: Field): Field {
  refuseRandomized(field, 'sorted or grouped by');
  if (field.shape !== 'value' || field.stored.kind === 'json') {
    misconfigured('only a single value can be sorted or grouped by, not a collection, an array or a JSON document');
  }
  const own = field.column && columnType(field.column);
  if (own?.kind === 'other' && !hasOrder(own) && !field.stored.comparedAsText) {
    misconfigured(
      `a column of type ${own.native} has no order; declare type: 'text' to go by its spelling, or write an expression`,
    );
  }
  if (field.operand.kind === 'expression' && !field.column && field.crossesToMany) {
    misconfigured('an expression that is sorted or grouped by cannot read through a to-many relation');
  }
  return field;
}

/** With `type: 'text'`, an enum or an exact number is sorted by its spelling: `done` before `open`, and 10 before 9. */
function inDeclaredOrder(field: Field): Field {
  const { operand, shape, stored, transformer } = field;
  if (operand.kind !== 'path' || operand.type !== 'text' || shape !== 'value') return field;
  // Beside a transformer, the type speaks of the property and not of the stored number.
  const isExactNumber = isNumeric(stored) && stored.kind !== 'float' && !transformer;
  if (stored.kind !== 'enum' && !isExactNumber) return field;
  return { ...field, ...TEXT, transformer: undefined, operand: spellingOf(operand.path) };
}

export function sortField(
  metadata: EntityMetadata,
  { operand, ignoreCase }: Pick<Sort, 'operand' | 'ignoreCase'>,
): Field {
  const field = requireSortable(inDeclaredOrder(resolveField(metadata, operand)));
  const { kind, parsedByDatabase } = field.stored;
  const isText = (kind === 'text' && !parsedByDatabase && !isEncodedText(field)) || (kind === 'other' && !field.column);
  return ignoreCase && !isText ? misconfigured('ignoreCase applies only to text') : field;
}
