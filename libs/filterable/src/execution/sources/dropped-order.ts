import type { ListQuery } from '../../specification/list-query.js';
import { orderOfBuilder } from '../../typeorm/builder-order.js';
import { catalogOf } from '../session/catalog.js';
import type { RowSource } from '../session/source.js';

/** The warnings for one entity. An order that is made from a request's values would otherwise fill the log and the memory. */
const MAX_WARNINGS = 20;

/**
 * The specification chooses the order, and with no sort that is the key's. The author of a builder with an `orderBy`
 * expects otherwise, and is told so once.
 */
export function warnOfDroppedOrder({ builder, dataSource, metadata }: RowSource, query: ListQuery): void {
  if (!builder || query.sorts.length > 0) return;
  const order = orderOfBuilder(builder).join(', ');
  const byKey = metadata.primaryColumns.map(({ propertyPath }) => `${builder.alias}.${propertyPath} ASC`).join(', ');
  if (order === '' || order === byKey) return;

  const { reportedOrders } = catalogOf(dataSource);
  const reported = reportedOrders.get(metadata) ?? new Set<string>();
  if (reported.has(order) || reported.size === MAX_WARNINGS) return;
  reported.add(order);
  reportedOrders.set(metadata, reported);
  const message =
    `the query builder's orderBy (${order}) does not order the list of ${metadata.name}, so rows come by their key; ` +
    'give the template a defaultSort, or the specification a sortBy()';
  if (query.warn) query.warn(message);
  else process.emitWarning(message, 'FilterableWarning');
}
