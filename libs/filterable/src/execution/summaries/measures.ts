import type { EntityMetadata } from 'typeorm';
import type { Hop } from '../../model/entity-path.js';
import { misconfigured } from '../../errors/configuration.error.js';
import { aggregateRules, type Field } from '../../model/field.js';
import { measured, measureField } from '../../model/measures.js';
import { presenceColumn } from '../../model/references.js';
import type { Measure } from '../../specification/list-query.js';
import type { Aggregate, Condition, Operand } from '../../specification/tree.js';
import { all, any, complement, type TypedSql } from '../../sql/fragments.js';
import { aggregateSql, averageSql, childAggregateSql, fieldSql } from '../../sql/operands.js';
import type { PathContext } from '../../sql/path-context.js';
import type { Statement } from '../../sql/statement.js';
import { FieldOperandSql } from '../../sql/operand-sql.js';
import { storedValue } from '../../values/stored-value.js';
import { summaryValue } from '../loading/field-values.js';
import type { Output } from './keys.js';
import type { GroupInput } from './group-input.js';

export interface MeasureOutput extends Output {
  /** The result as a field, for `having`. */
  readonly field: Field;
}

/** The to-many path that all the measures run over, if there is one. Joining it beats a subquery for each entity. */
function commonChildren(measures: readonly Measure[], metadata: EntityMetadata): readonly Hop[] | undefined {
  const childPaths = measures.map((measure) => {
    const hops = measure.scope ? [] : (measured(measure, metadata)?.paths[0]?.hops ?? []);
    return hops.slice(0, hops.findLastIndex(({ toMany }) => toMany) + 1);
  });
  const [first] = childPaths;
  return first?.length && childPaths.every((childPath) => childPath.at(-1)?.path === first.at(-1)!.path)
    ? first
    : undefined;
}

/**
 * The column for each measure, by the measure's name.
 *
 * @param mayRepeatEntities Whether children may be joined to the entities. Not where a group key needs a DISTINCT,
 * which would merge children that have equal values.
 */
export function measureOutputs(
  measures: readonly Measure[],
  pathContext: PathContext,
  input: GroupInput,
  mayRepeatEntities: boolean,
): Map<string, MeasureOutput> {
  const { metadata, statement } = pathContext.root;
  const { dialect } = statement;
  const childPath = mayRepeatEntities ? commonChildren(measures, metadata) : undefined;
  const children = childPath && pathContext.joinChildren(childPath, 'LEFT');
  // Distinct counts do not add up from entity to entity, so those need the children's own values.
  const joinsChildren = (measure: Measure): boolean =>
    measure.aggregate === 'countDistinct' && Boolean(measured(measure, metadata)?.crossesToMany);
  const repeats = measures.some(joinsChildren);

  // Aggregates a value that each entity has once. Where rows are repeated, counts and sums take only the first.
  const overEntities = (aggregate: Aggregate, value: TypedSql | undefined): string => {
    if (!value && !repeats) return input.count();
    const carried = value && input.carry(value);
    if (!repeats || !['count', 'sum', 'avg'].includes(aggregate)) return aggregateSql(aggregate, carried, dialect);
    const sql = `CASE WHEN ${input.isFirst} THEN ${carried?.sql ?? 1} END`;
    return aggregateSql(aggregate, { sql, type: carried?.type ?? { kind: 'integer' } }, dialect);
  };

  const sqlOf = (measure: Measure): string => {
    const { aggregate, scope } = measure;
    const field = measured(measure, metadata);
    if (children && field) {
      const presence = children.table(childPath).typedColumn(presenceColumn(childPath.at(-1)!.relation));
      const value = field.shape === 'collection' ? presence : fieldSql(field, children);
      return aggregateSql(aggregate, input.carry(value), dialect);
    }
    if (!field?.crossesToMany) return overEntities(aggregate, field && fieldSql(field, pathContext));
    if (joinsChildren(measure)) return aggregateSql(aggregate, input.childValue(field, scope), dialect);
    // Each entity's children are aggregated on their own, and those results once more.
    const combined = (part: Aggregate): TypedSql => {
      const { stored: type } = aggregateRules(part, field);
      const perEntity = { sql: childAggregateSql(part, field, pathContext, scope), type };
      return { sql: overEntities(part === 'count' ? 'sum' : part, perEntity), type };
    };
    return aggregate === 'avg' ? averageSql(combined('sum'), combined('count').sql, dialect) : combined(aggregate).sql;
  };

  return new Map(
    measures.map((measure) => {
      const field = measureField(measure, metadata);
      return [
        measure.name,
        { sql: sqlOf(measure), type: field.stored, field, read: (raw) => summaryValue(raw, field) },
      ];
    }),
  );
}

/** The test of a HAVING clause. */
export function havingSql(
  condition: Condition,
  measures: ReadonlyMap<string, MeasureOutput>,
  statement: Statement,
): string {
  const sqlOf = (member: Condition): string => havingSql(member, measures, statement);
  if ('members' in condition) return (condition.kind === 'and' ? all : any)(condition.members.map(sqlOf));
  if (condition.kind === 'not') return complement(sqlOf(condition.member));
  if (condition.kind !== 'comparison' || condition.operand.kind !== 'path')
    misconfigured('having can only compare measures');

  const { settings } = statement.query;
  const measure = measures.get(condition.operand.path)!;
  const values = condition.values.map((value) => storedValue(value, measure.field, settings));
  return settings.operators
    .get(condition.operator)
    .sql(new FieldOperandSql(measure, measure.field, {}, statement), values);
}

/** The aggregate that a measure needs for each entity, if it runs over children. */
export function childAggregateOf(measure: Measure, metadata: EntityMetadata): Operand[] {
  const { aggregate, path } = measure;
  return measured(measure, metadata)?.crossesToMany ? [{ kind: 'aggregate', aggregate, path: path! }] : [];
}
