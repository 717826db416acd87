import { memoize } from '../helpers/memoize.js';
import type { EntityPath } from '../model/entity-path.js';
import { type Field, relationKey, resolveField } from '../model/field.js';
import { presenceColumn } from '../model/references.js';

import type { Aggregate, ChildScope, Operand } from '../specification/tree.js';
import { childScopeConditions } from '../specification/views.js';
import { holdsForeignKey } from '../typeorm/metadata.js';
import type { ValueType } from '../values/value-type.js';
import { AVERAGE_SCALE, type Dialect } from './dialects/dialect.js';
import { all, type TypedSql } from './fragments.js';
import { handWrittenSql } from './hand-written.js';
import type { PathContext } from './path-context.js';
import { relevanceSql } from './relevance.js';
import { canGroupByKey, type Table } from './table.js';

/** The operand that an aggregate runs over. It is memoized, so that its field is resolved only once. */
const aggregatedOperand = memoize(({ path, jsonKey, type }: Extract<Operand, { kind: 'aggregate' }>): Operand => ({
  kind: 'path',
  path,
  jsonKey,
  type,
}));

/**
 * The SQL for a field whose to-many relations, other than an aggregate's, are all fixed.
 *
 * @param mayLoseZero Whether the sum or the count of no children may be NULL instead of 0.
 */
export function fieldSql(field: Field, pathContext: PathContext, mayLoseZero = false): TypedSql {
  const { operand, stored: type, paths } = field;
  switch (operand.kind) {
    case 'path':
    case 'text': {
      const path = paths[0]!;
      const document = type.inJson ? pathSql({ ...path, jsonKeys: [] }, pathContext, type) : undefined;
      return { sql: pathSql(path, pathContext, type), type, document };
    }
    case 'expression':
      return { sql: handWrittenSql(operand.sql, pathContext), type };
    case 'relevance':
      return { sql: relevanceSql(operand.searches, pathContext), type };
    case 'aggregate': {
      const over = resolveField(pathContext.root.metadata, aggregatedOperand(operand));
      return { sql: childAggregateSql(operand.aggregate, over, pathContext, operand.scope, mayLoseZero), type };
    }
  }
}

/** The SQL for a path whose to-many relations are all fixed. A value inside JSON is read as `type`. */
export function pathSql(path: EntityPath, pathContext: PathContext, type: ValueType): string {
  const { hops, column, jsonKeys } = path;
  const { statement, visibility } = pathContext.root;
  if (column) {
    const sql = pathContext.table(hops).column(column);
    return jsonKeys.length > 0 ? statement.dialect.jsonValue(sql, jsonKeys, type, statement.bind) : sql;
  }

  const { relation } = hops.at(-1)!;
  const key = relationKey(path);
  const target = relation.inverseEntityMetadata;
  // The foreign key saves a join, but it would reveal a related row that a scope hides.
  if (key && holdsForeignKey(relation) && !visibility.isScoped(target, statement)) {
    return pathContext.table(hops.slice(0, -1)).column(relation.joinColumns[0]!);
  }
  return pathContext.table(hops).column(key ?? presenceColumn(relation));
}

/**
 * An aggregate over the children on a field's path. It is a subquery for each row, such as
 * `(SELECT COUNT(*) FROM book b WHERE b.authorId = a.id)`, or a column of `Table.joinGroups` if the statement groups
 * children and the path allows it.
 */
export function childAggregateSql(
  aggregate: Aggregate,
  over: Field,
  pathContext: PathContext,
  scope?: ChildScope,
  mayLoseZero = false,
): string {
  const { hops } = over.paths[0]!;
  const { root } = pathContext;
  const { dialect, groupsChildren } = root.statement;
  const partsAt = (children: PathContext): { value: string; test?: string } => ({
    test: scope && childScopeTest(scope, children.table(hops.slice(0, hops.findLastIndex(({ toMany }) => toMany) + 1))),
    value: aggregateSql(aggregate, over.shape === 'collection' ? undefined : fieldSql(over, children), dialect),
  });
  const [first] = hops;
  // An expression may read the parent too, which a table of grouped children cannot see.
  const mayGroup = groupsChildren && over.operand.kind !== 'expression';
  if (!mayGroup || !pathContext.isOutermost || !first!.toMany || !canGroupByKey(first!.relation, dialect)) {
    const children = pathContext.subquery(hops);
    const { value, test } = partsAt(children.pathContext);
    return children.select(value, test);
  }

  const id = scope ? root.statement.newName() : JSON.stringify([aggregate, over.operand]);
  if (!root.groups.has(id)) {
    const column = root.joinGroups(first!.relation, (child) =>
      partsAt(pathContext.fix(first!.path, child).joinChildren(hops)),
    );
    root.groups.set(id, column);
  }
  const isZeroWithoutChildren = aggregate === 'sum' || aggregate === 'count' || aggregate === 'countDistinct';
  return isZeroWithoutChildren && !mayLoseZero ? `COALESCE(${root.groups.get(id)}, 0)` : root.groups.get(id)!;
}

/** The test that a child is inside an aggregate's scope. */
export function childScopeTest(scope: ChildScope, child: Table): string {
  const conditions = childScopeConditions(scope, child.statement.query);
  const tests = conditions.map((condition) => child.visibility.scopeTest(condition, child));
  return all(tests);
}

/** The call of an aggregate function. Without a value it is `COUNT(*)`. */
export function aggregateSql(aggregate: Aggregate, value: TypedSql | undefined, dialect: Dialect): string {
  if (aggregate === 'count' || !value) return `COUNT(${value?.sql ?? '*'})`;
  if (aggregate === 'countDistinct') return `COUNT(DISTINCT ${value.sql})`;
  if (aggregate === 'sum') return dialect.sum(value);
  if (aggregate === 'avg') return averageSql({ ...value, sql: dialect.sum(value) }, `COUNT(${value.sql})`, dialect);
  return dialect.extreme(aggregate, value);
}

export function averageSql(sum: TypedSql, count: string, dialect: Dialect): string {
  if (sum.type.kind === 'float') return `(${sum.sql} / NULLIF(${count}, 0))`;
  return `ROUND(${dialect.divisible(sum.sql)} / NULLIF(${count}, 0), ${AVERAGE_SCALE})`;
}
