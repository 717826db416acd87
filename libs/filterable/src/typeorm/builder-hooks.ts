import type { EntityMetadata } from 'typeorm';
import { holdsForeignKey } from './metadata.js';
import { type Builder, type SideQuery, sideQueriesOf } from './builders.js';

/** Patches a builder and every clone of it, since TypeORM and callers both clone. */
export function patchWithClones(builder: Builder, patch: (builder: Builder) => void): Builder {
  const clone = builder.clone.bind(builder);
  patch(builder);
  return Object.assign(builder, { clone: () => patchWithClones(clone(), patch) });
}

/** Calls `adjust` on each query that TypeORM will make to load the ids of a relation, or to count it. */
export function adjustSideQueries(builder: Builder, adjust: (query: Builder, target: EntityMetadata) => void): void {
  const hooked = (side: SideQuery): SideQuery => {
    const { relation, queryBuilderFactory: own } = side;
    if (holdsForeignKey(relation)) return side;
    side.queryBuilderFactory = (query) => {
      own?.(query);
      adjust(query, relation.inverseEntityMetadata);
      return query;
    };
    return side;
  };
  sideQueriesOf(builder).flat().forEach(hooked);
  // Those that decorators declare are added only when the builder runs.
  patchWithClones(builder, (target) => {
    for (const list of sideQueriesOf(target))
      list.push = (...added) => Array.prototype.push.apply(list, added.map(hooked));
  });
}

/** Selects the values that the builder is ordered by again, should a later `select` have dropped them. */
export function keepSelectingOrder(builder: Builder, sqlByName: ReadonlyMap<string, string>): void {
  patchWithClones(builder, (target) => {
    const methods = target as unknown as Record<string, (...input: unknown[]) => unknown>;
    for (const method of ['getQuery', 'executeEntitiesAndRawResults']) {
      const original = methods[method]!.bind(target);
      methods[method] = (...input) => {
        const { orderBys, selects } = target.expressionMap;
        for (const [name, sql] of sqlByName) {
          if (name in orderBys && !selects.some(({ aliasName }) => aliasName === name)) target.addSelect(sql, name);
        }
        return original(...input);
      };
    }
  });
}
