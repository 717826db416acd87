import { followRelations, type Hop } from '../../model/entity-path.js';
import type { ListQuery } from '../../specification/list-query.js';
import { orderKeys, orderTerms } from '../../sql/order.js';
import { PathContext } from '../../sql/path-context.js';
import { Table } from '../../sql/table.js';
import { visibleRows } from '../../sql/visibility.js';
import { joinFilling } from '../../typeorm/builder-joins.js';
import type { Builder } from '../../typeorm/builders.js';

/**
 * Under a protocol that `sortsChildren`, orders the children that a builder joins and selects by the list's sorts on
 * their columns. With `leftJoinAndSelect('lot.bids', 'bid')`, a sort by `-bids.amount` adds `ORDER BY bid.amount DESC`.
 */
export function orderJoinedChildren(builder: Builder, root: Table, { settings, sorts }: ListQuery): void {
  if (!settings.options.protocol?.sortsChildren) return;
  const { statement } = root;
  for (const sort of sorts) {
    const { operand } = sort;
    if (operand.kind !== 'path') continue;
    const { hops, metadata, rest } = followRelations(root.metadata, operand.path);
    const alias = hops.some(({ toMany }) => toMany) ? aliasAlong(builder, hops) : undefined;
    if (alias === undefined || rest === undefined) continue;
    const child = new Table(statement, metadata, visibleRows, [], builder.escape(alias));
    const keys = orderKeys([{ ...sort, operand: { ...operand, path: rest } }], [], new PathContext(child));
    for (const { sql, direction, nulls } of orderTerms(keys, statement.dialect))
      builder.addOrderBy(sql, direction, nulls);
  }
}

/** The alias at the end of some relations, if the builder selects each of them. */
function aliasAlong(builder: Builder, hops: readonly Hop[]): string | undefined {
  let alias = builder.alias;
  for (const { relation } of hops) {
    const join = joinFilling(builder, alias, relation);
    if (join?.metadata !== relation.inverseEntityMetadata) return undefined;
    alias = join.alias;
  }
  return alias;
}
