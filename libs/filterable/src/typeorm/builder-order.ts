import type { Builder } from './builders.js';

/** The terms of the builder's own `orderBy`, such as `cat.name DESC`. */
export function orderOfBuilder({ expressionMap }: Builder): string[] {
  return Object.entries(expressionMap.orderBys).map(
    ([sql, direction]) => `${sql} ${typeof direction === 'string' ? direction : direction.order}`,
  );
}
