import { equal } from 'node:assert';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { Agent, get } from 'node:http';
import { summarize, type Timing } from './timing.js';

const CONNECTIONS = 8;
const ROUNDS = 5;

async function withChild<Message, T>(
  task: readonly (string | number)[],
  use: (message: Message) => Promise<T> | T,
): Promise<T> {
  const child = fork(new URL('child.js', import.meta.url), task.map(String), { execArgv: ['--expose-gc'] });
  const exited = once(child, 'exit');
  try {
    const failed = exited.then(() => Promise.reject(new Error(`"${task.join(' ')}" ended early`)));
    const [message] = (await Promise.race([once(child, 'message'), failed])) as [Message];
    return await use(message);
  } finally {
    if (child.connected) child.disconnect();
    await exited;
  }
}

async function requestsPerSecond(url: string, seconds: number): Promise<number> {
  const agent = new Agent({ keepAlive: true });
  const request = (): Promise<number | undefined> =>
    new Promise((resolve, reject) =>
      get(url, { agent }, (response) => response.resume().on('end', () => resolve(response.statusCode))).on(
        'error',
        reject,
      ),
    );
  const start = performance.now();
  let answered = 0;
  const client = async (): Promise<void> => {
    for (; performance.now() - start < seconds * 1000; answered += 1) equal(await request(), 200);
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, client));
  agent.destroy();
  return answered / ((performance.now() - start) / 1000);
}

/** The indexed lookup over HTTP on loopback, with the contenders taking turns. */
export function measureHttp(users: number, seconds: number): Promise<Record<string, Timing>> {
  const peerQuery = 'filter.lastName=$eq:Family77&sortBy=id:ASC';
  const routes = Object.entries({ ours: 'lastName=Family77&sort=id', default: peerQuery, tuned: peerQuery });
  return withChild(['serve', users], async (origin: string) => {
    const samples = routes.map((): number[] => []);
    for (let round = 0; round <= ROUNDS; round += 1) {
      for (const [index, [route, query]] of routes.entries()) {
        samples[index]!.push(await requestsPerSecond(`${origin}/${route}?${query}`, seconds / ROUNDS));
      }
    }
    // The first round is the warm-up.
    return Object.fromEntries(routes.map(([route], index) => [route, summarize(samples[index]!.slice(1))]));
  });
}

export interface Streaming {
  readonly count: number;
  readonly seconds: number;
  readonly peakMegabytes: number;
}

export function measureStreaming(task: 'stream' | 'export', users: number, rows: number): Promise<Streaming> {
  return withChild([task, users, rows], (result: Streaming) => {
    equal(result.count, rows);
    return result;
  });
}

/** Megabytes of live heap after half of the requests, and after all. */
export function measureRetention(users: number, requests: number): Promise<number[]> {
  return withChild(['retain', users, requests], (megabytes: number[]) => megabytes);
}

/** Megabytes of live heap after so many tenants have each sent a request with fields of their own. */
export function measureTenantHeap(users: number): Promise<[tenants: number, megabytes: number][]> {
  return withChild(['tenants', users], (readings: [number, number][]) => readings);
}
