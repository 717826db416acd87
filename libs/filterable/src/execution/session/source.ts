import { randomUUID } from 'node:crypto';
import type { ObjectLiteral, Repository, SelectQueryBuilder } from 'typeorm';
import { misconfigured } from '../../errors/configuration.error.js';
import type { ListQuery } from '../../specification/list-query.js';
import { dialectOf } from '../../sql/dialects/dialect-of.js';
import { Statement, type UnparsedValues } from '../../sql/statement.js';
import { describeBuilder, type SourceSettings } from '../../typeorm/builder-settings.js';
import { type Builder, isBuilder, selectsWholeTable } from '../../typeorm/builders.js';
import type { Recorder } from './recorder.js';

/** Where rows come from. A builder keeps its own conditions, joins and selections, and is never changed. */
export type ListSource<Entity extends ObjectLiteral> = Repository<Entity> | SelectQueryBuilder<Entity>;

/** A repository or a builder, in the terms that both share. */
export interface RowSource extends SourceSettings {
  /** Absent for a repository that adds nothing of its own, whose table is then read directly. */
  readonly builder?: Builder;
  /** Set where its rows are not the listed ones, but related to them. */
  readonly isRelated?: boolean;
  /** Is told of all that is read from it, where the module has an `onList`. */
  readonly recorder?: Recorder;
}

/** Whether the listed rows can be found again by a primary key, which a view and a declared `key` rule out. */
export const hasPrimaryKey = ({ metadata }: Pick<RowSource, 'metadata'>, { key }: ListQuery): boolean =>
  !key && metadata.tableType !== 'view';

/**
 * What a source says of where its rows are. A repository is asked for a builder too, since that is where a subclass adds
 * its tenant, and where a wrapper puts its own data source or transaction.
 */
export function describeSource(source: ListSource<ObjectLiteral>): RowSource {
  if (source && isBuilder(source)) return { ...describeBuilder(source), builder: source };

  const builder = builderOf(source);
  return { ...describeBuilder(builder), builder: selectsWholeTable(builder) ? undefined : builder };
}

function builderOf(repository: Partial<Repository<ObjectLiteral>> | undefined): Builder {
  const alias = repository?.metadata?.name;
  const builder = alias === undefined ? undefined : repository?.createQueryBuilder?.(alias);
  if (builder && isBuilder(builder)) return builder;
  const given = repository
    ? 'an object with no entity metadata, such as a mock; the find functions take a mockRepository() from nestjs-filterable/testing'
    : String(repository);
  return misconfigured(`expected a TypeORM repository or query builder, but got ${given}`);
}

export function newStatement(
  { dataSource, builder, withDeleted, names }: RowSource,
  query: ListQuery,
  unparsedValues?: UnparsedValues,
): Statement {
  let prefix = 'f';
  const clashes = (name: string): boolean =>
    name.toLowerCase().startsWith(prefix) && /^\d+$/.test(name.slice(prefix.length));
  while (names.some(clashes)) prefix += 'f';
  // Builders that are nested in one another share their parameters.
  const suffix = builder ? `_${randomUUID().slice(0, 8)}` : '';
  return new Statement(dialectOf(dataSource), query, withDeleted, prefix, suffix, unparsedValues);
}
