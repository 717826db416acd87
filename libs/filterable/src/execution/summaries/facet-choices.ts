// A request that filters by `tag=rare` must find `rare` among the values of the facet `tag`, however few rows have it.
// Otherwise a dropdown would lose the box that its user has just ticked.
import type { EntityMetadata } from 'typeorm';
import { type Field, resolveField } from '../../model/field.js';
import { declaredSql } from '../../specification/expressions.js';
import type { Facet } from '../../specification/list-query.js';
import type { Comparison, Condition, Operand } from '../../specification/tree.js';
import { storedValues } from '../../sql/conditions.js';
import { any, type TypedSql } from '../../sql/fragments.js';
import { FieldOperandSql } from '../../sql/operand-sql.js';
import type { Statement } from '../../sql/statement.js';
import { firstOf, isSpan, type StoredValue } from '../../values/value-type.js';
import type { Session } from '../session/session.js';

/** The operators that name the values which they want. `ieq` names them in any letter case. */
const CHOOSING_OPERATORS = new Set(['eq', 'ieq', 'in', 'has', 'hasAny', 'hasAll', 'isNull']);

/** The path of a field. One that ends at a relation is that of its key: `assignee` is `assignee.id`. */
function placeOf({ operand, paths, column }: Field): string | undefined {
  if (operand.kind !== 'path') return undefined;
  return paths[0]!.column ? operand.path : `${operand.path}.${column?.propertyPath}`;
}

/** Two filters may read one JSON key as different types, and a number there is then not the text that a facet counts. */
function isSameOperand(one: Operand, other: Operand, metadata: EntityMetadata): boolean {
  if (one.kind === 'expression' && other.kind === 'expression')
    return declaredSql(one.sql) === declaredSql(other.sql) && one.type === other.type;
  if (one.kind !== 'path' || other.kind !== 'path') return one === other;
  const first = resolveField(metadata, one);
  const second = resolveField(metadata, other);
  return placeOf(first) === placeOf(second) && one.jsonKey === other.jsonKey && first.type.kind === second.type.kind;
}

/** The comparisons that a condition asks for, and not those under a `not` or a `none`. */
function wantedComparisons(condition: Condition): Comparison[] {
  if (condition.kind === 'comparison') return [condition];
  if ('members' in condition) return condition.members.flatMap(wantedComparisons);
  return condition.kind === 'some' || condition.kind === 'every' ? wantedComparisons(condition.member) : [];
}

/** The comparisons by which a request, or a default in its place, has chosen values of a facet. */
export function choicesOf({ operand }: Facet, { query, source }: Session): Comparison[] {
  return query.filters
    .flatMap(({ condition }) => wantedComparisons(condition))
    .filter(
      (choice) => CHOOSING_OPERATORS.has(choice.operator) && isSameOperand(choice.operand, operand, source.metadata),
    );
}

/** How many values some choices name. `isNull` names one. */
export const countChosen = (choices: readonly Comparison[]): number =>
  choices.reduce((sum, { values }) => sum + Math.max(1, values.length), 0);

/** `2024` on a field of days narrows the rows, but chooses none of its 366 values. */
function isOneValue(value: StoredValue): boolean {
  if (!isSpan(value) || value.first === value.last) return true;
  return Date.parse(String(value.first)) === Date.parse(String(value.last));
}

/**
 * The test that a group's value is a chosen one. The database compares them as it does for the filter, so `RED` chooses
 * `red` where the column's collation holds those equal.
 *
 * @param group The column that holds the value: the field's own, or an element of its array.
 */
export function chosenTest(
  choices: readonly Comparison[],
  group: TypedSql,
  field: Field,
  statement: Statement,
): string {
  const { settings } = statement.query;
  const tests = choices.map((choice) => {
    const { operator } = choice;
    const values = storedValues(choice, field, settings);
    if (operator !== 'isNull' && group.type.untyped) return untypedElementTest(values, group, field, statement);
    const operandSql = new FieldOperandSql(group, field, choice, statement);
    const isMembership = operator !== 'isNull' && operator !== 'ieq';
    return isMembership
      ? operandSql.oneOf(values.filter(isOneValue))
      : settings.operators.get(operator).sql(operandSql, values);
  });
  return any(tests);
}

/** An element of an untyped JSON array is grouped as JSON text, and `5` stands for both `"5"` and `5`. */
function untypedElementTest(
  values: readonly StoredValue[],
  { sql }: TypedSql,
  field: Field,
  statement: Statement,
): string {
  const texts = values.map((value) => String(firstOf(value)));
  const spellings = texts.flatMap((text) => [text, JSON.stringify(text)]);
  return new FieldOperandSql({ sql, type: { kind: 'text' } }, field, {}, statement).oneOf(spellings);
}
