import { deepStrictEqual, ok } from 'node:assert';
import type { INestApplication } from '@nestjs/common';
import { FilterableService, findPage, type Page } from 'nestjs-filterable';
import { paginate, PaginationType } from 'nestjs-paginate';
import pg from 'pg';
import { DataSource, type Repository } from 'typeorm';
import { createApplication, peerDefault, tuned, userTemplate } from './application.js';
import { schemaFor } from './dataset.js';
import { User } from './entities.js';
import { handWritten, type Result } from './hand-written.js';
import { DEEP_CURSOR, deepRow, fixedWorkloads, type Workload } from './workloads.js';

export type Contender = 'ours' | 'estimated' | 'default' | 'tuned' | 'in turn' | 'together';
export type Contenders = Partial<Record<Contender, () => Promise<Result>>>;

/** Every contender, connected to the dataset of one size. */
export class Arena {
  readonly users: Repository<User>;
  readonly service: FilterableService;
  private readonly pool: pg.Pool;

  private constructor(
    readonly size: number,
    private readonly app: INestApplication,
  ) {
    this.users = app.get(DataSource).getRepository(User);
    this.service = app.get(FilterableService);
    this.pool = new pg.Pool({
      connectionString: process.env.DATABASE_URL,
      options: `-c search_path=${schemaFor(size)}`,
    });
  }

  static async open(size: number): Promise<Arena> {
    return new Arena(size, await createApplication(size));
  }

  async close(): Promise<void> {
    await Promise.all([this.app.close(), this.pool.end()]);
  }

  async workloads(): Promise<Workload[]> {
    return [...fixedWorkloads(this.size), await this.deepCursor()];
  }

  contenders({ query, peer, peerConfig, sql, estimates }: Workload): Contenders {
    const ours = (text: string) => async (): Promise<Result> => {
      const { data, meta } = await this.page(text);
      return { rows: data, total: meta.total };
    };
    const theirs = (config: typeof peerDefault) => async (): Promise<Result> => {
      const { data, meta } = await paginate({ ...peer, path: 'http://localhost/users' }, this.users, config);
      return { rows: data, total: meta.totalItems };
    };
    return {
      ours: ours(query),
      ...(estimates && { estimated: ours(`${query}&count=estimated`) }),
      default: theirs({ ...peerDefault, ...peerConfig }),
      tuned: theirs(tuned({ ...peerDefault, ...peerConfig })),
      'in turn': handWritten(this.pool, sql, 'in turn'),
      together: handWritten(this.pool, sql, 'together'),
    };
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
      sql: { where: '(u.created_at, u.id) < ($1, $2)', values: [createdAt, id], withoutTotal: true },
    };
  }
}

/** Rows as plain data. The peer leaves the order of children to chance, and of rows that its cursor cannot tell apart. */
function comparable({ rows }: Result, byId: boolean): unknown {
  const sorted = <T extends { id: number }>(items: readonly T[]): T[] => [...items].sort((a, b) => a.id - b.id);
  const plain = JSON.stringify(byId ? sorted(rows) : rows, (key, value: unknown) =>
    key && Array.isArray(value) ? sorted(value) : value,
  );
  return JSON.parse(plain);
}

/** Throws unless all contenders give the same rows, with the same values, and the same total. */
export async function checkAgreement({ name }: Workload, contenders: Contenders): Promise<void> {
  const expected = await contenders['in turn']!();
  ok(expected.rows.length > 0, `${name} finds no rows`);
  for (const [contender, run] of Object.entries(contenders)) {
    const actual = await run();
    const byId = name === DEEP_CURSOR && contender !== 'ours';
    deepStrictEqual(comparable(actual, byId), comparable(expected, byId), `${name}: "${contender}" gives other rows`);
    if (contender !== 'estimated')
      deepStrictEqual(actual.total, expected.total, `${name}: "${contender}" gives another total`);
  }
}
