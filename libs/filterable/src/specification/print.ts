import { isDate } from '../helpers/objects.js';
import type { Database } from '../values/database.js';
import { isSpan } from '../values/value-type.js';
import { needsRequest, writeSql } from './expressions.js';
import type { Condition, Operand, Sort, SqlExpression } from './tree.js';

function printValue(value: unknown): string {
  if (isSpan(value)) return `${printValue(value.first)}..${printValue(value.last)}`;
  if (isDate(value)) return printValue(value.toJSON());
  if (typeof value === 'string') return `'${JSON.stringify(value).slice(1, -1).replaceAll("'", "''")}'`;
  return typeof value === 'object' && value !== null ? JSON.stringify(value) : String(value);
}

export function printSql(
  sql: SqlExpression,
  database: Database = 'postgres',
  local = (path: string): string => `local(${path})`,
): string {
  if (needsRequest(sql)) return 'sql(of the request)';
  return `sql(${writeSql(sql, { column: (path) => path, local, value: printValue, database })})`;
}

export function printOperand(operand: Operand): string {
  if (operand.kind === 'relevance') return 'relevance';
  if (operand.kind === 'expression') return printSql(operand.sql);
  if (operand.kind === 'text') return operand.path;
  const path = operand.jsonKey === undefined ? operand.path : `${operand.path}[${printValue(operand.jsonKey)}]`;
  if (operand.kind === 'path') return path;
  const { aggregate, scope } = operand;
  if (!scope) return `${aggregate}(${path})`;
  const narrowing = typeof scope === 'function' ? 'in scope' : printCondition(scope);
  return `${aggregate}(${path} where ${narrowing})`;
}

function printMember(condition: Condition): string {
  if (condition.kind === 'scope') return printMember(condition.member);
  const isGroup = 'members' in condition && condition.members.length > 1;
  return isGroup ? `(${printCondition(condition)})` : printCondition(condition);
}

/** A condition on one line, in the style of the expression language. */
export function printCondition(condition: Condition): string {
  switch (condition.kind) {
    case 'comparison': {
      const values = condition.values.map(printValue);
      const list = values.length > 1 ? `(${values.join(', ')})` : values[0];
      return [printOperand(condition.operand), condition.operator, condition.fuzzy && 'nearly', list]
        .filter(Boolean)
        .join(' ');
    }
    case 'and':
    case 'or':
      return condition.members.map(printMember).join(` ${condition.kind} `) || String(condition.kind === 'and');
    case 'not':
      return `not ${printMember(condition.member)}`;
    case 'some':
    case 'none':
    case 'every':
      return `${condition.kind}(${condition.path}, ${printCondition(condition.member)})`;
    case 'scope':
      return printCondition(condition.member);
    case 'raw':
      return printSql(condition.sql);
  }
}

function printSort({ operand, direction, nulls, ignoreCase }: Sort): string {
  const words = [printOperand(operand), direction];
  if (nulls) words.push(`nulls ${nulls}`);
  if (ignoreCase) words.push('ignoring case');
  return words.join(' ');
}

/** An order on one line, as in `age desc nulls last, name asc`. */
export function printSorts(sorts: readonly Sort[]): string {
  return sorts.map(printSort).join(', ');
}
