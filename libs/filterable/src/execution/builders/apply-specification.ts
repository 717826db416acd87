import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { misconfigured } from '../../errors/configuration.error.js';
import { refuseStrayKeys } from '../../errors/stray-keys.js';
import { keyColumns } from '../../model/entity-path.js';
import { hiddenFields } from '../../model/hidden-fields.js';
import { atOneMoment, conditionsOf, type ListQuery } from '../../specification/list-query.js';
import { type AnySpecification, rowQueryOf } from '../../specification/list-specification.js';
import { conditionSql } from '../../sql/conditions.js';
import { all } from '../../sql/fragments.js';
import { orderKeys, orderTerms } from '../../sql/order.js';
import { PathContext } from '../../sql/path-context.js';
import { scopeTests } from '../../sql/visibility.js';
import { allowChanges } from './builder-changes.js';
import { adoptBuilder } from '../sources/builder-tables.js';
import { warnOfDroppedOrder } from '../sources/dropped-order.js';
import { trimResults } from './trim-results.js';
import { forClient } from '../session/failures.js';
import { describeSource, newStatement } from '../session/source.js';
import { keepSelectingOrder } from '../../typeorm/builder-hooks.js';
import { findStateOf, withoutCacheId } from '../../typeorm/builder-settings.js';
import { type Builder, otherSourcesOf, restrict } from '../../typeorm/builders.js';

/**
 * A copy of a builder with a specification's conditions and scopes and, unless `order` is false, its order.
 * Paging and loading stay with the caller. Joins that are added afterwards are not scoped. `update`, `delete`,
 * `softDelete` and `restore` of the copy change all matching rows, and refuse a request with ignored names.
 *
 * @example
 * const builder = applySpecification(purchases.createQueryBuilder('p'), spec, { order: false });
 * await builder.select('SUM(p.total)', 'sum').getRawOne();
 */
export function applySpecification<Entity extends ObjectLiteral>(
  original: SelectQueryBuilder<Entity>,
  specification: AnySpecification<NoInfer<Entity>>,
  options: { readonly order?: boolean } = {},
): SelectQueryBuilder<Entity> {
  refuseStrayKeys(options, ['order'], 'applySpecification');
  const source = describeSource(original);
  const query = atOneMoment(rowQueryOf(specification));
  const statement = newStatement(source, query);
  try {
    hiddenFields(query.fieldScopes).requireVisibleKey(source.metadata);
    const { builder, root } = adoptBuilder(source, statement);
    const pathContext = new PathContext(root);
    const scopes = scopeTests(root, 'where');
    const conditions = conditionsOf(query).map((condition) => conditionSql(condition, pathContext));
    restrict(builder, all([...scopes, ...conditions]));
    if (options.order ?? true) {
      warnOfDroppedOrder(source, query);
      replaceOrder(builder, pathContext, query);
    }
    if (root.joins.length > 0 && otherSourcesOf(builder).length > 0)
      misconfigured('a builder with several FROM entities cannot take joins; join the others instead');
    for (const { table, on } of root.joins) builder.leftJoin(table.metadata.target, table.alias, on);
    withoutCacheId(builder);
    keepLoadingByQuery(original, builder, query);
    trimResults(builder, source, query);
    allowChanges(builder, root);
    return builder.setParameters(statement.parameters) as SelectQueryBuilder<Entity>;
  } catch (error) {
    throw forClient(error, query, statement.dialect);
  }
}

function replaceOrder(builder: Builder, pathContext: PathContext, { sorts, key }: ListQuery): void {
  const { metadata, statement } = pathContext.root;
  builder.orderBy();
  const keys = orderKeys(sorts, keyColumns(metadata, key), pathContext);
  const selected = new Map<string, string>();
  for (const { sql, direction, nulls } of orderTerms(keys, statement.dialect)) {
    // With joins, `skip` and `take` can order only by what is selected under a name.
    const name = statement.newName();
    builder.addSelect(sql, name).addOrderBy(name, direction, nulls);
    selected.set(name, sql);
  }
  keepSelectingOrder(builder, selected);
}

/**
 * Has the copy load the relations that the original loads with `relationLoadStrategy: 'query'`. TypeORM reads those with
 * builders of its own, which neither scopes nor `returns` can reach, so with either of them this is refused.
 */
function keepLoadingByQuery(original: Builder, copy: Builder, { scopes, fieldScopes, returns }: ListQuery): void {
  const { findOptions, relationMetadatas } = findStateOf(original);
  if (relationMetadatas.length === 0) return;
  if (scopes.length + fieldScopes.length > 0)
    misconfigured('relationLoadStrategy "query" would load relations outside the scopes; use "join"');
  if (returns) misconfigured('relationLoadStrategy "query" would load relations outside "returns"; use "join"');
  Object.assign(findStateOf(copy), { findOptions, relationMetadatas: [...relationMetadatas] });
}
