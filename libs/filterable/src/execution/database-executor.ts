import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import type { ListQuery } from '../specification/list-query.js';
import type { ListReport } from '../specification/list-report.js';
import { type AnySpecification, queryOf, rowQueryOf } from '../specification/list-specification.js';
import type { Neighbors } from '../wire/neighbors.js';
import type { Page } from '../wire/page.js';
import type { EntityBatches, Executor } from './executor.js';
import { readBatches, type BatchOptions } from './export/stream.js';
import { asSingleItem } from './loading/added-properties.js';
import { EntityQuery } from './paging/entity-query.js';
import { readNeighbors } from './paging/neighbors.js';
import { filterOfIdPart, partsOfId } from './paging/row-id.js';
import { Matches } from './strategies/matches.js';
import { STANDARD_STRATEGIES } from './strategies/standard-strategies.js';
import type { Strategies } from './strategies/tasks.js';
import { readEntityPage, readGroupPage } from './paging/read-page.js';
import { readIds, readValues } from './read-values.js';
import { FromWhere } from './sources/from-where.js';
import { Recorder } from './session/recorder.js';
import { inSession, type Session } from './session/session.js';
import type { RowSource } from './session/source.js';

/** Answers queries from the database, through the repository or the builder that the application gave. */
export class DatabaseExecutor implements Executor {
  constructor(
    private readonly source: RowSource,
    private readonly strategies: Strategies = STANDARD_STRATEGIES,
  ) {}

  get usesCallersConnection(): boolean {
    return this.source.runner !== undefined;
  }

  metadata(): Promise<EntityMetadata> {
    return Promise.resolve(this.source.metadata);
  }

  page(specification: AnySpecification<never>): Promise<Page<ObjectLiteral>> {
    return this.run('findPage', rowQueryOf(specification), (session) => readEntityPage(session, this.strategies));
  }

  groups(specification: AnySpecification<never>): Promise<Page<ObjectLiteral>> {
    return this.run('findGroups', groupQueryOf(specification), (session) => readGroupPage(session, this.strategies));
  }

  entities(specification: AnySpecification<never>, limit?: number): Promise<ObjectLiteral[]> {
    return this.run(limit === 1 ? 'findOne' : 'findAll', rowQueryOf(specification), async (session) => {
      const entityQuery = new EntityQuery(session, this.strategies);
      const entities = await entityQuery.entitiesOf(await entityQuery.rowsFrom(0, limit));
      if (session.query.isSingle) entities.forEach(asSingleItem);
      return entities;
    });
  }

  batches(query: ListQuery, options?: BatchOptions): EntityBatches {
    const source = this.sourceFor('stream', query);
    const batches = readBatches(source, this.strategies, query, options);
    return source.recorder?.followStream(batches) ?? batches;
  }

  count(specification: AnySpecification<never>): Promise<number> {
    return this.run('countMatches', rowQueryOf(specification), (session) =>
      new Matches(session, this.strategies).count(),
    );
  }

  exists(specification: AnySpecification<never>): Promise<boolean> {
    return this.run('hasMatches', rowQueryOf(specification), async (session) => {
      const { filterClauses, statement } = new FromWhere(session);
      const rows = await session.rows(`SELECT 1 AS found ${filterClauses} LIMIT 1`, statement);
      return rows.length > 0;
    });
  }

  ids(specification: AnySpecification<never>): Promise<unknown[]> {
    return this.run('findIds', rowQueryOf(specification), (session) => readIds(session, this.strategies));
  }

  neighbors(specification: AnySpecification<never>, id: unknown): Promise<Neighbors<unknown> | null> {
    const query = rowQueryOf(specification);
    // As a filter of the query, an id that only the database can judge is a 400 like any other value of a client's.
    const filters = [...query.filters, ...partsOfId(id, this.source.metadata, query).map(filterOfIdPart)];
    return this.run('findNeighbors', { ...query, filters }, (session) =>
      readNeighbors(session, this.strategies, query.filters),
    );
  }

  values(specification: AnySpecification<never>, paths: readonly string[]): Promise<ObjectLiteral[]> {
    return this.run('findValues', rowQueryOf(specification), (session) => readValues(session, this.strategies, paths));
  }

  private run<Result>(
    operation: ListReport['operation'],
    query: ListQuery,
    work: (session: Session) => Promise<Result>,
  ): Promise<Result> {
    const source = this.sourceFor(operation, query);
    const result = inSession(source, query, work);
    return source.recorder?.follow(result) ?? result;
  }

  /** The source, with a recorder if the query is to be reported. */
  private sourceFor(operation: ListReport['operation'], { report }: ListQuery): RowSource {
    return report ? { ...this.source, recorder: new Recorder(this.source, operation, report) } : this.source;
  }
}

/** With no `groupBy`, a sort by a measure was taken for an unknown sort of rows. For groups it is a known name. */
function groupQueryOf(specification: AnySpecification<never>): ListQuery {
  const query = queryOf(specification);
  const ignored = query.ignored.filter((sent) => !query.grouping?.measures.some(({ name }) => name === sent));
  return { ...query, ignored };
}
