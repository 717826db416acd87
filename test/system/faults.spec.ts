import { DataSource } from 'typeorm';
import { idsOf } from '../support/databases.js';
import { LEDGER, startLedger } from './ledger.js';
import { PostgresServer, query } from './postgres-server.js';
import { eventually } from './processes.js';

const CLIENTS = 8;
const MAX_REQUESTS = 20_000;

let server: PostgresServer;
beforeAll(async () => {
  server = await PostgresServer.create();
  await query(server.url, LEDGER);
});
afterAll(() => server.remove());

const summary = ({ status, body }) =>
  JSON.stringify(status === 200 ? [idsOf(body), body.meta.total, body.facets] : body);
const REQUEST = 'size=2&facets=tenant&pause=0.005';
const rightAnswer = (tenant) =>
  JSON.stringify([[2 - tenant, 4 - tenant], 500, { tenant: [{ value: tenant, count: 500 }] }]);
const CLEAN_FAILURE = JSON.stringify({ statusCode: 500, message: 'Internal server error' });

const disturbances = {
  'its connections are killed': () =>
    query(server.url, `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'ledger'`),
  'the server restarts': () => server.stop('fast').then(() => server.start()),
  'the server crashes': () => server.stop('immediate').then(() => server.start()),
};

describe.each([
  { poolSize: 4, statementTimeout: undefined },
  { poolSize: 4, statementTimeout: 30_000 },
  { poolSize: 1, statementTimeout: 30_000 },
])('under load, with a pool of $poolSize and a timeout of $statementTimeout', ({ poolSize, statementTimeout }) => {
  it.each(Object.entries(disturbances))('fails cleanly and resumes when %s', async (_, disturb) => {
    const { app, ask } = await startLedger(
      { url: server.url, poolSize, applicationName: 'ledger' },
      { statementTimeout },
    );
    const answers: string[] = [];
    let isRunning = true;
    const clients = Array.from({ length: CLIENTS }, async (_, index) => {
      while (isRunning && answers.length < MAX_REQUESTS) {
        const answer = summary(await ask(REQUEST, index % 2));
        answers.push(answer === rightAnswer(index % 2) ? 'right' : answer);
      }
    });

    try {
      for (let round = 0; round < 3 || (!answers.includes(CLEAN_FAILURE) && round < 20); round += 1) {
        await disturb();
        const since = answers.length;
        await eventually(() => expect(answers.slice(since).slice(-20)).toEqual(Array(20).fill('right')));
      }
      isRunning = false;
      await Promise.all(clients);
      expect(new Set(answers)).toEqual(new Set(['right', CLEAN_FAILURE]));

      const { totalCount, idleCount, waitingCount } = (app.get(DataSource).driver as any).master;
      expect([totalCount - idleCount, waitingCount]).toEqual([0, 0]);
      const sessions = await query(server.url, `SELECT state FROM pg_stat_activity WHERE application_name = 'ledger'`);
      expect(sessions).toEqual(Array(totalCount).fill({ state: 'idle' }));
    } finally {
      isRunning = false;
      await Promise.allSettled(clients);
      await app.close();
    }
  });
});

it('keeps tenants and timeouts apart behind a transaction pooler', async () => {
  const url = await server.pooledUrl();
  const { app, ask } = await startLedger({ url, poolSize: 4 }, { statementTimeout: 1000 });
  try {
    const tenants = Array.from({ length: 40 }, (_, index) => index % 2);
    expect(await Promise.all(tenants.map((tenant) => ask(REQUEST, tenant).then(summary)))).toEqual(
      tenants.map(rightAnswer),
    );
    expect(await ask('pause=30')).toMatchObject({ status: 503, body: { errors: [{ code: 'query_timeout' }] } });
    expect(await query(url, 'SHOW statement_timeout')).toEqual([{ statement_timeout: '0' }]);
    expect(await query(url, 'SELECT name FROM pg_prepared_statements')).toEqual([]);
  } finally {
    await app.close();
  }
});
