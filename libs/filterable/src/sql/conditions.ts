import { misconfigured } from '../errors/configuration.error.js';
import { RequestFaultError } from '../errors/request-fault.js';
import { type EntityPath, type Hop, resolveRelationPath } from '../model/entity-path.js';
import { type Field, pathsInSql, resolveField } from '../model/field.js';
import type { Arity } from '../operators/operators.js';
import { type Comparison, type Condition, excludesNothing, group, type Quantifier } from '../specification/tree.js';
import type { Clock } from '../values/clock.js';
import { storedValue } from '../values/stored-value.js';
import { firstOf, type StoredValue } from '../values/value-type.js';
import { all, any, complement, TRUE, type TypedSql } from './fragments.js';
import { junctionTest } from './junction-test.js';
import { handWrittenSql } from './hand-written.js';
import { fieldSql } from './operands.js';
import type { PathContext } from './path-context.js';
import { groupByChild, isHandWritten, readsChild, sharedRelation } from './same-child.js';
import { FieldOperandSql } from './operand-sql.js';

/** How many values an operator of each arity takes. A list may have any length. */
const VALUE_COUNTS: Readonly<Record<Arity, number | undefined>> = { none: 0, one: 1, pair: 2, list: undefined };
/** The operators that match nothing less than their first value. */
const LOWER_BOUNDS = new Set(['eq', 'gt', 'gte', 'between']);

/** The SQL test for a condition. To-many relations become `EXISTS`, so no row is ever repeated. */
export function conditionSql(condition: Condition, pathContext: PathContext): string {
  const relation = sharedRelation(condition, pathContext);
  if (relation) {
    const ofChild = (child: PathContext): string => conditionSql(condition, child);
    return junctionTest(relation, condition, pathContext, ofChild) ?? exists(relation, pathContext, ofChild);
  }

  switch (condition.kind) {
    case 'and':
      return all(groupByChild(condition.members, pathContext).map((member) => conditionSql(member, pathContext)));
    case 'or':
      return any(condition.members.map((member) => conditionSql(member, pathContext)));
    case 'not':
      return complement(conditionSql(condition.member, pathContext));
    case 'some':
    case 'none':
    case 'every':
      return quantifierSql(condition.kind, condition.path, condition.member, pathContext);
    case 'comparison':
      return comparisonSql(condition, pathContext);
    case 'scope':
      return pathContext.root.visibility.scopeTest(condition.member, pathContext.root);
    case 'raw':
      return forSomeChild(pathsInSql(pathContext.root.metadata, condition.sql), pathContext, (child) =>
        handWrittenSql(condition.sql, child, condition.calendar?.timeZone),
      );
  }
}

/** The test that some child along `hops` passes `test`, or that there is a child if `test` gives no SQL. */
function exists(
  hops: readonly Hop[],
  pathContext: PathContext,
  test: (child: PathContext) => string | undefined,
): string {
  const children = pathContext.subquery(hops);
  return children.exists(test(children.pathContext));
}

/** Writes `test` where every to-many relation on the paths is fixed to some child. */
function forSomeChild(
  paths: readonly EntityPath[],
  pathContext: PathContext,
  test: (pathContext: PathContext) => string,
): string {
  const open = paths.map(({ hops }) => pathContext.upToOpenRelation(hops)).find(Boolean);
  return open ? exists(open, pathContext, (child) => forSomeChild(paths, child, test)) : test(pathContext);
}

function quantifierSql(kind: Quantifier, path: string, member: Condition, pathContext: PathContext): string {
  const hops = resolveRelationPath(pathContext.root.metadata, path);
  if (!hops.at(-1)!.toMany) misconfigured(`"${kind}" needs a to-many relation, which "${path}" is not`);
  const found = someChildSql(hops, member, kind === 'every', pathContext);
  return kind === 'some' ? found : complement(found);
}

/**
 * The test that some child passes `member`, or with `fails`, that some child fails it.
 *
 * Parts that are not about the child move out of the subquery, where the database would evaluate them again for each
 * child. So "some book has `books.year > 2000 AND name = 'Ann'`" becomes
 * `a.name = 'Ann' AND EXISTS (SELECT 1 FROM book b WHERE … AND b.year > 2000)`.
 */
