import type { EntityMetadata } from 'typeorm';
import type { Hop } from '../../model/entity-path.js';
import { misconfigured } from '../../errors/configuration.error.js';
import { aggregateRules, type Field } from '../../model/field.js';
import { hopsToChildren, measured, measureField } from '../../model/measures.js';
import { presenceColumn } from '../../model/references.js';
import type { Measure } from '../../specification/list-query.js';
import type { Aggregate, Condition, Operand } from '../../specification/tree.js';
import { conditionSql } from '../../sql/conditions.js';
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
    const path = measure.scope ? undefined : measured(measure, metadata)?.paths[0];
    return path ? hopsToChildren(path) : [];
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
  for (const { failure } of measures) if (failure) throw failure.error;
  const { metadata } = pathContext.root;
  const childPath = mayRepeatEntities ? commonChildren(measures, metadata) : undefined;
  const writer = new MeasureWriter(measures, pathContext, input, childPath);
  const outputs = new Map<string, MeasureOutput>();
  for (const measure of measures) {
    const field = measureField(measure, metadata);
    const sql = writer.sqlOf(measure);
    outputs.set(measure.name, { sql, type: field.stored, field, read: (raw) => summaryValue(raw, field) });
  }
  return outputs;
}

/** Distinct counts do not add up from entity to entity, so those over children need the children's own values. */
function needsChildValues(measure: Measure, metadata: EntityMetadata): boolean {
  return measure.aggregate === 'countDistinct' && Boolean(measured(measure, metadata)?.crossesToMany);
}

const ONE: TypedSql = { sql: '1', type: { kind: 'integer' } };

/** The value where all the tests hold, and otherwise null, which no aggregate counts: `CASE WHEN open THEN cost END`. */
function onlyWhere(tests: readonly string[], value: TypedSql): TypedSql {
  return tests.length === 0 ? value : { sql: `CASE WHEN ${all(tests)} THEN ${value.sql} END`, type: value.type };
}

/** Writes the aggregate for each measure of one summary, and hands the values that it reads to the `GroupInput`. */
class MeasureWriter {
  private readonly metadata: EntityMetadata;
  private readonly dialect: Statement['dialect'];
  /** The children that all the measures run over, where those are joined. */
  private readonly joined?: { readonly path: readonly Hop[]; readonly pathContext: PathContext };
  /** Whether some measure repeats each entity for every value of its children. */
  private readonly repeatsEntities: boolean;

  constructor(
    measures: readonly Measure[],
    private readonly pathContext: PathContext,
    private readonly input: GroupInput,
    childPath: readonly Hop[] | undefined,
  ) {
    this.metadata = pathContext.root.metadata;
    this.dialect = pathContext.root.statement.dialect;
    this.joined = childPath && { path: childPath, pathContext: pathContext.joinChildren(childPath, 'LEFT') };
    this.repeatsEntities = measures.some((measure) => needsChildValues(measure, this.metadata));
  }

  sqlOf(measure: Measure): string {
    const { aggregate, scope, only } = measure;
    // Like a filter, `only` is about the entity as a whole: it shares no child with a key or with the measured path.
    const tests = only ? [conditionSql(only, this.pathContext)] : [];
    const field = measured(measure, this.metadata);
    if (!field) return this.overEntities(aggregate, undefined, tests);
    if (this.joined) return this.overJoinedChildren(aggregate, field, tests);
    if (!field.crossesToMany) return this.overEntities(aggregate, fieldSql(field, this.pathContext), tests);
    if (!needsChildValues(measure, this.metadata)) return this.overSubqueries(measure, field, tests);

    const isMeasured = only ? [`${this.input.carry(onlyWhere(tests, ONE)).sql} = 1`] : [];
    return aggregateSql(aggregate, onlyWhere(isMeasured, this.input.childValue(field, scope)), this.dialect);
  }

  /** Aggregates a value that each entity has once. Where entities are repeated, counts and sums take only the first row. */
  private overEntities(aggregate: Aggregate, value: TypedSql | undefined, tests: readonly string[]): string {
    const { input, dialect, repeatsEntities } = this;
    const takesEveryRow = !value && tests.length === 0;
    if (takesEveryRow && !repeatsEntities) return input.count();
    const carried = takesEveryRow ? ONE : input.carry(onlyWhere(tests, value ?? ONE));
    const wouldCountRepeats = repeatsEntities && ['count', 'sum', 'avg'].includes(aggregate);
    return aggregateSql(aggregate, wouldCountRepeats ? onlyWhere([input.isFirst], carried) : carried, dialect);
  }

  /** Aggregates the joined children's own rows. To count them, it counts a column that is null only with no child. */
  private overJoinedChildren(aggregate: Aggregate, field: Field, tests: readonly string[]): string {
    const { path, pathContext } = this.joined!;
    const presence = pathContext.table(path).typedColumn(presenceColumn(path.at(-1)!.relation));
    const value = field.shape === 'collection' ? presence : fieldSql(field, pathContext);
    // An entity with no child has one row of nulls, of which an expression could still make a value.
    const hasChild = field.operand.kind === 'expression' ? [`${presence.sql} IS NOT NULL`] : [];
    return aggregateSql(aggregate, this.input.carry(onlyWhere([...tests, ...hasChild], value)), this.dialect);
  }

  /**
   * Aggregates each entity's children in a subquery, and those results once more. A count is the sum of the counts, and
   * an average is the sum of the sums over that.
   */
  private overSubqueries({ aggregate, scope }: Measure, field: Field, tests: readonly string[]): string {
    const combined = (part: Aggregate): TypedSql => {
      const { stored: type } = aggregateRules(part, field);
      const perEntity = { sql: childAggregateSql(part, field, this.pathContext, scope), type };
      return { sql: this.overEntities(part === 'count' ? 'sum' : part, perEntity, tests), type };
    };
    if (aggregate !== 'avg') return combined(aggregate).sql;
    return averageSql(combined('sum'), combined('count').sql, this.dialect);
  }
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

/** The aggregate that a measure needs for each entity, if it runs over a path through children. */
export function childAggregateOf(measure: Measure, metadata: EntityMetadata): Operand[] {
  const { aggregate, operand } = measure;
  const isOverChildren = operand?.kind === 'path' && measured(measure, metadata)!.crossesToMany;
  return isOverChildren ? [{ ...operand, kind: 'aggregate', aggregate }] : [];
}
