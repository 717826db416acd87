import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { eventually, freePort, run } from './processes.js';

const output = (program: string, ...input: string[]) => execFileSync(program, input, { encoding: 'utf8' }).trim();

/** PostgreSQL and PgBouncer refuse to run as root. */
const owner =
  process.getuid?.() === 0
    ? { uid: Number(output('id', '-u', 'nobody')), gid: Number(output('id', '-g', 'nobody')) }
    : undefined;

const urlOn = (port: number) => `postgres://postgres@127.0.0.1:${port}/postgres`;

export async function query(url: string, sql: string, values?: unknown[]): Promise<any[]> {
  const client = new pg.Client(url);
  await client.connect();
  return client
    .query(sql, values)
    .then(({ rows }) => rows)
    .finally(() => client.end());
}

/** A server of a test's own, on a free loopback port, with its data in a temporary folder. */
export class PostgresServer {
  private readonly folder = mkdtempSync(join(tmpdir(), 'filterable-postgres-'));
  private readonly dependents: (() => Promise<unknown>)[] = [];

  private constructor(readonly port: number) {
    if (owner) chownSync(this.folder, owner.uid, owner.gid);
  }

  /** A new cluster, or a streaming standby of `primary`. */
  static async create(primary?: PostgresServer): Promise<PostgresServer> {
    const server = new PostgresServer(await freePort());
    await (primary
      ? server.tool('pg_basebackup', '-d', primary.url, '--write-recovery-conf', '--checkpoint=fast', '--no-sync')
      : server.tool('initdb', '-U', 'postgres', '--auth=trust', '--locale=C', '--encoding=UTF8', '--no-sync'));
    await server.start();
    return server;
  }

  get url(): string {
    return urlOn(this.port);
  }

  start(): Promise<string> {
    const settings = `-p ${this.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off`;
    return this.tool('pg_ctl', 'start', '-l', 'log', '-o', settings);
  }

  /** `immediate` is a crash. */
  stop(mode: 'fast' | 'immediate'): Promise<string> {
    return this.tool('pg_ctl', 'stop', '-m', mode);
  }

  /** Puts PgBouncer in front, sharing one connection transaction by transaction, and returns its URL. */
  async pooledUrl(): Promise<string> {
    const port = await freePort();
    const settings = [
      '[databases]',
      `postgres = host=127.0.0.1 port=${this.port} user=postgres`,
      '[pgbouncer]',
      'listen_addr = 127.0.0.1',
      `listen_port = ${port}`,
      'unix_socket_dir =',
      'auth_type = any',
      'pool_mode = transaction',
      'default_pool_size = 1',
    ];
    writeFileSync(join(this.folder, 'pgbouncer.ini'), settings.join('\n'));
    const pooler = spawn('pgbouncer', ['pgbouncer.ini'], { ...owner, cwd: this.folder, stdio: 'ignore' });
    await once(pooler, 'spawn');
    this.dependents.push(async () => pooler.kill() && once(pooler, 'exit'));
    await eventually(() => query(urlOn(port), 'SELECT 1'));
    return urlOn(port);
  }

  async remove(): Promise<void> {
    for (const stop of this.dependents) await stop();
    await this.stop('immediate').finally(() => rmSync(this.folder, { recursive: true }));
  }

  private tool(name: string, ...input: string[]): Promise<string> {
    return run(join(output('pg_config', '--bindir'), name), ['-D', 'data', ...input], { ...owner, cwd: this.folder });
  }
}