function someChildSql(hops: readonly Hop[], member: Condition, fails: boolean, pathContext: PathContext): string {
  const wanted = (condition: Condition): Condition => (fails ? { kind: 'not', member: condition } : condition);
  const relation = pathContext.wayToSubquery(hops).at(-1)!.path;
  const isAboutChild = (condition: Condition): boolean => readsChild(condition, relation, pathContext.root.metadata);
  if (!isAboutChild(member))
    return all([exists(hops, pathContext, () => undefined), conditionSql(wanted(member), pathContext)]);
  if (member.kind === 'not') return someChildSql(hops, member.member, !fails, pathContext);

  if ('members' in member) {
    const { kind, members } = member;
    const own = members.filter(isAboutChild);
    const others = members.filter((one) => !isAboutChild(one));
    if (others.length > 0 && !own.some(isHandWritten)) {
      const inside = someChildSql(hops, group(kind, own)!, fails, pathContext);
      const outside = group(kind, others)!;
      // To pass an AND, or to fail an OR, takes both parts. Otherwise either part is enough.
      const needsBoth = (kind === 'and') !== fails;
      return needsBoth
        ? all([conditionSql(wanted(outside), pathContext), inside])
        : any([someChildSql(hops, outside, fails, pathContext), inside]);
    }
  }
  return exists(hops, pathContext, (child) => conditionSql(wanted(member), child));
}

function comparisonSql(comparison: Comparison, pathContext: PathContext): string {
  const { metadata, statement } = pathContext.root;
  const { settings } = statement.query;
  const field = resolveField(metadata, comparison.operand);
  const operator = settings.operators.getFor(comparison.operator, field, statement.dialect.database);
  const valueCount = VALUE_COUNTS[operator.arity];
  if (valueCount !== undefined && valueCount !== comparison.values.length) {
    misconfigured(`"${comparison.operator}" takes ${valueCount} values, not ${comparison.values.length}`);
  }

  if (excludesNothing(comparison)) return TRUE;
  if (field.shape === 'collection') {
    const found = exists(field.paths[0]!.hops, pathContext, () => undefined);
    return comparison.operator === 'isEmpty' ? complement(found) : found;
  }
  if (comparison.operator === 'hasAll' && field.shape === 'value') {
    return all(
      comparison.values.map((value) => conditionSql({ ...comparison, operator: 'has', values: [value] }, pathContext)),
    );
  }
  const values = storedValues(comparison, field, settings);
  // A test such as `count >= 3` rejects both 0 and NULL, so a joined aggregate needs no `COALESCE(…, 0)`.
  // Without it, the planner can drop the rows that have no children before it joins their groups.
  const failsAtZero =
    statement.groupsChildren && LOWER_BOUNDS.has(comparison.operator) && Number(firstOf(values[0]!)) > 0;
  const { operand, stored: type } = field;
  const valueAt = (child: PathContext): TypedSql =>
    operand.kind === 'expression'
      ? { sql: handWrittenSql(operand.sql, child, comparison.calendar?.timeZone), type }
      : fieldSql(field, child, failsAtZero);
  return forSomeChild(field.crossesToMany ? field.paths : [], pathContext, (child) =>
    operator.sql(new FieldOperandSql(valueAt(child), field, comparison, statement), values),
  );
}

/**
 * A comparison's values in the form that the database stores. Values given in code are first checked here. They often
 * come from a client, so a bad one is a 400 too.
 */
export function storedValues({ values, operand, calendar }: Comparison, field: Field, ofQuery: Clock): StoredValue[] {
  const clock = calendar ? { ...ofQuery, ...calendar } : ofQuery;
  try {
    return values.map((value) => storedValue(keyOfEntity(value, field) ?? value, field, clock));
  } catch (error) {
    throw error instanceof RequestFaultError && 'path' in operand
      ? new RequestFaultError({ ...error.fault, field: operand.path })
      : error;
  }
}

/** The key of `value`, if it is an entity that is compared with a relation. Code may give either. */
function keyOfEntity(value: unknown, { column, operand, paths }: Field): unknown {
  const endsAtRelation = operand.kind === 'path' && !paths[0]!.column;
  return endsAtRelation && typeof value === 'object' && value ? column?.getEntityValue(value) : undefined;
}
