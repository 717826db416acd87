import { findOne, specificationsOf } from 'nestjs-filterable';
import { DataSource } from 'typeorm';
import { idsOf } from '../support/databases.js';
import { Entry, LEDGER, startLedger } from './ledger.js';
import { PostgresServer, query } from './postgres-server.js';
import { eventually } from './processes.js';

type Instance = Awaited<ReturnType<typeof startLedger>>;

let primary: PostgresServer, current: PostgresServer, lagging: PostgresServer;
let replicated: Instance, direct: Instance;

beforeAll(async () => {
  primary = await PostgresServer.create();
  await query(primary.url, LEDGER);
  [current, lagging] = [await PostgresServer.create(primary), await PostgresServer.create(primary)];

  // One standby is held a row behind, so that a total tells which of the two counted it.
  await query(lagging.url, 'SELECT pg_wal_replay_pause()');
  await eventually(async () =>
    expect(await query(lagging.url, 'SELECT pg_get_wal_replay_pause_state() AS state')).toEqual([{ state: 'paused' }]),
  );
  await query(primary.url, `INSERT INTO entry VALUES (1002, 0, 'late', '2024-12-01Z')`);
  await eventually(async () => expect(await query(current.url, 'SELECT 1 FROM entry WHERE id = 1002')).toHaveLength(1));

  const replication = { master: { url: primary.url }, slaves: [{ url: current.url }, { url: lagging.url }] };
  replicated = await startLedger({ replication }, { cursorSecret: 'shared', statementTimeout: 30_000 });
  direct = await startLedger({ url: primary.url }, { cursorSecret: 'shared' });
});

afterAll(async () => {
  for (const instance of [replicated, direct]) await instance?.app.close();
  for (const server of [current, lagging, primary]) await server?.remove();
});

describe('with streaming standbys', () => {
  it("lists run on them, and a request's page, count and facets all on the same one", async () => {
    const answers = await Promise.all(Array.from({ length: 100 }, () => replicated.ask('size=1&facets=tenant')));
    const seen = answers.map(({ body }) =>
      [body.data[0].servedBy, body.meta.total, body.facets.tenant[0].count].join(),
    );
    expect(new Set(seen)).toEqual(new Set([`${current.port},501,501`, `${lagging.port},500,500`]));
  });

  it("a list in the caller's transaction runs on the primary", async () => {
    const first = await replicated.app
      .get(DataSource)
      .transaction((manager) => findOne(manager.getRepository(Entry), specificationsOf(Entry).everything()));
    expect(first!.servedBy).toBe(primary.port);
  });

  it("each application instance continues the other's cursors", async () => {
    const seen: number[] = [];
    for (let turn = 0, cursor = ''; cursor !== undefined && turn < 20; turn += 1) {
      const { body } = await (turn % 2 ? direct : replicated).ask(
        `id.lte=1000&sort=-bookedAt&size=60&cursor=${cursor}`,
      );
      seen.push(...idsOf(body));
      cursor = body.meta.nextCursor;
    }
    expect(seen).toEqual(Array.from({ length: 500 }, (_, index) => 1000 - 2 * index));
  });
});

describe('on a partitioned table', () => {
  /** For each statement of a request, the partitions in its plan. */
  async function partitionsRead(request: string): Promise<string[]> {
    const { subscribers } = direct.app.get(DataSource);
    const statements: any[] = [];
    subscribers.push({ beforeQuery: (event) => void statements.push(event) });
    await direct.ask(request).finally(() => subscribers.pop());
    const plans = await Promise.all(
      statements.map((event) => query(primary.url, `EXPLAIN ${event.query}`, event.parameters)),
    );
    return plans.map((plan) => [...new Set(JSON.stringify(plan).match(/(?<=entry_)\d+/g))].sort().join());
  }

  it.each([
    ['bookedAt=2023', '2023'],
    ['bookedAt.in=2022-03,2024-03', '2022,2024'],
    ['bookedAt.gte=2023', '2023,2024'],
    ['id.gt=0', '2022,2023,2024'],
  ])('the page and the count of %s read %s', async (request, partitions) => {
    expect(await partitionsRead(request)).toEqual([partitions, partitions]);
  });
});

it('ignores the case of any letter in a database whose locale is C', async () => {
  expect(await query(primary.url, `SELECT 'Ü' ILIKE 'ü' AS folds`)).toEqual([{ folds: false }]);
  expect(idsOf((await direct.ask('note.ieq=üBER+2')).body)).toEqual([2]);
});
