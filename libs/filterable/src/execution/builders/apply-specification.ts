import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { misconfigured } from '../../errors/configuration.error.js';
import { keyColumns } from '../../model/entity-path.js';
import { conditionsOf } from '../../specification/list-query.js';
import { type AnySpecification, queryOf } from '../../specification/list-specification.js';
import { conditionSql } from '../../sql/conditions.js';
import { all } from '../../sql/fragments.js';
import { orderKeys, orderTerms } from '../../sql/order.js';
import { Reach } from '../../sql/reach.js';
import { scopeTests } from '../../sql/visibility.js';
import { adoptBuilder } from './builder-tables.js';
import { forClient } from '../failures.js';
import { describeSource, newStatement } from '../source.js';
import { otherSourcesOf, restrict } from './typeorm-internals/builders.js';

/**
 * A copy of a builder with a specification's conditions and scopes and, unless `order` is false, its order.
 * Paging and loading stay with the caller.
 *
 * @example
 * const builder = applySpecification(purchases.createQueryBuilder('p'), spec, { order: false });
 * await builder.select('SUM(p.total)', 'sum').getRawOne();
 */
export function applySpecification<Entity extends ObjectLiteral>(
  original: SelectQueryBuilder<Entity>,
  specification: AnySpecification<NoInfer<Entity>>,
  { order = true }: { readonly order?: boolean } = {},
): SelectQueryBuilder<Entity> {
  const [source, query] = [describeSource(original), queryOf(specification)];
  const statement = newStatement(source, query);
  try {
    const { builder, root } = adoptBuilder(source, statement);
    const reach = new Reach(root);
    restrict(
      builder,
      all([...scopeTests(root, 'where'), ...conditionsOf(query).map((condition) => conditionSql(condition, reach))]),
    );
    if (order) {
      builder.orderBy();
      for (const { sql, direction, nulls } of orderTerms(
        orderKeys(query.sorts, keyColumns(source.metadata, query.key), reach),
        statement.dialect,
      )) {
        // With joins, `skip` and `take` can order only by what is selected under a name.
        const name = statement.newName();
        builder.addSelect(sql, name).addOrderBy(name, direction, nulls);
      }
    }
    if (root.joins.length > 0 && otherSourcesOf(builder).length > 0)
      misconfigured('a builder with several FROM entities cannot take joins; join the others instead');
    for (const { table, on } of root.joins) builder.leftJoin(table.metadata.target, table.alias, on);
    return builder.setParameters(statement.parameters) as SelectQueryBuilder<Entity>;
  } catch (error) {
    throw forClient(error, query, statement.dialect);
  }
}
