import type { Condition, Operand, SqlExpression } from './tree.js';

// Each function gives the same thing as seen from an entity that reaches the original's through `relation`.

export const rebaseSql =
  (sql: SqlExpression, relation: string): SqlExpression =>
  (tools) =>
    sql({ ...tools, column: (path) => tools.column(`${relation}.${path}`) });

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
