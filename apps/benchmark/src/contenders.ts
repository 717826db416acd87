import * as library from 'nestjs-filterable';
import { FilterableService, findPage, type Page } from 'nestjs-filterable';
import { paginate, PaginationType } from 'nestjs-paginate';
import { DataSource, type Repository } from 'typeorm';
import { createApplication, peerDefault, tuned, userTemplate } from './application.js';
import { type Build, openBaseline, throughLibrary } from './builds.js';
import { connect, type Database, either, schemaFor } from './database.js';
import { User } from './entities.js';
import { pageInSql, type Result } from './hand-written.js';
import { reportWorkloads } from './report-workloads.js';
import { searchWorkloads } from './search-workloads.js';
import { DEEP_CURSOR, deepRow, listWorkloads, type Workload } from './workloads.js';

export type Contenders = Record<string, () => Promise<Result>>;

/** Every contender, connected to the dataset of one size. */
export class Arena {
  readonly dataSource: DataSource;
  readonly users: Repository<User>;
  readonly service: FilterableService;
  private readonly database: Database;

  private constructor(
    readonly size: number,
    private readonly build: Build,
    private readonly baseline?: Build,
  ) {
    this.dataSource = build.app.get(DataSource);
    this.users = this.dataSource.getRepository(User);
    this.service = build.app.get(FilterableService);
    this.database = connect(schemaFor(size));
  }

  static async open(size: number, baselineRoot?: string): Promise<Arena> {
    const baseline = baselineRoot ? await openBaseline(baselineRoot, size) : undefined;
    return new Arena(size, { library, app: await createApplication(size) }, baseline);
  }

  async close(): Promise<void> {
    await Promise.all([this.build.app.close(), this.baseline?.app.close(), this.database.close()]);
  }

  async workloads(isChosen: (name: string) => boolean): Promise<Workload[]> {
    const creator = await this.users.findOneByOrFail({ id: 1 });
    return [
      ...listWorkloads(this.size),
      ...(isChosen(DEEP_CURSOR) ? [await this.deepCursor()] : []),
      ...searchWorkloads(this.size, creator.lastName),
      ...reportWorkloads(),
    ].filter(({ name }) => isChosen(name));
  }

  /** The hand-written ways come first, under their own names. */
  contenders(workload: Workload): Contenders {
    const { peer, peerConfig, sql, counts = {} } = workload;
    const theirs = (config: typeof peerDefault) => async (): Promise<Result> => {
      const { data, meta } = await paginate({ ...peer, path: 'http://localhost/users' }, this.users, config);
      return { rows: data, total: meta.totalItems };
    };
    const contenders: Contenders = {};
    for (const [name, way] of Object.entries(sql)) contenders[name] = () => way(this.database);
    for (const [name, query] of Object.entries({ ours: workload.query, ...counts })) {
      contenders[name] = throughLibrary(this.build, { ...workload, query });
    }
    if (this.baseline) contenders.baseline = throughLibrary(this.baseline, workload);
    if (peer) {
      contenders.default = theirs({ ...peerDefault, ...peerConfig });
      contenders.tuned = theirs(tuned({ ...peerDefault, ...peerConfig }));
    }
    return contenders;
  }

  private async page(query: string): Promise<Page<User>> {
    return findPage(this.users, await this.service.build(userTemplate, query));
  }

  /** Walks to the deep row, so that each contender continues from a cursor of its own. */
  private async deepCursor(): Promise<Workload> {
    let page = await this.page('size=1000&cursor=');
    for (let row = 1000; row < deepRow(this.size); row += 1000)
      page = await this.page(`size=1000&cursor=${page.meta.nextCursor}`);
    const { id, createdAt } = page.data.at(-1)!;

    // The peer's cursor overflows on ids this large, so it gets the timestamp alone.
    const peerConfig: Workload['peerConfig'] = {
      paginationType: PaginationType.CURSOR,
      defaultSortBy: [['createdAt', 'DESC']],
    };
    const { links } = await paginate({ path: 'http://localhost/users', limit: 1 }, this.users, {
      ...peerDefault,
      ...peerConfig,
      where: { id },
    });
    return {
      name: DEEP_CURSOR,
      query: `cursor=${page.meta.nextCursor}`,
      peer: { cursor: new URL(links.next!).searchParams.get('cursor')! },
      peerConfig,
      sql: pageInSql({
        where: either('(u.created_at, u.id) < ($1, $2)', 'u.created_at < $1 OR (u.created_at = $1 AND u.id < $2)'),
        values: [createdAt, id],
        withoutTotal: true,
      }),
    };
  }
}
