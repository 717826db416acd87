import { withLazyRequest } from './expressions.js';
import type { Condition, Operand, SqlExpression } from './tree.js';

// Each function gives the same thing as seen from an entity that reaches the original's through `relation`.

export function rebaseSql(sql: SqlExpression, relation: string): SqlExpression {
  return (tools) => {
    const { value, database } = tools;
    const column = (path: string): string => tools.column(`${relation}.${path}`);
    const local = (path: string): string => tools.local(`${relation}.${path}`);
    return sql(withLazyRequest({ column, local, value, database }, () => tools.request));
  };
}

export function rebaseOperand(operand: Operand, relation: string): Operand {
  if (operand.kind === 'relevance') return operand;
  return operand.kind === 'expression'
    ? { ...operand, sql: rebaseSql(operand.sql, relation) }
    : { ...operand, path: `${relation}.${operand.path}` };
}

export function rebaseCondition(condition: Condition, relation: string): Condition {
  if (condition.kind === 'comparison') return { ...condition, operand: rebaseOperand(condition.operand, relation) };
  if (condition.kind === 'raw') return { ...condition, sql: rebaseSql(condition.sql, relation) };
  if ('members' in condition)
    return { ...condition, members: condition.members.map((member) => rebaseCondition(member, relation)) };
  const member = rebaseCondition(condition.member, relation);
  return 'path' in condition
    ? { ...condition, member, path: `${relation}.${condition.path}` }
    : { ...condition, member };
}
