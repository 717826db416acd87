import { execFile, type ExecFileOptions } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';

/** Runs a program to its end and returns what it printed. A failure carries the output. */
export function run(program: string, input: string[], options: ExecFileOptions = {}): Promise<string> {
  return new Promise((resolve, reject) => {
    execFile(program, input, { ...options, encoding: 'utf8' }, (error, stdout, stderr) =>
      error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve(stdout + stderr),
    );
  });
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Tries `check` until it stops throwing. */
export async function eventually<T>(check: () => T | Promise<T>): Promise<T> {
  for (let tries = 1; ; tries += 1) {
    try {
      return await check();
    } catch (error) {
      if (tries === 1200) throw error;
      await setTimeout(100);
    }
  }
}

/** An npm project outside the checkout. */
export class Project {
  readonly folder = mkdtempSync(join(tmpdir(), 'filterable-'));

  write(files: Record<string, string | object>): void {
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(this.folder, name)), { recursive: true });
      writeFileSync(join(this.folder, name), typeof content === 'string' ? content : JSON.stringify(content));
    }
  }

  run(command: string, env = {}): Promise<string> {
    const [program, ...input] = command.split(' ');
    return run(program!, input, { cwd: this.folder, env: { ...process.env, ...env } });
  }

  install(packages: string, env = {}): Promise<string> {
    return this.run(`npm install --no-audit --no-fund ${packages}`, env);
  }

  /** The version of each copy of a package in the lock file. */
  versionsOf(name: string): string[] {
    const { packages } = JSON.parse(readFileSync(join(this.folder, 'package-lock.json'), 'utf8'));
    return Object.keys(packages)
      .filter((path) => path.endsWith(`node_modules/${name}`))
      .map((path) => packages[path].version);
  }

  remove(): void {
    rmSync(this.folder, { recursive: true, force: true });
  }
}
