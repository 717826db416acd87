import type { Field } from '../../model/field.js';
import { storedEdges } from '../../model/group-keys.js';
import type { GroupKey } from '../../specification/list-query.js';
import type { TypedSql } from '../../sql/fragments.js';
import { calendarSql } from '../../sql/hand-written.js';
import { fieldSql } from '../../sql/operands.js';
import type { PathContext } from '../../sql/path-context.js';
import type { Statement } from '../../sql/statement.js';
import { FieldOperandSql } from '../../sql/operand-sql.js';
import { type Bucket, bucketName } from '../../values/buckets.js';
import { summaryValue } from '../loading/field-values.js';
import type { GroupInput } from './group-input.js';

/** A column of a summary, and how to read what the driver gives for it. */
export interface Output extends TypedSql {
  readonly read: (raw: unknown) => unknown;
}

/** The column for one key of the groups. `pathContext` must have joined the to-many relations on the field's path. */
export function keyOutput(key: GroupKey, field: Field, pathContext: PathContext, input: GroupInput): Output {
  const { statement } = pathContext.root;
  const value = fieldSql(field, pathContext);
  if (key.ofElements) return elementOutput(value, field, input, statement);
  const { bucket, ranges } = key;
  const numbered = (sql: string, name: (number: number) => unknown): Output => ({
    ...input.carry({ sql, type: { kind: 'integer' } }),
    read: (raw) => (raw === null ? null : name(Number(raw))),
  });
  const { settings } = statement.query;
  if (bucket)
    return numbered(bucketSql(value, field, bucket, statement), (number) => bucketName(number, bucket, settings));
  if (!ranges) return { ...input.carry(value), read: (raw) => summaryValue(raw, field) };
  return numbered(bandSql(value, field, ranges, statement), (band) => ({
    ...(band > 0 && { gte: ranges[band - 1] }),
    ...(band < ranges.length && { lt: ranges[band] }),
  }));
}

function bucketSql(value: TypedSql, field: Field, bucket: Bucket, statement: Statement): string {
  const { dialect, query, bind } = statement;
  return dialect.bucketNumber(calendarSql(value, field, statement), bucket, query.settings, bind);
}

/**
 * The number of the range that a value lies in. The edges 10 and 20 give
 * `CASE WHEN v < 10 THEN 0 WHEN v < 20 THEN 1 WHEN v IS NOT NULL THEN 2 END`. The comparisons are written as a filter's
 * are, so filtering by a range's edges selects the rows that it counted.
 */
function bandSql(value: TypedSql, field: Field, ranges: readonly number[], statement: Statement): string {
  const operandSql = new FieldOperandSql(value, field, {}, statement);
  const bands = storedEdges(ranges, field).map((edge, band) => `WHEN ${operandSql.compare('<', edge)} THEN ${band}`);
  return `CASE ${bands.join(' ')} WHEN ${value.sql} IS NOT NULL THEN ${ranges.length} END`;
}

/** The column for a key that groups by the elements of a JSON array, a native array or a comma-separated text. */
function elementOutput(value: TypedSql, field: Field, input: GroupInput, statement: Statement): Output {
  const { dialect } = statement;
  const { type } = value;
  const array = input.carry({ sql: value.document ?? value.sql, type }, 'array').sql;
  const alias = statement.newName();
  const read = (raw: unknown): unknown => summaryValue(raw, { ...field, column: undefined });
  if (type.inJson) {
    const { from, element, text } = dialect.jsonArray(array, field.paths[0]!.jsonKeys, statement.bind).rows(alias);
    return type.untyped
      ? { ...input.spreadArray(from, { sql: text, type }), read: (raw): unknown => JSON.parse(raw as string) }
      : { ...input.spreadArray(from, { sql: dialect.jsonValue(element, [], type, statement.bind), type }), read };
  }
  if (dialect.isNativeArray(field.column))
    return { ...input.spreadArray(`unnest(${array}) ${alias} (element)`, { sql: `${alias}.element`, type }), read };
  const { from, element } = dialect.commaSeparated(array, alias);
  return { ...input.spreadArray(from, { sql: element, type: { kind: 'text' } }), read };
}
