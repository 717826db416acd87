// Runs the tests against other libraries. Each folder of test/peers has an install of its own, since they are heavy.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { resolve } from 'node:path';

function npm(input, env = process.env) {
  const { status } = spawnSync('npm', input, { env, stdio: 'inherit', shell: process.platform === 'win32' });
  if (status !== 0) process.exit(status ?? 1);
}

const asked = process.argv.slice(2);
const folders = (asked.length > 0 ? asked : readdirSync('test/peers'))
  .map((name) => `test/peers/${name}`)
  .filter((folder) => existsSync(`${folder}/package.json`));
for (const folder of folders)
  if (!existsSync(`${folder}/node_modules`))
    npm(['ci', '--prefix', folder, '--no-audit', '--no-fund', '--loglevel=error']);

function test(some, env) {
  if (some.length === 0) return;
  const patterns = some.map((folder) => `${folder}/`);
  npm(['test', '--', '--testPathIgnorePatterns=/node_modules/', '--testPathPatterns', ...patterns], env);
}

// A folder that installs TypeORM has a library that needs that version, and then all of its imports get that copy.
const ownTypeOrm = (folder) => resolve(folder, 'node_modules/typeorm');
const hasOwnTypeOrm = (folder) => existsSync(ownTypeOrm(folder));
test(folders.filter((folder) => !hasOwnTypeOrm(folder)));
for (const folder of folders.filter(hasOwnTypeOrm))
  test([folder], { ...process.env, TEST_TYPEORM: ownTypeOrm(folder) });
