import type { DeepPartial, EntityMetadata, EntityTarget, ObjectLiteral, Repository } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { refuseStrayKeys } from '../errors/stray-keys.js';
import { requireImported } from '../errors/undefined-import.js';
import { givenToLazyRelation } from '../typeorm/unconnected.js';
import { type EntityBatches, type Executor, OWN_EXECUTOR } from '../execution/executor.js';
import type { StreamOptions } from '../execution/export/stream.js';
import { forClient } from '../execution/session/failures.js';
import { asGroups } from '../execution/paging/page.js';
import { followRelations, keyColumns } from '../model/entity-path.js';
import { dataSourceOf } from '../typeorm/metadata.js';
import { coverageOf } from '../model/scoped-entities.js';
import type { ListQuery } from '../specification/list-query.js';
import { type AnySpecification, ListSpecification, queryOf, rowQueryOf } from '../specification/list-specification.js';
import type { Neighbors } from '../wire/neighbors.js';
import type { FacetValue, Page } from '../wire/page.js';
import { requireWholeNumber } from '../settings/settings.js';
import { dialectOf } from '../sql/dialects/dialect-of.js';
import { indexOfId } from './mock-neighbors.js';
import { mockPage } from './mock-page.js';
import { type ModelOptions, unconnectedDataSource } from './unconnected-data-source.js';

/** The answers that a mock cannot take from its rows. */
export interface MockOptions extends ModelOptions {
  /** What `findGroups` answers. */
  readonly groups?: readonly Record<string, unknown>[];
  /** The values of each facet that a request may ask for. */
  readonly facets?: Readonly<Record<string, FacetValue[]>>;
}

/** It has the type of a repository, so that it can be passed as one, but none of the methods. */
export type MockRepository<Entity extends ObjectLiteral> = Repository<Entity> & {
  /** What the find functions were given, in order. */
  readonly specifications: ListSpecification<Entity>[];
};

/** The value at a path of a given row, or null where the row stops short of it. */
async function valueAt(row: ObjectLiteral, path: string, metadata: EntityMetadata): Promise<unknown> {
  const lazyHops = followRelations(metadata, path).hops.filter(({ relation }) => relation.isLazy);
  const keys = path.split('.');
  let value: unknown = row;
  for (const [index, key] of keys.entries()) {
    if (value === null || value === undefined) break;
    const owner = value as Record<string, unknown>;
    const reached = keys.slice(0, index + 1).join('.');
    value = lazyHops.some((hop) => hop.path === reached) ? await givenToLazyRelation(owner, key) : owner[key];
  }
  return value ?? null;
}

/** Answers every query from the rows that a test gave. It does not filter: it treats each of them as a match. */
class MockExecutor implements Executor {
  readonly usesCallersConnection = false;
  readonly specifications: ListSpecification<never>[] = [];
  private model?: Promise<EntityMetadata>;

  constructor(
    private readonly entity: EntityTarget<unknown>,
    private readonly matches: readonly object[],
    private readonly options: MockOptions,
  ) {}

  metadata(): Promise<EntityMetadata> {
    const { entities = [], database } = this.options;
    this.model ??= unconnectedDataSource([this.entity, ...entities], { database }).then((dataSource) =>
      dataSource.getMetadata(this.entity),
    );
    return this.model;
  }

  async entities(specification: AnySpecification<never>, limit?: number): Promise<ObjectLiteral[]> {
    await this.receive(specification, rowQueryOf(specification));
    return this.matches.slice(0, limit);
  }

  async *batches(query: ListQuery, { batchSize = 1 }: StreamOptions = {}): EntityBatches {
    requireWholeNumber('batchSize', batchSize, 1);
    yield await this.entities(new ListSpecification(query));
  }

  async count(specification: AnySpecification<never>): Promise<number> {
    return (await this.entities(specification)).length;
  }

  async exists(specification: AnySpecification<never>): Promise<boolean> {
    return (await this.count(specification)) > 0;
  }

