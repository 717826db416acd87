import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const VERSIONS = fileURLToPath(new URL('../build/versions', import.meta.url));

/**
 * Installs a package under build/versions, and returns its folder.
 * From there it finds its peers, such as the database drivers, in the checkout's node_modules.
 */
export function installAside(name, version) {
  const project = join(VERSIONS, `${name.replace('/', '-')}-${version}`);
  mkdirSync(project, { recursive: true });
  writeFileSync(join(project, 'package.json'), JSON.stringify({ dependencies: { [name]: version } }));
  const options = ['--legacy-peer-deps', '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error'];
  execFileSync('npm', ['install', '--prefix', project, ...options], { stdio: ['ignore', 'ignore', 'inherit'] });
  return join(project, 'node_modules', name);
}
