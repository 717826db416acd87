import type { EntityMetadata } from 'typeorm';
import { isToMany, type Relation } from './metadata.js';
import type { Builder } from './builders.js';

/** A join that the caller put on a builder. */
export interface BuilderJoin {
  readonly alias: string;
  readonly parentAlias?: string;
  readonly metadata?: EntityMetadata;
  readonly relation?: Relation;
  /** Whether it gives just what a left join along its to-one relation would. */
  readonly isPlainToOne: boolean;
  /** Adds a test to the join's `ON` clause. */
  narrow(test: string): void;
}

export function joinsOf({ expressionMap }: Builder): BuilderJoin[] {
  const joins = expressionMap.joinAttributes;
  return joins.map((join) => {
    const { parentAlias, metadata, relation, direction } = join;
    const alias = join.alias.name;
    const deleted = expressionMap.withDeleted ? undefined : metadata?.deleteDateColumn;
    // TypeORM itself adds this condition to the join of an entity that can be soft-deleted.
    const defaultCondition = deleted ? `${alias}.${deleted.propertyName} IS NULL` : '';
    const hasOwnCondition = (join.condition ?? '') !== defaultCondition;
    // TypeORM nests an inner join inside the left join that it hangs from, which then finds fewer rows.
    const isNarrowed =
      direction === 'LEFT' && joins.some((other) => other.parentAlias === alias && other.direction === 'INNER');
    const isPlainToOne = Boolean(
      relation && !isToMany(relation) && !hasOwnCondition && !isNarrowed && !metadata?.parentEntityMetadata,
    );
    const narrow = (test: string): void => {
      join.condition = join.condition ? `(${join.condition}) AND ${test}` : test;
    };
    return { alias, parentAlias, metadata, relation, isPlainToOne, narrow };
  });
}

/** The join whose selected rows the builder puts into a relation's property of `parentAlias`. */
export function joinFilling(
  { expressionMap }: Builder,
  parentAlias: string,
  { propertyPath }: Relation,
): { alias: string; metadata?: EntityMetadata } | undefined {
  const join = expressionMap.joinAttributes.findLast(
    (candidate) =>
      candidate.isSelected &&
      (candidate.mapToProperty ?? `${candidate.parentAlias}.${candidate.relation?.propertyPath}`) ===
        `${parentAlias}.${propertyPath}`,
  );
  return join && { alias: join.alias.name, metadata: join.metadata };
}