  async ids(specification: AnySpecification<never>): Promise<unknown[]> {
    const rows = await this.entities(specification);
    const columns = keyColumns(await this.metadata(), queryOf(specification).key);
    return rows.map((row): unknown => {
      if (columns.length === 1) return columns[0]!.getEntityValue(row);
      const id = {};
      for (const column of columns) column.setEntityValue(id, column.getEntityValue(row));
      return id;
    });
  }

  async neighbors(specification: AnySpecification<never>, id: unknown): Promise<Neighbors<unknown> | null> {
    const ids = await this.ids(specification);
    const metadata = await this.metadata();
    const query = queryOf(specification);
    try {
      const index = indexOfId(id, this.matches, metadata, query);
      return index < 0 ? null : { previous: ids[index - 1] ?? null, next: ids[index + 1] ?? null };
    } catch (error) {
      throw forClient(error, query, dialectOf(dataSourceOf(metadata)));
    }
  }

  async values(specification: AnySpecification<never>, paths: readonly string[]): Promise<ObjectLiteral[]> {
    const rows = await this.entities(specification);
    const metadata = await this.metadata();
    const valuesOf = async (row: ObjectLiteral): Promise<ObjectLiteral> => {
      const values: ObjectLiteral = {};
      for (const path of paths) values[path] = await valueAt(row, path, metadata);
      return values;
    };
    return Promise.all(rows.map(valuesOf));
  }

  async page(specification: AnySpecification<never>): Promise<Page<ObjectLiteral>> {
    return this.pageOf(await this.entities(specification), queryOf(specification));
  }

  async groups(specification: AnySpecification<never>): Promise<Page<ObjectLiteral>> {
    const query = queryOf(specification);
    await this.receive(specification, query);
    if (!query.grouping) misconfigured('findGroups needs a template with "groups"');
    const groups = this.options.groups ?? misconfigured('findGroups needs a mockRepository with the option "groups"');
    const page = await this.pageOf(groups, query);
    asGroups(page.data);
    return page;
  }

  private async receive(specification: AnySpecification<never>, query: ListQuery): Promise<void> {
    this.specifications.push('query' in specification ? specification : new ListSpecification(query));
    const metadata = await this.metadata();
    // A scope of the listed entity that failed throws here, as it does before a real query.
    for (const { entity, condition } of query.scopes) if (coverageOf(entity, metadata)) condition();
    for (const { entity, hidden } of query.fieldScopes) if (coverageOf(entity, metadata)) hidden();
  }

  private async pageOf(matches: readonly object[], query: ListQuery): Promise<Page<ObjectLiteral>> {
    const facets = query.facets.map(({ name }) => [name, this.options.facets?.[name] ?? []] as const);
    try {
      const page = await mockPage(matches, query);
      return facets.length > 0 ? { ...page, facets: Object.fromEntries(facets) } : page;
    } catch (error) {
      throw forClient(error, query, dialectOf(dataSourceOf(await this.metadata())));
    }
  }
}

/**
 * Stands for a repository in a test of a controller or a service. The find functions treat every one of `rows` as
 * a match, and only page them. They do not filter, sort or apply scopes: assert on `specifications` for those.
 *
 * @example
 * const users = mockRepository(User, [{ id: 1, name: 'Ada' }]);
 * providers: [{ provide: getRepositoryToken(User), useValue: users }]
 */
export function mockRepository<Entity extends ObjectLiteral>(
  entity: EntityTarget<Entity>,
  rows: readonly DeepPartial<NoInfer<Entity>>[] = [],
  options: MockOptions = {},
): MockRepository<Entity> {
  requireImported(entity, 'The entity of mockRepository');
  refuseStrayKeys(options, ['groups', 'facets', 'database', 'entities'], 'mockRepository');
  // As instances, so that a serializer leaves out what the class excludes.
  const instanceOf = (row: object): object =>
    typeof entity === 'function' && !(row instanceof entity)
      ? Object.assign(Object.create(entity.prototype as object) as object, row)
      : row;
  const executor = new MockExecutor(entity, (rows as readonly object[]).map(instanceOf), options);
  return { [OWN_EXECUTOR]: executor, specifications: executor.specifications } as unknown as MockRepository<Entity>;
}
